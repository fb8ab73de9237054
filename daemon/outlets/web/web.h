/* The web page, its JSON API and the metrics, on threads of their own. For the main thread. */
#pragma once

#include "base/module.h"
#include "control/operations.h"

struct web_config;
struct web;

/* The keys of the `web` section. */
extern const struct tagway_keys web_keys;

/*
 * Reads the `web` section into the reader's lasting memory, and loads the module. NULL after it has
 * reported a mistake. For any thread.
 */
const struct web_config *web_config_read(struct reader *reader, const struct tagway_node *node);

/* Whether a reload may leave it running. A changed certificate or password file is a difference. */
bool web_config_equal(const struct web_config *first, const struct web_config *second);

/* For `tagway check`. */
void web_config_explain(const struct web_config *config, FILE *stream);

struct web_module {
    struct module module;

    /*
     * Keeps no pointer into `config`. It looks at `operations` only from callbacks of `loop`, and
     * keeps nothing of what that points to from one callback to the next. NULL on failure.
     */
    struct web *(*start)(const struct web_config *config, const struct operations *operations,
                         struct loop *loop, struct tagway_error *error);

    /*
     * Frees its ports and lets go of `operations` at once; its requests end in the background.
     * Returns what stands for it and for those `retired` before (which may be NULL), for the next
     * call or for `stop`.
     */
    struct web *(*retire)(struct web *web, struct web *retired);

    /* Waits for their requests to end, but not for a stuck disk, and frees them. Takes NULL. */
    void (*stop)(struct web *retired);

    /* A new object for `tagway status`. */
    json_object *(*status)(struct web *web);
};
