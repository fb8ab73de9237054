/* A time as somebody types it, in a zone with summer time. */
#include <stdlib.h>

#include "input.h"
#include "outlets/history/query/time_text.h"

/* 2026-03-29T12:00:00Z, the day on which the clocks go forward. */
static const int64_t now_ms = 1774785600000;

// NOLINTNEXTLINE(readability-non-const-parameter): libFuzzer fixes the signature
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    return 0;
}

static void expect_to_read_it_again(int64_t time_ms)
{
    char text[CLOCK_TEXT_SIZE];
    struct tagway_error error;
    int64_t again_ms;

    time_text_local(time_ms, text); /* ambiguous in autumn, so it only must not crash */
    clock_format_utc(time_ms, text);
    EXPECT(time_text_parse(text, now_ms, &again_ms, &error) == 0 && again_ms == time_ms);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = input_text(&(struct input){data, size}, '\n');
    struct tagway_error error;
    int64_t time_ms;

    if (time_text_parse(text, now_ms, &time_ms, &error) == 0) {
        expect_to_read_it_again(time_ms);
    }
    free(text);
    return 0;
}
