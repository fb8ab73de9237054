/* Stands in for the name server: "silent.test" is never answered, and "near.test" is 127.0.0.1. */
#include <dlfcn.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints,
                struct addrinfo **found)
{
    int (*real)(const char *, const char *, const struct addrinfo *, struct addrinfo **);
    void *symbol = dlsym(RTLD_NEXT, "getaddrinfo");
    struct addrinfo numeric = hints != NULL ? *hints : (struct addrinfo){0};

    if (name != NULL && !(numeric.ai_flags & AI_NUMERICHOST)) {
        while (strcmp(name, "silent.test") == 0) {
            pause();
        }
        name = strcmp(name, "near.test") == 0 ? "127.0.0.1" : name;
    }
    numeric.ai_flags |= AI_NUMERICHOST;
    memcpy(&real, &symbol, sizeof real);
    return real(name, service, &numeric, found);
}
