/* Reading and working out formulas. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "formula/calculator.h"
#include "unit.h"

struct example {
    const char *formula;
    double inputs[2];
    double result;
};

static struct translation translation;

static struct calculator *parse(const char *formula, struct tagway_error *error)
{
    if (formula_translate(formula, &translation, error) < 0) {
        return NULL;
    }
    return formula_module.create(formula, &translation, error);
}

static double run(struct calculator *calculator, const double *inputs)
{
    double operands[FORMULA_MOST_OPERANDS];

    for (size_t i = 0; i < translation.operand_count; i++) {
        const struct operand *operand = &translation.operands[i];

        operands[i] = operand->kind == OPERAND_NUMBER ? operand->number : *inputs++;
    }
    return formula_module.run(calculator, operands);
}

static void check(const struct example *examples, size_t count)
{
    for (const struct example *example = examples; example < examples + count; example++) {
        struct tagway_error error;
        struct calculator *calculator = parse(example->formula, &error);

        if (calculator == NULL) {
            fail_msg("%s: %s", example->formula, error.message);
        }

        double result = run(calculator, example->inputs);
        formula_module.destroy(calculator);
        if (result != example->result && !(isnan(result) && isnan(example->result))) {
            fail_msg("%s gave %.17g", example->formula, result);
        }
    }
}

static void arithmetic_follows_the_usual_rules(void **state)
{
    static const struct example examples[] = {
        {"a + b * 2", {1, 3}, 7},
        {"a - b - a", {1, 3}, -3},
        {"-a ^ 2", {3}, -9},
        {"(-a) ^ 0 + -(a ^ 0.5)", {4}, -1},
        {"a < -b + 5 == 1", {1, 3}, 1},
        {"a == 1 && b == 3 || (a == b) == 1", {1, 3}, 1},
        {"2 ^ a ^ 2", {3}, 512},
        {"a + b", {0.1, 0.2}, 0.3},
        {"a + 1", {0x1p53 - 2}, 0x1p53 - 1},
        {"1e-3 * a + .5 + 0x10 + 010", {1000}, 27.5},
        {"0x1e+1", {0}, 31},
        {"max (a, b, 2) + abs(-a)", {1, 3}, 4},
        {"a >= 1 && b != 0 ? 5 : 6", {1, 3}, 5},
        {"a && b", {0.5, 0.25}, 1},
        {"round(a) + floor(b) + ceil(b)", {-2.5, 1.5}, 0},
        {"bit(a, 2) + bit(b, 63) + mod(7, a)", {4, -1}, 5},
        {"ceil(log2(a))", {0x1p29}, 29},
        {"(a < b) > (b < a) && a < b ? max(a < b, b < a) : a > b", {1, 3}, 1},
        {"cos(_pi) + ln(_e) + log10(100)", {0}, 2},
    };

    check(examples, TAGWAY_COUNT(examples));
}

static void decimal_fractions_compare_and_round_as_they_do_on_paper(void **state)
{
    static const struct example examples[] = {
        {"a + b == 4.7", {2.3, 2.4}, 1},        {"a + b != 4.7 || a + b < 4.7", {2.3, 2.4}, 0},
        {"a + b > 0.3", {0.1, 0.2}, 0},         {"a + b <= 0.3 && 0.3 >= a + b", {0.1, 0.2}, 1},
        {"12 * cos(_pi / a) <= 6", {3}, 1},     {"a < b", {1, 1.00000000000001}, 1},
        {"a < b", {0x1p53 - 2, 0x1p53 - 1}, 1}, {"a > b", {1e308, -1e308}, 1},
        {"floor(a * 100)", {4.35}, 435},        {"ceil(a * 100)", {1.1}, 110},
        {"round(a * 100)", {1.005}, 101},       {"floor(a / 2)", {0x1p52 + 1}, 0x1p51},
        {"mod(a, b)", {0.3, 0.1}, 0},           {"mod(a, b)", {-7.5, 2}, -1.5},
        {"bit(a / b, 1)", {0.3, 0.1}, 1},       {"a * a", {0.8}, 0.64},
    };

    check(examples, TAGWAY_COUNT(examples));
}

static void a_fault_in_any_step_that_is_taken_gives_no_result(void **state)
{
    static const struct example examples[] = {
        {"a / b", {1, 0}, NAN},
        {"a / b > 1", {1, 0}, NAN},
        {"a / b > 1", {0, 0}, NAN},
        {"1 / (a / b)", {1, 0}, NAN},
        {"min(a / b, 5)", {1, 0}, NAN},
        {"min(1 / 0, a)", {1}, NAN},
        {"sqrt(a) > 1", {-1}, NAN},
        {"ln(a) < 1", {0}, NAN},
        {"a ^ -1 > 0", {0}, NAN},
        {"a * a > 0", {1e200}, NAN},
        {"mod(a, b) == 0", {1, 0}, NAN},
        {"bit(a, 0) == 0", {1.5}, NAN},
        {"bit(a, 0) == 0", {0x1p53}, NAN},
        {"b == 0 ? 7 : a / b", {0, 1}, 7},
    };

    check(examples, TAGWAY_COUNT(examples));
}

static void names_are_of_any_script_and_may_begin_with_a_digit(void **state)
{
    static const char *const names[] = {"锅炉.温度", "2nd.l1.Größe", "1e5x", "1.5", "sin", "_0"};
    struct tagway_error error;
    struct calculator *calculator =
        parse("锅炉.温度-2nd.l1.Größe*1e5+1e5x+{1.5}+sin(sin)+_0+锅炉.温度", &error);
    char name[32];
    size_t count = 0;

    assert_non_null(calculator);
    for (size_t i = 0; i < translation.operand_count; i++) {
        const struct operand *input = &translation.operands[i];

        if (input->kind == OPERAND_TAG) {
            assert_true(count < TAGWAY_COUNT(names));
            snprintf(name, sizeof name, "%.*s", (int)input->name_length, input->name);
            assert_string_equal(name, names[count++]);
        }
    }
    assert_int_equal(count, TAGWAY_COUNT(names));
    formula_module.destroy(calculator);
}

static void what_is_no_formula_is_refused_in_the_users_words(void **state)
{
    static const char *const cases[][2] = {
        {"a = 1", "cannot assign"},
        {"a += 1", "cannot assign"},
        {"(a = 1) + 2", "cannot assign"},
        {"a * 1,5", "decimal point"},
        {"(1,5) * a", "formula"},
        {"a b", "near \"b\""},
        {"a +", "not complete"},
        {"(a + 1", "not closed"},
        {"a + sqr(b)", "unknown function \"sqr\""},
        {"log(a)", "write ln or log10"},
        {"0 < a + (b) <= 10", "do not chain"},
        {"5 == 5 == 5", "do not chain"},
        {"a != b != c", "do not chain"},
        {"a == b < c", "do not chain"},
        {"a < b == c == d", "do not chain"},
        {"max((1, 5), a)", "formula"},
        {"sin(a, b)", "too many arguments for sin"},
        {"a % 2", "no operator"},
        {"a ? 1", "formula"},
        {"a < = 1", "cannot assign"},
        {" ", "expected a formula"},
        {"{a", "between { and }"},
        {"1e999", "too large"},
        {"a + _0(1)", "unknown function"},
    };
    struct tagway_error error;

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        error.message[0] = '\0';
        if (parse(cases[i][0], &error) != NULL || !strstr(error.message, cases[i][1])) {
            fail_msg("%s: %s", cases[i][0], error.message);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic_follows_the_usual_rules),
        cmocka_unit_test(decimal_fractions_compare_and_round_as_they_do_on_paper),
        cmocka_unit_test(a_fault_in_any_step_that_is_taken_gives_no_result),
        cmocka_unit_test(names_are_of_any_script_and_may_begin_with_a_digit),
        cmocka_unit_test(what_is_no_formula_is_refused_in_the_users_words),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
