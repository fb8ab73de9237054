/* The handshake of a parallel word. */
#include "gpio/parallel.h"

#include <inttypes.h>

#include "common/write_deadline.h"
#include "gpio/edges.h"

enum {
    MOST_READS = 8
};

static const int64_t busy_glance_ns = 200 * TAGWAY_MICROSECOND;

static int read_busy(struct terminal *terminal, uint64_t *is_busy)
{
    *is_busy = 0;
    return terminal->busy != NULL ? group_read(terminal->busy, is_busy) : 0;
}

/* The kernel does not pass on a chip's failure to set a line, but it does a failure to read one. */
static int write_lines(const struct terminal *terminal, struct group *group, uint64_t bits)
{
    uint64_t levels;

    if (group_write(group, bits) < 0) {
        return -1;
    }
    return terminal->can_read_back ? group_read(group, &levels) : 0;
}

static enum tagway_result await_ready(struct panel *panel, struct terminal *terminal,
                                      struct tagway_error *error)
{
    int64_t deadline_ns = tagway_now_ns() + terminal->settings->busy.time_ns;
    enum tagway_result result = TAGWAY_DONE;
    uint64_t is_busy;

    while (result == TAGWAY_DONE) {
        bool is_overdue = tagway_now_ns() >= deadline_ns;

        if (read_busy(terminal, &is_busy) < 0) {
            return panel_lose(terminal, error);
        }
        if (!is_busy) {
            break;
        }
        if (is_overdue) {
            tagway_fail_because(error, "timeout", "the busy line of %s stays active",
                                terminal->tag->name);
            return TAGWAY_FAILED;
        }
        result = edges_wait(panel, busy_glance_ns, error);
    }
    return result;
}

/* Moves the strobe, and keeps it there for the length of its pulse. */
static enum tagway_result set_strobe(struct panel *panel, struct terminal *terminal, bool is_active,
                                     struct tagway_error *error)
{
    if (terminal->strobe == NULL) {
        return TAGWAY_DONE;
    }
    if (write_lines(terminal, terminal->strobe, is_active) < 0) {
        return panel_lose(terminal, error);
    }
    return edges_wait(panel, terminal->settings->strobe.time_ns, error);
}

/* The strobe is released whatever happened during the pulse. */
static enum tagway_result end_pulse(struct panel *panel, struct terminal *terminal,
                                    enum tagway_result result, struct tagway_error *error)
{
    struct tagway_error ignored;
    enum tagway_result ended =
        set_strobe(panel, terminal, false, result == TAGWAY_DONE ? error : &ignored);

    return result == TAGWAY_DONE ? ended : result;
}

/* Lines do not change at quite the same moment, so one read may catch half of a step. */
static enum tagway_result read_steadily(struct panel *panel, struct terminal *terminal,
                                        uint64_t *word, struct tagway_error *error)
{
    for (int reads = 0; reads < MOST_READS; reads++) {
        enum tagway_result result = await_ready(panel, terminal, error);
        uint64_t again;
        uint64_t is_busy;

        if (result != TAGWAY_DONE) {
            return result;
        }
        if (group_read(terminal->data, word) < 0 || group_read(terminal->data, &again) < 0 ||
            read_busy(terminal, &is_busy) < 0) {
            return panel_lose(terminal, error);
        }
        if (again == *word && !is_busy) {
            return TAGWAY_DONE;
        }
    }

    tagway_fail_because(error, "unsteady", "the lines of %s never stand still",
                        terminal->tag->name);
    return TAGWAY_FAILED;
}

enum tagway_result word_read(struct panel *panel, struct terminal *terminal, uint64_t *word,
                             struct tagway_error *error)
{
    if (terminal->settings->role == ROLE_OUTPUT) {
        return group_read(terminal->data, word) < 0 ? panel_lose(terminal, error) : TAGWAY_DONE;
    }

    enum tagway_result result = set_strobe(panel, terminal, true, error);
    if (result == TAGWAY_DONE) {
        result = read_steadily(panel, terminal, word, error);
    }
    if (result == TAGWAY_DONE) {
        tagway_trace(panel->host, "%s < 0x%" PRIX64, terminal->tag->name, *word);
    }
    return end_pulse(panel, terminal, result, error);
}

enum tagway_result word_write(struct panel *panel, struct terminal *terminal, uint64_t word,
                              int64_t deadline_ns, struct tagway_call *call)
{
    struct tagway_error *error = &call->error;
    int64_t until_strobe_ns = terminal->strobe != NULL ? terminal->settings->strobe.time_ns : 0;
    enum tagway_result result = await_ready(panel, terminal, error);

    if (result != TAGWAY_DONE) {
        return result;
    }
    if (write_is_overdue(deadline_ns - until_strobe_ns, call)) {
        return TAGWAY_FAILED;
    }
    if (write_lines(terminal, terminal->data, word) < 0) {
        return panel_lose(terminal, error);
    }

    tagway_trace(panel->host, "%s > 0x%" PRIX64, terminal->tag->name, word);
    terminal->is_set = true;
    result = set_strobe(panel, terminal, false, error);
    if (result == TAGWAY_DONE) {
        result = set_strobe(panel, terminal, true, error);
    }
    return end_pulse(panel, terminal, result, error);
}
