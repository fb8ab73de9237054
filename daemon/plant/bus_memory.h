/*
 * The memory that holds one bus's description. A running bus holds on to it, so that it can outlive
 * the configuration that it came from. For one thread at a time.
 */
#pragma once

#include "base/memory.h"

struct bus_memory {
    struct arena arena;
    unsigned holders;
};

struct bus_memory *bus_memory_new(void);
void bus_memory_hold(struct bus_memory *memory);
void bus_memory_release(struct bus_memory *memory);
