/* Parses the Host header, as in RFC 9110 section 7.2. */
#include "outlets/web/host_name.h"

#include <arpa/inet.h>
#include <strings.h>

#include "base/text/text.h"

#define DIGITS "0123456789"

enum {
    LONGEST_NAME = 254
};

bool host_name_is_sound(const char *name)
{
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_." DIGITS);

    return length > 0 && length <= LONGEST_NAME && name[length] == '\0' && name[0] != '.';
}

static size_t length_without_root(const char *name)
{
    size_t length = strlen(name);

    return length > 0 && name[length - 1] == '.' ? length - 1 : length;
}

static bool is_same_name(const char *first, const char *second)
{
    size_t length = length_without_root(first);

    return length > 0 && length == length_without_root(second) &&
           strncasecmp(first, second, length) == 0;
}

static bool is_port_or_nothing(const char *text)
{
    return text[0] == '\0' || (text[0] == ':' && text[1 + strspn(text + 1, DIGITS)] == '\0');
}

bool host_name_is_accepted(const char *header, const char *const *names, size_t name_count)
{
    bool is_bracketed = header[0] == '[';
    const char *start = is_bracketed ? header + 1 : header;
    const char *end = is_bracketed ? strchr(start, ']') : strchrnul(start, ':');
    char host[LONGEST_NAME + 1];
    struct in6_addr address;

    if (end == NULL || end - start > LONGEST_NAME ||
        !is_port_or_nothing(is_bracketed ? end + 1 : end)) {
        return false;
    }
    text_copy(host, (size_t)(end - start) + 1, start);
    if (is_bracketed) {
        return inet_pton(AF_INET6, host, &address) == 1;
    }

    for (size_t i = 0; i < name_count; i++) {
        if (is_same_name(host, names[i])) {
            return true;
        }
    }
    return inet_pton(AF_INET, host, &address) == 1;
}
