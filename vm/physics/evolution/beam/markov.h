/* A flight through light that is diagonal and stays so is a Markov chain on the photon numbers. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_MARKOV_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_MARKOV_H

#include "vm/physics/evolution/beam/choi.h"
#include "vm/physics/evolution/beam/outcomes.h"

/* Start from {0}. */
typedef struct {
    bool is_ruled_out;            /* the flight has been found to make coherences */
    TupleSet states;              /* the photon numbers that have been met */
    struct MarkovColumn *columns; /* for each */
    Outcomes outcomes;
    struct Transition *transitions;
    size_t transition_count, column_capacity, transition_capacity;
    FlightRecord record;
} MarkovChain;

/* Finds the transitions that this light needs, or rules the chain out. */
bool markov_cover(MarkovChain *chain, const BandedLight *light, const FlightTask *task, Fault *fault);
/* For light that the chain covers. Free `result` even when this fails. */
bool markov_apply(const MarkovChain *chain, const BandedLight *light, const FlightTask *task,
                  BandedLight *result, Fault *fault);
/* Likewise; it fills `levels` as outcomes_to_state does. */
bool markov_measure(const MarkovChain *chain, const BandedLight *light, State *levels, Fault *fault);

/* Free `copy` even when this fails. */
bool markov_copy(MarkovChain *copy, const MarkovChain *chain, Fault *fault);
void markov_free(MarkovChain *chain);

#endif
