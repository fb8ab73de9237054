/* Groups the links by device and by source, and carries them over a reload. */
#include "rules/links/link_set.h"

#include <stdlib.h>

static const struct tagway_device *target_device(const struct link_member *member)
{
    return member->link.config->target->public.device;
}

static void add_device(struct link_set *set, struct link_member *first)
{
    const struct tagway_device *target = target_device(first);
    struct device_links *device = &set->devices[set->device_count++];

    *device = (struct device_links){
        .first = first,
        .due = &set->due_lists[first - set->members],
        .items = set->items,
        .requests_on_bus = &set->requests_by_bus[bus_config_of(target->bus)->index],
    };
    set->by_online_tag[device_config_of(target)->own_tags[DEVICE_ONLINE]->index] = device;
}

struct link_set link_set_make(const struct links_config *config, const struct plant *plant)
{
    struct link_set set = {
        .members = memory_new(config->count, sizeof *set.members),
        .count = config->count,
        .devices = memory_new(config->count, sizeof *set.devices),
        .by_source = memory_new(plant->tag_count, sizeof(struct link_member *)),
        .by_online_tag = memory_new(plant->tag_count, sizeof(struct device_links *)),
        .due_lists = memory_new(config->count, sizeof(struct link_member *)),
        .items = memory_new(config->count, sizeof *set.items),
        .requests_by_bus = memory_new(plant->bus_count, sizeof *set.requests_by_bus),
    };

    for (size_t i = 0; i < config->count; i++) {
        const struct tag_config *source = config->links[i].source;
        struct link_member *member = &set.members[i];

        link_init(&member->link, &config->links[i], tagway_now_ns());
        if (i == 0 || target_device(member) != target_device(member - 1)) {
            add_device(&set, member);
        }
        member->device = &set.devices[set.device_count - 1];
        member->device->end = member + 1;

        if (source != NULL) {
            member->next_of_source = set.by_source[source->index];
            set.by_source[source->index] = member;
        }
    }
    return set;
}

/* The new link with the same target, or NULL. A target whose meaning has changed is another. */
static struct link_member *find_successor(const struct name_index *by_target,
                                          const struct link_member *old)
{
    struct link_member *member = name_index_find(by_target, link_name(&old->link));

    if (member == NULL ||
        member->link.config->target->fingerprint != old->link.config->target->fingerprint) {
        return NULL;
    }
    return member;
}

/* A request none of whose links is left stays with the old device, and is taken back. */
static void inherit_request(const struct name_index *by_target, struct device_links *old)
{
    struct link_request *request = old->request;
    struct device_links *device = NULL;

    for (size_t i = 0; i < request->count; i++) {
        if (request->members[i] != NULL) {
            request->members[i] = find_successor(by_target, request->members[i]);
        }
        if (request->members[i] != NULL) {
            device = request->members[i]->device;
        }
    }

    if (device != NULL) {
        old->request = NULL;
        device_links_adopt(device, request);
    }
}

void link_set_inherit(struct link_set *set, struct link_set *old)
{
    struct name_index by_target = {0};

    for (size_t i = 0; i < set->count; i++) {
        name_index_add(&by_target, link_name(&set->members[i].link), &set->members[i]);
    }

    for (size_t i = 0; i < old->count; i++) {
        const struct link_member *before = &old->members[i];
        struct link_member *member = find_successor(&by_target, before);

        if (member != NULL) {
            link_inherit(&member->link, &before->link);
            member->device->is_offline = before->device->is_offline;
            text_copy(member->device->error, sizeof member->device->error, before->device->error);
        }
    }

    for (size_t i = 0; i < old->device_count; i++) {
        if (old->devices[i].request != NULL) {
            inherit_request(&by_target, &old->devices[i]);
        }
    }
    name_index_free(&by_target);
}

void link_set_free(struct link_set *set)
{
    for (size_t i = 0; i < set->device_count; i++) {
        if (set->devices[i].request != NULL) {
            gate_withdraw(set->devices[i].request->ticket);
            free(set->devices[i].request);
        }
    }
    for (size_t i = 0; i < set->count; i++) {
        link_free(&set->members[i].link);
    }
    free(set->members);
    free(set->devices);
    free(set->by_source);
    free(set->by_online_tag);
    free(set->due_lists);
    free(set->items);
    free(set->requests_by_bus);
}
