/* An outcome is a level, and the bits of the energy beyond it. Energies that differ by rounding are merged
 * only when they are read. */
#include "vm/physics/evolution/beam/outcomes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/physics/state/arrival.h"

enum { OUTCOME_LENGTH = 1 + sizeof(double) / sizeof(int32_t) };

bool outcomes_number(Outcomes *outcomes, const State *state, int32_t level, double energy, uint32_t *number) {
    outcomes->numbers.length = OUTCOME_LENGTH;
    outcomes->photon = state->photon;
    outcomes->has_origins |= state->origin_count > 0;
    const double exchanged = state->origin_count > 0 ? energy - level * state->photon : 0;
    int32_t tuple[OUTCOME_LENGTH] = {level};
    memcpy(tuple + 1, &exchanged, sizeof exchanged);
    return tuple_set_add(&outcomes->numbers, tuple, number);
}

bool outcomes_to_state(const Outcomes *outcomes, const double *probabilities, State *levels, Fault *fault) {
    levels->mode_count = 0;
    levels->photon = outcomes->photon;
    double *const origins = calloc(outcomes->numbers.count + 1, sizeof *origins);
    bool ok = origins || fault_out_of_memory(fault);
    for (size_t i = 0; ok && i < outcomes->numbers.count; i++) {
        const int32_t *const tuple = tuple_set_at(&outcomes->numbers, i);
        const int32_t key[KEY_PHOTONS] = {[KEY_MEMBER] = (int32_t)levels->count, [KEY_QUANTA] = tuple[0]};
        memcpy(&origins[levels->count], tuple + 1, sizeof *origins);
        ok = probabilities[i] <= 0 || state_append(levels, key, sqrt(probabilities[i]), fault);
    }
    if (ok && outcomes->has_origins)
        return state_set_origins(levels, origins, fault);
    free(origins);
    return ok;
}

bool outcomes_copy(Outcomes *copy, const Outcomes *outcomes) {
    *copy = *outcomes;
    copy->numbers = (TupleSet){.length = OUTCOME_LENGTH};
    for (uint32_t i = 0, number; i < outcomes->numbers.count; i++)
        if (!tuple_set_add(&copy->numbers, tuple_set_at(&outcomes->numbers, i), &number))
            return false;
    return true;
}

void outcomes_free(Outcomes *outcomes) {
    tuple_set_free(&outcomes->numbers);
}
