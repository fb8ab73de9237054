/*
 * Usage: load PORT CLIENTS IN_FLIGHT MILLISECONDS
 * Each client sends IN_FLIGHT requests, and as many again once all are answered. Prints the replies
 * a second, and the 99th percentile of that round trip in microseconds.
 */
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>

#include "exchange.h"

enum {
    LONGEST_US = 100000,
    TIMEOUT_MS = 30000
};

struct client {
    int descriptor;
    size_t received;
    int64_t asked_us;
};

struct load {
    size_t in_flight;
    uint8_t requests[MOST_IN_FLIGHT * REQUEST_SIZE];
    struct client clients[MOST_CLIENTS];
    int64_t ends_us;
    int busy_clients;
    uint64_t bytes;
    uint64_t round_trips;
    uint32_t histogram[LONGEST_US + 1];
};

static int64_t now_us(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void ask(const struct load *load, struct client *client)
{
    client->received = 0;
    client->asked_us = now_us();
    if (send(client->descriptor, load->requests, load->in_flight * REQUEST_SIZE, 0) < 0) {
        err(1, "cannot send");
    }
}

static void take_replies(struct load *load, struct client *client)
{
    uint8_t replies[MOST_IN_FLIGHT * REPLY_SIZE];
    ssize_t size =
        recv(client->descriptor, replies + client->received, sizeof replies - client->received, 0);

    if (size <= 0 ||
        (client->received == 0 && (size < 9 || replies[7] != 3 || replies[8] != 2 * REGISTERS))) {
        errx(1, "the server closed the connection, or did not send the registers");
    }
    client->received += (size_t)size;
    load->bytes += (uint64_t)size;

    if (client->received == load->in_flight * REPLY_SIZE) {
        int64_t took_us = now_us() - client->asked_us;

        load->histogram[took_us < LONGEST_US ? took_us : LONGEST_US]++;
        load->round_trips++;
        if (client->asked_us + took_us < load->ends_us) {
            ask(load, client);
        } else {
            load->busy_clients--;
        }
    }
}

static void connect_client(struct client *client, const char *port, int epoll)
{
    struct sockaddr_in address = loopback_at(port);

    client->descriptor = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(client->descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(client->descriptor, (struct sockaddr *)&address, sizeof address) < 0) {
        err(1, "cannot connect");
    }
    epoll_ctl(epoll, EPOLL_CTL_ADD, client->descriptor, &(struct epoll_event){EPOLLIN, {client}});
}

static int percentile_99(const struct load *load)
{
    uint64_t seen = load->histogram[0];
    int took_us = 0;

    while (seen * 100 < load->round_trips * 99) {
        seen += load->histogram[++took_us];
    }
    return took_us;
}

/* It waits for the last replies, so that the server has no work left when the next is measured. */
static void run(struct load *load, int epoll, int64_t length_us)
{
    struct epoll_event events[MOST_CLIENTS];
    int64_t began_us = now_us();

    load->ends_us = began_us + length_us;
    for (int i = 0; i < load->busy_clients; i++) {
        ask(load, &load->clients[i]);
    }

    while (load->busy_clients > 0) {
        int ready = epoll_wait(epoll, events, MOST_CLIENTS, TIMEOUT_MS);

        if (ready == 0) {
            errx(1, "the server has stopped answering");
        }

        for (int i = 0; i < ready; i++) {
            take_replies(load, events[i].data.ptr);
        }
    }
    printf("%.0f %d\n", (double)load->bytes / REPLY_SIZE * 1e6 / (double)(now_us() - began_us),
           percentile_99(load));
}

int main(int count, char **arguments)
{
    static const uint8_t request[REQUEST_SIZE] = {0, 0, 0, 0, 0, 6, 1, 3, 0, 0, 0, REGISTERS};

    if (count != 5 || number_in(arguments[2]) > MOST_CLIENTS ||
        number_in(arguments[3]) > MOST_IN_FLIGHT) {
        errx(2, "usage: load PORT CLIENTS IN_FLIGHT MILLISECONDS");
    }

    struct load load = {.in_flight = (size_t)number_in(arguments[3])};
    int client_count = number_in(arguments[2]);
    int epoll = epoll_create1(0);

    for (size_t i = 0; i < load.in_flight; i++) {
        memcpy(load.requests + i * REQUEST_SIZE, request, sizeof request);
    }
    for (int i = 0; i < client_count; i++) {
        connect_client(&load.clients[i], arguments[1], epoll);
    }
    load.busy_clients = client_count;
    run(&load, epoll, number_in(arguments[4]) * INT64_C(1000));
    return 0;
}
