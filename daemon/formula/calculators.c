/* Keeps calculators by the text that they work out. */
#include "formula/calculators.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/name_index.h"

struct entry {
    struct calculator *calculator;
    struct entry *next;
};

struct calculators {
    const struct calculator_module *module;
    struct arena arena;
    struct name_index by_text;
    struct entry *entries;
};

/* Formula tags run on the main thread and alarms on the buses', and they may share a calculator. */
static pthread_mutex_t run_lock = PTHREAD_MUTEX_INITIALIZER;

struct calculators *calculators_new(void)
{
    return memory_new(1, sizeof(struct calculators));
}

void calculators_free(struct calculators *calculators)
{
    if (calculators == NULL) {
        return;
    }
    for (struct entry *entry = calculators->entries; entry != NULL; entry = entry->next) {
        calculators->module->destroy(entry->calculator);
    }
    name_index_free(&calculators->by_text);
    arena_free(&calculators->arena);
    free(calculators);
}

struct calculator *calculators_get(struct calculators *calculators, const char *source,
                                   const struct translation *translation,
                                   struct tagway_error *error)
{
    struct calculator *calculator = name_index_find(&calculators->by_text, translation->text);

    if (calculator != NULL) {
        return calculator;
    }
    if (calculators->module == NULL) {
        calculators->module = module_load("formula", error);
    }
    if (calculators->module == NULL) {
        return NULL;
    }

    calculator = calculators->module->create(source, translation, error);
    if (calculator != NULL) {
        const struct entry entry = {calculator, calculators->entries};

        calculators->entries = arena_copy(&calculators->arena, &entry, sizeof entry);
        name_index_add(&calculators->by_text, arena_text(&calculators->arena, translation->text),
                       calculator);
    }
    return calculator;
}

double calculators_run(const struct calculators *calculators, struct calculator *calculator,
                       const double *operands)
{
    pthread_mutex_lock(&run_lock);
    double result = calculators->module->run(calculator, operands);
    pthread_mutex_unlock(&run_lock);
    return result;
}
