/* Page faults take longer than filling the memory, unless the pages are huge. */
#ifndef ZONE_LANG_SUPPORT_PAGES_H
#define ZONE_LANG_SUPPORT_PAGES_H

#include <stddef.h>

enum { HUGE_PAGE = 1 << 21 };

/* A hint for a block from malloc, which the system may ignore. */
void pages_prefer_huge(void *block, size_t size);

#endif
