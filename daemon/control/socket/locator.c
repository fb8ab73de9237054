/* Asks and answers where a configuration's daemon has its control socket. */
#include "control/socket/locator.h"

#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/text/text.h"
#include "config/yaml/fingerprint.h"

static const struct timeval answer_timeout = {.tv_sec = 10};

/* The file's own name is not resolved: it may be a link that has been pointed at the new file. */
static struct sockaddr_un address_for(const char *config_path)
{
    struct sockaddr_un address = {AF_UNIX};
    char copy[PATH_MAX];

    text_copy(copy, sizeof copy, config_path);
    uint64_t sum = fingerprint_of_text(basename(copy));
    char *folder = realpath(dirname(copy), NULL);

    snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "tagway-%016" PRIx64,
             fingerprint_join(sum, fingerprint_of_text(folder)));
    free(folder);
    return address;
}

int locator_open(const char *config_path)
{
    struct sockaddr_un address = address_for(config_path);
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (descriptor >= 0 && bind(descriptor, (struct sockaddr *)&address, sizeof address) < 0) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

void locator_answer(int descriptor, const char *control_path)
{
    struct sockaddr_un asker = {0};
    socklen_t size = sizeof asker;

    /* Only an abstract address is answered: a path could lead elsewhere for the daemon. */
    if (recvfrom(descriptor, &(char){0}, 1, 0, (struct sockaddr *)&asker, &size) >= 0 &&
        asker.sun_path[0] == '\0') {
        sendto(descriptor, control_path, strlen(control_path), 0, (struct sockaddr *)&asker, size);
    }
}

bool locator_ask(const char *config_path, char control_path[PATH_MAX])
{
    struct sockaddr_un address = address_for(config_path);
    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    ssize_t length = -1;

    if (descriptor < 0) {
        return false;
    }
    setsockopt(descriptor, SOL_SOCKET, SO_RCVTIMEO, &answer_timeout, sizeof answer_timeout);
    setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &answer_timeout, sizeof answer_timeout);

    /* Binding to no name has the kernel choose one, for the answer to go to. */
    if (bind(descriptor, (struct sockaddr *)&address, sizeof address.sun_family) == 0 &&
        connect(descriptor, (struct sockaddr *)&address, sizeof address) == 0 &&
        send(descriptor, "?", 1, 0) == 1) {
        length = recv(descriptor, control_path, PATH_MAX - 1, 0);
    }
    close(descriptor);
    control_path[length > 0 ? length : 0] = '\0';
    return length > 0;
}
