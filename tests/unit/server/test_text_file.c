/* Text files in the encodings whose converters need care. */
#include "unit.h"

#include <stdlib.h>
#include <string.h>

#include <tagway/keys.h>

#include "base/text/text_file.h"

static char *decode(const char *bytes, const char *legacy)
{
    return text_file_decode(bytes, strlen(bytes), &(struct text_file_encoding){legacy},
                            &(struct tagway_error){0});
}

/* These converters hold each letter back, in case an accent or a vowel point follows it. */
static void a_file_that_ends_in_a_letter_keeps_it(void **state)
{
    static const char *const cases[][3] = {
        {"windows-1258", "\xF0o: kWh", "đo: kWh"},
        {"windows-1255", "\xE0\xE1", "\u05D0\u05D1"},
    };

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        char *text = decode(cases[i][1], cases[i][0]);

        assert_string_equal(text, cases[i][2]);
        free(text);
    }
}

/* RFC 3629 ends UTF-8 at U+10FFFF, but the C library's converters go on. */
static void a_character_beyond_unicode_is_refused(void **state)
{
    assert_null(decode("a\xF4\x90\x80\x80", "UTF-8"));
    assert_null(decode("ab\xE9z", "UCS-4"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_that_ends_in_a_letter_keeps_it),
        cmocka_unit_test(a_character_beyond_unicode_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
