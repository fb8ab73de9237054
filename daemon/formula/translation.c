/* Finds the names and numbers in a formula. */
#include "formula/translation.h"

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

/* The functions that take globs. */
static const struct {
    const char *name;
    enum operand_kind kind;
} aggregates[] = {
    {"sum", OPERAND_SUM}, {"min", OPERAND_MIN}, {"max", OPERAND_MAX}, {"avg", OPERAND_AVERAGE}};

/* What is known of the expression within one pair of parentheses. */
struct level {
    uint8_t comparison; /* the last `enum comparison` in it */
    uint8_t aggregate;  /* the `enum operand_kind` of a glob there; 0 where none may stand */
};

struct scanner {
    const char *source;
    const char *at;
    int depth;
    struct translation *translation;
    struct tagway_error *error;
    /* The last character of the translation, leaving out the source's blanks. */
    char previous;
    struct level levels[FORMULA_LONGEST + 2];
};

void formula_variable(size_t operand, char name[FORMULA_VARIABLE_SIZE])
{
    snprintf(name, FORMULA_VARIABLE_SIZE, "_%u", (unsigned)operand);
}

static struct level *level_of(struct scanner *scanner)
{
    return &scanner->levels[scanner->depth > 0 ? scanner->depth : 0];
}

/* Writes `text` in place of the next `taken` bytes of the source. */
static int emit(struct scanner *scanner, const char *text, size_t length, size_t taken)
{
    struct translation *translation = scanner->translation;

    if (translation->length + length > FORMULA_LONGEST) {
        return tagway_fail(scanner->error, "the formula is too long; split it into several tags");
    }

    for (size_t i = 0; i < length; i++) {
        translation->origins[translation->length] = (uint16_t)(scanner->at - scanner->source);
        translation->text[translation->length++] = text[i];
    }
    scanner->at += taken;
    if (text[0] != ' ') {
        scanner->previous = text[length - 1];
    }
    return 0;
}

/* The index of an earlier operand of this kind with the same name; or the next free one. */
static size_t find_operand(const struct translation *translation, const struct operand *operand,
                           enum operand_kind kind)
{
    for (size_t i = 0; i < translation->operand_count && kind != OPERAND_NUMBER; i++) {
        const struct operand *earlier = &translation->operands[i];

        if (earlier->kind == kind && earlier->name_length == operand->name_length &&
            memcmp(earlier->name, operand->name, operand->name_length) == 0) {
            return i;
        }
    }
    return translation->operand_count;
}

static int emit_operand(struct scanner *scanner, struct operand operand, size_t taken)
{
    struct translation *translation = scanner->translation;
    char variable[FORMULA_VARIABLE_SIZE];
    char text[sizeof FORMULA_USE "()" + FORMULA_VARIABLE_SIZE];

    if (operand.kind == OPERAND_TAG &&
        find_operand(translation, &operand, OPERAND_GOOD_COUNT) < translation->operand_count) {
        operand.kind = OPERAND_TESTED_TAG;
    }

    size_t index = find_operand(translation, &operand, operand.kind);
    if (index == FORMULA_MOST_OPERANDS) {
        return tagway_fail(scanner->error, "a formula has at most %d names and numbers",
                           FORMULA_MOST_OPERANDS);
    }
    translation->operands[index] = operand;
    translation->operand_count += index == translation->operand_count;

    /* The space keeps two operands in a row from becoming a third. */
    formula_variable(index, variable);
    int length =
        snprintf(text, sizeof text, operand.kind == OPERAND_TESTED_TAG ? FORMULA_USE "(%s)" : "%s ",
                 variable);
    return emit(scanner, text, (size_t)length, taken);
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

/* The length of the name or glob at `text`. */
static size_t pattern_length(const char *text)
{
    size_t length = word_length(text);

    while (text[length] != '\0' && strchr("*?[", text[length]) != NULL) {
        size_t step = text[length] == '[' ? strcspn(text + length, "]") : 0;

        length += step + (text[length + step] != '\0');
        length += word_length(text + length);
    }
    return length;
}

/* Whether text with no blanks, such as "a*b" or "a*.5", is arithmetic; "a*.b" and "a*" are not. */
static bool is_product(const char *text, size_t length)
{
    for (const char *factor = text; factor <= text + length; factor++) {
        double number;
        size_t size = number_length(factor, &number);

        if (size == 0) {
            size = word_length(factor);
            if (size == 0 || factor[0] == '.' || factor[size - 1] == '.') {
                /* "a**2" is a slip for "a^2", and must not pass for a glob. */
                return factor > text && factor[0] == '*';
            }
        }
        factor += size;
        if (factor < text + length && *factor != '*') {
            return false;
        }
    }
    return true;
}

/* A whole argument that is one name or glob, bare or in braces. */
struct argument {
    struct operand operand;
    bool is_in_braces;
    /* The comma or parenthesis after it; NULL if the argument is anything else. */
    const char *end;
};

static struct argument argument_at(const char *text, enum operand_kind kind)
{
    bool is_in_braces = *text == '{';
    const char *name = text + is_in_braces;
    size_t length = pattern_length(name);
    struct argument argument = {{kind, name, length, word_length(name) < length}, is_in_braces};

    if (length > 0 && (!is_in_braces || name[length] == '}')) {
        const char *end = name + length + is_in_braces;

        end += strspn(end, blanks);
        argument.end = *end == ',' || *end == ')' ? end : NULL;
    }
    return argument;
}

/* Whether a glob begins here, as a whole argument of a function that takes one. */
static bool finds_glob(struct scanner *scanner, struct argument *argument)
{
    enum operand_kind kind = level_of(scanner)->aggregate;

    if (kind == 0 || (scanner->previous != '(' && scanner->previous != ',')) {
        return false;
    }
    *argument = argument_at(scanner->at, kind);
    return argument->end != NULL && argument->operand.is_glob &&
           (argument->is_in_braces ||
            !is_product(argument->operand.name, argument->operand.name_length));
}

/* It becomes the sum, least, greatest or mean of its tags, which the function then takes. */
static int scan_glob(struct scanner *scanner, const struct argument *argument)
{
    if (argument->operand.kind == OPERAND_AVERAGE &&
        (scanner->previous != '(' || *argument->end != ')')) {
        return tagway_fail(scanner->error, "avg takes a glob only as its one argument");
    }
    return emit_operand(scanner, argument->operand, (size_t)(argument->end - scanner->at));
}

/* good(tag) or count(glob), whose argument is at `text`. */
static int scan_test(struct scanner *scanner, const char *text, bool takes_glob)
{
    struct argument argument = argument_at(text + strspn(text, blanks), OPERAND_GOOD_COUNT);

    if (argument.end == NULL || *argument.end != ')' || (argument.operand.is_glob && !takes_glob)) {
        return tagway_fail(scanner->error, "expected good(TAG) or count(GLOB)");
    }
    return emit_operand(scanner, argument.operand, (size_t)(argument.end + 1 - scanner->at));
}

/* muparser takes no blank between a function's name and its parenthesis. */
static int scan_function(struct scanner *scanner, size_t length, size_t gap)
{
    const char *name = scanner->at;

    if (is_word(name, length, "good") || is_word(name, length, "count")) {
        return scan_test(scanner, name + length + gap + 1, is_word(name, length, "count"));
    }
    for (size_t i = 0; i < TAGWAY_COUNT(aggregates); i++) {
        if (is_word(name, length, aggregates[i].name)) {
            level_of(scanner)[1].aggregate = (uint8_t)aggregates[i].kind;
        }
    }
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
        operand = (struct operand){OPERAND_TAG, word, length};
    }
    return emit_operand(scanner, operand, length);
}

static int scan_braces(struct scanner *scanner)
{
    const char *name = scanner->at + 1;
    size_t length = word_length(name);

    if (length == 0 || name[length] != '}') {
        return tagway_fail(scanner->error,
                           "expected a tag's name between { and }; a glob stands only as a whole "
                           "argument of sum, min, max, avg or count");
    }
    return emit_operand(scanner, (struct operand){OPERAND_TAG, name, length}, length + 2);
}

/*
 * "0 < a < 10" would compare the result of "0 < a" with 10, and "5 == 5 == 5" would be false.
 * Only "a < b == 0" has a use, as "not".
 */
static int check_chain(struct scanner *scanner, enum comparison comparison)
{
    uint8_t *last = &level_of(scanner)->comparison;

    if (*last == OF_ORDER && comparison == OF_EQUALITY) {
        scanner->translation->doubt = "a < b == c means (a < b) == c; write the parentheses";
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
        level_of(scanner)->comparison = NO_COMPARISON;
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

    if (*at == ')') {
        level_of(scanner)->aggregate = 0;
    }
    scanner->depth += (*at == '(') - (*at == ')');
    return emit(scanner, at, 1, 1);
}

int formula_translate(const char *source, struct translation *translation,
                      struct tagway_error *error)
{
    struct scanner scanner = {source, source, 0, translation, error};
    int status = 0;

    translation->length = 0;
    translation->doubt = NULL;
    translation->operand_count = 0;
    if (strlen(source) > UINT16_MAX) {
        return tagway_fail(error, "the formula is too long; split it into several tags");
    }

    while (status == 0 && *scanner.at != '\0') {
        size_t gap = strspn(scanner.at, blanks);
        size_t length = word_length(scanner.at);
        struct argument argument;

        if (gap > 0) {
            status = emit(&scanner, " ", 1, gap);
        } else if (finds_glob(&scanner, &argument)) {
            status = scan_glob(&scanner, &argument);
        } else if (length > 0) {
            status = scan_word(&scanner, length);
        } else {
            status = *scanner.at == '{' ? scan_braces(&scanner) : scan_operator(&scanner);
        }
    }

    translation->text[translation->length] = '\0';
    translation->origins[translation->length] = (uint16_t)(scanner.at - source);
    if (status == 0 && translation->operand_count == 0) {
        return tagway_fail(error, "expected a formula with a tag or a number in it");
    }
    return status;
}
