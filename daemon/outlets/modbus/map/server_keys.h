/* The key tables of the `server` section, and the structs that they fill. */
#pragma once

#include "config/keys/outline_row.h"
#include "outlets/modbus/map/served_map.h"
#include "outlets/modbus/tls/tls.h"

enum {
    MODBUS_PORT = 502,
    MODBUS_SECURE_PORT = 802
};

enum gaps {
    GAPS_ZERO,
    GAPS_EXCEPTION
};

struct tls_settings {
    const struct tagway_place *place;
    struct tagway_list listen;
    struct tls_files files;
    struct tagway_list write_roles;
};

struct server_settings {
    struct tagway_list listen;
    struct tagway_list allow_read;
    struct tagway_list allow_write;
    int64_t default_unit;
    int order;
    const char *on_bad;
    int gaps;
    bool serve_simulated;
    bool split_writes;
    int64_t max_clients;
    int64_t idle_timeout_ns;
    int64_t frame_timeout_ns;
    int64_t write_timeout_ns;
    int64_t forward_timeout_ns;
    struct tls_settings tls;
    const struct tagway_node *serial;     /* a list of slave_keys */
    const struct tagway_node *heartbeats; /* name: server_heartbeat_keys */
    const struct tagway_node *units;      /* identifier or range: server_unit_keys */
};

struct unit_settings {
    const char *description;
    struct tagway_list allow_read;
    struct tagway_list allow_write;
    struct tagway_list write_roles;
    int order;
    const char *on_bad;
    int gaps;
    const char *mirror;
    const char *forward;
    bool writable;
    const struct tagway_node
        *tables[SERVED_TABLES]; /* address: a tag's name, or server_point_keys */
};

struct point_settings {
    const char *tag;
    const char *heartbeat;
    int field;
    int type;
    int64_t length;
    int order;
    double scale;
    double offset;
    const char *on_bad;
    bool writable;
};

struct block_settings {
    struct tagway_list each;
    int64_t stride;
    const struct tagway_node *points; /* offset: a tag's name, or server_point_keys */
};

struct heartbeat_settings {
    int64_t timeout_ns;
    const struct tagway_node *safe; /* a tag's name: its value */
};

extern const struct tagway_keys server_keys;
extern const struct tagway_keys server_unit_keys;
extern const struct tagway_keys server_point_keys;
extern const struct tagway_keys server_block_keys;
extern const struct tagway_keys server_heartbeat_keys;

/* How these tables nest. */
extern const struct outline_row server_outline[];
