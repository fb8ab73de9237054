/* Markdown tables, in which text stays text. */
#pragma once

#include <stdio.h>

/* Writes text for a cell: on one line, with everything that could be markup escaped. */
void markdown_write(FILE *stream, const char *text);
