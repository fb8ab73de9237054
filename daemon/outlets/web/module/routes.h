/* Which path gives what. */
#pragma once

#include "outlets/web/module/guard.h"

bool routes_take_method(const char *method);

/* Checks a request, and queues its reply. */
enum MHD_Result routes_answer(const struct http_request *request, struct guard *guard);
