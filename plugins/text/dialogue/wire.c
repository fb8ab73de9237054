/* Sends and receives single lines. */
#include "text/dialogue/wire.h"

#include <stdio.h>
#include <string.h>

#include "text/dialogue/points.h"
#include "text/link/prologix.h"
#include "text/syntax/checksum.h"

enum {
    MESSAGE_SIZE = COMMAND_SIZE + CHECKSUM_TEXT_SIZE + LONGEST_LINE_END,
    SHOWN_SIZE = 200
};

/* By then the adapter has given up waiting for the instrument. */
static const int64_t adapter_read_ns = (PROLOGIX_LONGEST_READ_MS + 200) * TAGWAY_MILLISECOND;

static enum checksum_kind checksum_of(const struct bench *bench)
{
    return (enum checksum_kind)bench->selected->settings->checksum;
}

static void trace(const struct bench *bench, char direction, const char *text)
{
    bool is_named = !bench->settings->listens || bench->bus->device_count == 1;
    char shown[SHOWN_SIZE];

    if (tagway_is_traced(bench->host)) {
        tagway_trace(bench->host, "%s %c %s",
                     is_named ? bench->selected->device->name : bench->bus->name, direction,
                     reply_show((struct excerpt){text, strlen(text)}, shown, sizeof shown));
    }
}

enum tagway_result wire_tell_adapter(struct bench *bench, const char *commands,
                                     struct tagway_error *error)
{
    trace(bench, '>', commands);
    return link_send(&bench->link, commands, bench->selected->settings->timeout_ns, error);
}

enum tagway_result wire_select(struct bench *bench, struct instrument *instrument,
                               struct tagway_error *error)
{
    char commands[PROLOGIX_SELECTION_SIZE];
    bool is_news = bench->selected != instrument;

    bench->selected = instrument;
    bench->link.lines.end = instrument->settings->reply_end;
    if (!is_news || !bench_is_gpib(bench)) {
        return TAGWAY_DONE;
    }

    prologix_select(instrument->settings, commands);
    return wire_tell_adapter(bench, commands, error);
}

/* The adapter ends its own lines in CR LF and adds no checksum, whatever the instrument does. */
void wire_hear_adapter(struct bench *bench, bool hears_adapter)
{
    bench->hears_adapter = hears_adapter;
    bench->link.lines.end = hears_adapter ? NULL : bench->selected->settings->reply_end;
}

int64_t wire_deadline(const struct bench *bench)
{
    return bench->link.sent_ns + bench->selected->settings->timeout_ns;
}

/* With nothing asked, only a pause tells that a line has lost its middle. */
static void skip_torn_line(struct bench *bench, int64_t silence_ns)
{
    struct link *link = &bench->link;

    if (silence_ns > bench->selected->settings->timeout_ns + link->character_ns &&
        lines_begun(&link->lines)) {
        lines_drop(&link->lines, true);
    }
}

enum line_event wire_buffered_line(struct bench *bench)
{
    enum line_event event = link_next_line(&bench->link);

    if (event == LINE_WHOLE || event == LINE_GARBLED) {
        trace(bench, '<', event == LINE_WHOLE ? wire_line(bench) : "(a garbled line)");
    }
    if (event == LINE_WHOLE && !bench->hears_adapter &&
        !checksum_remove(checksum_of(bench), bench->link.lines.text)) {
        return LINE_BAD_CHECKSUM;
    }
    return event;
}

enum tagway_result wire_next_line(struct bench *bench, int64_t deadline_ns, enum line_event *event,
                                  struct tagway_error *error)
{
    struct link *link = &bench->link;
    bool is_overdue = false;

    while ((*event = wire_buffered_line(bench)) == LINE_NONE && !is_overdue) {
        int64_t wire_ns = link->lines.is_skipping ? 0 : link->character_ns;
        int64_t until_ns = deadline_ns + wire_ns * (int64_t)link->lines.length;
        int64_t heard_before_ns = link->heard_ns;

        enum tagway_result result = link_fill(link, until_ns, error);
        if (result != TAGWAY_DONE) {
            return result;
        }
        if (link->input_size > 0 && bench->settings->listens) {
            skip_torn_line(bench, link->heard_ns - heard_before_ns);
        }
        is_overdue = tagway_now_ns() >= until_ns + wire_ns * (int64_t)link->input_size;
    }
    return TAGWAY_DONE;
}

static void describe_silence(const struct bench *bench, struct tagway_error *error)
{
    const struct lines *lines = &bench->link.lines;
    char shown[SHOWN_SIZE / 2];

    if (!lines_begun(lines)) {
        tagway_fail_because(error, "timeout", "no answer");
        return;
    }
    tagway_fail_because(
        error, "timeout", "the answer \"%s\" has no end; check \"reply_end\"",
        reply_show((struct excerpt){lines->text, lines->length}, shown, sizeof shown));
}

enum tagway_result wire_accept(const struct bench *bench, enum line_event event,
                               struct tagway_error *error)
{
    if (event == LINE_NONE) {
        describe_silence(bench, error);
    } else if (event == LINE_TOO_LONG) {
        tagway_fail_because(error, "garbled", "a line is longer than %d bytes; check \"reply_end\"",
                            LONGEST_LINE);
    } else if (event == LINE_GARBLED) {
        tagway_fail_because(error, "garbled", "a line is garbled; check \"baud\" and \"format\"");
    } else if (event == LINE_BAD_CHECKSUM) {
        tagway_fail_because(error, "checksum", "a line has a wrong checksum");
    } else {
        return TAGWAY_DONE;
    }
    return TAGWAY_FAILED;
}

enum tagway_result wire_fail_mismatch(const char *answer, struct tagway_error *error)
{
    char shown[SHOWN_SIZE / 2];

    tagway_fail_because(error, "mismatch", "it answers \"%s\", which is not what is expected",
                        reply_show(reply_whole(answer), shown, sizeof shown));
    return TAGWAY_FAILED;
}

/* The adapter waits only so long, and is then told to read again. */
static enum tagway_result read_gpib(struct bench *bench, int64_t deadline_ns,
                                    enum line_event *event, struct tagway_error *error)
{
    enum tagway_result result;

    do {
        int64_t until_ns = tagway_now_ns() + adapter_read_ns;

        result = lines_begun(&bench->link.lines) ? TAGWAY_DONE
                                                 : wire_tell_adapter(bench, PROLOGIX_READ, error);
        if (result == TAGWAY_DONE) {
            result = wire_next_line(bench, until_ns < deadline_ns ? until_ns : deadline_ns, event,
                                    error);
        }
    } while (result == TAGWAY_DONE && *event == LINE_NONE && tagway_now_ns() < deadline_ns);
    return result;
}

enum tagway_result wire_receive(struct bench *bench, int64_t deadline_ns,
                                struct tagway_error *error)
{
    enum line_event event = LINE_NONE;
    enum tagway_result result = bench_is_gpib(bench)
                                    ? read_gpib(bench, deadline_ns, &event, error)
                                    : wire_next_line(bench, deadline_ns, &event, error);

    bench->selected->overdue += event == LINE_NONE;
    return result == TAGWAY_DONE ? wire_accept(bench, event, error) : result;
}

/* What comes before the echo is older than the command, and so no answer to it. */
static enum tagway_result await_echo(struct bench *bench, const char *command,
                                     struct tagway_error *error)
{
    int64_t deadline_ns = wire_deadline(bench);
    enum line_event event;

    do {
        enum tagway_result result = wire_next_line(bench, deadline_ns, &event, error);
        if (result != TAGWAY_DONE) {
            return result;
        }
        if (event == LINE_WHOLE && strcmp(wire_line(bench), command) == 0) {
            return TAGWAY_DONE;
        }
        if (bench->settings->listens && event == LINE_WHOLE) {
            points_overhear(bench, wire_line(bench));
        }
    } while (tagway_now_ns() < deadline_ns);

    tagway_fail_because(error, "echo", "the command did not come back as it was sent");
    return TAGWAY_FAILED;
}

int64_t wire_pause_left_ns(const struct bench *bench)
{
    const struct link *link = &bench->link;
    int64_t pause_ns = bench->selected->settings->pause_ns;
    int64_t last_ns = link->heard_ns > link->sent_ns ? link->heard_ns : link->sent_ns;
    int64_t left_ns = last_ns + pause_ns - tagway_now_ns();

    return pause_ns > 0 && left_ns > 0 ? left_ns : 0;
}

enum tagway_result wire_send(struct bench *bench, const char *command, struct tagway_error *error)
{
    const struct text_device *settings = bench->selected->settings;
    char checksum[CHECKSUM_TEXT_SIZE];
    char line[MESSAGE_SIZE];
    char message[MESSAGE_SIZE];
    char wrapped[2 * MESSAGE_SIZE + 2];
    int64_t pause_ns = wire_pause_left_ns(bench);

    if (settings->pause_ns > 0 &&
        tagway_wait(bench->host, -1, 0, tagway_now_ns() + pause_ns) == TAGWAY_STOPPING) {
        tagway_fail(error, "stopping");
        return TAGWAY_FAILED;
    }

    checksum_format(checksum_of(bench), command, checksum);
    snprintf(line, sizeof line, "%s%s", command, checksum);
    snprintf(message, sizeof message, "%s%s", line, settings->command_end);
    if (bench_is_gpib(bench)) {
        prologix_wrap(message, wrapped);
    }

    trace(bench, '>', line);
    enum tagway_result result = link_send(&bench->link, bench_is_gpib(bench) ? wrapped : message,
                                          settings->timeout_ns, error);
    return result == TAGWAY_DONE && bench->settings->transport.serial.echo
               ? await_echo(bench, command, error)
               : result;
}
