/* Channels that take photons out of one mode, and leave the electron as it is: loss, and photon detectors. */
#ifndef ZONE_VM_PHYSICS_STATE_CHANNEL_H
#define ZONE_VM_PHYSICS_STATE_CHANNEL_H

#include "lang/support/arena.h"
#include "vm/physics/solver.h"
#include "vm/physics/state/state.h"

/* ⟨n − l|K_l|n⟩ of one n, for first ≤ l < end. */
typedef struct {
    int32_t first, end;
    double *amplitudes;
} KrausColumn;

/* That of a loss: the roots of a binomial distribution, down to `least` times its peak. False when memory
 * runs out. */
bool loss_column(KrausColumn *column, int32_t photons, double attenuation, double least, Arena *arena);

/* All of these may leave out amplitudes up to the solver's tolerance, and add that to the state's error. */

/* Each photon stays with the probability exp(−attenuation). */
bool state_lose(State *state, size_t mode, double attenuation, const Solver *solver, Fault *fault);
/* The same for the light that state_trace_electron left. */
bool light_lose(State *light, size_t mode, double attenuation, const Solver *solver, Fault *fault);

/* Keeps the runs in which the herald's detector answers as asked, normalises them, and gives the probability
 * they had. If that is 0, the state is left empty. */
bool state_detect(State *state, const Herald *herald, const Solver *solver, double *probability,
                  Fault *fault);

#endif
