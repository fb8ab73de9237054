/* Forwarding to an MQTT broker: the outlet, and its section once it has been read. */
#pragma once

#include <limits.h>

#include "config/keys/password.h"
#include "outlets/outlet.h"

enum {
    MQTT_TEXT_SIZE = 256
};
enum mqtt_version {
    MQTT_VERSION_5,
    MQTT_VERSION_3_1_1
};

/* It owns no memory and begins as zero, so that it can be copied and compared as bytes. */
struct mqtt_config {
    struct tagway_host_name broker;
    char topic[MQTT_TEXT_SIZE];
    char client_id[MQTT_TEXT_SIZE];
    int version; /* enum mqtt_version */
    int keepalive_s;

    /* Each of these is empty unless it was given. */
    char username[MQTT_TEXT_SIZE];
    struct password_source password;
    bool uses_tls;
    char ca[PATH_MAX];
    char certificate[PATH_MAX];
    char key[PATH_MAX];

    /* It comes last, since it is no setting of the connection. */
    bool has_history;
};

extern const struct outlet mqtt_outlet;
