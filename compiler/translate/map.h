/* A hash table whose key is an owner and a name, so that one table serves every scope. Start from {0}. */
#ifndef ZONE_COMPILER_TRANSLATE_MAP_H
#define ZONE_COMPILER_TRANSLATE_MAP_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    struct MapSlot *slots;
    size_t count;
    size_t capacity;
} Map;

/* NULL when there is none. */
void *map_get(const Map *map, const void *owner, const char *name);
/* The name is not copied. False when memory runs out. */
bool map_put(Map *map, const void *owner, const char *name, void *value);
void map_free(Map *map);

#endif
