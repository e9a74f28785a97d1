/* A run: one state on its way through a schedule, at one tolerance. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_RUN_H
#define ZONE_VM_PHYSICS_EVOLUTION_RUN_H

#include "vm/physics/evolution/abridgement.h"
#include "vm/physics/evolution/beam/beam.h"
#include "vm/physics/evolution/experiment.h"

/* Each refinement divides the tolerance by this, so that similar readings share a run. */
#define REFINEMENT 1000
/* Amplitudes are followed down to here, which leaves the default tolerance after a herald of probability
 * 1e-34. A thermal tail is a probability, so after the same herald it must be followed farther. */
#define FINEST_AMPLITUDE 1e-26
#define RAREST_HERALD 1e-34
#define FINEST_WEIGHT 1e-44

/* A run's state with all its decay applied, as it was last read. */
typedef struct {
    State state;
    size_t step; /* 0 if there is none */
    double position;
} Settled;

/* The state after the first `step` steps. It depends on those and on the settings alone, not on when it was
 * read or on which thread. */
typedef struct {
    Model model;
    double goal;      /* the solver's tolerance, which the state must keep after every herald */
    double tolerance; /* what its steps share */
    bool is_twin;
    Abridgement abridgement;
    State state;
    Decay decay; /* what `state` has yet to lose */
    Settled settled;
    /* The light that the current electron met, or NULL. `state` is made from it when a step needs one, and is
     * dropped if the flight ends as one that the beam takes. */
    Beam *beam;
    bool beam_is_refused;   /* one has passed a limit, which members may yet keep */
    size_t flight;          /* the current electron's step */
    FlightLog flights;      /* of those before it */
    size_t channel_flights; /* how many in a row a channel could have stood for */
    size_t step;
    size_t approximations; /* the steps that have used a share of the tolerance */
    size_t zone_number;
    const Electron *electron;
    size_t rarest_step; /* the herald that kept the least share, or 0 */
    double rarest_share;
    /* Not 0 once a herald has taken the error past the goal, by this factor. The run then has no state and
     * goes no farther, as only a finer one will do. */
    double excess;
} Evolution;

/* Frees the run's state, and starts it at the first step. It keeps its abridgement. */
void run_start(Evolution *run, const Solver *solver, double tolerance, bool is_twin);

void run_free(Evolution *run);

/* Makes `run` go on from where `source` is. After a fault it is as it was. */
bool run_copy(Evolution *run, const Evolution *source, Fault *fault);

/* The state at the end of the schedule, whose steps the run has taken. NULL after a fault. */
const State *run_state(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault);

/* Takes the steps before `end`. After a fault the run is back at its start. */
bool run_advance(Evolution *run, const Schedule *schedule, size_t end, const Solver *solver, Fault *fault);

/* The same to the schedule's end, but a beam may stop short of the last flight, which run_view then shows. */
bool run_approach(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault);
/* The view is left without a state if it takes run_advance and run_state to get one. */
bool run_view(Evolution *run, const Schedule *schedule, Aspect aspect, View *view, const Solver *solver,
              Fault *fault);

typedef struct {
    const double *next, *end; /* the positions that are left */
    StateVisitor *visit;
    void *context;
} Samples;

/* Takes a run from its start to the schedule's end, which it must be fine enough to reach. */
bool run_sample(Evolution *run, const Schedule *schedule, Samples *samples, const Solver *solver,
                Fault *fault);

#endif
