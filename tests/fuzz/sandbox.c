/* Confines the reading of a configuration to one folder. */
#include "sandbox.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/paths.h"
#include "base/text/text_file.h"
#include "gateway/gateway.h"
#include "input.h"

/* The linker's --wrap sends the core's calls to the first of each pair. */
__typeof__(reader_path_from) confined_path_from __asm__("__wrap_reader_path_from");
__typeof__(reader_path_from) real_path_from __asm__("__real_reader_path_from");
__typeof__(text_file_read) confined_file_read __asm__("__wrap_text_file_read");
__typeof__(text_file_read) real_file_read __asm__("__real_text_file_read");

static void find_file(const char *name, char path[PATH_MAX])
{
    paths_installed("scratch/", path);
    text_append(path, PATH_MAX, program_invocation_short_name);
    text_append(path, PATH_MAX, "/");
    text_append(path, PATH_MAX, name);
}

/* With no slash and no dot in front, even when escaped, neither a name nor a glob can climb. */
const char *confined_path_from(struct reader *reader, const char *file, const char *path)
{
    char *name = arena_text(&reader->scratch, path);
    char main_file[PATH_MAX];

    for (char *slash = strchr(name, '/'); slash != NULL; slash = strchr(slash, '/')) {
        *slash = '_';
    }
    if (name[0] == '.' || name[0] == '\\') {
        name[0] = '_';
    }
    find_file("tagway.yaml", main_file);
    return real_path_from(reader, main_file, name);
}

static bool lies_in(const char *path, const char *folder)
{
    return strncmp(path, folder, strlen(folder)) == 0 &&
           strstr(path + strlen(folder), "/../") == NULL;
}

char *confined_file_read(const char *path, struct text_file_encoding *encoding,
                         struct tagway_error *error)
{
    char folder[PATH_MAX];
    char maps[PATH_MAX];

    find_file("", folder);
    paths_installed(PATHS_MAPS "/", maps);
    EXPECT(lies_in(path, folder) || lies_in(path, maps));
    return real_file_read(path, encoding, error);
}

static void give_up_sockets(void)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_socket, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    const struct sock_fprog program = {TAGWAY_COUNT(steps), steps};

    EXPECT(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0);
    EXPECT(prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &program) == 0);
}

static void load_plugin(void *plugins, const char *name)
{
    plugins_find(plugins, name, &(struct tagway_error){0});
}

// NOLINTNEXTLINE(readability-non-const-parameter): libFuzzer fixes the signature
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    struct plugins plugins = {0};
    char folder[PATH_MAX];

    give_up_sockets();

    paths_installed("scratch", folder);
    EXPECT(mkdir(folder, 0700) == 0 || errno == EEXIST);
    find_file("", folder);
    EXPECT(mkdir(folder, 0700) == 0 || errno == EEXIST);

    /* They stay mapped, and so libFuzzer knows all of their code from the start. */
    plugins_list(load_plugin, &plugins);
    plugins_unload(&plugins);
    return 0;
}

void sandbox_put(const char *name, const void *bytes, size_t size)
{
    char path[PATH_MAX];

    /* Some file systems write a file out to the disk if it was truncated. */
    find_file(name, path);
    unlink(path);

    FILE *file = fopen(path, "wbe");
    EXPECT(file != NULL);
    EXPECT(fwrite(bytes, 1, size, file) == size);
    EXPECT(fclose(file) == 0);
}

struct configuration *sandbox_load(const void *text, size_t size)
{
    char path[PATH_MAX];

    sandbox_put("tagway.yaml", text, size);
    find_file("tagway.yaml", path);
    return configuration_load(path, stdout);
}

static void explain(const struct configuration *configuration, const struct gateway_view *parts)
{
    for (size_t i = 0; i < configuration->plant.bus_count; i++) {
        bus_explain(parts->buses[i], NULL, true, stdout);
    }
    configuration_explain_outlets(configuration, true, stdout);
}

bool sandbox_check(const void *text, size_t size)
{
    const struct gateway_options options = {.bus.quiet = true};
    struct tagway_error error;

    struct configuration *configuration = sandbox_load(text, size);
    if (configuration == NULL) {
        return false;
    }

    struct loop *loop = loop_new(&error);
    EXPECT(loop != NULL);

    struct gateway *gateway = gateway_new(configuration, loop, &options, &error);
    bool is_planned = gateway != NULL;
    if (is_planned) {
        explain(configuration, gateway_view(gateway));
        EXPECT(gateway_stop(gateway));
    }
    loop_free(loop);
    configuration_free(configuration);
    return is_planned;
}
