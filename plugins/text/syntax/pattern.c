/* Compiles and applies the user's regular expressions. */
#include "text/syntax/pattern.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_PATTERN = 500,
    /* The library writes out each repetition. */
    LONGEST_EXPANSION = 2000,
};

/* The length of the bracket expression at `open`, in which a first ] stands for itself. */
static size_t bracket_length(const char *open)
{
    const char *at = open + 1 + (open[1] == '^');

    at += *at == ']';
    while (*at != '\0' && *at != ']') {
        const char *class_end = strncmp(at, "[:", 2) == 0 ? strstr(at + 2, ":]") : NULL;

        at = class_end != NULL ? class_end + 2 : at + 1;
    }
    return (size_t)(at - open) + (*at == ']');
}

/* An escape, a bracket expression, a bound such as {2,5}, or one character. */
static size_t token_length(const char *at)
{
    if (*at == '[') {
        return bracket_length(at);
    }
    if (*at == '{') {
        size_t length = 1 + strspn(at + 1, "0123456789,");

        return length + (at[length] == '}');
    }
    return *at == '\\' && at[1] != '\0' ? 2 : 1;
}

/* Between brackets a backslash is itself, so [\s] is no class. */
static int check_brackets(const char *open, struct tagway_error *error)
{
    const char *end = open + bracket_length(open);

    for (const char *at = open; at + 1 < end; at++) {
        if (at[0] == '\\' && isalpha((unsigned char)at[1])) {
            return tagway_fail(error,
                               "between brackets \\%c is two characters; write 0-9, a space, or a "
                               "class such as [:space:]",
                               at[1]);
        }
    }
    return 0;
}

/*
 * Refuses Perl's forms that the library would read in another way: \d as the letter d, and .*? as
 * greedy, which leaves a following group only the last digit. \1 can take exponential time.
 */
static int check_dialect(const char *text, struct tagway_error *error)
{
    for (const char *at = text; *at != '\0'; at += token_length(at)) {
        if (at[0] == '\\' && at[1] == 'd') {
            return tagway_fail(error, "a POSIX expression has no \\d; write [0-9]");
        }
        if (at[0] == '\\' && isalnum((unsigned char)at[1]) && strchr("sSwWbB", at[1]) == NULL) {
            return tagway_fail(error, "\\%c is not supported", at[1]);
        }
        if (strchr("*+?{", *at) != NULL && at[token_length(at)] == '?') {
            return tagway_fail(error, "a POSIX expression has no lazy repetition such as .*?; "
                                      "say what is skipped, as in [^0-9+-]*");
        }
        if (*at == '[' && check_brackets(at, error) < 0) {
            return -1;
        }
    }
    return 0;
}

/* Of the bounds in "{2,5}", the larger. */
static size_t repetitions(const char *brace)
{
    char *rest;
    unsigned long least = strtoul(brace + 1, &rest, 10);
    unsigned long most = *rest == ',' ? strtoul(rest + 1, NULL, 10) : 0;
    unsigned long count = most > least ? most : least;

    return count > LONGEST_EXPANSION ? LONGEST_EXPANSION : count + 1;
}

/* Estimates the size of the expression with its repetitions written out. */
static bool expands_too_far(const char *text)
{
    size_t size = 0;
    size_t group_size = 0;
    size_t starts[LONGEST_PATTERN];
    size_t depth = 0;

    for (const char *at = text; *at != '\0' && size <= LONGEST_EXPANSION; at += token_length(at)) {
        if (*at == '{' || *at == '+') {
            size_t times = *at == '+' ? 2 : repetitions(at);

            size += group_size * (times - 1);
            group_size *= times;
        } else if (*at == '(') {
            starts[depth++] = size;
        } else if (*at == ')') {
            group_size = ++size - (depth > 0 ? starts[--depth] : 0);
        } else if (*at != '*' && *at != '?') {
            size++;
            group_size = 1;
        }
    }
    return size > LONGEST_EXPANSION;
}

int pattern_compile(struct pattern *pattern, const char *text, struct tagway_error *error)
{
    if (text == NULL) {
        return 0;
    }
    if (strlen(text) > LONGEST_PATTERN || expands_too_far(text)) {
        return tagway_fail(error, "expected at most %d characters, or %d with their repetitions",
                           LONGEST_PATTERN, LONGEST_EXPANSION);
    }
    if (check_dialect(text, error) < 0) {
        return -1;
    }

    int failure = regcomp(&pattern->compiled, text, REG_EXTENDED);
    if (failure != 0) {
        regerror(failure, &pattern->compiled, error->message, sizeof error->message);
        return tagway_error_prefix(error, "not a POSIX extended regular expression");
    }
    pattern->is_set = true;
    return 0;
}

void pattern_free(struct pattern *pattern)
{
    if (pattern->is_set) {
        regfree(&pattern->compiled);
    }
    pattern->is_set = false;
}

size_t pattern_group_count(const struct pattern *pattern)
{
    return pattern->is_set ? pattern->compiled.re_nsub : 0;
}

bool pattern_matches(const struct pattern *pattern, const char *line)
{
    return pattern->is_set && regexec(&pattern->compiled, line, 0, NULL, 0) == 0;
}

bool pattern_find(const struct pattern *pattern, const char *line, size_t group,
                  struct excerpt *found)
{
    regmatch_t groups[PATTERN_MOST_GROUPS + 1];

    if (!pattern->is_set || regexec(&pattern->compiled, line, group + 1, groups, 0) != 0) {
        return false;
    }

    regmatch_t match = groups[group].rm_so < 0 ? (regmatch_t){0} : groups[group];
    *found = reply_trim((struct excerpt){line + match.rm_so, (size_t)(match.rm_eo - match.rm_so)});
    return true;
}
