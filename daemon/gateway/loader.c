/* The thread that reads a configuration for a reload. */
#include "gateway/loader.h"

#include <stdlib.h>

#include "base/thread.h"
#include "rules/totals.h"

static void *load(void *context)
{
    struct loader *loader = context;
    size_t size;
    FILE *problems = open_memstream(&loader->problems, &size);

    if (problems != NULL) {
        loader->configuration = configuration_load(loader->path, problems);
        fclose(problems);
    }
    if (loader->configuration != NULL) {
        totals_prepare(&loader->configuration->plant, loader->state);
    }
    loop_wake(&loader->wakeup);
    return NULL;
}

int loader_open(struct loader *loader, const char *path, struct state_file *state,
                struct loop *loop, void (*loaded)(void *context), void *context,
                struct tagway_error *error)
{
    *loader = (struct loader){path, state};
    return loop_wakeup_open(&loader->wakeup, loop, loaded, context, error);
}

int loader_start(struct loader *loader, struct tagway_error *error)
{
    loader->is_running = thread_start(&loader->thread, "reload", load, loader, error) == 0;
    return loader->is_running ? 0 : -1;
}

struct configuration *loader_take(struct loader *loader, FILE *problems)
{
    pthread_join(loader->thread, NULL);

    struct configuration *configuration = loader->configuration;
    fputs(loader->problems != NULL ? loader->problems : "", problems);
    free(loader->problems);
    *loader = (struct loader){loader->path, loader->state, loader->wakeup};
    return configuration;
}

bool loader_close(struct loader *loader, int64_t deadline_ns)
{
    if (loader->is_running && !thread_join_by(loader->thread, deadline_ns)) {
        return false;
    }
    configuration_free(loader->configuration);
    free(loader->problems);
    loop_source_close(&loader->wakeup);
    return true;
}
