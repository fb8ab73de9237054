/* One connection to the broker. Private to mqtt/, and for its thread. */
#pragma once

#include "outlets/history/store/logged_sample.h"
#include "outlets/mqtt/mqtt_config.h"

/* How many messages may wait for their acknowledgement. */
enum {
    LINK_WINDOW = 256
};

struct link;

/* What may differ from one try to the next. */
struct link_options {
    enum mqtt_version version;
    /* For a name that has addresses of both kinds. */
    bool prefers_ipv4;
};

/*
 * Begins to connect, with a last will. It blocks only while a name is looked up. `config` must
 * outlive the link. NULL on failure.
 */
struct link *link_open(const struct mqtt_config *config, const struct link_options *options,
                       struct tagway_error *error);

/* Says no goodbye, so that the broker publishes the will. */
void link_close(struct link *link);

/*
 * Sends and receives, waiting a little if there is nothing to do. Returns -1 once the connection is
 * lost or refused, with one of the causes "connection", "timeout", "version", "login" and
 * "refused".
 */
int link_turn(struct link *link, struct tagway_error *error);

bool link_is_up(const struct link *link);

/* Whether the broker has acknowledged every sample. */
bool link_is_idle(const struct link *link);

/* Whether link_publish may be called. */
bool link_has_room(const struct link *link);

/* Publishes with QoS 1, retained. A failure shows at the next turn. */
void link_publish(struct link *link, const char *tag, const struct logged_sample *logged,
                  int64_t mark);

/* How many samples the broker has acknowledged, with all before them; and the last one's mark. */
uint64_t link_acknowledged(const struct link *link, int64_t *mark);
