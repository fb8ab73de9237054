/* Cuts a stream of bytes into lines. */
#include "text/syntax/lines.h"

#include <string.h>

bool lines_begun(const struct lines *lines)
{
    for (size_t i = 0; i < lines->length; i++) {
        if (!is_blank(lines->text[i])) {
            return true;
        }
    }
    return lines->is_skipping;
}

void lines_drop(struct lines *lines, bool skip_rest)
{
    lines->length = 0;
    lines->is_skipping = skip_rest;
}

enum line_event lines_finish(struct lines *lines)
{
    size_t length = lines->length;
    bool counts = !lines->is_skipping && lines_begun(lines);

    lines_drop(lines, false);
    if (!counts) {
        return LINE_NONE;
    }
    if (length > LONGEST_LINE) {
        return LINE_TOO_LONG;
    }
    lines->text[length] = '\0';
    return strlen(lines->text) == length ? LINE_WHOLE : LINE_GARBLED;
}

/* The length of the line end that the text ends in, or 0. */
static size_t end_length(const struct lines *lines)
{
    const char *after = lines->text + lines->length;

    if (lines->end == NULL) {
        return after[-1] == '\r' || after[-1] == '\n';
    }

    size_t length = lines->end[0] == '\0' ? 1 : strlen(lines->end);
    return length <= lines->length && memcmp(after - length, lines->end, length) == 0 ? length : 0;
}

enum line_event lines_feed(struct lines *lines, uint8_t byte)
{
    lines->text[lines->length++] = (char)byte;

    size_t ending = end_length(lines);
    if (ending > 0) {
        lines->length -= ending;
        return lines_finish(lines);
    }
    if (lines->length < LONGEST_LINE + LONGEST_LINE_END) {
        return LINE_NONE;
    }

    /* The last bytes stay, since they may begin the line's end. */
    bool is_first = !lines->is_skipping;
    memmove(lines->text, lines->text + LONGEST_LINE, LONGEST_LINE_END);
    lines->length = LONGEST_LINE_END;
    lines->is_skipping = true;
    return is_first ? LINE_TOO_LONG : LINE_NONE;
}
