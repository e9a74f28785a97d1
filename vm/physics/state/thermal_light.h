/* How thermal light joins a state: each member becomes one for each photon number, or for each node of a
 * rule.
 */
#ifndef ZONE_VM_PHYSICS_STATE_THERMAL_LIGHT_H
#define ZONE_VM_PHYSICS_STATE_THERMAL_LIGHT_H

#include <math.h>

#include "vm/physics/solver.h"
#include "vm/physics/state/state.h"

/* In place of a strength: the light keeps every photon number. */
#define UNABRIDGED INFINITY

/* Fills `joint`, which has one more mode than `state`. The error goes to `state`, and so does the rule if the
 * light is abridged for couplings of this `strength`. */
bool thermal_light_join(State *joint, State *state, double mean, double strength, double budget,
                        const Solver *solver, Fault *fault);

/* The photon numbers that the light needs on its own, and the nodes that would stand for them. */
typedef struct {
    double numbers, nodes;
} ThermalSize;

ThermalSize thermal_light_size(double mean, double strength, double budget);

#endif
