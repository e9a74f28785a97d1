#include "lang/support/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/pages.h"

/* A small block may have come from another thread's pool. realloc would lock that pool and stay in it. */
static void *reallocate(void *items, size_t size, size_t larger) {
    enum { SMALL = 4096 };
    if (size > SMALL)
        return realloc(items, larger);
    void *const grown = malloc(larger);
    if (grown && items)
        memcpy(grown, items, size);
    if (grown)
        free(items);
    return grown;
}

void *array_grow(void *items, size_t size, size_t larger) {
    void *const grown = reallocate(items, size, larger);
    if (grown && larger >= 4 * (size_t)HUGE_PAGE)
        pages_prefer_huge(grown, larger);
    return grown;
}

bool array_reserve(void *address_of_items, size_t *capacity, size_t needed, size_t item_size) {
    if (needed <= *capacity)
        return true;
    if (needed > SIZE_MAX / 2 / item_size)
        return false;
    const size_t doubled = *capacity < 4 ? 8 : 2 * *capacity;
    const size_t larger = needed > doubled ? needed : doubled;
    void *items;
    memcpy(&items, address_of_items, sizeof items);
    items = array_grow(items, *capacity * item_size, larger * item_size);
    if (!items)
        return false;
    memcpy(address_of_items, &items, sizeof items);
    *capacity = larger;
    return true;
}
