/* The `web` section of the configuration. */
#pragma once

#include "base/net/endpoint.h"
#include "config/keys/password.h"
#include "outlets/web/web.h"

struct web_config {
    const struct web_module *module;
    struct endpoint_list listen;
    struct network_list allow_read;
    /* Names for the Host header, as text. */
    struct tagway_list hosts;
    const char *username;
    struct password_source password;
    /* Both are NULL without TLS. */
    const char *certificate_file;
    const char *key_file;
    /* All of the above as text, with the state of each file: for telling whether it has changed. */
    const char *summary;
};
