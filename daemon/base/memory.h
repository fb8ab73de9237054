/*
 * Allocation that cannot fail. Memory is sized when the configuration loads, from input with stated
 * limits, so a process that is refused it has no useful way on: it aborts, and systemd restarts it.
 */
#pragma once

#include <stdarg.h>
#include <stddef.h>

#include <tagway/error.h>

/* Zeroed; free() it. */
void *memory_new(size_t count, size_t size);
void *memory_resize(void *memory, size_t count, size_t size);
char *memory_copy_text(const char *text);

/* Makes room for item number `count` in an array that doubles as needed. Returns the array. */
void *memory_grow(void *items, size_t count, size_t *capacity, size_t size);

/* For a buffer whose contents are done with: returns the pages well past `used` to the system. */
void memory_release_spare(void *memory, size_t size, size_t used);

/* Many small pieces that are freed together. A zeroed arena is empty. */
struct arena {
    struct arena_block *blocks;
};

/* Zeroed and aligned for any field of ours. */
void *arena_new(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *bytes, size_t size);
char *arena_text(struct arena *arena, const char *text);
char *arena_printf(struct arena *arena, const char *format, ...) TAGWAY_PRINTF(2);
char *arena_vprintf(struct arena *arena, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
void arena_free(struct arena *arena);

/* The struct that holds `member`. */
#define CONTAINER_OF(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
