/*
 * Speaks to the broker through libmosquitto. Each connection has a client of its own, so that the
 * library never repeats old messages by itself: the forwarder does that, in order.
 */
#include "mqtt/module/link.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <poll.h>
#include <stdlib.h>

#include "codec/json_value.h"
#include "mqtt/module/login.h"

enum {
    AT_LEAST_ONCE = 1,
    TURN_MS = 100,
    TOPIC_SIZE = 1024,
    LIBRARY_MESSAGE_SIZE = 160
};

static const int64_t connect_patience_ns = 20 * TAGWAY_SECOND;

struct unacknowledged {
    int id;
    bool is_acknowledged;
    int64_t mark;
};

struct link {
    struct mosquitto *client;
    const struct mqtt_config *config;
    enum mqtt_version version;
    char status_topic[TOPIC_SIZE];
    int64_t opened_ns;
    bool is_up;
    /* The first failure; its cause is NULL until there is one. */
    struct tagway_error failure;
    /* What the library last logged as an error, which is all that it says about TLS. */
    char complaint[LIBRARY_MESSAGE_SIZE];

    /* A ring: `sent` and `acknowledged` count from the link's start. */
    struct unacknowledged window[LINK_WINDOW];
    uint64_t sent;
    uint64_t acknowledged;
    int64_t acknowledged_mark;
};

static void note_failure(struct link *link, int status)
{
    if (status == MOSQ_ERR_SUCCESS || link->failure.cause != NULL) {
        return;
    }
    tagway_fail_because(&link->failure, "connection", "%s",
                        link->complaint[0] != '\0' ? link->complaint : mosquitto_strerror(status));
}

static void logged(struct mosquitto *client, void *context, int level, const char *message)
{
    struct link *link = context;

    if (level == MOSQ_LOG_ERR && link->complaint[0] == '\0') {
        text_copy(link->complaint, sizeof link->complaint, message);
    }
}

static void connected(struct mosquitto *client, void *context, int code)
{
    struct link *link = context;
    const char *reason = code >= MQTT_RC_UNSPECIFIED ? mosquitto_reason_string(code)
                                                     : mosquitto_connack_string(code);
    bool is_version =
        code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || code == CONNACK_REFUSED_PROTOCOL_VERSION;

    if (code != 0) {
        tagway_fail_because(&link->failure, is_version ? "version" : "login", "the broker says: %s",
                            reason);
        return;
    }
    link->is_up = true;
}

static void published(struct mosquitto *client, void *context, int id, int code,
                      const mosquitto_property *properties)
{
    struct link *link = context;

    if (code >= MQTT_RC_UNSPECIFIED) {
        tagway_fail_because(&link->failure, "refused", "the broker refuses a message under %s/: %s",
                            link->config->topic, mosquitto_reason_string(code));
        return;
    }

    for (uint64_t i = link->acknowledged; i < link->sent; i++) {
        if (link->window[i % LINK_WINDOW].id == id) {
            link->window[i % LINK_WINDOW].is_acknowledged = true;
            break;
        }
    }
    while (link->acknowledged < link->sent &&
           link->window[link->acknowledged % LINK_WINDOW].is_acknowledged) {
        link->acknowledged_mark = link->window[link->acknowledged++ % LINK_WINDOW].mark;
    }
}

static void set_up(struct link *link)
{
    struct mosquitto *client = link->client;
    static const char gone[] = "offline";

    mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                         link->version == MQTT_VERSION_5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);
    mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, LINK_WINDOW);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_log_callback_set(client, logged);
    mosquitto_connect_callback_set(client, connected);
    mosquitto_publish_v5_callback_set(client, published);

    snprintf(link->status_topic, sizeof link->status_topic, "%s/tagway/status",
             link->config->topic);
    note_failure(link, mosquitto_will_set(client, link->status_topic, sizeof gone - 1, gone,
                                          AT_LEAST_ONCE, true));
}

struct link *link_open(const struct mqtt_config *config, enum mqtt_version version,
                       struct tagway_error *error)
{
    struct link *link = memory_new(1, sizeof *link);

    link->config = config;
    link->version = version;
    link->client = mosquitto_new(config->client_id, true, link);
    if (link->client == NULL) {
        note_failure(link, MOSQ_ERR_ERRNO);
    } else if (login_prepare(link->client, config, &link->failure) == 0) {
        set_up(link);
        note_failure(link, mosquitto_connect_async(link->client, config->broker.name,
                                                   config->broker.port, config->keepalive_s));
    }

    if (link->failure.cause != NULL) {
        *error = link->failure;
        link_close(link);
        return NULL;
    }
    link->opened_ns = tagway_now_ns();
    return link;
}

void link_close(struct link *link)
{
    mosquitto_destroy(link->client);
    free(link);
}

/* With TLS, libmosquitto 2.0 overlooks a connection that was refused, and tries its socket for
 * ever. */
static bool was_never_connected(const struct link *link)
{
    struct pollfd connection = {mosquitto_socket(link->client), 0, 0};

    return link->config->uses_tls && poll(&connection, 1, 0) > 0 && (connection.revents & POLLHUP);
}

static void check_connecting(struct link *link)
{
    if (was_never_connected(link)) {
        tagway_fail_because(&link->failure, "connection", "Connection refused, or no route to it");
    } else if (tagway_now_ns() - link->opened_ns > connect_patience_ns) {
        tagway_fail_because(&link->failure, "connection", "the broker does not answer");
    }
}

int link_turn(struct link *link, struct tagway_error *error)
{
    static const char here[] = "online";
    bool was_up = link->is_up;

    if (link->failure.cause == NULL) {
        note_failure(link, mosquitto_loop(link->client, TURN_MS, 1));
    }
    if (link->is_up && !was_up) {
        note_failure(link, mosquitto_publish(link->client, NULL, link->status_topic,
                                             sizeof here - 1, here, AT_LEAST_ONCE, true));
    }
    if (!link->is_up && link->failure.cause == NULL) {
        check_connecting(link);
    }

    *error = link->failure;
    return link->failure.cause != NULL ? -1 : 0;
}

bool link_is_up(const struct link *link)
{
    return link->is_up;
}

bool link_has_room(const struct link *link)
{
    return link->is_up && link->failure.cause == NULL &&
           link->sent - link->acknowledged < LINK_WINDOW;
}

/* A name has only letters, digits, _ and dots, so it cannot be a wildcard or add a level. */
static void topic_of(const struct link *link, const char *tag, char topic[TOPIC_SIZE])
{
    int owner_length = (int)strcspn(tag, ".");

    snprintf(topic, TOPIC_SIZE, "%s/%.*s/%s", link->config->topic, owner_length, tag,
             tag + owner_length + (tag[owner_length] == '.'));
}

void link_publish(struct link *link, const char *tag, const struct logged_sample *logged,
                  int64_t mark)
{
    struct unacknowledged *entry = &link->window[link->sent++ % LINK_WINDOW];
    json_object *message = json_object_new_object();
    char topic[TOPIC_SIZE];

    json_object_object_add(message, "value", json_from_value(&logged->value));
    json_add_text(message, "quality", logged_quality_name(logged->quality));
    json_object_object_add(message, "time", json_from_time(logged->time_ms));
    topic_of(link, tag, topic);

    const char *payload = json_compact(message);
    *entry = (struct unacknowledged){.mark = mark};
    note_failure(link, mosquitto_publish(link->client, &entry->id, topic, (int)strlen(payload),
                                         payload, AT_LEAST_ONCE, true));
    json_object_put(message);
}

uint64_t link_acknowledged(const struct link *link, int64_t *mark)
{
    *mark = link->acknowledged_mark;
    return link->acknowledged;
}
