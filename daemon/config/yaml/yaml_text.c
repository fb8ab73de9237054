/* Quotes and escapes YAML scalars. */
#include "config/yaml/yaml_text.h"

#include <ctype.h>
#include <math.h>

#include "base/text/parse.h"
#include "base/text/text.h"
#include "base/text/typography.h"

/* Control characters, and what YAML takes for the end of a line or refuses. */
static bool needs_escape(uint32_t character)
{
    return character < ' ' || (character >= 0x7F && character < 0xA0) || character == 0x2028 ||
           character == 0x2029 || character == 0xFEFF || character == 0xFFFE || character == 0xFFFF;
}

static bool is_plain(const char *text)
{
    static const char *const keywords[] = {"true", "false", "yes", "no",   "on",
                                           "off",  "y",     "n",   "null", NULL};
    uint32_t character;

    if (!(isalpha((unsigned char)*text) || (unsigned char)*text >= 0x80) ||
        parse_choice(text, keywords) >= 0 || text_ends_with(text, " ")) {
        return false;
    }
    for (size_t length; *text != '\0'; text += length) {
        length = text_next(text, &character);
        if (length == 0 || needs_escape(character) || typography_quote_length(text) > 0 ||
            typography_space_length(text) > 0 || typography_invisible_length(text) > 0 ||
            typography_dash_length(text) > 0 ||
            (length == 1 && !isalnum((int)character) && strchr(" _./()%+-^", *text) == NULL)) {
            return false;
        }
    }
    return true;
}

void yaml_text_write(FILE *stream, const char *text)
{
    uint32_t character;

    if (is_plain(text)) {
        fputs(text, stream);
        return;
    }

    fputc('"', stream);
    for (size_t length; *text != '\0'; text += length + (length == 0)) {
        length = text_next(text, &character);
        if (*text == '\n') {
            fputs("\\n", stream);
        } else if (length == 0 || needs_escape(character)) {
            fprintf(stream, "\\u%04X", (unsigned)character);
        } else {
            fprintf(stream, "%s%.*s", *text == '"' || *text == '\\' ? "\\" : "", (int)length, text);
        }
    }
    fputc('"', stream);
}

void yaml_text_write_number(FILE *stream, double number)
{
    char text[48];

    /* Fifteen digits hide the rounding error of 1 / 1000. Adding 0 turns -0 into 0. */
    snprintf(text, sizeof text, "%.15g", number + 0.0);
    if (strchr(text, 'e') == NULL || strchr(text, '.') != NULL) {
        fputs(text, stream);
    } else if (fabs(number) < 1 && fabs(number) >= 1e-15) {
        fprintf(stream, "%.*f", (int)-floor(log10(fabs(number)) + 1e-9), number);
    } else {
        fprintf(stream, "%.*s.0%s", (int)strcspn(text, "e"), text, strchr(text, 'e'));
    }
}
