/* Allocation that cannot fail, and arenas. */
#include "base/memory.h"

#include <sanitizer/asan_interface.h>
#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SPARE_BYTES = 32 * 1024,
    FIRST_BLOCK_SIZE = 512,
    BLOCK_SIZE = 64 * 1024,
    ALIGNMENT = 8,
    FIRST_CAPACITY = 8
};

/* AddressSanitizer sees an overrun within a block only if there is a gap after each piece. */
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define GAP_SIZE ALIGNMENT
#else
#define GAP_SIZE 0
#endif

struct arena_block {
    struct arena_block *next;
    size_t used;
    size_t size;
    alignas(ALIGNMENT) char bytes[];
};

static void *must_have(void *memory)
{
    if (memory == NULL) {
        fputs("tagway: out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *memory_new(size_t count, size_t size)
{
    return must_have(calloc(count > 0 ? count : 1, size > 0 ? size : 1));
}

void *memory_resize(void *memory, size_t count, size_t size)
{
    return must_have(reallocarray(memory, count > 0 ? count : 1, size));
}

char *memory_copy_text(const char *text)
{
    return must_have(strdup(text));
}

void memory_release_spare(void *memory, size_t size, size_t used)
{
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    /* With this margin, a load that varies causes no page faults. */
    size_t kept = used + used / 2 + SPARE_BYTES;

    kept += page_bytes - ((uintptr_t)memory + kept) % page_bytes;
    if (kept + page_bytes <= size) {
        madvise((char *)memory + kept, (size - kept) / page_bytes * page_bytes, MADV_DONTNEED);
    }
}

void *memory_grow(void *items, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity) {
        return items;
    }
    *capacity = count < FIRST_CAPACITY ? FIRST_CAPACITY : 2 * count;
    return memory_resize(items, *capacity, size);
}

static struct arena_block *add_block(struct arena *arena, size_t wanted)
{
    /* Blocks begin small and double, since many arenas stay small. */
    size_t usual = arena->blocks == NULL ? FIRST_BLOCK_SIZE : 2 * arena->blocks->size;
    usual = usual < BLOCK_SIZE ? usual : BLOCK_SIZE;

    size_t size = wanted > usual || wanted > BLOCK_SIZE / 4 ? wanted : usual;
    struct arena_block *block = memory_new(1, sizeof *block + size);

    /* A block made for one large piece goes second, so that the open block is still filled. */
    struct arena_block **link = &arena->blocks;
    if (wanted > BLOCK_SIZE / 4 && arena->blocks != NULL) {
        link = &arena->blocks->next;
    }

    ASAN_POISON_MEMORY_REGION(block->bytes, size);
    block->size = size;
    block->next = *link;
    *link = block;
    return block;
}

void *arena_new(struct arena *arena, size_t size)
{
    size_t padded = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT + GAP_SIZE;
    struct arena_block *block = arena->blocks;

    if (block == NULL || block->size - block->used < padded) {
        block = add_block(arena, padded);
    }

    void *piece = block->bytes + block->used;
    block->used += padded;
    ASAN_UNPOISON_MEMORY_REGION(piece, size);
    return piece;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
    void *copy = arena_new(arena, size);

    if (size > 0) {
        memcpy(copy, bytes, size);
    }
    return copy;
}

char *arena_text(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text) + 1);
}

char *arena_vprintf(struct arena *arena, const char *format, va_list arguments)
{
    va_list again;

    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);

    size_t size = length < 0 ? 1 : (size_t)length + 1;
    char *text = arena_new(arena, size);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = arena_vprintf(arena, format, arguments);
    va_end(arguments);
    return text;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks != NULL) {
        struct arena_block *next = arena->blocks->next;

        free(arena->blocks);
        arena->blocks = next;
    }
}
