/* What a flight does to any light is found from one ordinary flight, of the Choi state.
 *
 * The light is entangled with a *witness*, a further mode that nothing touches, as Σ |n⟩|n⟩. Whatever then
 * happens to the light, the witness tells which |n⟩ each amplitude has come from. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_CHOI_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_CHOI_H

#include "vm/physics/evolution/beam/flight.h"
#include "vm/physics/evolution/decay.h"
#include "vm/physics/state/banded_light.h"

/* Sends the flight's electron through the light in `state`, to within the solver's tolerance. `decay` counts
 * what the modes owe up to its last step. */
typedef bool FlightRunner(const void *context, const Schedule *schedule, Flight flight, State *state,
                          Decay *decay, const Solver *solver, Fault *fault);

/* One flight through the light of a beam. */
typedef struct {
    const Schedule *schedule;
    Flight flight;
    bool repeats; /* its like has come before, so what is built for it should last */
    FlightRunner *fly;
    const void *context;
    const State *modes; /* a state with the light's */
    const Decay *rates; /* theirs, with nothing owed */
    double tolerance;   /* for the amplitudes */
    double least;       /* an element of ρ may be wrong by this */
    const Solver *solver;
} FlightTask;

/* What the flight does besides changing ρ. */
typedef struct {
    StateError error;
    double round_off;
    Place rounded_phase;
    Decay decay;
} FlightRecord;

/* Some states of a box. The witness counts them. */
typedef struct {
    const PhotonBox *box;
    const uint32_t *indices; /* or NULL for all */
    size_t count;
    bool is_coherent; /* otherwise each is a member of its own, which is all that diagonal light needs */
} ChoiStart;

/* The electron and the light after the flight, with the norm 1. Free `choi` even when this fails. */
bool choi_fly(State *choi, ChoiStart start, double tolerance, const FlightTask *task, FlightRecord *record,
              Fault *fault);

/* For which light the Choi state of a whole box stands. Start from {0}. */
typedef struct {
    PhotonBox domain;
    double tolerance;  /* 0 if there is no such state */
    size_t node_count; /* the photon numbers of a mode that it took to interpolate the others */
    FlightRecord record;
} Coverage;

bool coverage_serves(const Coverage *coverage, const BandedLight *light, const FlightTask *task);

/* What is wanted of the electron. It leaves nothing in the keys, before the photons, that depends on those.
 */
typedef bool ChoiFinish(State *choi, const Solver *solver, Fault *fault);

/* Makes a Choi state that serves, and sets `coverage` to its own. Free `choi` even when this fails. */
bool choi_cover(State *choi, Coverage *coverage, const BandedLight *light, ChoiFinish *finish,
                const FlightTask *task, Fault *fault);

/* About how many states of the box it flies. */
double choi_size(const PhotonBox *box);

#endif
