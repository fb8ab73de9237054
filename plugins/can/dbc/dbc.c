/* Reads a DBC file's statements, and among them its messages and signals. */
#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "can/dbc/parser.h"

static const char *judge_message(struct dbc_parser *parser, int64_t number, int64_t size,
                                 canid_t *id)
{
    if (!dbc_id_of(number, id)) {
        return "its identifier has more than 29 bits";
    }
    if (size < 0 || size > DBC_LARGEST_MESSAGE) {
        return "its length is not from 0 to 1785 bytes";
    }
    return dbc_find_message(parser, number) != NULL ? "an earlier one has its identifier" : NULL;
}

static void read_message(struct dbc_parser *parser)
{
    struct scanner *scanner = &parser->scanner;
    struct dbc_message read = {.line = parser->line,
                               .name = "here",
                               .cycle_ms = DBC_UNSET,
                               .is_fd = DBC_UNSET,
                               .switches_bitrate = DBC_UNSET};
    const char *why = "expected BO_ IDENTIFIER NAME: LENGTH SENDER, with decimal numbers";
    int64_t number;
    int64_t size = 0;

    parser->skips_signals = true;
    if (scan_integer(scanner, &number) && scan_name(scanner, &read.name) &&
        scan_sign(scanner, ':') && scan_integer(scanner, &size)) {
        why = judge_message(parser, number, size, &read.id);
    }
    /* CANdb++ parks the signals that belong to no message in this one. */
    if (strcmp(read.name, "VECTOR__INDEPENDENT_SIG_MSG") == 0) {
        return;
    }
    if (why != NULL) {
        tagway_map_warning(parser->map, parser->line, "the message %s is skipped: %s", read.name,
                           why);
        return;
    }

    read.size = (unsigned)size;
    parser->message = memcpy(pool_new(scanner->pool, sizeof read), &read, sizeof read);
    parser->signal_end = &parser->message->signals;
    *parser->message_end = parser->message;
    parser->message_end = &parser->message->next;
    parser->dbc->message_count++;
    tsearch(parser->message, &parser->messages_by_id, dbc_compare_ids);
}

/* "M", "m3" or "m3M". Some files have a bare "m" for "M". */
static bool read_role(struct scanner *scanner, struct dbc_signal *signal)
{
    const char *role;
    char *end;

    if (!scan_name(scanner, &role)) {
        return true;
    }
    if (strcmp(role, "M") == 0 || strcmp(role, "m") == 0) {
        signal->is_multiplexer = true;
        return true;
    }
    if (role[0] != 'm' || role[1] < '0' || role[1] > '9') {
        return false;
    }

    int64_t value = strtoll(role + 1, &end, 10);
    signal->ranges = pool_new(scanner->pool, sizeof *signal->ranges);
    signal->ranges[signal->range_count++] = (struct tagway_range){value, value};
    signal->is_multiplexer = *end == 'M';
    return end[signal->is_multiplexer] == '\0';
}

/* "12|4@1+" */
static const char *read_bits(struct scanner *scanner, struct dbc_signal *signal)
{
    int64_t start;
    int64_t width;

    if (!scan_integer(scanner, &start) || !scan_sign(scanner, '|') ||
        !scan_integer(scanner, &width) || !scan_sign(scanner, '@')) {
        return "expected START|WIDTH@ORDER after the colon";
    }
    signal->is_big_endian = scan_sign(scanner, '0');
    if (!signal->is_big_endian && !scan_sign(scanner, '1')) {
        return "expected the byte order 0 or 1 after @";
    }
    signal->is_signed = scan_sign(scanner, '-');
    if (!signal->is_signed && !scan_sign(scanner, '+')) {
        return "expected + or - after the byte order";
    }

    if (width < 1 || width > 64) {
        return "its width is not from 1 to 64 bits";
    }
    if (start < 0 || start >= 8 * DBC_LARGEST_MESSAGE) {
        return "its start bit lies outside any message";
    }
    signal->start = (unsigned)start;
    signal->width = (unsigned)width;
    return NULL;
}

static bool read_pair(struct scanner *scanner, const char signs[3], double *first, double *second)
{
    return scan_sign(scanner, signs[0]) && scan_number(scanner, first) &&
           scan_sign(scanner, signs[1]) && scan_number(scanner, second) &&
           scan_sign(scanner, signs[2]);
}

/* Returns why it cannot be used, or NULL. */
static const char *read_definition(struct scanner *scanner, struct dbc_signal *signal)
{
    if (!read_role(scanner, signal) || !scan_sign(scanner, ':')) {
        return "expected a colon after its name, or after M or m and a number";
    }

    const char *why = read_bits(scanner, signal);
    if (why != NULL) {
        return why;
    }
    if (!read_pair(scanner, "(,)", &signal->scale, &signal->offset)) {
        return "expected (FACTOR,OFFSET), with decimal points";
    }
    if (!isnormal(signal->scale) || !isfinite(signal->offset)) {
        return "its factor is 0, or its factor or offset is out of range";
    }
    if (!read_pair(scanner, "[|]", &signal->min, &signal->max)) {
        return "expected [MINIMUM|MAXIMUM]";
    }
    return scan_string(scanner, &signal->unit) ? NULL : "expected its unit in quotes";
}

static void read_signal(struct dbc_parser *parser)
{
    struct dbc_message *message = parser->message;

    if (message != NULL && message->signal_count == DBC_MOST_SIGNALS) {
        tagway_map_mistake(parser->map, parser->line,
                           "more than the limit of %d signals in one message", DBC_MOST_SIGNALS);
        parser->message = NULL;
    }
    if (parser->message == NULL) {
        if (!parser->skips_signals) {
            tagway_map_warning(parser->map, parser->line,
                               "signals are skipped, since they follow no BO_ line");
        }
        parser->skips_signals = true;
        return;
    }

    struct dbc_signal *signal = pool_new(parser->scanner.pool, sizeof *signal);
    *signal = (struct dbc_signal){.line = parser->line, .name = "here", .start_value = NAN};
    scan_name(&parser->scanner, &signal->name);

    const char *why = read_definition(&parser->scanner, signal);
    if (why != NULL) {
        dbc_skip_signal(parser, message, signal, parser->line, why);
    }
    *parser->signal_end = signal;
    parser->signal_end = &signal->next;
    message->signal_count++;
}

static void read_other(struct dbc_parser *parser)
{
    static const struct {
        const char *keyword;
        void (*read)(struct dbc_parser *parser);
    } statements[] = {
        {"CM_", dbc_read_comment},
        {"VAL_", dbc_read_values},
        {"BA_", dbc_read_attribute},
        {"BA_DEF_DEF_", dbc_read_default},
        {"SIG_VALTYPE_", dbc_read_value_type},
        {"SG_MUL_VAL_", dbc_read_multiplexing},
    };
    struct scanner *scanner = &parser->scanner;

    scanner->spans_lines = true;
    for (size_t i = 0; i < TAGWAY_COUNT(statements); i++) {
        if (scan_keyword(scanner, statements[i].keyword)) {
            /* The list after NS_ has each keyword with nothing after it. */
            if (!scanner_is_at_end(scanner)) {
                statements[i].read(parser);
            }
            return;
        }
    }
}

/* Any other line ends a message, so that signals never fall to the one before their own. */
static void read_statement(struct dbc_parser *parser)
{
    struct scanner *scanner = &parser->scanner;

    parser->line = scanner->line;
    if (scan_keyword(scanner, "SG_")) {
        read_signal(parser);
        return;
    }

    struct dbc_message *before = parser->message;
    parser->message = NULL;
    parser->skips_signals = false;
    if (scan_keyword(scanner, "BO_")) {
        read_message(parser);
    } else if (scanner_is_keyword(scanner->at)) {
        read_other(parser);
    } else {
        tagway_map_warning(parser->map, parser->line, "this line is no DBC statement");
        if (before != NULL) {
            before->is_damaged = true;
        }
    }
}

static void keep_message(void *message)
{
}

void dbc_parse(struct dbc *dbc, const char *text, struct tagway_map *map)
{
    struct dbc_parser parser = {
        dbc, {text, 1, false, &dbc->pool}, map, .message_end = &dbc->messages};

    *dbc = (struct dbc){0};
    if (strstr(text, "BO_") == NULL) {
        tagway_map_mistake(map, 1, "not a DBC file: it has no line such as \"BO_ 256 Name: 8\"");
        return;
    }

    while (!parser.has_given_up && scanner_find_statement(&parser.scanner)) {
        read_statement(&parser);
        scanner_end_statement(&parser.scanner);
    }
    for (struct dbc_message *message = dbc->messages; message != NULL; message = message->next) {
        dbc_finish_message(&parser, message);
    }
    tdestroy(parser.messages_by_id, keep_message);
}
