/* Numbers the levels and energies with which an electron leaves. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_OUTCOMES_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_OUTCOMES_H

#include "lang/support/tuple_set.h"
#include "vm/physics/state/state.h"

/* Start from {0}. */
typedef struct {
    TupleSet numbers;
    double photon; /* the ladder's */
    bool has_origins;
} Outcomes;

/* Of an electron in `state` that has gained this energy. False when memory runs out. */
bool outcomes_number(Outcomes *outcomes, const State *state, int32_t level, double energy, uint32_t *number);

/* Gives `levels`, which has no entries or origins, a member for each outcome in place of its modes. */
bool outcomes_to_state(const Outcomes *outcomes, const double *probabilities, State *levels, Fault *fault);

/* Overwrites `copy`, which is to be freed even when memory runs out. */
bool outcomes_copy(Outcomes *copy, const Outcomes *outcomes);
void outcomes_free(Outcomes *outcomes);

#endif
