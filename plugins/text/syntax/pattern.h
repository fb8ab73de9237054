/* POSIX extended regular expressions, without the forms that mislead or take unbounded time. */
#pragma once

#include <regex.h>

#include <tagway/error.h>

#include "text/syntax/reply.h"

enum {
    PATTERN_MOST_GROUPS = 32
};

/* Begins as all zero, and then matches nothing. */
struct pattern {
    regex_t compiled;
    bool is_set;
};

/* A NULL `text` leaves the pattern unset. Returns 0 or -1. */
int pattern_compile(struct pattern *pattern, const char *text, struct tagway_error *error);
void pattern_free(struct pattern *pattern);

size_t pattern_group_count(const struct pattern *pattern);
bool pattern_matches(const struct pattern *pattern, const char *line);

/* Group 0 is the whole match. A group that took no part in the match is empty. */
bool pattern_find(const struct pattern *pattern, const char *line, size_t group,
                  struct excerpt *found);
