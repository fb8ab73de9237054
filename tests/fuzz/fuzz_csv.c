/* `tagway import`. The first line has options, as "addresses=holding first=1"; a list follows. */
#include <stdlib.h>

#include "base/text/text_file.h"
#include "config/keys/key_value.h"
#include "import/import.h"
#include "input.h"
#include "sandbox.h"

static const char plant[] = "buses: {line: {driver: modbus-rtu, port: tty}}\n"
                            "devices: {device: {bus: line, address: 1, map: map.yaml}}\n";

/* The options point into `line`. */
static void read_options(char *line, struct import_options *options)
{
    const struct tagway_keys keys = TAGWAY_KEYS(import_key_rows, struct import_options);
    struct tagway_error error;

    key_set_fallbacks(&keys, options);
    while (line != NULL) {
        char *value = strsep(&line, " ");
        const char *name = strsep(&value, "=");

        if (value != NULL) {
            key_set_option(&keys, options, name, value, &error);
        }
    }
}

static void expect_any_map_to_be_valid(const char *list, const struct import_options *options)
{
    struct tagway_error error;
    char *map = NULL;
    size_t size = 0;

    FILE *stream = open_memstream(&map, &size);
    EXPECT(stream != NULL);

    int status = import_register_list(list, "list.csv", options, stream, stdout, &error);
    fclose(stream);
    if (status == 0) {
        sandbox_put("map.yaml", map, size);
        EXPECT(sandbox_check(plant, strlen(plant)));
    }
    free(map);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char *first_line = input_text(&input, '\n');
    struct import_options options;
    struct tagway_error error;

    read_options(first_line, &options);

    struct text_file_encoding encoding = {.legacy = options.encoding};
    char *list = text_file_decode(input.data, input.size, &encoding, &error);
    if (list != NULL) {
        expect_any_map_to_be_valid(list, &options);
    }
    free(list);
    free(first_line);
    return 0;
}
