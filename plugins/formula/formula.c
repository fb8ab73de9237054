/* Finds the names and numbers in a formula. */
#include "formula/formula.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char blanks[] = " \t\r\n";

/* muparser has others, which differ between its versions: `log` was once to base 10. */
static const char *const functions[] = {
    "min", "max",  "sum",  "avg",  "round", "floor", "ceil",  "sign", "abs",
    "mod", "bit",  "sqrt", "exp",  "ln",    "log2",  "log10", "sin",  "cos",
    "tan", "asin", "acos", "atan", "atan2", "sinh",  "cosh",  "tanh",
};

enum comparison {
    NO_COMPARISON,
    OF_ORDER,   /* <, <=, > or >= */
    OF_EQUALITY /* == or != */
};

struct scanner {
    const char *source;
    const char *at;
    int depth;
    struct formula *formula;
    struct tagway_error *error;
    /* By depth: the last `enum comparison` of the expression there. */
    uint8_t compared[FORMULA_LONGEST + 1];
};

void formula_variable(size_t operand, char name[FORMULA_VARIABLE_SIZE])
{
    snprintf(name, FORMULA_VARIABLE_SIZE, "_%u", (unsigned)operand);
}

/* Writes `text` in place of the next `taken` bytes of the source. */
static int emit(struct scanner *scanner, const char *text, size_t length, size_t taken)
{
    struct formula *formula = scanner->formula;

    if (formula->length + length > FORMULA_LONGEST) {
        return tagway_fail(scanner->error, "the formula is too long; split it into several tags");
    }

    for (size_t i = 0; i < length; i++) {
        formula->origins[formula->length] = (uint16_t)(scanner->at - scanner->source);
        formula->text[formula->length++] = text[i];
    }
    scanner->at += taken;
    return 0;
}

static bool is_same_tag(const struct operand *first, const struct operand *second)
{
    return first->name != NULL && second->name != NULL &&
           first->name_length == second->name_length &&
           memcmp(first->name, second->name, first->name_length) == 0;
}

static int emit_operand(struct scanner *scanner, struct operand operand, size_t taken)
{
    struct formula *formula = scanner->formula;
    char variable[FORMULA_VARIABLE_SIZE + 1];
    size_t index = 0;

    while (index < formula->operand_count && !is_same_tag(&formula->operands[index], &operand)) {
        index++;
    }
    if (index == FORMULA_MOST_OPERANDS) {
        return tagway_fail(scanner->error, "a formula has at most %d tags and numbers",
                           FORMULA_MOST_OPERANDS);
    }
    formula->operands[index] = operand;
    formula->operand_count += index == formula->operand_count;

    /* The space keeps two operands in a row from becoming a third. */
    formula_variable(index, variable);
    size_t length = strlen(variable);
    variable[length] = ' ';
    return emit(scanner, variable, length + 1, taken);
}

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* Which letters beyond ASCII a name may have is for the core to say. */
static size_t word_length(const char *text)
{
    size_t length = 0;

    while ((unsigned char)text[length] >= 0x80 || is_digit(text[length]) ||
           ((text[length] | 0x20) >= 'a' && (text[length] | 0x20) <= 'z') || text[length] == '_' ||
           text[length] == '.') {
        length++;
    }
    return length;
}

/* The length of the number at `text`; 0 if it is the beginning of a name, as in "2nd.level". */
static size_t number_length(const char *text, double *number)
{
    char *end;

    if (!is_digit(text[0]) && text[0] != '.') {
        return 0;
    }

    *number = strtod(text, &end);
    size_t length = (size_t)(end - text);
    bool is_hexadecimal = length > 2 && (text[1] | 0x20) == 'x';
    if (is_hexadecimal && strcspn(text, ".pP") < length) {
        return 0;
    }
    return word_length(end) == 0 ? length : 0;
}

static bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && memcmp(text, word, length) == 0;
}

/* muparser takes no blank between a function's name and its parenthesis. */
static int scan_function(struct scanner *scanner, size_t length, size_t gap)
{
    const char *name = scanner->at;

    for (size_t i = 0; i < TAGWAY_COUNT(functions); i++) {
        if (is_word(name, length, functions[i])) {
            return emit(scanner, name, length, length + gap);
        }
    }
    return tagway_fail(scanner->error, "unknown function \"%.*s\"%s", (int)length, name,
                       is_word(name, length, "log") ? "; write ln or log10" : "");
}

static int scan_word(struct scanner *scanner, size_t length)
{
    const char *word = scanner->at;
    size_t gap = strspn(word + length, blanks);
    struct operand operand = {0};
    size_t digits = number_length(word, &operand.number);

    if (digits > 0) {
        return isfinite(operand.number) ? emit_operand(scanner, operand, digits)
                                        : tagway_fail(scanner->error, "a number is too large");
    }
    if (word[length + gap] == '(') {
        return scan_function(scanner, length, gap);
    }

    if (is_word(word, length, "_pi")) {
        operand.number = M_PI;
    } else if (is_word(word, length, "_e")) {
        operand.number = M_E;
    } else {
        operand = (struct operand){word, length};
    }
    return emit_operand(scanner, operand, length);
}

static int scan_braces(struct scanner *scanner)
{
    const char *name = scanner->at + 1;
    size_t length = word_length(name);

    if (length == 0 || name[length] != '}') {
        return tagway_fail(scanner->error, "expected a tag's name between { and }");
    }
    return emit_operand(scanner, (struct operand){name, length}, length + 2);
}

static uint8_t *last_comparison(struct scanner *scanner)
{
    return &scanner->compared[scanner->depth > 0 ? scanner->depth : 0];
}

/*
 * "0 < a < 10" would compare the result of "0 < a" with 10, and "5 == 5 == 5" would be false.
 * Only "a < b == 0" has a use, as "not".
 */
static int check_chain(struct scanner *scanner, enum comparison comparison)
{
    uint8_t *last = last_comparison(scanner);

    if (*last == OF_ORDER && comparison == OF_EQUALITY) {
        scanner->formula->doubt = "a < b == c means (a < b) == c; write the parentheses";
    } else if (*last != NO_COMPARISON) {
        return tagway_fail(scanner->error, "comparisons do not chain; write %s",
                           comparison == OF_ORDER ? "a < b && b < c" : "a == b && b == c");
    }
    *last = (uint8_t)comparison;
    return 0;
}

static int scan_operator(struct scanner *scanner)
{
    static const struct {
        const char *sign;
        const char *translation;
        enum comparison comparison;
    } comparisons[] = {
        {"==", FORMULA_EQUAL, OF_EQUALITY}, {"!=", FORMULA_UNEQUAL, OF_EQUALITY},
        {"<=", FORMULA_AT_MOST, OF_ORDER},  {">=", FORMULA_AT_LEAST, OF_ORDER},
        {"<", FORMULA_LESS, OF_ORDER},      {">", FORMULA_GREATER, OF_ORDER},
    };
    const char *at = scanner->at;

    for (size_t i = 0; i < TAGWAY_COUNT(comparisons); i++) {
        size_t length = strlen(comparisons[i].sign);

        if (strncmp(at, comparisons[i].sign, length) != 0) {
            continue;
        }
        if (check_chain(scanner, comparisons[i].comparison) < 0) {
            return -1;
        }
        return emit(scanner, comparisons[i].translation, length, length);
    }

    if (strchr("&|?:,)", *at) != NULL) {
        *last_comparison(scanner) = NO_COMPARISON;
    }
    if (strncmp(at, "&&", 2) == 0 || strncmp(at, "||", 2) == 0) {
        return emit(scanner, at, 2, 2);
    }

    if (*at == '=') {
        return tagway_fail(scanner->error, "a formula cannot assign; to compare, write ==");
    }
    /* muparser would take "1,5" for two results, and give the last. */
    if (*at == ',' && scanner->depth <= 0) {
        return tagway_fail(scanner->error,
                           "a comma only separates a function's arguments; write a decimal point");
    }
    if (strchr("+-*/^?:(),", *at) == NULL) {
        return tagway_fail(
            scanner->error,
            "\"%c\" is no operator; expected + - * / ^ < <= > >= == != && || ?:", *at);
    }

    scanner->depth += (*at == '(') - (*at == ')');
    return emit(scanner, at, 1, 1);
}

int formula_translate(const char *source, struct formula *formula, struct tagway_error *error)
{
    struct scanner scanner = {source, source, 0, formula, error};
    int status = 0;

    formula->length = 0;
    formula->doubt = NULL;
    formula->operand_count = 0;
    if (strlen(source) > UINT16_MAX) {
        return tagway_fail(error, "the formula is too long; split it into several tags");
    }

    while (status == 0 && *scanner.at != '\0') {
        size_t gap = strspn(scanner.at, blanks);
        size_t length = word_length(scanner.at);

        if (gap > 0) {
            status = emit(&scanner, " ", 1, gap);
        } else if (length > 0) {
            status = scan_word(&scanner, length);
        } else {
            status = *scanner.at == '{' ? scan_braces(&scanner) : scan_operator(&scanner);
        }
    }

    formula->text[formula->length] = '\0';
    formula->origins[formula->length] = (uint16_t)(scanner.at - source);
    if (status == 0 && formula->operand_count == 0) {
        return tagway_fail(error, "expected a formula with a tag or a number in it");
    }
    return status;
}
