/* A beam: the light as a density matrix, on which each electron acts as a channel. docs/numerics.md explains
 * the method. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_BEAM_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_BEAM_H

#include "vm/physics/evolution/beam/channels.h"
#include "vm/physics/evolution/view.h"

/* The light as a reading last saw it. */
typedef struct {
    size_t end; /* of the schedule then, or 0 */
    double position;
    bool is_whole; /* otherwise it has the elements up to two photons from the diagonal */
    BandedLight light;
    State rest;
    double noise;
} Glimpse;

typedef struct {
    size_t start; /* the STEP_ELECTRON of the electron that is about to meet the light */
    size_t approximations;
    BandedLight light;
    double noise; /* in its elements */
    State rest;   /* all else about the light: a state without entries */
    Decay rates;  /* with nothing owed */
    Channels channels;
    Glimpse glimpse;
    State view;
} Beam;

typedef struct {
    const Schedule *schedule;
    Flight flight; /* from the beam's start */
    bool is_channel;
    bool repeats;
    FlightRunner *fly;
    const void *context;
    double tolerance; /* the flight's share, for the channels */
    double budget;    /* the same for ρ */
} BeamTask;

/* Whether the light that state_trace_electron left after this flight is better held as a beam. It is the last
 * of so many in a row that channels could have stood for. */
bool beam_is_worthwhile(const State *light, const BeamTask *last, size_t flights);

/* For the light that meets the electron of the step `start`. NULL after a fault. */
Beam *beam_new(const State *light, const Decay *decay, size_t start, const Solver *solver, Fault *fault);
Beam *beam_copy(const Beam *beam, Fault *fault);
void beam_free(Beam *beam);

/* Overwrites `light` with the beam's, as members. Free it even when this fails. */
bool beam_members(const Beam *beam, State *light, const Solver *solver, Fault *fault);

/* Whether a flight that has ended is one for beam_advance. */
bool beam_takes_flight(const Beam *beam, const BeamTask *task);
/* Takes the light through that flight, and the wait for the next electron. After a fault the beam still has
 * the light that it had, but is fit only for beam_members. */
bool beam_advance(Beam *beam, const BeamTask *task, const Solver *solver, Fault *fault);

/* Whether the flight at the schedule's end is one for beam_view. */
bool beam_shows_flight(const Beam *beam, const BeamTask *task);
/* An aspect of the state at the schedule's end, which is valid until the next call. The view is left without
 * a state if only the whole state has that aspect. */
bool beam_view(Beam *beam, const BeamTask *task, Aspect aspect, View *view, const Solver *solver,
               Fault *fault);

#endif
