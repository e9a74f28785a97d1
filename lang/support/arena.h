/* Memory that is given out piece by piece and freed all at once. Start from {0}. */
#ifndef ZONE_LANG_SUPPORT_ARENA_H
#define ZONE_LANG_SUPPORT_ARENA_H

#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

typedef struct {
    ArenaBlock *newest;
    ArenaBlock *lent; /* its first block, if that is the caller's */
    size_t size;      /* bytes held, for limits on memory */
} Arena;

/* An arena that uses up this memory before it allocates any: a few kilobytes of the stack, for work that is
 * over in microseconds. */
Arena arena_starting_in(max_align_t *memory, size_t size);

/* Zeroed and aligned for any type; NULL when memory runs out. */
void *arena_alloc(Arena *arena, size_t count, size_t item_size);
/* A copy of `length` bytes with a NUL after them; NULL when memory runs out. */
char *arena_copy_text(Arena *arena, const char *text, size_t length);
void arena_free(Arena *arena);

#endif
