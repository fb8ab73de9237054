/* What each path of the API answers. Each returns NULL on failure. */
#pragma once

#include "outlets/web/module/http_reply.h"

struct MHD_Response *api_health(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_status(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_tags(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_alarms(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_map(const struct http_request *request, struct tagway_error *error);

struct MHD_Response *api_history(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_trend(const struct http_request *request, struct tagway_error *error);
struct MHD_Response *api_writes(const struct http_request *request, struct tagway_error *error);

struct MHD_Response *api_metrics(const struct http_request *request, struct tagway_error *error);
