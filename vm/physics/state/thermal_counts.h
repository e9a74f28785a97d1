/* The photon numbers of abridged light, with those between its nodes filled in. */
#ifndef ZONE_VM_PHYSICS_STATE_THERMAL_COUNTS_H
#define ZONE_VM_PHYSICS_STATE_THERMAL_COUNTS_H

#include "vm/physics/state/reduced.h"

/* How many of the part's modes are abridged. */
size_t part_abridged_modes(const Part *part, const State *state);

/* As state_distribution, for a part with one abridged mode. No step may have mixed the members, and the state
 * must have room for one more mode. With an `outcome`, the photon numbers of that mode but its own are left
 * out. */
bool state_filled_distribution(Distribution *distribution, const State *state, const Part *part,
                               const int32_t *outcome, const Solver *solver, Fault *fault);

/* As state_reduce, on the same terms, for a part whose ρ is diagonal. */
bool state_filled_diagonal(Reduced *reduced, const State *state, const Part *part, const Solver *solver,
                           Fault *fault);

#endif
