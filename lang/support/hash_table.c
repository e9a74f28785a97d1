#include "lang/support/hash_table.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"

enum { FIRST_SLOT_COUNT = 64 };

/* The items that are entered again are known to be distinct. */
static bool has_no_key(const void *owner, uint32_t number, const void *key) {
    (void)owner, (void)number, (void)key;
    return false;
}

bool hash_table_grow(HashTable *table, size_t count, ItemHash *hash_of, const void *owner) {
    HashTable larger = {.slot_count = table->slot_count ? 2 * table->slot_count : FIRST_SLOT_COUNT};
    if (larger.slot_count / 2 >= NO_ITEM || larger.slot_count > SIZE_MAX / sizeof *larger.slots)
        return false;
    larger.slots = array_grow(NULL, 0, larger.slot_count * sizeof *larger.slots);
    if (!larger.slots)
        return false;
    free(table->slots);
    memset(larger.slots, 0xff, larger.slot_count * sizeof *larger.slots); /* NO_ITEM in each */
    for (uint32_t number = 0; number < count; number++)
        *hash_table_slot(&larger, hash_of(owner, number), NULL, has_no_key, owner) = number;
    *table = larger;
    return true;
}

void hash_table_free(HashTable *table) {
    free(table->slots);
    *table = (HashTable){0};
}
