/* Counts the holders of a bus's description. */
#include "plant/bus_memory.h"

#include <stdlib.h>

struct bus_memory *bus_memory_new(void)
{
    struct bus_memory *memory = memory_new(1, sizeof *memory);

    memory->holders = 1;
    return memory;
}

void bus_memory_hold(struct bus_memory *memory)
{
    memory->holders++;
}

void bus_memory_release(struct bus_memory *memory)
{
    if (--memory->holders == 0) {
        arena_free(&memory->arena);
        free(memory);
    }
}
