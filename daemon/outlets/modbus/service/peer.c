/* Applies the access rules. */
#include "outlets/modbus/service/peer.h"

#include "base/clock.h"
#include "codec/json_value.h"

int64_t requester_timeout(const struct requester *requester, int64_t timeout_ns)
{
    return requester->longest_wait_ns > 0 ? clock_min(timeout_ns, requester->longest_wait_ns)
                                          : timeout_ns;
}

bool peer_may_read(const struct peer *peer, const struct access_rule *rule)
{
    return peer->is_on_port || rule->readers.networks == network_everyone.networks ||
           network_list_holds(&rule->readers, &peer->address);
}

static bool has_write_role(const struct peer *peer, const struct access_rule *rule)
{
    const char *const *roles = rule->write_roles.items;

    for (size_t i = 0; i < rule->write_roles.count && peer->role[0] != '\0'; i++) {
        if (text_equal(roles[i], peer->role)) {
            return true;
        }
    }
    return false;
}

bool peer_may_write(const struct peer *peer, const struct access_rule *rule)
{
    if (gate_scope_is_empty(peer->writable)) {
        return false;
    }
    if (peer->is_on_port) {
        return true;
    }
    if (!peer->is_secure) {
        return network_list_holds(&rule->writers, &peer->address);
    }
    return has_write_role(peer, rule) &&
           network_list_holds(&rule->secure_writers, &peer->address) && peer_may_read(peer, rule);
}

static bool admits(const struct access_rule *rule, const struct network_address *address,
                   bool is_secure)
{
    return network_list_holds(&rule->readers, address) ||
           (!is_secure && network_list_holds(&rule->writers, address));
}

bool peer_may_connect(const struct network_address *address, bool is_secure,
                      const struct served_map *map)
{
    for (size_t i = 0; i < map->unit_count; i++) {
        if (admits(&map->units[i]->access, address, is_secure)) {
            return true;
        }
    }
    return admits(&map->access, address, is_secure);
}

void traffic_add_status(const struct traffic *traffic, json_object *object)
{
    json_add_count(object, "requests", traffic->requests);
    json_add_count(object, "exceptions", traffic->exceptions);
    json_add_count(object, "writes", traffic->writes);
    json_add_count(object, "denied", traffic->denied);
    json_add_count(object, "split_reads", traffic->split_reads);
}
