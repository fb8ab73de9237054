/* Swaps the service behind the connections, and brings the listeners in line. */
#include "outlets/modbus/switch.h"

#include "outlets/modbus/server_private.h"

static void report_failure(FILE *report, const struct tagway_error *error)
{
    fprintf(report, "server: %s\n", error->message);
}

static bool is_listed(const struct endpoint_list *list, const struct endpoint *endpoint,
                      bool (*matches)(const struct endpoint *, const struct endpoint *))
{
    for (size_t i = 0; i < list->count; i++) {
        if (matches(&list->endpoints[i], endpoint)) {
            return true;
        }
    }
    return false;
}

/* A listener that has made way for a new address. */
struct displaced {
    struct endpoint endpoint;
    bool is_secure;
    struct displaced *next;
};

static bool is_wanted(const struct listener *listener, const struct server_config *config)
{
    return is_listed(listener->is_secure ? &config->secure_listen : &config->listen,
                     &listener->endpoint, endpoint_equal);
}

/* Closes the unwanted listeners that would keep a new address from being bound, and lists them. */
static struct displaced *make_way(struct server *server, const struct server_config *config,
                                  struct arena *arena)
{
    struct displaced *list = NULL;
    struct listener *next;

    for (struct listener *each = server->listeners; each != NULL; each = next) {
        bool is_in_the_way = is_listed(&config->listen, &each->endpoint, endpoint_overlaps) ||
                             is_listed(&config->secure_listen, &each->endpoint, endpoint_overlaps);

        next = each->next;
        if (is_in_the_way && !is_wanted(each, config)) {
            list = arena_copy(arena, &(struct displaced){each->endpoint, each->is_secure, list},
                              sizeof *list);
            listener_close(each);
        }
    }
    return list;
}

/* One fails only where a new listener has taken its place. */
static void reopen(struct server *server, const struct displaced *list)
{
    struct tagway_error unused;

    for (; list != NULL; list = list->next) {
        listener_open(server, &list->endpoint, list->is_secure, &unused);
    }
}

static void close_unwanted(struct server *server, const struct server_config *config)
{
    struct listener *next;

    for (struct listener *each = server->listeners; each != NULL; each = next) {
        next = each->next;
        if (!is_wanted(each, config)) {
            listener_close(each);
        }
    }
}

/* If a new address cannot be had, the old ones stay, so that SCADA can still connect. */
static bool switch_listeners(struct server *server, const struct server_config *config,
                             FILE *report)
{
    struct arena arena = {0};
    const struct displaced *displaced = make_way(server, config, &arena);
    struct tagway_error error;

    bool is_whole = server_open_listeners(server, config, &error) == 0;
    if (is_whole) {
        close_unwanted(server, config);
    } else {
        report_failure(report, &error);
        reopen(server, displaced);
    }
    arena_free(&arena);
    return is_whole;
}

/* A server on loopback serves simulated values as good, which must not reach a real SCADA. */
static void shut_out_other_machines(struct server *server, FILE *report)
{
    size_t count = server_is_local(server) ? connection_list_close_remote(server) : 0;

    if (count > 0) {
        fprintf(report, "server: connections from other machines closed: %zu\n", count);
    }
}

bool server_switch(struct server *server, struct server_switch *change)
{
    struct tagway_error error;

    server_report_changes(server->config, change->config, change->report);
    bool is_whole = switch_listeners(server, change->config, change->report);
    shut_out_other_machines(server, change->report);
    server->config = change->config;

    struct service *next =
        server_make_service(server, change->plant, change->table, change->gate, &error);
    if (next == NULL) {
        report_failure(change->report, &error);
        return false;
    }

    service_hand_over(server->service, next);
    change->retired = server->service;
    server->service = next;
    return is_whole;
}

void server_free_retired(struct service *retired)
{
    service_free(retired);
}
