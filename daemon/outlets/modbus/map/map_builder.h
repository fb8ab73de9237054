/* What the readers of the `server` section share. Private to server/. */
#pragma once

#include "config/keys/key_reader.h"
#include "outlets/modbus/map/server_keys.h"

struct map_builder {
    struct reader *reader;
    const struct plant *plant;
    struct served_map *map;
    struct name_index heartbeats;
};

/* What a point inherits from its unit, and a unit from the server. */
struct point_defaults {
    enum tagway_order order;
    enum on_bad on_bad;
    struct value on_bad_number;
};

/* A point, and where it was described. */
struct draft {
    struct point point;
    const struct tagway_place *place;
    size_t rank; /* among equal addresses */
};

/* One table's points, in any order. */
struct draft_list {
    enum tagway_table table;
    struct draft *drafts;
    size_t count;
    size_t capacity;
};

/* heartbeat_reader.c */
void heartbeats_read(struct map_builder *builder, const struct tagway_node *node);
void heartbeats_check_served(struct map_builder *builder, const struct tagway_node *node);

/* The heartbeat that `place` names, which now counts as served. NULL after a mistake. */
const struct heartbeat *heartbeats_take(struct map_builder *builder,
                                        const struct tagway_place *place, const char *name);

/* unit_reader.c */
void units_read(struct map_builder *builder, const struct server_settings *server,
                const struct point_defaults *defaults);

/* Reports at `key` that no device has this name, unless a mistake kept it out. */
void units_report_unknown(const struct map_builder *builder, const struct tagway_place *place,
                          const char *key, const char *name, bool may_be_bus);

/* block_reader.c */
bool block_is_written(const struct tagway_node *node);
void block_read(struct map_builder *builder, const struct tagway_place *place, uint16_t address,
                const struct point_defaults *defaults, struct draft_list *list);

/* point_reader.c */
struct point_defaults point_defaults_read(const struct tagway_place *place, int order,
                                          const char *on_bad, struct point_defaults inherited);

/* Sets `on_bad` and `substitute` for a point that has its format. */
void point_settle_on_bad(struct point *point, const struct tagway_place *place,
                         const struct point_defaults *defaults);

/* In a block, the tag is one of `device`, which is otherwise NULL. False after a mistake. */
bool point_read(struct map_builder *builder, const struct tagway_place *place,
                const struct tagway_device *device, enum tagway_table table,
                const struct point_defaults *defaults, struct point *point);

/* mirror_reader.c */
void mirror_add_points(struct draft_list *list, const struct device_config *device,
                       const struct tagway_place *place, const struct point_defaults *defaults);

/* table_reader.c */
void draft_list_add(struct draft_list *list, const struct point *point,
                    const struct tagway_place *place);
void table_add_point(struct map_builder *builder, const struct tagway_place *place,
                     uint16_t address, const struct tagway_device *device,
                     const struct point_defaults *defaults, struct draft_list *list);
void table_read(struct map_builder *builder, const struct tagway_place *unit_place,
                const struct tagway_node *node, const struct point_defaults *defaults,
                struct draft_list *list);

/* Checks the points against each other, and frees the list. */
struct served_table table_finish(struct map_builder *builder, struct draft_list *list,
                                 bool gaps_read_zero);
