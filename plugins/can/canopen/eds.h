/* The object dictionary in an EDS or DCF file (CiA 306). */
#pragma once

#include "can/canopen/canopen.h"
#include "can/settings/vendor_file.h"

enum eds_field {
    EDS_NAME,
    EDS_DENOTATION,
    EDS_OBJECT_TYPE,
    EDS_DATA_TYPE,
    EDS_ACCESS,
    EDS_LOW_LIMIT,
    EDS_HIGH_LIMIT,
    EDS_DEFAULT,
    EDS_VALUE,
    EDS_COMPACT_COUNT,
    /* Not in the standard, but several tools write them. */
    EDS_FACTOR,
    EDS_UNIT,
    EDS_DESCRIPTION,
    EDS_FIELD_COUNT
};

enum {
    EDS_MOST_ENTRIES = 200000,
    /* As a subindex: the section of the whole object. */
    EDS_WHOLE = -1
};

/* One section, or one member of a compact array. */
struct eds_entry {
    unsigned line;
    uint16_t index;
    int subindex;
    const char *fields[EDS_FIELD_COUNT]; /* NULL if absent or empty */
};

struct eds {
    /* By index and subindex, so that each whole object comes before its members. */
    struct eds_entry *entries;
    size_t count;
    const char *node_id; /* of a DCF; or NULL */
    struct pool pool;
};

/* `text` has LF line ends. Problems are reported to `map`. The caller frees `pool`. */
void eds_parse(struct eds *eds, const char *text, struct tagway_map *map);

const struct eds_entry *eds_find(const struct eds *eds, unsigned index, int subindex);

/* Decimal, 0x hex or 0 octal, and sums with $NODEID. Negative ones wrap. False for NULL too. */
bool eds_parse_integer(const char *text, unsigned node_id, uint64_t *integer);

/* The mapping that the file gives a TPDO, from 0. False if it has none or is switched off. */
bool eds_find_tpdo(const struct eds *eds, unsigned number, unsigned node_id,
                   struct pdo_mapping *mapping);

/* Adds a tag for each value in the file. */
void eds_describe(struct tagway_device *device, struct tagway_map *map, const char *text);
