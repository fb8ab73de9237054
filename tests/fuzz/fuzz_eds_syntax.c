/* The EDS parser alone, which takes many times more inputs a second than with tags made of them. */
#include <stdlib.h>

#include "can/canopen/eds.h"
#include "input.h"

enum {
    NODE_ID = 5,
    TPDO_COUNT = 4
};

/* In the core's place. */
void tagway_map_warning(struct tagway_map *map, unsigned line, const char *format, ...)
{
    EXPECT(format[0] != '\0');
}

void tagway_map_mistake(struct tagway_map *map, unsigned line, const char *format, ...)
{
    EXPECT(format[0] != '\0');
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = input_text(&(struct input){data, size}, '\0');
    struct pdo_mapping mapping;
    struct eds eds;
    uint64_t integer;

    eds_parse(&eds, text, NULL);
    for (size_t i = 0; i < eds.count; i++) {
        const struct eds_entry *entry = &eds.entries[i];

        /* So they are in order, and no object stands twice. */
        EXPECT(eds_find(&eds, entry->index, entry->subindex) == entry);
        eds_parse_integer(entry->fields[EDS_DEFAULT], NODE_ID, &integer);
    }
    for (unsigned number = 0; number < TPDO_COUNT; number++) {
        eds_find_tpdo(&eds, number, NODE_ID, &mapping);
    }
    pool_free(&eds.pool);
    free(text);
    return 0;
}
