/* Reads a configuration's sections, each by the part that it describes. */
#include "gateway/configuration.h"

#include <malloc.h>
#include <stdlib.h>

#include "config/keys/key_reader.h"
#include "config/read/document.h"
#include "config/yaml/fingerprint.h"

struct sections {
    const struct tagway_node *buses;
    const struct tagway_node *devices;
    const struct tagway_node *server;
    const struct tagway_node *history;
    const struct tagway_node *web;
    const struct tagway_node *mqtt;
    const struct tagway_node *include;
    const char *control;
};

static const struct tagway_key section_rows[] = {
    {"control", TAGWAY_PATH, offsetof(struct sections, control),
     .help = "The socket through which commands reach the daemon."},
    {"buses", TAGWAY_NODE, offsetof(struct sections, buses), .help = "The field buses, by name."},
    {"devices", TAGWAY_NODE, offsetof(struct sections, devices), .help = "The devices, by name."},
    {"server", TAGWAY_NODE, offsetof(struct sections, server),
     .help = "The Modbus TCP server; off when absent."},
    {"history", TAGWAY_NODE, offsetof(struct sections, history),
     .help = "The history database; off when absent."},
    {"web", TAGWAY_NODE, offsetof(struct sections, web),
     .help = "The web page, its API and the metrics; off when absent."},
    {"mqtt", TAGWAY_NODE, offsetof(struct sections, mqtt),
     .help = "Forwarding to an MQTT broker; off when absent."},
    {"include", TAGWAY_NODE, offsetof(struct sections, include),
     .help = "Further files or globs, whose sections join this file's."},
};

const struct tagway_keys configuration_keys = TAGWAY_KEYS(section_rows, struct sections);

/* 0 for a section that is absent. */
static uint64_t fingerprint_of_settings(const struct tagway_node *section)
{
    static const char *const compared_one_by_one[] = {"units", NULL};

    return section != NULL ? 1 + fingerprint_without(section, compared_one_by_one) : 0;
}

static void read_sections(struct configuration *configuration, struct reader *reader,
                          const struct tagway_node *top)
{
    struct driver_source drivers = plugins_as_source(&configuration->plugins);
    struct plant *plant = &configuration->plant;
    struct sections sections;

    keys_read(reader_place(reader, "the configuration", NULL, top), &configuration_keys, &sections);
    configuration->control_path = sections.control;
    configuration->server_fingerprint = fingerprint_of_settings(sections.server);
    configuration->history_fingerprint = fingerprint_of_settings(sections.history);
    configuration->mqtt_fingerprint = fingerprint_of_settings(sections.mqtt);

    if (top->first == NULL && reader->mistakes == 0) {
        reader_warning(reader, top->position,
                       "the file is empty; expected \"buses\" and \"devices\"");
    }

    plant_read(plant, reader, &drivers, sections.buses, sections.devices);
    if (sections.server != NULL) {
        configuration->server = server_config_read(reader, sections.server, plant);
    }
    if (sections.history != NULL) {
        configuration->history = history_config_read(reader, sections.history, plant);
    }
    if (sections.web != NULL) {
        configuration->web = web_config_read(reader, sections.web);
    }
    if (sections.mqtt != NULL) {
        configuration->mqtt = mqtt_config_read(reader, sections.mqtt, sections.history != NULL);
    }
}

struct configuration *configuration_load(const char *path, FILE *problems)
{
    struct configuration *configuration = memory_new(1, sizeof *configuration);
    struct reader reader = {.keep = &configuration->arena};

    configuration->path = arena_text(reader.keep, reader_absolute_path(&reader, path));

    const struct tagway_node *top = document_read(&reader, path);
    if (top != NULL) {
        read_sections(configuration, &reader, top);
    }

    bool is_sound = reader.mistakes == 0;
    reader_print_problems(&reader, problems);
    reader_free(&reader);
    malloc_trim(0);

    if (!is_sound) {
        configuration_free(configuration);
        return NULL;
    }
    return configuration;
}

void configuration_free(struct configuration *configuration)
{
    if (configuration != NULL) {
        plant_free(&configuration->plant);
        plugins_unload(&configuration->plugins);
        arena_free(&configuration->arena);
        free(configuration);
    }
}

static bool read_path(struct reader *reader, const struct tagway_node *node, char path[PATH_MAX])
{
    const char *text = "";
    bool is_sound = true;

    if (node != NULL) {
        const struct tagway_key key = {node->key, TAGWAY_PATH};

        is_sound = keys_read_value(reader_place(reader, "the configuration", NULL, node), &key,
                                   node, &text);
    }
    text_copy(path, PATH_MAX, text);
    return is_sound;
}

bool configuration_locate(const char *path, struct locations *locations, FILE *problems)
{
    struct arena arena = {0};
    struct reader reader = {.keep = &arena, .salvages = true};

    const struct tagway_node *top = document_read(&reader, path);
    const struct tagway_node *history = node_find(top, "history");
    bool found = top != NULL && read_path(&reader, node_find(top, "control"), locations->control) &&
                 read_path(&reader, node_find(history, "path"), locations->database);

    locations->has_history = history != NULL;
    if (!found) {
        reader_print_problems(&reader, problems);
    }
    reader_free(&reader);
    arena_free(&arena);
    return found;
}
