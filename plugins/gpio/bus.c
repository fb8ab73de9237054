/* Opens a chip, and takes and releases the lines of its tags. */
#include "gpio/bus.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

void *panel_create(const struct tagway_bus *bus, struct tagway_host *host,
                   struct tagway_error *error)
{
    size_t most = 1;

    for (size_t i = 0; i < bus->device_count; i++) {
        most += bus->devices[i]->tag_count;
    }

    struct panel *panel = malloc(sizeof *panel);
    struct terminal *terminals = calloc(most, sizeof *terminals);
    if (panel == NULL || terminals == NULL) {
        free(panel);
        free(terminals);
        tagway_fail(error, "out of memory");
        return NULL;
    }

    *panel = (struct panel){host, bus, NULL, -1, -1, terminals};
    for (size_t i = 0; i < bus->device_count; i++) {
        for (size_t j = 0; j < bus->devices[i]->tag_count && bus->devices[i]->enabled; j++) {
            const struct tagway_tag *tag = bus->devices[i]->tags[j];

            terminals[panel->terminal_count++] = (struct terminal){tag, tag->settings};
        }
    }
    return panel;
}

void panel_destroy(void *state)
{
    struct panel *panel = state;

    free(panel->terminals);
    free(panel);
}

enum tagway_result panel_lose(const struct terminal *terminal, struct tagway_error *error)
{
    tagway_fail_errno(error, "cannot use the lines of %s", terminal->tag->name);
    return TAGWAY_PORT_LOST;
}

void panel_lose_count(struct panel *panel, struct terminal *terminal, const char *cause)
{
    const struct tagway_tag *tag = terminal->tag;
    bool starts_again = terminal->settings->on_loss == ON_LOSS_ZERO;
    bool is_news = starts_again ? terminal->count > 0 : !terminal->is_count_lost;
    const char *remedy = tag->writable ? "it is written" : "the gateway restarts";

    if (is_news) {
        tagway_log(panel->host, "%s may have missed pulses, since %s; it %s%s", tag->name, cause,
                   starts_again ? "starts again from 0" : "is invalid until ",
                   starts_again ? "" : remedy);
    }
    terminal->count = 0;
    terminal->is_count_lost = !starts_again;
}

static int find_offsets(struct chip *chip, const char *const *lines, struct group_request *request,
                        struct tagway_error *error)
{
    for (size_t i = 0; i < request->count; i++) {
        int64_t offset;

        if (!tagway_parse_integer(lines[i], &offset)) {
            offset = chip_find_line(chip, lines[i]);
        }
        if (offset < 0) {
            return tagway_fail(error, "the chip has no line \"%s\" (see gpioinfo)", lines[i]);
        }
        request->offsets[i] = (unsigned)offset;
    }
    return 0;
}

static int fail_to_request(const char *otherwise, struct tagway_error *error)
{
    if (errno == EBUSY) {
        return tagway_fail(error, "a line is in use by another program or a driver (see gpioinfo)");
    }
    if (errno == EINVAL) {
        return tagway_fail(error, "the chip has no such line, or it cannot be used in this way");
    }
    return tagway_fail_errno(error, "%s", otherwise);
}

static int take_handshake(struct panel *panel, const struct handshake *handshake, enum use use,
                          struct group **group, struct tagway_error *error)
{
    struct group_request request = {.count = 1, .use = use, .is_active_low = handshake->active_low};

    if (handshake->place == NULL) {
        return 0;
    }
    if (find_offsets(panel->chip, &handshake->line, &request, error) < 0) {
        return -1;
    }
    *group = group_request(panel->chip, &request);
    return *group != NULL ? 0 : fail_to_request("cannot take its lines", error);
}

static enum use use_of(const struct panel *panel, const struct gpio_tag *settings)
{
    if (settings->role != ROLE_OUTPUT) {
        return USE_INPUT;
    }
    /* `tagway poll` only reads, so it must not switch anything. */
    return tagway_is_single_pass(panel->host) ? USE_AS_IS : USE_OUTPUT;
}

static bool take_edges(struct panel *panel, struct terminal *terminal,
                       const struct group_request *request)
{
    const struct gpio_tag *settings = terminal->settings;

    /* With one kind of edge, a pulse counts even if it is over before the kernel looks. */
    bool needs_one_kind = settings->role == ROLE_COUNTER && settings->debounce_ns == 0;
    enum edge_kind kind = needs_one_kind ? (enum edge_kind)settings->count : EDGES_BOTH;

    terminal->has_edges =
        edge_line_open(&terminal->edges, panel->chip_descriptor, request, kind) == 0;
    return terminal->has_edges;
}

static int take_data(struct panel *panel, struct terminal *terminal, struct tagway_error *error)
{
    const struct gpio_tag *settings = terminal->settings;
    enum use use = use_of(panel, settings);
    struct group_request request = {
        .count = settings->lines.count,
        .use = use,
        .bias = use == USE_AS_IS ? BIAS_AS_IS : (enum bias)settings->bias,
        .drive = use == USE_OUTPUT ? (enum drive)settings->drive : DRIVE_PUSH_PULL,
        .is_active_low = settings->active_low,
        .initial = settings->initial_raw,
    };

    if (find_offsets(panel->chip, settings->lines.items, &request, error) < 0) {
        return -1;
    }

    bool is_single_input = settings->role == ROLE_INPUT || settings->role == ROLE_COUNTER;
    if (is_single_input && take_edges(panel, terminal, &request)) {
        return 0;
    }
    if (is_single_input && (settings->role == ROLE_COUNTER || settings->debounce_ns > 0)) {
        return fail_to_request("\"count\" and \"debounce\" need a line with an interrupt", error);
    }

    terminal->data = group_request(panel->chip, &request);
    if (terminal->data == NULL) {
        return fail_to_request("cannot take its lines", error);
    }

    uint64_t levels;
    terminal->is_set = use != USE_OUTPUT || settings->strobe.place == NULL;
    terminal->can_read_back = use == USE_OUTPUT && group_read(terminal->data, &levels) == 0;
    return 0;
}

static int watch_edges(struct panel *panel, struct terminal *terminal, struct tagway_error *error)
{
    struct epoll_event interest = {EPOLLIN, {.ptr = terminal}};
    bool level;

    if (edge_line_level(&terminal->edges, &level) < 0 ||
        epoll_ctl(panel->edge_queue, EPOLL_CTL_ADD, terminal->edges.descriptor, &interest) < 0) {
        return tagway_fail_errno(error, "cannot watch its line");
    }
    terminal->debouncer = debouncer_start(terminal->settings->debounce_ns, level);
    return 0;
}

static int take_lines(struct panel *panel, struct terminal *terminal, struct tagway_error *error)
{
    const struct gpio_tag *settings = terminal->settings;
    bool has_handshake = use_of(panel, settings) != USE_AS_IS;

    /* The strobe first, so that it is at rest when the data lines move. */
    if ((has_handshake &&
         (take_handshake(panel, &settings->strobe, USE_OUTPUT, &terminal->strobe, error) < 0 ||
          take_handshake(panel, &settings->busy, USE_INPUT, &terminal->busy, error) < 0)) ||
        take_data(panel, terminal, error) < 0 ||
        (terminal->has_edges && watch_edges(panel, terminal, error) < 0)) {
        return tagway_error_prefix(error, "%s", terminal->tag->name);
    }
    return 0;
}

static int open_chip(struct panel *panel, struct tagway_error *error)
{
    const char *path = ((const struct gpio_bus *)panel->bus->settings)->port;
    char *real_path = realpath(path, NULL); /* libgpiod 1 may not follow a link */

    panel->chip = real_path != NULL ? chip_open(real_path) : NULL;
    free(real_path);
    if (panel->chip == NULL && errno == EACCES) {
        return tagway_fail(
            error, "cannot open %s: Permission denied (is the user in the group gpio?)", path);
    }
    if (panel->chip == NULL) {
        return errno == ENOTTY ? tagway_fail(error, "%s is not a GPIO chip", path)
                               : tagway_fail_errno(error, "cannot open %s", path);
    }

    panel->chip_descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (panel->chip_descriptor < 0) {
        return tagway_fail_errno(error, "cannot open %s", path);
    }

    panel->edge_queue = epoll_create1(EPOLL_CLOEXEC);
    return panel->edge_queue < 0 ? tagway_fail_errno(error, "cannot watch lines") : 0;
}

int panel_open(void *state, struct tagway_error *error)
{
    struct panel *panel = state;

    if (panel->bus->simulate) {
        return 0;
    }

    int status = open_chip(panel, error);
    for (size_t i = 0; i < panel->terminal_count && status == 0; i++) {
        status = take_lines(panel, &panel->terminals[i], error);
    }
    if (status < 0) {
        panel_close(panel);
        return -1;
    }

    for (size_t i = 0; i < panel->terminal_count && panel->was_ever_open; i++) {
        if (panel->terminals[i].settings->role == ROLE_COUNTER) {
            panel_lose_count(panel, &panel->terminals[i], "the chip was gone");
        }
    }
    panel->was_ever_open = true;
    tagway_watch(panel->host, panel->edge_queue);
    return 0;
}

static void release_lines(const struct panel *panel, struct terminal *terminal)
{
    /* Most chips keep a released line as it was, and nobody could switch it off any more. */
    if (terminal->data != NULL && use_of(panel, terminal->settings) == USE_OUTPUT) {
        group_write(terminal->data, terminal->settings->initial_raw);
    }

    if (terminal->has_edges) {
        close(terminal->edges.descriptor);
    }
    group_release(terminal->data);
    group_release(terminal->strobe);
    group_release(terminal->busy);
    terminal->has_edges = false;
    terminal->data = NULL;
    terminal->strobe = NULL;
    terminal->busy = NULL;
}

void panel_close(void *state)
{
    struct panel *panel = state;

    for (size_t i = 0; i < panel->terminal_count; i++) {
        release_lines(panel, &panel->terminals[i]);
    }
    if (panel->edge_queue >= 0) {
        close(panel->edge_queue);
    }
    if (panel->chip_descriptor >= 0) {
        close(panel->chip_descriptor);
    }
    if (panel->chip != NULL) {
        chip_close(panel->chip);
    }
    panel->edge_queue = -1;
    panel->chip_descriptor = -1;
    panel->chip = NULL;
}
