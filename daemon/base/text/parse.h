/* Numbers, durations and sizes as users type them. Each is false unless all of the text fits. */
#pragma once

#include <tagway/keys.h>

/* An integer from -2^63 to 2^64 - 1, as a sign and a magnitude. */
bool parse_wide_integer(const char *text, bool *negative, uint64_t *magnitude);

/* A finite decimal number, or an integer in hex. */
bool parse_number(const char *text, double *number);

bool parse_boolean(const char *text, bool *truth);

/* "300ms", "1.5 s", "2min", "1h", "90d": the unit is required. */
bool parse_duration(const char *text, int64_t *duration_ns);

/* "2GB", "512MiB": the unit is required. */
bool parse_size(const char *text, int64_t *bytes);

/* "6-15", or "6" for 6-6. The first may not exceed the last. */
bool parse_range(const char *text, struct tagway_range *range);

/* The index of `text` in a NULL-terminated list, in any letter case; or -1. */
int parse_choice(const char *text, const char *const *choices);
