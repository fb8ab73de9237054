/* Splits a reply into fields. */
#include "text/syntax/reply.h"

#include <stdio.h>
#include <string.h>

#include "text/syntax/lines.h"

struct excerpt reply_trim(struct excerpt excerpt)
{
    while (excerpt.length > 0 && is_blank(excerpt.text[0])) {
        excerpt.text++;
        excerpt.length--;
    }
    while (excerpt.length > 0 && is_blank(excerpt.text[excerpt.length - 1])) {
        excerpt.length--;
    }
    return excerpt;
}

struct excerpt reply_whole(const char *line)
{
    return reply_trim((struct excerpt){line, strlen(line)});
}

static bool separates(char character, const char *separators)
{
    return character != '\0' && (strchr(separators, character) != NULL ||
                                 (is_blank(character) && strchr(separators, ' ') != NULL));
}

static const char *skip_blanks(const char *at)
{
    while (is_blank(*at)) {
        at++;
    }
    return at;
}

static const char *end_of_field(const char *at, const char *separators)
{
    for (bool is_quoted = false; *at != '\0' && (is_quoted || !separates(*at, separators)); at++) {
        is_quoted ^= *at == '"';
    }
    return at;
}

/* A scale pads between sign and digits. Split there, "-  1.5" would be read as 1.5. */
static const char *end_of_signed_field(const char *at, const char *separators)
{
    const char *digits = skip_blanks(at + (*at == '-' || *at == '+'));
    bool is_padded = strchr(separators, ' ') != NULL && *digits >= '0' && *digits <= '9';

    return end_of_field(is_padded ? digits : at, separators);
}

bool reply_field(const char *line, const char *separators, size_t number, struct excerpt *field)
{
    bool splits_at_blanks = strchr(separators, ' ') != NULL;
    const char *at = splits_at_blanks ? skip_blanks(line) : line;

    for (; number > 1; number--) {
        at = end_of_signed_field(at, separators);
        at = splits_at_blanks ? skip_blanks(at) : at;
        if (*at == '\0') {
            return false;
        }
        at += separates(*at, separators);
        at = splits_at_blanks ? skip_blanks(at) : at;
    }

    *field = reply_trim((struct excerpt){at, (size_t)(end_of_signed_field(at, separators) - at)});
    return true;
}

void reply_unquote(struct excerpt excerpt, char *text, size_t size)
{
    bool is_quoted =
        excerpt.length >= 2 && excerpt.text[0] == '"' && excerpt.text[excerpt.length - 1] == '"';
    size_t end = excerpt.length - is_quoted;
    size_t length = 0;

    for (size_t i = is_quoted; i < end && length + 1 < size; i++) {
        text[length++] = excerpt.text[i];
        i += is_quoted && excerpt.text[i] == '"' && excerpt.text[i + 1] == '"';
    }
    text[length] = '\0';
}

const char *reply_show(struct excerpt excerpt, char *shown, size_t size)
{
    size_t length = 0;
    size_t i = 0;

    for (; i < excerpt.length && length + sizeof "\\xNN..." <= size; i++) {
        unsigned char byte = (unsigned char)excerpt.text[i];

        if (byte >= ' ' && byte <= '~') {
            shown[length++] = (char)byte;
        } else {
            length += (size_t)snprintf(shown + length, size - length, "\\x%02X", byte);
        }
    }
    snprintf(shown + length, size - length, "%s", i < excerpt.length ? "..." : "");
    return shown;
}
