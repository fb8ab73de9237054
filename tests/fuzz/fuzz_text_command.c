/* A text instrument's write template, on one line, and on the next a value to put into it. */
#include <stdlib.h>
#include <string.h>

#include "input.h"
#include "text/syntax/command.h"

static void expect_the_value_in_it(const struct command_template *template,
                                   const struct numeral *value, const char *command)
{
    size_t around = template->before.length + strlen(template->after);

    EXPECT(strlen(command) >= around);

    struct excerpt middle = {command + template->before.length, strlen(command) - around};
    EXPECT(memcmp(command, template->before.text, template->before.length) == 0);
    EXPECT(strcmp(middle.text + middle.length, template->after) == 0);

    if (template->words.length == 0) {
        char digits[COMMAND_SIZE] = "";

        memcpy(digits, middle.text, middle.length);
        EXPECT(strtod(digits, NULL) == value->number);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char *text = input_text(&input, '\n');
    char *number = input_text(&input, '\n');
    struct command_template template;
    struct numeral value;
    struct tagway_error error;
    char command[COMMAND_SIZE];

    if (command_parse(text, &template, &error) == 0 &&
        numeral_parse(reply_whole(number), &(struct numeral_style){0}, &value) == NUMERAL_OK &&
        command_fill(&template, &value, false, command, &error) == 0) {
        expect_the_value_in_it(&template, &value, command);
    }
    free(number);
    free(text);
    return 0;
}
