/* One row for each section, and for each key whose value has a shape of its own. */
#include "schema/outline.h"

#include "config/read/plant_keys.h"
#include "gateway/configuration.h"
#include "outlets/history/record/history_config.h"
#include "outlets/modbus/map/server_keys.h"
#include "outlets/web/web.h"

static const struct tagway_key text = {.type = TAGWAY_TEXT};
static const struct tagway_key paths = {.type = TAGWAY_PATH, .flags = TAGWAY_LIST};
static const struct tagway_key number = {.type = TAGWAY_NUMBER};
static const struct tagway_key numbers = {.type = TAGWAY_NUMBER, .flags = TAGWAY_LIST};
static const struct tagway_key boolean = {.type = TAGWAY_BOOLEAN};

#define POINTS &server_point_keys, &text, "address", "^" OUTLINE_INTEGER "$"

static const struct outline_row rows[] = {
    {&configuration_keys, "server", &server_keys},
    {&configuration_keys, "history", &history_keys},
    {&configuration_keys, "web", &web_keys},
    {&configuration_keys, "mqtt", &mqtt_keys},
    {&configuration_keys, "include", NULL, &paths},

    {&server_keys, "units", &server_unit_keys, NULL, "unit", "^" OUTLINE_RANGE "$"},
    {&server_keys, "heartbeats", &server_heartbeat_keys, NULL, "name", "."},
    {&server_heartbeat_keys, "safe", NULL, &text, "tag", OUTLINE_TAG_NAME},
    {&server_unit_keys, "holding", POINTS},
    {&server_unit_keys, "input", POINTS},
    {&server_unit_keys, "coil", POINTS},
    {&server_unit_keys, "discrete", POINTS},

    {&tag_keys, "history", &tag_history_keys, &boolean},
    {&tag_keys, "states", NULL, &text, "number", "."},
    {&tag_keys, "invalid", NULL, &numbers},
    {&tag_keys, "min", NULL, &number},
    {&tag_keys, "max", NULL, &number},
};

static const struct tagway_key file_rows[] = {
    {"encoding", TAGWAY_TEXT,
     .help = "This file's own encoding, such as windows-1252, if it is neither UTF-8 nor UTF-16."},
};

const struct tagway_keys outline_file_keys = TAGWAY_KEYS(file_rows, const char *);

const struct outline_row *outline_find(const struct tagway_keys *owner, const char *key)
{
    for (size_t i = 0; i < TAGWAY_COUNT(rows); i++) {
        if (rows[i].owner == owner && text_equal(rows[i].key, key)) {
            return &rows[i];
        }
    }
    return NULL;
}
