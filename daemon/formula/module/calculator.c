/* Parses and works out formulas through muparser's C interface. */
#include "formula/calculator.h"

#include <fenv.h>
#include <float.h>
#include <math.h>
#include <muParserDLL.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* Of muparser's error codes, which its C header does not name. */
enum {
    UNEXPECTED_END = 2,
    MISSING_PARENTHESIS = 11,
    TOO_MANY_ARGUMENTS = 14,
    TOO_FEW_ARGUMENTS = 15,
};

enum {
    QUOTED_LENGTH = 40,
    /* In every version of muparser, this lies between the precedences of && and +. */
    COMPARISON_PRECEDENCE = 4
};

/* An infinity or NaN can vanish from the result, as in "a / b > 1", but these flags stay. */
static const int faults = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;

struct calculator {
    muParserHandle_t parser;
    size_t operand_count;
    /* muparser reads these as its variables. */
    double operands[];
};

/* Drops the noise of binary fractions: 0.1 + 0.2 becomes 0.3. */
static double round_to_15_digits(double number)
{
    char digits[sizeof "-1.23456789012345e-308"];

    /* A fraction this large has no noise, and its units must stay. */
    if (number == floor(number) || fabs(number) >= 1e14) {
        return number;
    }
    snprintf(digits, sizeof digits, "%.*g", DBL_DIG, number);
    return strtod(digits, NULL);
}

/* Below, at or above 0, for the numbers as they would be shown. */
static double compare(double first, double second)
{
    double larger = fmax(fabs(first), fabs(second));

    if (fabs(first / 2 - second / 2) < larger * 1e-14) {
        first = round_to_15_digits(first);
        second = round_to_15_digits(second);
    }
    return (first > second) - (first < second);
}

static double is_less(double first, double second)
{
    return compare(first, second) < 0;
}

static double is_at_most(double first, double second)
{
    return compare(first, second) <= 0;
}

static double is_greater(double first, double second)
{
    return compare(first, second) > 0;
}

static double is_at_least(double first, double second)
{
    return compare(first, second) >= 0;
}

static double is_equal(double first, double second)
{
    return compare(first, second) == 0;
}

static double is_unequal(double first, double second)
{
    return compare(first, second) != 0;
}

static double round_down(double number)
{
    return floor(round_to_15_digits(number));
}

static double round_up(double number)
{
    return ceil(round_to_15_digits(number));
}

static double round_to_nearest(double number)
{
    return round(round_to_15_digits(number));
}

/* fmod(0.3, 0.1) is nearly 0.1, since 0.3 / 0.1 is a shade below 3. */
static double remainder_of(double number, double divisor)
{
    double rest = fmod(number, divisor);

    if (number == floor(number) && divisor == floor(divisor)) {
        return rest;
    }
    return compare(round(number / divisor) * divisor, number) == 0 ? 0 : rest;
}

static double bit_of(double number, double place)
{
    number = round_to_15_digits(number);
    if (number != floor(number) || fabs(number) >= 0x1p53 || place != floor(place) || place < 0 ||
        place > 63) {
        feraiseexcept(FE_INVALID);
        return NAN;
    }
    return (double)((uint64_t)(int64_t)number >> (unsigned)place & 1);
}

static double use_tested_tag(double number)
{
    if (isnan(number)) {
        feraiseexcept(FE_INVALID);
    }
    return number;
}

static void define_comparisons(muParserHandle_t parser)
{
    static const struct {
        const char *sign;
        muFun2_t function;
    } comparisons[] = {
        {FORMULA_LESS, is_less},       {FORMULA_AT_MOST, is_at_most},
        {FORMULA_GREATER, is_greater}, {FORMULA_AT_LEAST, is_at_least},
        {FORMULA_EQUAL, is_equal},     {FORMULA_UNEQUAL, is_unequal},
    };

    for (size_t i = 0; i < TAGWAY_COUNT(comparisons); i++) {
        mupDefineOprt(parser, comparisons[i].sign, comparisons[i].function, COMPARISON_PRECEDENCE,
                      muOPRT_ASCT_LEFT, false);
    }
}

static void define_names(struct calculator *calculator)
{
    muParserHandle_t parser = calculator->parser;
    char variable[FORMULA_VARIABLE_SIZE];

    mupDefineFun1(parser, "floor", round_down, false);
    mupDefineFun1(parser, "ceil", round_up, false);
    mupDefineFun1(parser, "round", round_to_nearest, false);
    /* muparser's own is a quotient of logarithms, and not exact at powers of two. */
    mupDefineFun1(parser, "log2", log2, false);
    mupDefineFun1(parser, FORMULA_USE, use_tested_tag, false);
    mupDefineFun2(parser, "mod", remainder_of, false);
    mupDefineFun2(parser, "bit", bit_of, false);

    for (size_t i = 0; i < calculator->operand_count; i++) {
        formula_variable(i, variable);
        mupDefineVar(parser, variable, &calculator->operands[i]);
    }
}

/* muparser's own message would speak of the translated text. */
static void explain(muParserHandle_t parser, const char *source,
                    const struct translation *translation, struct tagway_error *error)
{
    int code = mupGetErrorCode(parser);
    size_t position = (size_t)mupGetErrorPos(parser);
    const char *rest =
        source +
        translation->origins[position < translation->length ? position : translation->length];
    int shown = (int)strnlen(rest, QUOTED_LENGTH);

    while ((rest[shown] & 0xC0) == 0x80) {
        shown++;
    }

    if (code == TOO_MANY_ARGUMENTS || code == TOO_FEW_ARGUMENTS) {
        tagway_fail(error, "too %s arguments for %s", code == TOO_FEW_ARGUMENTS ? "few" : "many",
                    mupGetErrorToken(parser));
    } else if (code == MISSING_PARENTHESIS) {
        tagway_fail(error, "a parenthesis is not closed");
    } else if (code == UNEXPECTED_END || *rest == '\0') {
        tagway_fail(error, "the formula is not complete");
    } else {
        tagway_fail(error, "cannot read the formula near \"%.*s\"", shown, rest);
    }
}

static void destroy(struct calculator *calculator)
{
    mupRelease(calculator->parser);
    free(calculator);
}

static struct calculator *create(const char *source, const struct translation *translation,
                                 struct tagway_error *error)
{
    struct calculator *calculator =
        memory_new(1, sizeof *calculator + translation->operand_count * sizeof(double));
    muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);

    calculator->parser = parser;
    calculator->operand_count = translation->operand_count;
    define_comparisons(parser);
    define_names(calculator);

    /* The first evaluation is what parses. */
    mupSetExpr(parser, translation->text);
    mupEval(parser);
    if (mupError(parser)) {
        explain(parser, source, translation, error);
        destroy(calculator);
        return NULL;
    }
    return calculator;
}

static double run(struct calculator *calculator, const double *operands)
{
    memcpy(calculator->operands, operands, calculator->operand_count * sizeof *operands);

    feclearexcept(faults);
    double result = mupEval(calculator->parser);
    bool has_fault = fetestexcept(faults) != 0;

    if (mupError(calculator->parser) || has_fault || !isfinite(result)) {
        return NAN;
    }
    return round_to_15_digits(result);
}

MODULE_EXPORT const struct calculator_module formula_module = {
    {TAGWAY_VERSION}, create, destroy, run};
