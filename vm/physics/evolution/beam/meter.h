/* An electron measures the light that it meets: the probability of each of its energies is Tr Mρ, for an
 * operator M that the flight alone decides. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_METER_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_METER_H

#include "vm/physics/evolution/beam/choi.h"
#include "vm/physics/evolution/beam/outcomes.h"

/* Start from {0}. */
typedef struct {
    Coverage coverage;
    bool is_ruled_out; /* several levels meet at one energy, and the light decides which counts */
    Outcomes outcomes;
    TupleSet elements; /* of the operators: the outcome, and a row and a later column in the domain */
    double complex *weights;
    size_t capacity;
} Meter;

/* Makes the meter serve for this light, or rules it out. */
bool meter_cover(Meter *meter, const BandedLight *light, const FlightTask *task, Fault *fault);
/* Fills `levels` as outcomes_to_state does. */
bool meter_read(const Meter *meter, const BandedLight *light, State *levels, Fault *fault);
void meter_free(Meter *meter);

#endif
