/* Reads a configuration on a thread of its own, so that the main loop never waits for the disk. */
#pragma once

#include <pthread.h>

#include "base/loop.h"
#include "gateway/configuration.h"
#include "state/state_file.h"

struct loader {
    const char *path;
    struct state_file *state;
    struct loop_source wakeup;
    pthread_t thread;
    bool is_running;
    struct configuration *configuration;
    char *problems;
};

/* `loaded` is called from the loop each time that a reading has ended. */
int loader_open(struct loader *loader, const char *path, struct state_file *state,
                struct loop *loop, void (*loaded)(void *context), void *context,
                struct tagway_error *error);
int loader_start(struct loader *loader, struct tagway_error *error);

/* From `loaded`: prints the mistakes and warnings, and hands over the configuration, or NULL. */
struct configuration *loader_take(struct loader *loader, FILE *problems);

/* False if a reading is still stuck at the deadline: the loader must then stay in place. */
bool loader_close(struct loader *loader, int64_t deadline_ns);
