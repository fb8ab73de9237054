/* The `server` section, once it has been read. */
#pragma once

#include "base/net/endpoint.h"
#include "outlets/modbus/map/served_map.h"
#include "outlets/modbus/tls/tls.h"

struct server_config {
    struct endpoint_list listen;
    /* Empty without a `tls` section. */
    struct endpoint_list secure_listen;
    struct tls_files tls;
    size_t max_clients;
    int64_t idle_timeout_ns; /* may be TAGWAY_NEVER */
    int64_t frame_timeout_ns;
    int64_t write_timeout_ns;
    int64_t forward_timeout_ns;
    bool serve_simulated;
    struct served_map map;
};
