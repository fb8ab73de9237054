/* Turns the readings of a formula's inputs into its operands, and joins their qualities. */
#include "rules/evaluation.h"

#include "base/clock.h"

static void depend_on(struct evaluation *result, const struct reading *readings, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        result->quality = quality_worse(result->quality, readings[i].quality);
        result->stale_at_ns = clock_min(result->stale_at_ns, readings[i].stale_at_ns);
    }
}

struct evaluation evaluation_of_inputs(const struct reading *readings, size_t count)
{
    struct evaluation result = {TAGWAY_QUALITY_GOOD, NAN, TAGWAY_NEVER};

    depend_on(&result, readings, count);
    return result;
}

/* Tags that are only tested may be bad. What rests on a simulated one is simulated all the same. */
static size_t count_fresh(struct evaluation *result, const struct reading *readings, size_t count)
{
    size_t fresh = 0;

    for (size_t i = 0; i < count; i++) {
        if (quality_is_fresh(readings[i].quality)) {
            result->quality = quality_worse(result->quality, readings[i].quality);
            fresh++;
        }
    }
    return fresh;
}

/* Kahan's summation, by which a thousand times 0.1 is 100. */
static double sum_of(const struct reading *readings, size_t count)
{
    double sum = 0;
    double excess = 0;

    for (size_t i = 0; i < count; i++) {
        double term = value_number(&readings[i].value) - excess;
        double next = sum + term;

        excess = (next - sum) - term;
        sum = next;
    }
    return sum;
}

static double extreme_of(const struct reading *readings, size_t count,
                         double (*pick)(double, double))
{
    double extreme = NAN;

    for (size_t i = 0; i < count; i++) {
        extreme = pick(extreme, value_number(&readings[i].value));
    }
    return extreme;
}

static double number_of(const struct formula_operand *operand, const struct reading *readings)
{
    switch (operand->kind) {
    case OPERAND_NUMBER:
        return operand->number;
    case OPERAND_MIN:
        return extreme_of(readings, operand->input_count, fmin);
    case OPERAND_MAX:
        return extreme_of(readings, operand->input_count, fmax);
    case OPERAND_AVERAGE:
        return sum_of(readings, operand->input_count) / operand->input_count;
    default:
        return sum_of(readings, operand->input_count);
    }
}

struct evaluation evaluation_of_formula(const struct formula *formula,
                                        const struct reading *readings)
{
    struct evaluation result = evaluation_of_inputs(NULL, 0);
    enum tagway_quality on_failure = TAGWAY_QUALITY_INVALID;
    double numbers[FORMULA_MOST_OPERANDS];

    for (size_t i = 0; i < formula->operand_count; i++) {
        const struct formula_operand *operand = &formula->operands[i];

        if (operand->kind == OPERAND_GOOD_COUNT) {
            numbers[i] = (double)count_fresh(&result, readings, operand->input_count);
        } else if (operand->kind == OPERAND_TESTED_TAG && !quality_is_fresh(readings->quality)) {
            numbers[i] = NAN;
            on_failure = readings->quality;
        } else if (operand->kind == OPERAND_TESTED_TAG) {
            numbers[i] = value_number(&readings->value);
        } else {
            numbers[i] = number_of(operand, readings);
            depend_on(&result, readings, operand->input_count);
            if (quality_is_fresh(result.quality) && !isfinite(numbers[i])) {
                result.quality = TAGWAY_QUALITY_INVALID;
            }
        }
        readings += operand->input_count;
    }

    if (quality_is_fresh(result.quality)) {
        result.number = calculators_run(formula->calculators, formula->calculator, numbers);
        result.quality = isnan(result.number) ? on_failure : result.quality;
    }
    return result;
}
