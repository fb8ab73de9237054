/* A hash table with open addressing. */
#include "base/name_index.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text/text.h"

enum {
    FIRST_CAPACITY = 16
};

struct name_slot {
    const char *name;
    void *thing;
};

/* FNV-1a */
uint32_t name_hash(const char *name)
{
    uint32_t sum = 2166136261U;

    for (; *name != '\0'; name++) {
        sum = (sum ^ (uint8_t)*name) * 16777619U;
    }
    return sum;
}

static struct name_slot *slot_for(const struct name_index *index, const char *name)
{
    size_t mask = index->capacity - 1;
    size_t at = name_hash(name) & mask;

    while (index->slots[at].name != NULL && !text_equal(index->slots[at].name, name)) {
        at = (at + 1) & mask;
    }
    return &index->slots[at];
}

static void grow(struct name_index *index)
{
    struct name_index old = *index;

    index->capacity = old.capacity == 0 ? FIRST_CAPACITY : 2 * old.capacity;
    index->slots = memory_new(index->capacity, sizeof *index->slots);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.slots[i].name != NULL) {
            *slot_for(index, old.slots[i].name) = old.slots[i];
        }
    }
    free(old.slots);
}

void *name_index_add(struct name_index *index, const char *name, void *thing)
{
    if (5 * index->count >= 4 * index->capacity) {
        grow(index);
    }

    struct name_slot *slot = slot_for(index, name);
    if (slot->name != NULL) {
        return slot->thing;
    }
    *slot = (struct name_slot){name, thing};
    index->count++;
    return NULL;
}

void *name_index_find(const struct name_index *index, const char *name)
{
    return index->count == 0 ? NULL : slot_for(index, name)->thing;
}

void name_index_free(struct name_index *index)
{
    free(index->slots);
    *index = (struct name_index){0};
}
