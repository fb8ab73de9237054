/* Recognises typographic characters by their code points. */
#include "base/text/typography.h"

#include <uchar.h>

#include "base/text/text.h"

static size_t length_if_among(const char *text, const char32_t *set)
{
    uint32_t character;

    if ((uint8_t)*text < 0x80) {
        return 0;
    }

    size_t length = text_next(text, &character);
    while (*set != 0 && *set != character) {
        set++;
    }
    return *set != 0 ? length : 0;
}

size_t typography_space_length(const char *text)
{
    return length_if_among(text, U"\u00A0\u2002\u2003\u2007\u2009\u200A\u202F\u3000");
}

size_t typography_invisible_length(const char *text)
{
    static const char32_t invisible[] = {0x00AD, 0x200B, 0x200E, 0x200F, 0x202A,
                                         0x202C, 0x2060, 0xFEFF, 0};

    return length_if_among(text, invisible);
}

size_t typography_quote_length(const char *text)
{
    return length_if_among(text, U"“”„‘’‚«»");
}

size_t typography_dash_length(const char *text)
{
    return length_if_among(text, U"\u2010\u2011\u2012\u2013\u2014\u2212");
}

size_t typography_closing_quote_length(const char *text)
{
    size_t length = strlen(text);

    for (size_t size = 2; size <= 3 && size <= length; size++) {
        if (typography_quote_length(text + length - size) == size) {
            return size;
        }
    }
    return 0;
}

bool typography_has_quote(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (typography_quote_length(text + i) > 0) {
            return true;
        }
    }
    return false;
}

static void replace(char *text, size_t (*length_of)(const char *), const char *plain)
{
    for (const char *from = text; *from != '\0';) {
        size_t length = length_of(from);

        if (length == 0) {
            *text++ = *from++;
        } else if (*plain != '\0') {
            *text++ = *plain;
        }
        from += length;
    }
    *text = '\0';
}

void typography_plain_spaces(char *text)
{
    replace(text, typography_space_length, " ");
    replace(text, typography_invisible_length, "");
}

void typography_plain_dashes(char *text)
{
    replace(text, typography_dash_length, "-");
}
