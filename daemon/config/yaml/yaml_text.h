/* Writes text into YAML, so that every reader gets the same text back. */
#pragma once

#include <stdio.h>

/* A key or value, on one line; in quotes unless it is safe without, even between braces. */
void yaml_text_write(FILE *stream, const char *text);

/* A number in a form that YAML 1.1 reads as one too: 0.000001, never 1e-06. */
void yaml_text_write_number(FILE *stream, double number);
