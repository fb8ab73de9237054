/*
 * The text of a store's file. Later releases must read every format that has been released.
 *
 *     {"tagway_store": 1, "values": {"NAME": "TEXT", ...}, "checksum": "16 hex digits"}
 *
 * The checksum is the 64-bit FNV-1a of each name and text in turn, each with its closing NUL.
 */
#pragma once

#include <json-c/json.h>
#include <stdbool.h>

enum {
    DOCUMENT_FORMAT = 1
};

enum document_verdict {
    DOCUMENT_SOUND,
    DOCUMENT_DAMAGED,
    /* Nothing shows that it ever was a store. */
    DOCUMENT_FOREIGN,
    DOCUMENT_NEWER,
};

/* `text` ends with a NUL after its `size` bytes. The caller owns the `values` of a sound one. */
enum document_verdict document_parse(const char *text, size_t size, json_object **values);

/* `values` is an object of strings. Free the result. */
char *document_print(json_object *values);

/* Aborts if `allocated` is NULL, as the daemon does when it is refused memory. */
void *document_need(void *allocated);
