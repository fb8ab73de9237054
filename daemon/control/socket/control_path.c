/* A socket's address holds 107 bytes; a longer path goes through a descriptor of its folder. */
#include "control/socket/control_path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/text/text.h"

static int attach(int socket, const struct sockaddr_un *address, bool binds)
{
    const struct sockaddr *general = (const struct sockaddr *)address;

    return binds ? bind(socket, general, sizeof *address)
                 : connect(socket, general, sizeof *address);
}

static int reach(int socket, const char *path, bool binds)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const char *slash = strrchr(path, '/');
    char folder_path[PATH_MAX];

    if (strlen(path) < sizeof address.sun_path) {
        text_copy(address.sun_path, sizeof address.sun_path, path);
        return attach(socket, &address, binds);
    }

    snprintf(folder_path, sizeof folder_path, "%.*s", slash != NULL ? (int)(slash - path) : 0,
             path);
    int folder = open(folder_path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) {
        return -1;
    }

    int length = snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d%s", folder,
                          slash != NULL ? slash : "");
    errno = ENAMETOOLONG;
    int status = (size_t)length < sizeof address.sun_path ? attach(socket, &address, binds) : -1;
    int reason = errno;
    close(folder);
    errno = reason;
    return status;
}

int control_path_bind(int socket, const char *path)
{
    return reach(socket, path, true);
}

int control_path_connect(int socket, const char *path)
{
    return reach(socket, path, false);
}
