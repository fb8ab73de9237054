/* Which tags a caller may write, among those that are writable themselves. Pure. */
#pragma once

#include <tagway/keys.h>

/* A zeroed one allows nothing. */
struct gate_scope {
    /* Every tag, and forwarded requests, which name none. */
    bool is_everything;
    struct tagway_list globs;
};

/* In both, NULL stands for everything. */
bool gate_scope_allows(const struct gate_scope *scope, const char *tag);
bool gate_scope_is_empty(const struct gate_scope *scope);
