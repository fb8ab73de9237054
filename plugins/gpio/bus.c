/* Opens a chip, and requests, hands over and releases the lines of its tags. */
#include "gpio/bus.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <gpiod.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/allocate.h"
#include "common/open_file.h"

static const struct gpio_bus_settings *settings_of(const struct gpio_bus *bus)
{
    return bus->config->settings;
}

void *gpio_create(const struct tagway_bus *config, struct tagway_host *host,
                  struct tagway_error *error)
{
    const struct gpio_bus_settings *settings = config->settings;
    struct gpio_bus *bus = allocate(sizeof *bus + settings->tag_count * sizeof bus->lines[0]);

    *bus = (struct gpio_bus){host, config, NULL, -1, -1, settings->tag_count};
    for (size_t i = 0; i < bus->tag_count; i++) {
        const struct gpio_tag *tag = settings->tags[i]->settings;

        bus->lines[i] = (struct tag_lines){settings->tags[i], tag, .output = tag->initial_raw};
    }
    return bus;
}

struct tag_lines *gpio_lines_of(struct gpio_bus *bus, const struct tagway_tag *tag)
{
    size_t index = ((const struct gpio_tag *)tag->settings)->index;

    assert(index < bus->tag_count && bus->lines[index].tag == tag);
    return &bus->lines[index];
}

enum tagway_result gpio_fail(const struct tag_lines *lines, struct tagway_error *error)
{
    tagway_fail_errno(error, "cannot use the lines of %s", lines->tag->name);
    return TAGWAY_PORT_LOST;
}

void gpio_lose_count(struct gpio_bus *bus, struct tag_lines *lines, const char *cause)
{
    const struct tagway_tag *tag = lines->tag;
    bool starts_again = lines->settings->on_loss == ON_LOSS_ZERO;

    if (starts_again && lines->count > 0) {
        tagway_log(bus->host, "%s may have missed pulses, since %s; it starts again from 0",
                   tag->name, cause);
    } else if (!starts_again && !lines->is_count_lost) {
        tagway_log(bus->host, "%s may have missed pulses, since %s; it is invalid until %s",
                   tag->name, cause, tag->writable ? "it is written" : "the gateway restarts");
    }
    lines->count = 0;
    lines->is_count_lost = !starts_again;
}

static int find_offsets(struct gpiod_chip *chip, const char *const *names,
                        struct group_request *request, struct tagway_error *error)
{
    for (size_t i = 0; i < request->count; i++) {
        int64_t offset;

        if (!tagway_parse_integer(names[i], &offset)) {
            offset = chip_find_line(chip, names[i]);
        }
        if (offset < 0) {
            return tagway_fail(error, "the chip has no line \"%s\" (see gpioinfo)", names[i]);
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

static int request_handshake(struct gpio_bus *bus, const struct handshake *handshake,
                             enum direction direction, struct group **group,
                             struct tagway_error *error)
{
    struct group_request request = {
        .count = 1, .direction = direction, .is_active_low = handshake->active_low};

    if (handshake->place == NULL) {
        return 0;
    }
    if (find_offsets(bus->chip, &handshake->line, &request, error) < 0) {
        return -1;
    }
    if (group_request(bus->chip, &request, group) < 0) {
        return fail_to_request("cannot take its lines", error);
    }
    return 0;
}

static enum direction direction_of(const struct gpio_bus *bus, const struct gpio_tag *settings)
{
    if (settings->role != ROLE_OUTPUT) {
        return DIRECTION_INPUT;
    }
    /* `tagway poll` only reads, so it must not switch anything. */
    return tagway_is_single_pass(bus->host) ? DIRECTION_AS_IS : DIRECTION_OUTPUT;
}

/* With one kind of edge, a pulse counts even if it is over before the kernel looks. */
static enum edge_kind edge_kind_of(const struct gpio_tag *settings)
{
    bool needs_one_kind = settings->role == ROLE_COUNTER && settings->debounce_ns == 0;

    return needs_one_kind ? (enum edge_kind)settings->count : EDGES_BOTH;
}

static int request_data(struct gpio_bus *bus, struct tag_lines *lines, struct tagway_error *error)
{
    const struct gpio_tag *settings = lines->settings;
    enum direction direction = direction_of(bus, settings);
    struct group_request request = {
        .count = settings->lines.count,
        .direction = direction,
        .bias = direction == DIRECTION_AS_IS ? BIAS_AS_IS : (enum bias)settings->bias,
        .drive = direction == DIRECTION_OUTPUT ? (enum drive)settings->drive : DRIVE_PUSH_PULL,
        .is_active_low = settings->active_low,
        .levels = lines->output,
    };
    uint64_t levels;
    bool level;

    if (find_offsets(bus->chip, settings->lines.items, &request, error) < 0) {
        return -1;
    }

    bool is_single_input = settings->role == ROLE_INPUT || settings->role == ROLE_COUNTER;
    if (is_single_input && edge_line_open(&lines->edges, bus->chip_descriptor, &request,
                                          edge_kind_of(settings), &level) == 0) {
        if (lines->was_counting) {
            gpio_lose_count(bus, lines, "the chip was gone");
        }
        lines->was_counting = settings->role == ROLE_COUNTER;
        lines->has_edges = true;
        lines->debouncer = debouncer_start(settings->debounce_ns, level);
        return 0;
    }
    if (is_single_input && (settings->role == ROLE_COUNTER || settings->debounce_ns > 0)) {
        return fail_to_request("\"count\" and \"debounce\" need a line with an interrupt", error);
    }

    if (group_request(bus->chip, &request, &lines->data) < 0) {
        return fail_to_request("cannot take its lines", error);
    }
    lines->can_read_back |= direction == DIRECTION_OUTPUT && group_read(lines->data, &levels) == 0;
    return 0;
}

static int request_lines(struct gpio_bus *bus, struct tag_lines *lines, struct tagway_error *error)
{
    const struct gpio_tag *settings = lines->settings;
    struct epoll_event interest = {EPOLLIN, {.ptr = lines}};

    /* The strobe first, so that it is at rest when the data lines move. */
    if (direction_of(bus, settings) != DIRECTION_AS_IS &&
        (request_handshake(bus, &settings->strobe, DIRECTION_OUTPUT, &lines->strobe, error) < 0 ||
         request_handshake(bus, &settings->busy, DIRECTION_INPUT, &lines->busy, error) < 0)) {
        return -1;
    }
    if (!lines->has_edges && request_data(bus, lines, error) < 0) {
        return -1;
    }
    if (lines->has_edges &&
        epoll_ctl(bus->edge_queue, EPOLL_CTL_ADD, lines->edges.descriptor, &interest) < 0) {
        return tagway_fail_errno(error, "cannot watch its line");
    }
    return 0;
}

static void release_lines(struct gpio_bus *bus, struct tag_lines *lines)
{
    /* Most chips keep a released line as it was, and nobody could switch it off any more. */
    if (lines->data != NULL && direction_of(bus, lines->settings) == DIRECTION_OUTPUT) {
        group_write(lines->data, lines->settings->initial_raw);
    }

    if (lines->has_edges) {
        close(lines->edges.descriptor);
    }
    group_release(&lines->data);
    group_release(&lines->strobe);
    group_release(&lines->busy);
    lines->has_edges = false;
    lines->is_latched = false;
}

static void release_chip(struct gpio_bus *bus)
{
    if (bus->chip == NULL) {
        return;
    }
    for (size_t i = 0; i < bus->tag_count; i++) {
        release_lines(bus, &bus->lines[i]);
    }
    close(bus->chip_descriptor);
    gpiod_chip_close(bus->chip);
    bus->chip = NULL;
}

static void release_chip_if_gone(struct gpio_bus *bus)
{
    if (bus->chip != NULL && !open_file_is_at(bus->chip_descriptor, settings_of(bus)->port)) {
        release_chip(bus);
    }
}

static int open_chip(struct gpio_bus *bus, struct tagway_error *error)
{
    const char *path = settings_of(bus)->port;

    bus->chip_descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (bus->chip_descriptor < 0) {
        return tagway_fail(error, "cannot open %s: %s%s", path, strerror(errno),
                           errno == EACCES ? " (is the user in the group gpio?)" : "");
    }

    char *real_path = realpath(path, NULL); /* libgpiod 1 may not follow a link */
    bus->chip = real_path != NULL ? gpiod_chip_open(real_path) : NULL;
    free(real_path);
    if (bus->chip == NULL) {
        close(bus->chip_descriptor);
        return errno == ENOTTY ? tagway_fail(error, "%s is not a GPIO chip", path)
                               : tagway_fail_errno(error, "cannot open %s", path);
    }
    return 0;
}

int gpio_open(void *state, struct tagway_error *error)
{
    struct gpio_bus *bus = state;

    if (bus->config->simulate) {
        return 0;
    }

    release_chip_if_gone(bus);
    if (bus->chip == NULL && open_chip(bus, error) < 0) {
        return -1;
    }

    assert(bus->edge_queue < 0);
    bus->edge_queue = epoll_create1(EPOLL_CLOEXEC);
    if (bus->edge_queue < 0) {
        return tagway_fail_errno(error, "cannot watch lines");
    }
    for (size_t i = 0; i < bus->tag_count; i++) {
        if (request_lines(bus, &bus->lines[i], error) < 0) {
            gpio_close(bus);
            return tagway_error_prefix(error, "%s", bus->lines[i].tag->name);
        }
    }

    tagway_watch(bus->host, bus->edge_queue);
    /* A line that was kept may be in the middle of its debounce time. */
    tagway_wake_at(bus->host, tagway_now_ns());
    return 0;
}

void gpio_close(void *state)
{
    struct gpio_bus *bus = state;

    open_file_close(&bus->edge_queue);
    if (tagway_wait(bus->host, -1, 0, 0) == TAGWAY_STOPPING) {
        release_chip(bus);
    }
    release_chip_if_gone(bus);
}

void gpio_destroy(void *state)
{
    release_chip(state);
    free(state);
}

/* Whether the lines that were requested for `old` serve `now`, without being released. */
static bool can_keep_lines(const struct gpio_tag *now, const struct gpio_tag *old)
{
    bool is_same = now->role == old->role && now->active_low == old->active_low &&
                   now->lines.count == old->lines.count;

    for (size_t i = 0; is_same && i < now->lines.count; i++) {
        is_same = gpio_same_line(gpio_line_at(now, i), gpio_line_at(old, i));
    }
    if (now->role == ROLE_INPUT || now->role == ROLE_COUNTER) {
        return is_same && now->bias == old->bias && now->count == old->count &&
               edge_kind_of(now) == edge_kind_of(old);
    }
    return is_same;
}

static void move_lines(struct tag_lines *lines, struct tag_lines *old)
{
    const struct tag_lines fresh = *lines;

    *lines = *old;
    *old = (struct tag_lines){old->tag, old->settings};
    lines->tag = fresh.tag;
    lines->settings = fresh.settings;
    lines->debouncer.period_ns = fresh.settings->debounce_ns;

    if (!gpio_same_line(fresh.settings->strobe.line, old->settings->strobe.line)) {
        group_release(&lines->strobe);
        lines->is_latched = false;
    }
    if (!gpio_same_line(fresh.settings->busy.line, old->settings->busy.line)) {
        group_release(&lines->busy);
    }
    /* An output that nobody may write is a constant. */
    if (!fresh.tag->writable && lines->output != fresh.output) {
        lines->output = fresh.output;
        lines->is_latched = false;
    }
}

bool gpio_take_over(void *state, void *old_state, bool with_port)
{
    struct gpio_bus *bus = state;
    struct gpio_bus *old = old_state;
    struct tagway_error reported_by_open;

    /* Not gpio_close, which takes a wait that the reload has interrupted for a stop. */
    open_file_close(&old->edge_queue);
    release_chip_if_gone(old);
    if (!bus->config->simulate && strcmp(settings_of(bus)->port, settings_of(old)->port) != 0) {
        release_chip(old);
        return false;
    }

    for (struct tag_lines *lines = bus->lines; lines < bus->lines + bus->tag_count; lines++) {
        /* A count may have been written in the tag's unit, so it needs the same tag and scale. */
        bool is_counter = lines->settings->role == ROLE_COUNTER;

        for (struct tag_lines *held = old->lines; held < old->lines + old->tag_count; held++) {
            if (can_keep_lines(lines->settings, held->settings) &&
                (!is_counter || held->tag == tagway_earlier_tag(bus->host, lines->tag))) {
                move_lines(lines, held);
            }
        }
    }
    for (size_t i = 0; i < old->tag_count; i++) {
        release_lines(old, &old->lines[i]);
    }
    bus->chip = old->chip;
    bus->chip_descriptor = old->chip_descriptor;
    old->chip = NULL;

    return with_port && gpio_open(bus, &reported_by_open) == 0;
}
