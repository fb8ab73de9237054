/* Matches words against texts. */
#include "control/query/search.h"

#include <locale.h>
#include <stdlib.h>
#include <wctype.h>

#include "base/memory.h"
#include "base/text/text.h"

struct search {
    char *text;
    const char **words;
    size_t word_count;
    /* Knows the case of letters beyond ASCII. Zero if no word has any, or the system lacks it. */
    locale_t unicode;
};

static bool is_ascii(const char *text)
{
    while (*text != '\0' && (*text & 0x80) == 0) {
        text++;
    }
    return *text == '\0';
}

struct search *search_new(const char *words)
{
    struct search *search = memory_new(1, sizeof *search);
    char *rest = NULL;

    search->text = memory_copy_text(words != NULL ? words : "");
    search->words = memory_new(strlen(search->text) / 2 + 1, sizeof *search->words);
    if (!is_ascii(search->text)) {
        search->unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    }
    for (char *word = strtok_r(search->text, " ", &rest); word != NULL;
         word = strtok_r(NULL, " ", &rest)) {
        search->words[search->word_count++] = word;
    }
    return search;
}

void search_free(struct search *search)
{
    if (search->unicode != (locale_t)0) {
        freelocale(search->unicode);
    }
    free(search->words);
    free(search->text);
    free(search);
}

size_t search_word_count(const struct search *search)
{
    return search->word_count;
}

static bool begins_with(const char *text, const char *word, locale_t unicode)
{
    while (*word != '\0') {
        uint32_t found;
        uint32_t wanted;
        size_t found_size = *text != '\0' ? text_next(text, &found) : 0;
        size_t wanted_size = text_next(word, &wanted);

        if (found_size == 0 || wanted_size == 0 ||
            towupper_l(found, unicode) != towupper_l(wanted, unicode)) {
            return false;
        }
        text += found_size;
        word += wanted_size;
    }
    return true;
}

static bool contains(const char *text, const char *word, locale_t unicode)
{
    if (unicode == (locale_t)0) {
        return strcasestr(text, word) != NULL;
    }
    while (*text != '\0' && !begins_with(text, word, unicode)) {
        text++;
    }
    return *text != '\0';
}

bool search_matches(const struct search *search, const char *const *texts, size_t text_count)
{
    for (size_t i = 0; i < search->word_count; i++) {
        size_t at = 0;

        while (at < text_count && !contains(texts[at], search->words[i], search->unicode)) {
            at++;
        }
        if (at == text_count) {
            return false;
        }
    }
    return true;
}
