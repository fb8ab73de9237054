/* The `server` section, once it has been read. */
#pragma once

#include "base/net/endpoint.h"
#include "outlets/modbus/map/served_map.h"
#include "outlets/modbus/map/slave_config.h"
#include "outlets/modbus/tls/tls.h"
#include "outlets/outlet.h"

struct server_config {
    struct endpoint_list listen;
    /* Empty without a `tls` section. */
    struct endpoint_list secure_listen;
    const struct tls_module *tls_module;
    struct tls_files tls;
    size_t max_clients;
    int64_t idle_timeout_ns; /* may be TAGWAY_NEVER */
    int64_t frame_timeout_ns;
    int64_t write_timeout_ns;
    int64_t forward_timeout_ns;
    bool serve_simulated;
    bool joins_split_writes;
    /* The entries of `serial`; the addresses of those over TCP; and whether any has a port. */
    const struct slave_config *slaves;
    size_t slave_count;
    struct endpoint_list rtu_listen;
    bool has_ports;
    struct served_map map;
};

/* The outlet's `read`, `explain` and `explain_details`. */
const void *server_config_read(const struct outlet_section *section);
void server_config_explain(const void *server_config, const struct plant *plant, FILE *stream);
void server_config_explain_units(const void *server_config, FILE *stream);

/* Tells which points of the old map have moved, changed or gone. */
void server_report_changes(const struct server_config *old, const struct server_config *next,
                           FILE *report);
