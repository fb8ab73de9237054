/* Reads the `server` section's own settings. */
#include "config/keys/network_keys.h"
#include "config/keys/path_check.h"
#include "outlets/modbus/map/map_builder.h"
#include "outlets/modbus/map/server_config.h"

static void check_overlaps(const struct tagway_place *place, const struct endpoint_list *list,
                           const struct endpoint_list *earlier)
{
    char one[ENDPOINT_TEXT_SIZE];
    char other[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < list->count; i++) {
        for (size_t j = 0; j < (earlier == list ? i : earlier->count); j++) {
            if (endpoint_overlaps(&list->endpoints[i], &earlier->endpoints[j])) {
                endpoint_format(&list->endpoints[i], one);
                endpoint_format(&earlier->endpoints[j], other);
                tagway_mistake(place, "listen", "cannot listen on both %s and %s", other, one);
                return;
            }
        }
    }
}

static void read_tls(struct server_config *config, const struct tls_settings *settings)
{
    const struct tls_files *files = &settings->files;
    struct tagway_error error;

    config->secure_listen = network_keys_read_listen(settings->place, MODBUS_SECURE_PORT);
    config->tls = *files;
    path_check_secret(settings->place, "key", files->key);
    check_overlaps(settings->place, &config->secure_listen, &config->secure_listen);
    check_overlaps(settings->place, &config->secure_listen, &config->listen);

    if (files->certificate == NULL || files->key == NULL || files->client_ca == NULL) {
        return;
    }
    config->tls_module = module_load("tls", &error);
    if (config->tls_module == NULL || config->tls_module->check(files, &error) < 0) {
        tagway_mistake(settings->place, error.cause, "%s", error.message);
    }
}

static void read_listeners(struct server_config *config, const struct tagway_place *place,
                           const struct server_settings *settings)
{
    size_t mistakes = place->reader->mistakes;

    config->listen = network_keys_read_listen(place, MODBUS_PORT);
    check_overlaps(place, &config->listen, &config->listen);
    if (settings->tls.place != NULL) {
        read_tls(config, &settings->tls);
    }
    if (config->listen.count + config->secure_listen.count == 0 &&
        node_first(settings->serial) == NULL && mistakes == place->reader->mistakes) {
        tagway_mistake(place, "listen", "expected at least one address to listen on");
    }
}

static struct access_rule read_access(const struct tagway_place *place,
                                      const struct server_settings *settings)
{
    struct access_rule access = {network_everyone, network_this_machine, settings->tls.write_roles,
                                 network_everyone};

    network_keys_read_networks(place, "allow_read", &access.readers);
    network_keys_read_networks(place, "allow_write", &access.writers);
    return access;
}

static void settle_default_unit(struct served_map *map, const struct tagway_place *place,
                                int64_t id)
{
    static const uint8_t aliases[] = {0, UINT8_MAX};

    if (id == TAGWAY_UNSET && map->unit_count == 1 &&
        map->units[0]->first_id == map->units[0]->last_id) {
        id = map->units[0]->first_id;
    }
    if (id == TAGWAY_UNSET) {
        return;
    }
    if (map->by_id[id] == NULL) {
        tagway_mistake(place, "default_unit", "there is no unit %d", (int)id);
        return;
    }

    for (size_t i = 0; i < TAGWAY_COUNT(aliases); i++) {
        if (map->by_id[aliases[i]] == NULL) {
            map->by_id[aliases[i]] = map->by_id[id];
            map->true_id[aliases[i]] = (uint8_t)id;
        }
    }
}

static void read_map(struct map_builder *builder, const struct tagway_place *place,
                     const struct server_settings *settings)
{
    struct point_defaults defaults =
        point_defaults_read(place, settings->order, settings->on_bad, (struct point_defaults){0});

    builder->map->access = read_access(place, settings);
    heartbeats_read(builder, settings->heartbeats);

    size_t mistakes = builder->reader->mistakes;
    units_read(builder, settings, &defaults);
    settle_default_unit(builder->map, place, settings->default_unit);
    if (mistakes == builder->reader->mistakes) {
        heartbeats_check_served(builder, settings->heartbeats);
    }
    name_index_free(&builder->heartbeats);
    if (builder->reader->mistakes == 0 && builder->map->unit_count == 0) {
        tagway_warning(place, "units", "there are no \"units\", so nothing is served");
    }
}

static void warn_of_simulation(const struct tagway_place *place, const struct plant *plant,
                               const char *where)
{
    for (size_t i = 0; i < plant->bus_count; i++) {
        if (plant->buses[i]->public.simulate) {
            tagway_warning(place, "listen",
                           "bus %s is simulated, so its values are served as bad %s "
                           "unless \"serve_simulated\" is true",
                           plant->buses[i]->public.name, where);
            return;
        }
    }
}

const void *server_config_read(const struct outlet_section *section)
{
    struct reader *reader = section->reader;
    const struct plant *plant = section->plant;
    const struct tagway_place *place = reader_place(reader, "the server", NULL, section->node);
    struct server_config *config = tagway_keep(place, sizeof *config);
    struct server_settings settings = {0};

    keys_read(place, &server_keys, &settings);
    config->max_clients = (size_t)settings.max_clients;
    config->idle_timeout_ns = settings.idle_timeout_ns;
    config->frame_timeout_ns = settings.frame_timeout_ns;
    config->write_timeout_ns = settings.write_timeout_ns;
    config->forward_timeout_ns = settings.forward_timeout_ns;
    config->serve_simulated = settings.serve_simulated;
    config->joins_split_writes = settings.split_writes;

    read_listeners(config, place, &settings);
    read_map(&(struct map_builder){reader, plant, &config->map}, place, &settings);
    slaves_read(config, place, settings.serial, plant);

    bool is_local = !config->has_ports && endpoint_list_is_loopback(&config->rtu_listen) &&
                    endpoint_list_is_loopback(&config->listen) &&
                    endpoint_list_is_loopback(&config->secure_listen);
    if (!is_local && !config->serve_simulated) {
        warn_of_simulation(place, plant,
                           config->has_ports ? "with a serial port" : "beyond loopback");
    }
    return config;
}
