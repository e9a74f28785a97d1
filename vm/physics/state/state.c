#include "vm/physics/state/state.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/invariant.h"

double state_energy(const State *state, size_t entry) {
    const int32_t *const key = state_key(state, entry);
    double exchanged = state->origin_count > 0 ? state->origins[key[KEY_ORIGIN]] : 0;
    for (size_t mode = 0; mode < state->mode_count; mode++)
        if (state->harmonics[mode] == 0)
            exchanged -= state->photons[mode] * key[KEY_PHOTONS + mode];
    return state_level(state, entry) * state->photon + exchanged;
}

bool state_is_on_ladder(const State *state, size_t entry) {
    return state->origin_count == 0 ||
           fabs(state_energy(state, entry) - state_level(state, entry) * state->photon) <=
               SAME_ENERGY * state->photon;
}

size_t state_largest_entry(const State *state) {
    INVARIANT(state->count > 0);
    size_t largest = 0;
    for (size_t entry = 1; entry < state->count; entry++)
        if (state_probability(state, entry) > state_probability(state, largest))
            largest = entry;
    return largest;
}

size_t state_member_end(const State *state, size_t first) {
    size_t end = first + 1;
    while (end < state->count && state_key(state, end)[KEY_MEMBER] == state_key(state, first)[KEY_MEMBER])
        end++;
    return end;
}

bool state_entries_agree(const State *state, size_t a, size_t b, const size_t *columns, size_t column_count) {
    for (size_t i = 0; i < column_count; i++)
        if (state_key(state, a)[columns[i]] != state_key(state, b)[columns[i]])
            return false;
    return true;
}

bool state_reserve(State *state, size_t count, Fault *fault) {
    if (count <= state->capacity)
        return true;
    const size_t usual = state->capacity + state->capacity / 2;
    const size_t capacity = count > usual ? count : usual;
    const size_t key_bytes = state_key_size(state) * sizeof(int32_t);
    int32_t *const keys = array_grow(state->keys, state->capacity * key_bytes, capacity * key_bytes);
    if (!keys)
        return fault_out_of_memory(fault);
    state->keys = keys;
    double complex *const amplitudes =
        array_grow(state->amplitudes, state->capacity * sizeof *amplitudes, capacity * sizeof *amplitudes);
    if (!amplitudes)
        return fault_out_of_memory(fault);
    state->amplitudes = amplitudes;
    state->capacity = capacity;
    return true;
}

bool state_append(State *state, const int32_t *key, double complex amplitude, Fault *fault) {
    if (!state_reserve(state, state->count + 1, fault))
        return false;
    const size_t size = state_key_size(state);
    for (size_t column = 0; column < size; column++)
        state->keys[state->count * size + column] = key[column];
    state->amplitudes[state->count++] = amplitude;
    return true;
}

bool state_append_entries(State *state, const State *source, size_t first, size_t end, Fault *fault) {
    INVARIANT(state->mode_count == source->mode_count && first <= end && end <= source->count);
    const size_t count = end - first;
    if (count == 0 || !state_reserve(state, state->count + count, fault))
        return count == 0;
    const size_t size = state_key_size(state);
    memcpy(state->keys + state->count * size, state_key(source, first), count * size * sizeof *state->keys);
    memcpy(state->amplitudes + state->count, source->amplitudes + first, count * sizeof *state->amplitudes);
    state->count += count;
    return true;
}

void state_take_entries(State *state, State *source) {
    free(state->keys);
    free(state->amplitudes);
    state->keys = source->keys;
    state->amplitudes = source->amplitudes;
    state->count = source->count;
    state->capacity = source->capacity;
    source->keys = NULL;
    source->amplitudes = NULL;
    source->count = source->capacity = 0;
}

static void *duplicate(const void *items, size_t size) {
    void *const copy = malloc(size + 1);
    return copy && size > 0 ? memcpy(copy, items, size) : copy;
}

bool state_copy(State *copy, const State *state, Fault *fault) {
    *copy = *state;
    copy->capacity = state->count;
    copy->keys = duplicate(state->keys, state->count * state_key_size(state) * sizeof *state->keys);
    copy->amplitudes = duplicate(state->amplitudes, state->count * sizeof *state->amplitudes);
    copy->origins = duplicate(state->origins, state->origin_count * sizeof *state->origins);
    if (copy->keys && copy->amplitudes && copy->origins)
        return true;
    state_free(copy);
    return fault_out_of_memory(fault);
}

static bool is_sorted(const State *state, const size_t *columns, size_t column_count) {
    for (size_t entry = 1; entry < state->count; entry++) {
        const int32_t *const before = state_key(state, entry - 1);
        const int32_t *const key = state_key(state, entry);
        size_t i = 0;
        while (i < column_count && before[columns[i]] == key[columns[i]])
            i++;
        if (i < column_count && before[columns[i]] > key[columns[i]])
            return false;
    }
    return true;
}

enum { DIGIT_BITS = 10, DIGITS = 1 << DIGIT_BITS };

/* One stable counting pass of a radix sort, which keeps the time linear in the number of entries. */
static void sort_by_digit(const State *state, size_t column, int64_t lowest, int shift, State *sorted) {
    const size_t size = state_key_size(state);
    size_t next[DIGITS + 1] = {0};
    for (size_t entry = 0; entry < state->count; entry++)
        next[((state_key(state, entry)[column] - lowest) >> shift) % DIGITS + 1]++;
    for (size_t digit = 1; digit < DIGITS; digit++)
        next[digit] += next[digit - 1];
    for (size_t entry = 0; entry < state->count; entry++) {
        const int32_t *const key = state_key(state, entry);
        const size_t target = next[((key[column] - lowest) >> shift) % DIGITS]++;
        memcpy(sorted->keys + target * size, key, size * sizeof *key);
        sorted->amplitudes[target] = state->amplitudes[entry];
    }
    sorted->count = state->count;
}

static void sort_by_column(State *state, size_t column, State *spare) {
    int64_t lowest = INT32_MAX;
    int64_t highest = INT32_MIN;
    for (size_t entry = 0; entry < state->count; entry++) {
        const int32_t value = state_key(state, entry)[column];
        lowest = value < lowest ? value : lowest;
        highest = value > highest ? value : highest;
    }
    for (int shift = 0; (highest - lowest) >> shift > 0; shift += DIGIT_BITS) {
        sort_by_digit(state, column, lowest, shift, spare);
        State unsorted = {0};
        state_take_entries(&unsorted, state);
        state_take_entries(state, spare);
        state_take_entries(spare, &unsorted);
    }
}

bool state_sort(State *state, const size_t *columns, size_t column_count, Fault *fault) {
    if (is_sorted(state, columns, column_count))
        return true;
    State spare = {.mode_count = state->mode_count};
    const bool has_room = state_reserve(&spare, state->count, fault);
    for (size_t i = column_count; has_room && i-- > 0;)
        sort_by_column(state, columns[i], &spare);
    state_discard(&spare);
    INVARIANT(!has_room || is_sorted(state, columns, column_count));
    return has_room;
}

void state_discard(const State *state) {
    free(state->keys);
    free(state->amplitudes);
    free(state->origins);
}

void state_free(State *state) {
    state_discard(state);
    *state = (State){0};
}
