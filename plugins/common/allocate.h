/* Memory for a driver's state. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

/* Zeroed memory, for the caller to free. If the system refuses, this aborts as the core does. */
static inline void *allocate(size_t size)
{
    void *memory = calloc(1, size > 0 ? size : 1);

    if (memory == NULL) {
        fputs("tagway: out of memory\n", stderr);
        abort();
    }
    return memory;
}
