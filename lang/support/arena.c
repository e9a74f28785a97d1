#include "lang/support/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/pages.h"

enum {
    SMALLEST_BLOCK = 992, /* with its header, the most that glibc keeps at hand for each thread */
    LARGEST_BLOCK = 1 << 20,
};

struct ArenaBlock {
    ArenaBlock *older;
    size_t used;
    size_t capacity;
    max_align_t data[];
};

static void *allocate_block(size_t *size) {
    if (*size < HUGE_PAGE / 4)
        return malloc(*size);
    *size = (*size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    void *const memory = aligned_alloc(HUGE_PAGE, *size);
    if (memory)
        pages_prefer_huge(memory, *size);
    return memory;
}

static ArenaBlock *add_block(Arena *arena, size_t needed) {
    const size_t usual = SMALLEST_BLOCK + (arena->size < LARGEST_BLOCK ? arena->size : LARGEST_BLOCK);
    size_t size = sizeof(ArenaBlock) + (needed > usual ? needed : usual);
    ArenaBlock *const block = allocate_block(&size);
    if (!block)
        return NULL;
    *block = (ArenaBlock){.older = arena->newest, .capacity = size - sizeof *block};
    arena->newest = block;
    arena->size += block->capacity;
    return block;
}

Arena arena_starting_in(max_align_t *memory, size_t size) {
    ArenaBlock *const block = (ArenaBlock *)memory;
    *block = (ArenaBlock){.capacity = size - sizeof *block};
    return (Arena){.newest = block, .lent = block};
}

void *arena_alloc(Arena *arena, size_t count, size_t item_size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, item_size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    const size_t alignment = _Alignof(max_align_t);
    const size_t size = (bytes + alignment - 1) / alignment * alignment;
    ArenaBlock *block = arena->newest;
    if (!block || block->capacity - block->used < size)
        block = add_block(arena, size);
    if (!block)
        return NULL;
    void *const memory = (char *)block->data + block->used;
    block->used += size;
    return memset(memory, 0, size);
}

char *arena_copy_text(Arena *arena, const char *text, size_t length) {
    char *const copy = arena_alloc(arena, length + 1, 1);
    if (copy && length > 0)
        memcpy(copy, text, length);
    return copy;
}

void arena_free(Arena *arena) {
    while (arena->newest != arena->lent) {
        ArenaBlock *const older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    *arena = (Arena){0};
}
