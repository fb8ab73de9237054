/*
 * What the gateway itself remembers across restarts, as named texts. A thread of its own saves
 * them. Any thread may get and put. The first of these calls reads the file; none after it waits
 * for the disk.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    STATE_TEXT_SIZE = 256
};

enum state_found {
    STATE_FOUND,
    /* Nothing was ever put under this name, or it was removed. */
    STATE_ABSENT,
    /* There may have been something: the file is damaged, deleted or cannot be read. */
    STATE_LOST,
};

struct state_file;

/*
 * A NULL `path` is the default, in the service's state folder. Without `saves`, as for a command
 * beside the daemon, the file is only read, and nothing is logged.
 */
struct state_file *state_file_new(const char *path, bool saves);

/* `path` is as for state_file_new. */
bool state_file_is_at(const struct state_file *state, const char *path);

/* What was last put, in this run or an earlier one. */
enum state_found state_file_get(struct state_file *state, const char *name,
                                char text[STATE_TEXT_SIZE]);

/*
 * A save begins within `within_ns`, but a second after the last one at
 * the earliest. Both texts are copied; a NULL `text` removes the name.
 */
void state_file_put(struct state_file *state, const char *name, const char *text,
                    int64_t within_ns);

/* Has all that was put saved now, for the last time. */
void state_file_stop(struct state_file *state);

/* After the stop. False if the disk is stuck at the deadline: then it may not be freed. */
bool state_file_join(struct state_file *state, int64_t deadline_ns);

/* Stops and joins it first, however long that takes, if the caller has not. */
void state_file_free(struct state_file *state);
