/* Buffers that are sized for a backlog, and should cost only what they usually hold. */
#pragma once

#include <stddef.h>

/*
 * For an allocation of `size` bytes whose contents are no longer needed, of which the first `used`
 * were: hands the pages well beyond those back to the system. They come back when next written.
 */
void spare_memory_release(void *memory, size_t size, size_t used);
