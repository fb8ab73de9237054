/* Swaps the service behind the connections, and brings the listeners in line. */
#include "server/switch.h"

#include "server/server_private.h"

static bool report_failure(FILE *report, const struct tagway_error *error)
{
    fprintf(report, "server: %s\n", error->message);
    return false;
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

/* With `only_in_the_way`, it leaves those that do not keep a new address from being bound. */
static void close_unwanted(struct server *server, const struct server_config *config,
                           bool only_in_the_way)
{
    struct listener *next;

    for (struct listener *each = server->listeners; each != NULL; each = next) {
        const struct endpoint *at = &each->endpoint;
        bool is_wanted = is_listed(each->is_secure ? &config->secure_listen : &config->listen, at,
                                   endpoint_equal);
        bool is_in_the_way = is_listed(&config->listen, at, endpoint_overlaps) ||
                             is_listed(&config->secure_listen, at, endpoint_overlaps);

        next = each->next;
        if (!is_wanted && (is_in_the_way || !only_in_the_way)) {
            listener_close(each);
        }
    }
}

/* If a new address cannot be had, the old ones stay, so that SCADA can still connect. */
static bool switch_listeners(struct server *server, const struct server_config *config,
                             FILE *report)
{
    struct tagway_error error;

    close_unwanted(server, config, true);
    if (server_open_listeners(server, config, &error) < 0) {
        return report_failure(report, &error);
    }
    close_unwanted(server, config, false);
    return true;
}

bool server_switch(struct server *server, struct server_switch *change)
{
    const struct server_config *config = change->config;
    struct service *old = server->service;
    struct tagway_error error;

    server_report_changes(server->config, config, change->report);
    bool is_whole = switch_listeners(server, config, change->report);
    server->config = config;

    server->service =
        server_make_service(server, change->plant, change->table, change->gate, &error);
    change->retired = old;
    if (server->service == NULL) {
        return report_failure(change->report, &error);
    }

    service_hand_over(old, server->service);
    return is_whole;
}

void server_free_retired(struct service *retired)
{
    service_free(retired);
}
