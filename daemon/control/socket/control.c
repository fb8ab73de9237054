/* Listens on the control socket. */
#include "control/socket/control.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "control/socket/control_path.h"
#include "control/socket/session.h"

enum {
    MOST_SESSIONS = 32,
    BACKLOG = 64,
    FOLDER_MODE = 0750,
    SOCKET_MODE = 0660
};

static const int64_t pause_ns = 100 * TAGWAY_MILLISECOND;
static const int64_t request_timeout_ns = 2 * TAGWAY_SECOND;

struct control {
    char *path;
    const struct operations *operations;
    struct loop *loop;
    struct loop_watch watch;
    struct loop_source pause;
    struct session *sessions;
};

/* Closes connections that have asked nothing for long, and counts the others. */
static size_t sweep(struct control *control)
{
    int64_t now_ns = tagway_now_ns();
    size_t count = 0;
    struct session *next;

    for (struct session *session = control->sessions; session != NULL; session = next) {
        next = session->next;
        if (!session->has_request && now_ns - session->opened_ns > request_timeout_ns) {
            session_close(session);
        } else {
            count++;
        }
    }
    return count;
}

static void accept_client(void *context, uint32_t events)
{
    struct control *control = context;
    int descriptor = -1;

    if (sweep(control) < MOST_SESSIONS) {
        descriptor = accept4(control->watch.descriptor, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    }
    if (descriptor >= 0) {
        session_open(&control->sessions, descriptor, control->operations, control->loop);
        return;
    }

    /* With no room or no descriptor, the client waits in the backlog and the loop does not spin. */
    loop_change(control->loop, &control->watch, 0);
    loop_timer_set(&control->pause, tagway_now_ns() + pause_ns, 0);
}

static void resume(void *context)
{
    struct control *control = context;

    loop_change(control->loop, &control->watch, EPOLLIN);
}

static int remove_if_dead(const char *path, struct tagway_error *error)
{
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int status = 0;

    /* EAGAIN is a listener whose backlog is full. */
    if (probe >= 0 && (control_path_connect(probe, path) == 0 || errno == EAGAIN)) {
        status =
            tagway_fail_because(error, "in_use",
                                "another gateway is running with the control socket %s; stop it, "
                                "or give this one its own \"control\"",
                                path);
    } else if (errno == EACCES) {
        status = tagway_fail_because(
            error, "in_use",
            "the control socket %s is another user's; give this gateway its own \"control\"", path);
    } else if (errno != ECONNREFUSED || unlink(path) < 0) {
        status = tagway_fail_errno(error, "cannot replace the control socket %s", path);
    }
    if (probe >= 0) {
        close(probe);
    }
    return status;
}

/* Makes the folder, and removes a socket that a killed daemon left behind. */
static int clear_path(const char *path, struct tagway_error *error)
{
    char folder[PATH_MAX];
    struct stat status;

    text_copy(folder, sizeof folder, path);
    if (mkdir(dirname(folder), FOLDER_MODE) < 0 && errno != EEXIST) {
        return tagway_fail_errno(error, "cannot create the control socket %s", path);
    }
    if (lstat(path, &status) < 0) {
        return 0;
    }
    if (!S_ISSOCK(status.st_mode)) {
        return tagway_fail(error, "%s exists and is not a socket", path);
    }
    return remove_if_dead(path, error);
}

static int listen_at(const char *path, struct tagway_error *error)
{
    if (clear_path(path, error) < 0) {
        return -1;
    }

    /* Nobody can connect before listen(), so the mode is in place in time. */
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener < 0 || control_path_bind(listener, path) < 0 || chmod(path, SOCKET_MODE) < 0 ||
        listen(listener, BACKLOG) < 0) {
        tagway_fail_errno(error, "cannot create the control socket %s", path);
        close(listener);
        return -1;
    }
    return listener;
}

struct control *control_start(const char *path, const struct operations *operations,
                              struct loop *loop, struct tagway_error *error)
{
    int listener = listen_at(path, error);
    if (listener < 0) {
        return NULL;
    }

    struct control *control = memory_new(1, sizeof *control);
    *control = (struct control){
        memory_copy_text(path), operations, loop, {listener, accept_client, control}};
    if (loop_add(loop, &control->watch, EPOLLIN) < 0) {
        tagway_fail_errno(error, "cannot watch the control socket");
    } else if (loop_timer_open(&control->pause, loop, resume, control, error) == 0) {
        return control;
    }
    control_stop(control);
    return NULL;
}

void control_stop(struct control *control)
{
    if (control == NULL) {
        return;
    }
    while (control->sessions != NULL) {
        session_close(control->sessions);
    }

    loop_source_close(&control->pause);
    loop_remove(control->loop, &control->watch);
    unlink(control->path);
    close(control->watch.descriptor);
    free(control->path);
    free(control);
}
