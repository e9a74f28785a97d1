/* Entries of the Choi state that differ only in the witness are paths to one basis state, and interfere. Each
 * such group adds its outer product to the operator of its outcome. */
#include "vm/physics/evolution/beam/meter.h"

#include <stdlib.h>

#include "lang/support/array.h"
#include "vm/physics/state/arrival.h"
#include "vm/physics/state/mixture.h"

void meter_free(Meter *meter) {
    outcomes_free(&meter->outcomes);
    tuple_set_free(&meter->elements);
    free(meter->weights);
    *meter = (Meter){0};
}

/* Takes the light off the books: the quanta become the level, and the origin the electron's whole energy. */
static bool book_electron_alone(State *choi, const Solver *solver, Fault *fault) {
    (void)solver;
    const bool has_origins = choi->origin_count > 0;
    double *const energies = has_origins ? calloc(choi->count + 1, sizeof *energies) : NULL;
    for (size_t entry = 0; entry < choi->count; entry++) {
        if (energies)
            energies[entry] = state_energy(choi, entry);
        choi->keys[entry * state_key_size(choi) + KEY_QUANTA] = state_level(choi, entry);
    }
    return !has_origins || state_set_origins(choi, energies, fault);
}

/* The columns in which a group agrees, for a state so booked. Returns how many there are. */
static size_t group_columns(const State *choi, size_t *columns) {
    size_t count = 0;
    for (size_t column = 0; column + 1 < state_key_size(choi); column++)
        if (column != KEY_QUANTA || choi->origin_count == 0)
            columns[count++] = column;
    return count;
}

/* The group first … end − 1. False when memory runs out. */
static bool add_group(Meter *meter, const State *choi, size_t first, size_t end) {
    const int32_t *const key = state_key(choi, first);
    const double energy = choi->origin_count > 0 ? choi->origins[key[KEY_ORIGIN]] : 0;
    uint32_t outcome;
    if (!outcomes_number(&meter->outcomes, choi, key[KEY_QUANTA], energy, &outcome))
        return false;
    const size_t witness = state_key_size(choi) - 1;
    const double size = box_volume(&meter->coverage.domain);
    for (size_t a = first; a < end; a++) {
        meter->is_ruled_out |= state_key(choi, a)[KEY_QUANTA] != key[KEY_QUANTA];
        for (size_t b = first; b < end; b++) {
            const int32_t element[] = {(int32_t)outcome, state_key(choi, a)[witness],
                                       state_key(choi, b)[witness]};
            if (element[1] > element[2])
                continue;
            const size_t known = meter->elements.count;
            uint32_t number;
            if (!ARRAY_RESERVE(meter->weights, meter->capacity, known + 1) ||
                !tuple_set_add(&meter->elements, element, &number))
                return false;
            meter->weights[known] = 0;
            meter->weights[number] +=
                (a == b ? size : 2 * size) * choi->amplitudes[a] * conj(choi->amplitudes[b]);
        }
    }
    return true;
}

static bool add_groups(Meter *meter, State *choi, const Solver *solver, Fault *fault) {
    size_t columns[MAX_KEY_SIZE];
    const size_t column_count = group_columns(choi, columns);
    meter->elements.length = 3;
    bool ok = state_sort(choi, columns, column_count, fault);
    for (size_t first = 0, end = 1; ok && first < choi->count; first = end++) {
        while (end < choi->count && state_entries_agree(choi, first, end, columns, column_count))
            end++;
        ok = add_group(meter, choi, first, end)
                 ? reading_may_hold((double)meter->elements.count, "the beam", solver, fault)
                 : fault_out_of_memory(fault);
    }
    return ok;
}

bool meter_cover(Meter *meter, const BandedLight *light, const FlightTask *task, Fault *fault) {
    if (meter->is_ruled_out || coverage_serves(&meter->coverage, light, task))
        return true;
    const Coverage before = meter->coverage;
    meter_free(meter);
    meter->coverage = before;
    State choi;
    const bool ok = choi_cover(&choi, &meter->coverage, light, book_electron_alone, task, fault) &&
                    add_groups(meter, &choi, task->solver, fault);
    state_free(&choi);
    if (!ok)
        meter_free(meter);
    return ok;
}

/* Adds to each outcome's probability. `places` has each state of the domain in the light's box. */
static void add_traces(const Meter *meter, const BandedLight *light, const size_t *places,
                       double *probabilities) {
    for (size_t i = 0; i < meter->elements.count; i++) {
        const int32_t *const element = tuple_set_at(&meter->elements, i);
        const size_t row = places[element[1]], column = places[element[2]];
        const uint32_t slot =
            row < light->size && column < light->size ? banded_slot(light, (ptrdiff_t)(column - row)) : 0;
        const double complex value = slot ? diagonal_element(&light->diagonals, slot - 1, row) : 0;
        probabilities[element[0]] +=
            creal(meter->weights[i]) * creal(value) - cimag(meter->weights[i]) * cimag(value);
    }
}

bool meter_read(const Meter *meter, const BandedLight *light, State *levels, Fault *fault) {
    const size_t size = (size_t)box_volume(&meter->coverage.domain);
    size_t *const places = calloc(size, sizeof *places);
    double *const probabilities = calloc(meter->outcomes.numbers.count + 1, sizeof *probabilities);
    for (size_t index = 0; places && index < size; index++) {
        int32_t photons[MOST_BOX_MODES];
        box_photons(&meter->coverage.domain, index, photons);
        places[index] = box_holds(&light->box, photons) ? box_index(&light->box, photons) : light->size;
    }
    if (places && probabilities)
        add_traces(meter, light, places, probabilities);
    const bool ok = places && probabilities
                        ? outcomes_to_state(&meter->outcomes, probabilities, levels, fault)
                        : fault_out_of_memory(fault);
    free(places);
    free(probabilities);
    return ok;
}
