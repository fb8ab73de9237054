/* Parses and prints a store's file. */
#include "store/document.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_KEY "tagway_store"

enum {
    CHECKSUM_SIZE = 17
};

static const uint64_t fnv_offset_basis = UINT64_C(0xCBF29CE484222325);
static const uint64_t fnv_prime = UINT64_C(0x100000001B3);

void *document_need(void *allocated)
{
    if (allocated == NULL) {
        abort();
    }
    return allocated;
}

static uint64_t add_to_hash(uint64_t hash, const char *text)
{
    do {
        hash = (hash ^ (uint8_t)*text) * fnv_prime;
    } while (*text++ != '\0');
    return hash;
}

/* False unless `values` is an object of strings. */
static bool make_checksum(json_object *values, char checksum[CHECKSUM_SIZE])
{
    uint64_t hash = fnv_offset_basis;
    json_object_iter each;

    if (!json_object_is_type(values, json_type_object)) {
        return false;
    }
    json_object_object_foreachC(values, each)
    {
        if (!json_object_is_type(each.val, json_type_string)) {
            return false;
        }
        hash = add_to_hash(add_to_hash(hash, each.key), json_object_get_string(each.val));
    }
    snprintf(checksum, CHECKSUM_SIZE, "%016" PRIx64, hash);
    return true;
}

static enum document_verdict judge(json_object *document)
{
    int64_t format = json_object_get_int64(json_object_object_get(document, FORMAT_KEY));
    const char *stated = json_object_get_string(json_object_object_get(document, "checksum"));
    char checksum[CHECKSUM_SIZE];

    if (format > DOCUMENT_FORMAT) {
        return DOCUMENT_NEWER;
    }
    if (format < 1 || stated == NULL ||
        !make_checksum(json_object_object_get(document, "values"), checksum) ||
        strcmp(stated, checksum) != 0) {
        return DOCUMENT_DAMAGED;
    }
    return DOCUMENT_SOUND;
}

enum document_verdict document_parse(const char *text, size_t size, json_object **values)
{
    if (size > 0 && memmem(text, size, "\"" FORMAT_KEY "\"", sizeof FORMAT_KEY + 1) == NULL) {
        return DOCUMENT_FOREIGN;
    }

    json_object *document = json_tokener_parse(text);
    enum document_verdict verdict = judge(document);

    if (verdict == DOCUMENT_SOUND) {
        *values = json_object_get(json_object_object_get(document, "values"));
    }
    json_object_put(document);
    return verdict;
}

char *document_print(json_object *values)
{
    const int layout =
        JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    json_object *document = document_need(json_object_new_object());
    char checksum[CHECKSUM_SIZE] = "";
    char *text = NULL;

    make_checksum(values, checksum);
    json_object_object_add(document, FORMAT_KEY, json_object_new_int(DOCUMENT_FORMAT));
    json_object_object_add(document, "values", json_object_get(values));
    json_object_object_add(document, "checksum", json_object_new_string(checksum));

    const char *printed = json_object_to_json_string_ext(document, layout);
    if (printed == NULL || asprintf(&text, "%s\n", printed) < 0) {
        abort();
    }
    json_object_put(document);
    return text;
}
