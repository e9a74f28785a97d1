/* Direct addressing where the outcomes fill a small box, and hashing otherwise. */
#include "vm/physics/state/numbering.h"

#include <stdlib.h>

/* The outcomes to be numbered, which span a box. */
typedef struct {
    const State *state;
    bool has_level;
    const size_t *modes;
    size_t length;
} Box;

static inline int32_t coordinate(const Box *box, size_t entry, size_t axis) {
    return box->has_level && axis == 0
               ? state_level(box->state, entry)
               : state_key(box->state, entry)[KEY_PHOTONS + box->modes[axis - box->has_level]];
}

static void read_axis(const Box *box, size_t axis, int32_t *values) {
    const State *const state = box->state;
    if (box->has_level && axis == 0) {
        for (size_t entry = 0; entry < state->count; entry++)
            values[entry] = state_level(state, entry);
        return;
    }
    const size_t column = KEY_PHOTONS + box->modes[axis - box->has_level];
    for (size_t entry = 0; entry < state->count; entry++)
        values[entry] = state_key(state, entry)[column];
}

/* Adds an axis to the box, and to each entry's cell in it. Returns the new volume, or 0 if that is more than
 * the state has entries. `values` is room for one for each entry, so that the keys, which may be long, are
 * read once. */
static size_t add_axis(const Box *box, size_t axis, size_t volume, int32_t *values, uint32_t *cells) {
    const size_t count = box->state->count;
    int32_t lowest = INT32_MAX, highest = INT32_MIN;
    read_axis(box, axis, values);
#pragma omp simd reduction(min : lowest) reduction(max : highest)
    for (size_t entry = 0; entry < count; entry++) {
        lowest = values[entry] < lowest ? values[entry] : lowest;
        highest = values[entry] > highest ? values[entry] : highest;
    }
    const size_t side = (size_t)((int64_t)highest - lowest) + 1;
    if (side > count / volume)
        return 0;
#pragma omp simd
    for (size_t entry = 0; entry < count; entry++)
        cells[entry] = cells[entry] * (uint32_t)side + (uint32_t)(values[entry] - lowest);
    return volume * side;
}

/* Gives the box's volume, or 0 if it is large. */
static size_t find_cells(const Box *box, uint32_t *cells) {
    int32_t *const values = malloc((box->state->count + 1) * sizeof *values);
    size_t volume = values && box->state->count > 0;
    for (size_t axis = 0; volume > 0 && axis < box->length; axis++)
        volume = add_axis(box, axis, volume, values, cells);
    free(values);
    return volume;
}

static bool look_up(const Box *box, size_t entry, TupleSet *outcomes, uint32_t *number) {
    int32_t outcome[1 + MAX_MODES];
    outcome[0] = 0;
    for (size_t axis = 0; axis < box->length; axis++)
        outcome[axis] = coordinate(box, entry, axis);
    return tuple_set_add(outcomes, outcome, number);
}

/* Each cell of a small box remembers its number, counted from 1, so that it is hashed only once. */
static bool fill_numbers(const Box *box, TupleSet *outcomes, uint32_t *numbers) {
    const size_t volume = find_cells(box, numbers);
    uint32_t *const cells = calloc(volume + 1, sizeof *cells);
    bool ok = cells != NULL;
    for (size_t entry = 0; ok && entry < box->state->count; entry++) {
        uint32_t *const cell = &cells[volume > 0 ? numbers[entry] : 0];
        if (volume == 0 || *cell == 0) {
            ok = look_up(box, entry, outcomes, cell);
            ++*cell;
        }
        numbers[entry] = *cell - 1;
    }
    free(cells);
    return ok;
}

uint32_t *number_outcomes(const State *state, bool has_level, const size_t *modes, size_t mode_count,
                          TupleSet *outcomes) {
    const Box box = {
        .state = state, .has_level = has_level, .modes = modes, .length = has_level + mode_count};
    *outcomes = (TupleSet){.length = box.length};
    uint32_t *const numbers = state->count < UINT32_MAX ? calloc(state->count + 1, sizeof *numbers) : NULL;
    if (numbers && fill_numbers(&box, outcomes, numbers))
        return numbers;
    free(numbers);
    return NULL;
}
