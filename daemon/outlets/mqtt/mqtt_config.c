/* Reads and explains the `mqtt` section. */
#include "outlets/mqtt/mqtt_config.h"

#include <unistd.h>

#include "config/keys/key_reader.h"
#include "config/keys/path_check.h"

enum {
    PLAIN_PORT = 1883,
    TLS_PORT = 8883
};

struct tls_settings {
    const struct tagway_place *place;
    const char *ca;
    const char *certificate;
    const char *key;
};

struct settings {
    const char *host;
    const char *topic;
    const char *client_id;
    int version;
    int64_t keepalive_ns;
    const char *username;
    struct password_settings password;
    struct tls_settings tls;
};

static const struct tagway_key tls_rows[] = {
    {"ca", TAGWAY_PATH, offsetof(struct tls_settings, ca),
     .help = "The certificates, in PEM, that vouch for the broker; by default the system's."},
    {"certificate", TAGWAY_PATH, offsetof(struct tls_settings, certificate),
     .help = "The gateway's own certificate, for a broker that asks for one."},
    {"key", TAGWAY_PATH, offsetof(struct tls_settings, key),
     .help = "That certificate's key, with no passphrase."},
};

static const struct tagway_keys tls_keys = TAGWAY_KEYS(tls_rows, struct tls_settings);
static const char *const version_names[] = {"5", "3.1.1", NULL};

static const struct tagway_key rows[] = {
    {"host", TAGWAY_TEXT, offsetof(struct settings, host), .flags = TAGWAY_REQUIRED,
     .help = "The broker. Its port is 1883 unless named, or 8883 with tls."},
    {"topic", TAGWAY_TEXT, offsetof(struct settings, topic), .flags = TAGWAY_REQUIRED,
     .help = "What this gateway's topics begin with: TOPIC/DEVICE/TAG."},
    {"client_id", TAGWAY_TEXT, offsetof(struct settings, client_id),
     .help =
         "Unique among the broker's clients; by default made from the host's name and the topic."},
    {"version", TAGWAY_CHOICE, offsetof(struct settings, version), .fallback = "5",
     .choices = version_names,
     .help = "The protocol; 3.1.1 is also tried if the broker refuses 5."},
    {"keepalive", TAGWAY_DURATION, offsetof(struct settings, keepalive_ns), .fallback = "30s",
     .min = 5 * TAGWAY_SECOND, .max = 3600 * TAGWAY_SECOND,
     .help = "After one and a half of these in silence, the broker says that the gateway is gone."},
    {"username", TAGWAY_TEXT, offsetof(struct settings, username),
     .help = "The name to log in with."},
    PASSWORD_KEY_ROWS(offsetof(struct settings, password)),
    {"tls", TAGWAY_SECTION, offsetof(struct settings, tls), .section = &tls_keys,
     .help = "Encrypts the connection, and checks the broker's certificate and name."},
};

static const struct tagway_keys mqtt_keys = TAGWAY_KEYS(rows, struct settings);

/* MQTT 5, section 1.5.4: a broker may refuse control characters, and Unicode's non-characters. */
static bool is_fit_for_mqtt(const char *text)
{
    while (*text != '\0') {
        uint32_t code = 0;
        size_t length = text_next(text, &code);
        bool is_control = code < 0x20 || (code >= 0x7F && code <= 0x9F);
        bool is_non_character = (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;

        if (length == 0 || is_control || is_non_character) {
            return false;
        }
        text += length;
    }
    return true;
}

static void take_text(const struct tagway_place *place, const char *key, const char *text,
                      char *field, size_t size)
{
    if (text == NULL) {
        return;
    }
    if (text[0] == '\0' || strlen(text) >= size || !is_fit_for_mqtt(text)) {
        tagway_mistake(place, key, "expected 1 to %zu bytes with no control characters for \"%s\"",
                       size - 1, key);
        return;
    }
    text_copy(field, size, text);
}

static void take_topic(const struct tagway_place *place, const char *topic,
                       struct mqtt_config *config)
{
    if (topic != NULL &&
        (strpbrk(topic, "+#") != NULL || topic[0] == '$' || text_ends_with(topic, "/"))) {
        tagway_mistake(place, "topic",
                       "expected a topic such as plant/north: with no + or #, no $ in front and no "
                       "/ at the end");
    }
    take_text(place, "topic", topic, config->topic, sizeof config->topic);
}

static void take_login(const struct tagway_place *place, const struct settings *settings,
                       struct mqtt_config *config)
{
    take_text(place, "username", settings->username, config->username, sizeof config->username);
    password_take_settings(place, &settings->password, &config->password);
    if (password_is_set(&config->password) && settings->username == NULL) {
        tagway_mistake(place, NULL, "a password needs a \"username\"");
    }
}

static void take_tls(const struct tls_settings *tls, struct mqtt_config *config)
{
    config->uses_tls = tls->place != NULL;
    if ((tls->certificate == NULL) != (tls->key == NULL)) {
        tagway_mistake(tls->place, NULL, "expected both \"certificate\" and \"key\", or neither");
    }
    take_text(tls->place, "ca", tls->ca, config->ca, PATH_MAX);
    take_text(tls->place, "certificate", tls->certificate, config->certificate, PATH_MAX);
    take_text(tls->place, "key", tls->key, config->key, PATH_MAX);
    path_check_secret(tls->place, "key", tls->key);
}

static void name_client(struct mqtt_config *config)
{
    char machine[HOST_NAME_MAX + 1] = "";

    gethostname(machine, HOST_NAME_MAX);
    snprintf(config->client_id, sizeof config->client_id, "tagway-%s-%08x", machine,
             (unsigned)name_hash(config->topic));
}

static const void *read_section(const struct outlet_section *section)
{
    const struct tagway_place *place = reader_place(section->reader, "mqtt", NULL, section->node);
    struct mqtt_config *config = tagway_keep(place, sizeof *config);
    struct settings settings = {0};
    struct tagway_error error;

    keys_read(place, &mqtt_keys, &settings);
    take_topic(place, settings.topic, config);
    take_login(place, &settings, config);
    take_tls(&settings.tls, config);
    if (settings.client_id == NULL) {
        name_client(config);
    }
    take_text(place, "client_id", settings.client_id, config->client_id, sizeof config->client_id);
    config->version = settings.version;
    config->keepalive_s = (int)(settings.keepalive_ns / TAGWAY_SECOND);

    if (settings.host != NULL &&
        tagway_parse_host(settings.host, config->uses_tls ? TLS_PORT : PLAIN_PORT, &config->broker,
                          &error) < 0) {
        tagway_mistake(place, "host", "%s", error.message);
    }
    config->has_history = node_find(section->top, "history") != NULL;
    if (!config->has_history) {
        tagway_warning(place, NULL,
                       "without \"history\" it publishes live changes only, and what happens "
                       "during an outage is lost");
    }
    return config;
}

static void explain(const void *mqtt_config, const struct plant *plant, FILE *stream)
{
    const struct mqtt_config *config = mqtt_config;

    fprintf(stream, "mqtt: %s to %s/DEVICE/TAG at %s port %u%s\n",
            config->has_history ? "every logged sample" : "live changes only", config->topic,
            config->broker.name, config->broker.port, config->uses_tls ? ", over TLS" : "");
}

static const struct metric metrics[] = {
    {"mqtt_state", METRIC_STATE, "state", "1 for the state that the link to the broker is in.",
     .label = "state", .words = METRIC_WORDS("connected", "disconnected")},
    {"mqtt_connections_total", METRIC_COUNTER, "connections", "Connections made to the broker."},
    {"mqtt_published_samples_total", METRIC_COUNTER, "published", "Samples published."},
    {"mqtt_backlog_samples", METRIC_GAUGE, "backlog", "Samples that wait to be published."},
    {"mqtt_expired_samples_total", METRIC_COUNTER, "expired",
     "Samples that were gone before they could be published."},
    {"mqtt_unreadable_samples_total", METRIC_COUNTER, "unreadable",
     "Samples that were skipped because the history is damaged."},
    {"mqtt_errors_total", METRIC_COUNTERS, "errors_by_cause", "Failures of the link to the broker.",
     .label = "cause"},
};

static const struct metric_group metric_groups[] = {{{"mqtt"}, {{NULL}}, METRICS(metrics)},
                                                    {{NULL}}};

static const struct outline_row outline[] = {{NULL, "mqtt", &mqtt_keys}, {NULL}};

const struct outlet mqtt_outlet = {
    .name = "mqtt",
    .help = "Forwarding to an MQTT broker; off when absent.",
    .outline = outline,
    .metrics = metric_groups,
    .outlasts_buses = true,
    .read = read_section,
    .explain = explain,
};
