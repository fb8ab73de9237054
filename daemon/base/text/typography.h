/* The characters that word processors, web pages and PDF manuals put in place of plain ones. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Each gives the bytes of such a character at the start of UTF-8 `text`, or 0. */
size_t typography_space_length(const char *text);     /* no-break, thin, ideographic */
size_t typography_invisible_length(const char *text); /* zero-width, direction marks */
size_t typography_quote_length(const char *text);     /* curly quotes and guillemets */
size_t typography_dash_length(const char *text);      /* minus sign, en dash */

/* The bytes of a curly quote at the end of `text`, or 0. */
size_t typography_closing_quote_length(const char *text);

bool typography_has_quote(const char *text, size_t length);

/* In place: odd spaces become plain ones, and invisible characters go. */
void typography_plain_spaces(char *text);

/* In place: minus signs and dashes become hyphens. */
void typography_plain_dashes(char *text);
