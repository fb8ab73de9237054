/* A formula, worked out with every input at 0 and then at 2. */
#include <math.h>
#include <stdlib.h>

#include "formula/calculator.h"
#include "input.h"

static void run(struct calculator *calculator, const struct translation *translation, double value)
{
    double operands[FORMULA_MOST_OPERANDS];

    for (size_t i = 0; i < translation->operand_count; i++) {
        const struct operand *operand = &translation->operands[i];

        operands[i] = operand->kind == OPERAND_NUMBER ? operand->number : value;
    }
    EXPECT(!isinf(formula_module.run(calculator, operands)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct translation translation;
    char *source = input_text(&(struct input){data, size}, '\0');
    struct calculator *calculator = NULL;
    struct tagway_error error;

    if (formula_translate(source, &translation, &error) == 0) {
        calculator = formula_module.create(source, &translation, &error);
    }
    if (calculator != NULL) {
        run(calculator, &translation, 0);
        run(calculator, &translation, 2);
        formula_module.destroy(calculator);
    }
    free(source);
    return 0;
}
