/* Reads what a DBC file says of its messages and signals after defining them. */
#include <math.h>
#include <string.h>

#include "can/dbc/parser.h"

enum {
    /* Of the attribute VFrameFormat. */
    STANDARD_FD = 14,
    EXTENDED_FD = 15,
    LONGEST_CYCLE_MS = 3600 * 1000,
};

/* Either is NULL if the file has no such thing; tools leave such lines behind. */
struct subject {
    struct dbc_message *message;
    struct dbc_signal *signal;
};

static bool read_subject(struct dbc_parser *parser, bool is_signal, struct subject *subject)
{
    const char *name = "";
    int64_t number;

    if (!scan_integer(&parser->scanner, &number) ||
        (is_signal && !scan_name(&parser->scanner, &name))) {
        return false;
    }
    subject->message = dbc_find_message(parser, number);
    subject->signal = is_signal ? dbc_find_signal(subject->message, name) : NULL;
    return true;
}

void dbc_read_comment(struct dbc_parser *parser)
{
    struct scanner *scanner = &parser->scanner;
    struct subject subject = {0};
    const char *text;

    if (scan_keyword(scanner, "SG_")) {
        read_subject(parser, true, &subject);
    }
    while (scan_name(scanner, &text)) {
        /* Comments on other things are read only to find their end. */
    }

    if (scan_comment(scanner, &text)) {
        if (subject.signal != NULL) {
            subject.signal->comment = text;
        }
    } else if (*scanner->at == '"') {
        tagway_map_mistake(parser->map, parser->line,
                           "this comment never ends; is the file cut short?");
        parser->has_given_up = true;
    }
}

void dbc_read_values(struct dbc_parser *parser)
{
    struct scanner *scanner = &parser->scanner;
    struct subject subject;
    double raw;
    const char *name;

    if (!read_subject(parser, true, &subject) || subject.signal == NULL) {
        return;
    }

    struct dbc_value **end = &subject.signal->values;
    while (scan_number(scanner, &raw) && scan_string(scanner, &name)) {
        if (fabs(raw) < 0x1p53 && raw == floor(raw)) {
            *end = pool_new(scanner->pool, sizeof **end);
            **end = (struct dbc_value){NULL, (int64_t)raw, name};
            end = &(*end)->next;
        }
    }
    if (!scanner_is_at_end(scanner)) {
        tagway_map_warning(parser->map, parser->line,
                           "the rest of this value table is skipped: expected NUMBER \"NAME\"");
    }
}

/* An attribute's value is either. */
struct attribute {
    const char *name;
    double number;    /* or NaN */
    const char *text; /* or "" */
};

static void read_value(struct scanner *scanner, struct attribute *attribute)
{
    attribute->number = NAN;
    attribute->text = "";
    if (!scan_number(scanner, &attribute->number)) {
        scan_string(scanner, &attribute->text);
    }
}

static bool is_called(const struct attribute *attribute, const char *name)
{
    return strcmp(attribute->name, name) == 0;
}

static void set_on_message(struct dbc_message *message, const struct attribute *attribute)
{
    double number = attribute->number;

    if (is_called(attribute, "GenMsgCycleTime")) {
        message->cycle_ms = number >= 1 && number <= LONGEST_CYCLE_MS ? number : 0;
    } else if (is_called(attribute, "VFrameFormat")) {
        message->is_fd = number == STANDARD_FD || number == EXTENDED_FD ||
                         strstr(attribute->text, "_FD") != NULL;
    } else if (is_called(attribute, "CANFD_BRS")) {
        message->switches_bitrate = number == 1 || strcmp(attribute->text, "1") == 0;
    } else if (is_called(attribute, "SystemMessageLongSymbol") && attribute->text[0] != '\0') {
        message->long_name = attribute->text;
    }
}

static void set_on_signal(struct dbc_signal *signal, const struct attribute *attribute)
{
    if (is_called(attribute, "GenSigStartValue")) {
        signal->start_value = attribute->number;
    } else if (is_called(attribute, "SystemSignalLongSymbol") && attribute->text[0] != '\0') {
        signal->long_name = attribute->text;
    }
}

static void set_on_file(struct dbc *dbc, const struct attribute *attribute)
{
    if (is_called(attribute, "ProtocolType")) {
        dbc->is_j1939 = strcmp(attribute->text, "J1939") == 0;
    }
}

void dbc_read_attribute(struct dbc_parser *parser)
{
    struct scanner *scanner = &parser->scanner;
    struct subject subject = {0};
    struct attribute attribute;

    if (!scan_string(scanner, &attribute.name)) {
        return;
    }

    bool is_signal = scan_keyword(scanner, "SG_");
    bool has_subject = is_signal || scan_keyword(scanner, "BO_");
    if (has_subject && !read_subject(parser, is_signal, &subject)) {
        return;
    }

    read_value(scanner, &attribute);
    if (subject.signal != NULL) {
        set_on_signal(subject.signal, &attribute);
    } else if (subject.message != NULL && !is_signal) {
        set_on_message(subject.message, &attribute);
    } else if (!has_subject) {
        set_on_file(parser->dbc, &attribute);
    }
}

/* The default start value is left out: nobody chose it for any one signal. */
void dbc_read_default(struct dbc_parser *parser)
{
    struct attribute attribute;

    if (scan_string(&parser->scanner, &attribute.name)) {
        read_value(&parser->scanner, &attribute);
        set_on_message(&parser->defaults, &attribute);
        set_on_file(parser->dbc, &attribute);
    }
}

/* These statements change how a signal is decoded, so one that names none is not just skipped. */
static bool read_vital_subject(struct dbc_parser *parser, const char *keyword,
                               struct subject *subject)
{
    if (!read_subject(parser, true, subject)) {
        tagway_map_mistake(parser->map, parser->line,
                           "expected a message's identifier and a signal's name after %s", keyword);
        return false;
    }
    if (subject->signal == NULL && subject->message != NULL) {
        tagway_map_warning(parser->map, parser->line, "the message %s has no such signal",
                           subject->message->name);
    }
    return subject->signal != NULL;
}

void dbc_read_value_type(struct dbc_parser *parser)
{
    struct subject subject;
    int64_t type;

    if (!read_vital_subject(parser, "SIG_VALTYPE_", &subject)) {
        return;
    }

    /* 1 is a float and 2 a double, but files mix them up, and the width tells. */
    struct dbc_signal *signal = subject.signal;
    scan_sign(&parser->scanner, ':');
    if (!scan_integer(&parser->scanner, &type) || type < 0 || type > 2) {
        dbc_skip_signal(parser, subject.message, signal, parser->line,
                        "expected the type 0, 1 or 2");
    } else if (type > 0 && signal->width != 32 && signal->width != 64) {
        dbc_skip_signal(parser, subject.message, signal, parser->line, "a float has 32 or 64 bits");
    } else {
        signal->is_float = type > 0;
    }
}

/* "1-1, 3-5" */
static bool read_ranges(struct scanner *scanner, struct tagway_range *ranges, size_t *count)
{
    do {
        struct tagway_range *range = &ranges[*count];

        if (*count >= DBC_MOST_RANGES || !scan_integer(scanner, &range->first) ||
            !scan_sign(scanner, '-') || !scan_integer(scanner, &range->last) || range->first < 0 ||
            range->last < range->first) {
            return false;
        }
        ++*count;
        scan_sign(scanner, ',');
    } while (!scanner_is_at_end(scanner));
    return true;
}

void dbc_read_multiplexing(struct dbc_parser *parser)
{
    struct tagway_range ranges[DBC_MOST_RANGES];
    struct subject subject;
    const char *name = "";

    if (!read_vital_subject(parser, "SG_MUL_VAL_", &subject)) {
        return;
    }
    scan_name(&parser->scanner, &name);

    /* The first such line replaces the value in the SG_ line, and further ones add to it. */
    struct dbc_signal *signal = subject.signal;
    struct dbc_signal *multiplexer = dbc_find_signal(subject.message, name);
    size_t count = signal->multiplexer != NULL ? signal->range_count : 0;
    if (count > 0) {
        memcpy(ranges, signal->ranges, count * sizeof *ranges);
    }
    if (multiplexer == NULL || (count > 0 && multiplexer != signal->multiplexer) ||
        !read_ranges(&parser->scanner, ranges, &count)) {
        dbc_skip_signal(parser, subject.message, signal, parser->line,
                        "expected its one multiplexer, and up to 256 ranges such as 1-3");
        return;
    }

    multiplexer->is_multiplexer = true;
    signal->multiplexer = multiplexer;
    signal->range_count = count;
    signal->ranges = memcpy(pool_new(parser->scanner.pool, count * sizeof *ranges), ranges,
                            count * sizeof *ranges);
}
