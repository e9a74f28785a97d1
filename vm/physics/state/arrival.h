/* How an electron or a cavity joins a state, and how a herald cuts it down. */
#ifndef ZONE_VM_PHYSICS_STATE_ARRIVAL_H
#define ZONE_VM_PHYSICS_STATE_ARRIVAL_H

#include "vm/physics/solver.h"
#include "vm/physics/state/state.h"

/* To an empty state, or to the light that state_trace_electron left. */
bool state_add_electron(State *state, const Electron *electron, const Solver *solver, Fault *fault);

/* `budget` is for the norm of the amplitudes left out. */
bool state_add_mode(State *state, const Mode *mode, double budget, const Solver *solver, Fault *fault);
/* The same, but thermal light is abridged for couplings of this `strength`, unless that is UNABRIDGED. */
bool state_add_abridged_mode(State *state, const Mode *mode, double strength, double budget,
                             const Solver *solver, Fault *fault);

/* KEY_QUANTA and KEY_ORIGIN count the photons of the modes too. With the `sign` −1 they leave out this
 * mode's, so that its photons can change while the electron stays as it is; with +1 they count them again. */
bool state_book_mode(State *state, size_t mode, int sign, Fault *fault);

/* Numbers the origins that are in use by ascending energy. */
bool state_sort_origins(State *state, Fault *fault);

/* Keeps the entries whose electron passes the herald, normalises them, and returns the probability they had.
 */
double state_herald(State *state, const Herald *herald);

/* Numbers the energies, one for each entry, and makes them the state's origins. Takes over `energies`, which
 * is NULL if memory ran out. */
bool state_set_origins(State *state, double *energies, Fault *fault);

/* Adds up entries that differ only in how their electron came by its energy: they are one state. */
bool state_merge_equal_energies(State *state, Fault *fault);

#endif
