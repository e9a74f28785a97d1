#include "lang/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SMALLEST_BLOCK = 1024, LARGEST_BLOCK = 1 << 20 };

struct ArenaBlock {
    ArenaBlock *older;
    size_t used;
    size_t capacity;
    max_align_t data[];
};

static ArenaBlock *add_block(Arena *arena, size_t needed) {
    const size_t usual = SMALLEST_BLOCK + (arena->size < LARGEST_BLOCK ? arena->size : LARGEST_BLOCK);
    const size_t capacity = needed > usual ? needed : usual;
    ArenaBlock *const block = malloc(sizeof *block + capacity);
    if (!block)
        return NULL;
    *block = (ArenaBlock){.older = arena->newest, .capacity = capacity};
    arena->newest = block;
    arena->size += capacity;
    return block;
}

void *arena_alloc(Arena *arena, size_t count, size_t item_size) {
    if (item_size != 0 && count > SIZE_MAX / 2 / item_size)
        return NULL;
    const size_t alignment = _Alignof(max_align_t);
    const size_t size = (count * item_size + alignment - 1) / alignment * alignment;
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
    while (arena->newest) {
        ArenaBlock *const older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    arena->size = 0;
}
