/* The DBC parser alone, which takes many times more inputs a second than with tags made of them. */
#include <stdlib.h>

#include "can/dbc/dbc.h"
#include "input.h"

/* In the core's place. */
void tagway_map_warning(struct tagway_map *map, unsigned line, const char *format, ...)
{
    EXPECT(format[0] != '\0');
}

void tagway_map_mistake(struct tagway_map *map, unsigned line, const char *format, ...)
{
    EXPECT(format[0] != '\0');
}

static void expect_a_sound_signal(const struct dbc_signal *signal)
{
    unsigned depth = 0;

    EXPECT(signal->width >= 1 && signal->width <= 64);
    for (; signal->range_count > 0; signal = signal->multiplexer) {
        depth++;
        EXPECT(depth <= DBC_DEEPEST_MULTIPLEXING && signal->range_count <= DBC_MOST_RANGES);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = input_text(&(struct input){data, size}, '\0');
    struct dbc dbc;

    dbc_parse(&dbc, text, NULL);
    for (const struct dbc_message *each = dbc.messages; each != NULL; each = each->next) {
        EXPECT(each->size <= DBC_LARGEST_MESSAGE);
        for (const struct dbc_signal *signal = each->signals; signal != NULL;
             signal = signal->next) {
            if (!signal->is_skipped) {
                expect_a_sound_signal(signal);
            }
        }
    }
    pool_free(&dbc.pool);
    free(text);
    return 0;
}
