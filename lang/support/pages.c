#define _DEFAULT_SOURCE /* madvise */
#include "lang/support/pages.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* The hint covers the allocator's header too. A mapping that it split could no longer grow in place. */
void pages_prefer_huge(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    const size_t head = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)block - head, head + size, MADV_HUGEPAGE);
#else
    (void)block, (void)size;
#endif
}
