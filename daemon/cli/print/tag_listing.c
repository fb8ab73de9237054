/* Lists live values. */
#include "cli/print/tag_listing.h"

#include "codec/json_value.h"

enum {
    VALUE_COLUMN = 1
};

static const struct listing_column columns[] = {
    {"tag"}, {"value"}, {"unit"}, {"quality"}, {"time"}, {"state", .is_optional = true},
};

struct listing *tag_listing_begin(FILE *stream, enum listing_format format)
{
    return listing_begin(stream, format, columns, TAGWAY_COUNT(columns));
}

void tag_listing_add(struct listing *listing, json_object *tag)
{
    struct value cells[TAGWAY_COUNT(columns)];

    for (size_t i = 0; i < TAGWAY_COUNT(columns); i++) {
        cells[i] = json_to_value(json_object_object_get(tag, columns[i].name));
    }

    json_object *decimals = json_object_object_get(tag, "decimals");
    if (decimals != NULL) {
        listing_round_next(listing, VALUE_COLUMN, json_object_get_int(decimals));
    }
    listing_add(listing, cells);
}
