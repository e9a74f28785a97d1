/* An electron measures the light that it meets: the probability of each of its energies is Tr Mρ, for an
 * operator M that the flight alone decides. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_METER_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_METER_H

#include "lang/support/tuple_set.h"
#include "vm/physics/evolution/beam/choi.h"

/* Start from {0}. */
typedef struct {
    Coverage coverage;
    bool is_ruled_out; /* several levels meet at one energy, and the light decides which counts */
    State outcomes;    /* without modes: an entry for each level and energy */
    TupleSet elements; /* of the operators: the outcome, and a row and a later column in the domain */
    double complex *weights;
    size_t capacity;
} Meter;

/* Makes the meter serve for this light, or rules it out. */
bool meter_cover(Meter *meter, const BandedLight *light, const FlightTask *task, Fault *fault);
/* Gives `levels`, which has no entries, a member for each outcome in place of its modes. */
bool meter_read(const Meter *meter, const BandedLight *light, State *levels, Fault *fault);
void meter_free(Meter *meter);

#endif
