/* Starts and stops the server: its listeners, and the service behind them. */
#include <stdlib.h>

#include "outlets/modbus/server_private.h"

static const int64_t summary_period_ns = 60 * TAGWAY_SECOND;

static int listen_on(struct server *server, const struct endpoint_list *list, bool is_secure,
                     struct tagway_error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        if (listener_open(server, &list->endpoints[i], is_secure, error) < 0) {
            return -1;
        }
    }
    return 0;
}

static int load_certificates(struct server *server, const struct tls_files *files,
                             struct tagway_error *error)
{
    if (server->tls != NULL) {
        return tls_renew(server->tls, files, error);
    }
    server->tls = tls_new(files, server->loop, error);
    return server->tls != NULL ? 0 : -1;
}

int server_open_listeners(struct server *server, const struct server_config *config,
                          struct tagway_error *error)
{
    descriptors_prepare(config->max_clients, server->sweep.watch.descriptor);
    if (listen_on(server, &config->listen, false, error) < 0 ||
        (config->secure_listen.count > 0 && load_certificates(server, &config->tls, error) < 0)) {
        return -1;
    }
    return listen_on(server, &config->secure_listen, true, error);
}

/* The sockets have the last word: after a failed reload they differ from the configuration. */
bool server_is_local(const struct server *server)
{
    for (const struct listener *each = server->listeners; each != NULL; each = each->next) {
        if (!endpoint_is_loopback(&each->endpoint)) {
            return false;
        }
    }
    return true;
}

struct service *server_make_service(struct server *server, const struct plant *plant,
                                    struct tag_table *table, struct gate *gate,
                                    struct tagway_error *error)
{
    const struct service_setup setup = {
        .config = server->config,
        .plant = plant,
        .table = table,
        .gate = gate,
        .loop = server->loop,
        .totals = &server->totals,
        .takes_simulated = server->config->serve_simulated || server_is_local(server),
    };

    return service_new(&setup, error);
}

static void summarise_logs(void *context)
{
    struct server *server = context;

    log_summarise(&server->rejection_log);
    log_summarise(&server->shortage_log);
    log_summarise(&server->closing_log);
    service_summarise_logs(server->service);
}

struct server *server_start(const struct server_config *config, const struct plant *plant,
                            struct tag_table *table, struct gate *gate, struct loop *loop,
                            struct tagway_error *error)
{
    struct server *server = memory_new(1, sizeof *server);

    server->config = config;
    server->loop = loop;
    if (loop_timer_open(&server->resume, loop, listeners_resume, server, error) == 0 &&
        loop_timer_open(&server->sweep, loop, connection_list_sweep, server, error) == 0 &&
        loop_timer_open(&server->summary, loop, summarise_logs, server, error) == 0 &&
        server_open_listeners(server, config, error) == 0) {
        server->service = server_make_service(server, plant, table, gate, error);
    }

    if (server->service == NULL) {
        tagway_error_prefix(error, "server");
        server_stop(server);
        return NULL;
    }
    loop_timer_set(&server->summary, tagway_now_ns() + summary_period_ns, summary_period_ns);
    return server;
}

void server_stop(struct server *server)
{
    while (server->listeners != NULL) {
        listener_close(server->listeners);
    }
    while (server->connections != NULL) {
        connection_close(server->connections);
    }
    service_free(server->service);
    tls_free(server->tls);
    loop_source_close(&server->resume);
    loop_source_close(&server->sweep);
    loop_source_close(&server->summary);
    free(server);
}
