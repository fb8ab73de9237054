/* Starts, switches and stops the outlets of the table. For the main thread. */
#pragma once

#include "gateway/configuration.h"

struct outlets;

/* All begin switched off. The view must outlive them. NULL on failure. */
struct outlets *outlets_new(const struct gateway_view *gateway, struct tagway_error *error);

/* Before any bus starts. It stops at the first that fails. */
int outlets_start(struct outlets *outlets, const struct configuration *configuration,
                  struct tagway_error *error);

/*
 * For a reload, with the buses paused and the view up to date. `report` gets a line for each thing
 * that has changed or failed. False if anything failed; the rest has been applied.
 */
bool outlets_switch(struct outlets *outlets, const struct configuration *configuration,
                    FILE *report);

/* Whether those that were started are ready and those stopped have ended, or have had their time.
 */
bool outlets_have_settled(const struct outlets *outlets);

/* As the view's `find_outlet`. */
void *outlets_find(const struct outlets *outlets, const struct outlet *outlet);

/* Adds a member for each section that can be switched off, which is null while it is. */
void outlets_add_status(const struct outlets *outlets, json_object *status);

/* For the daemon's stop, before the buses: stops those that do not outlast them. Takes NULL. */
void outlets_close(struct outlets *outlets);

/* After the buses: stops the rest, and frees all. False if a thread is stuck at the deadline. */
bool outlets_end(struct outlets *outlets, int64_t deadline_ns);
