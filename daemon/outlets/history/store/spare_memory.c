/* Returns unused pages of an allocation to the system. */
#include "outlets/history/store/spare_memory.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    /* Keeping 1.5 times the last use, and this much more, spares a varying load page faults. */
    SLACK_BYTES = 32 * 1024
};

void spare_memory_release(void *memory, size_t size, size_t used)
{
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    size_t kept = used + used / 2 + SLACK_BYTES;

    kept += page_bytes - ((uintptr_t)memory + kept) % page_bytes;
    if (kept + page_bytes <= size) {
        madvise((char *)memory + kept, (size - kept) / page_bytes * page_bytes, MADV_DONTNEED);
    }
}
