/* An experiment: a schedule, the solver's settings, and the state as far as it has been asked for. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_EXPERIMENT_H
#define ZONE_VM_PHYSICS_EVOLUTION_EXPERIMENT_H

#include "vm/physics/evolution/columns.h"
#include "vm/physics/evolution/view.h"
#include "vm/physics/model/schedule.h"
#include "vm/physics/solver.h"
#include "vm/physics/state/state.h"

/* Which computation of a result is meant. */
typedef struct {
    double scale; /* of the tolerance, at most 1 */
    bool is_twin;
} Accuracy;

typedef struct Experiment Experiment;

/* Add to `schedule` with its own functions, except that a new start goes through experiment_start.
 * Set `solver` directly. */
struct Experiment {
    Schedule schedule;
    Solver solver;
    struct Progress *progress;
    const Experiment *parent;
};

/* Both leave the experiment fit for experiment_free, even when they fail. */
bool experiment_init(Experiment *experiment, Solver solver, Fault *fault);
/* A copy in constant time. `parent` must outlive it and not change meanwhile; its copies may be used on
 * different threads, and share the propagation of their common start. */
bool experiment_fork(Experiment *copy, const Experiment *parent, Fault *fault);
void experiment_free(Experiment *experiment);

bool experiment_start(Experiment *experiment, const Electron *electron, Fault *fault);

/* The factor between the tolerances of its runs. */
double experiment_refinement(const Experiment *experiment);

/* The state at the end of the schedule, with errors below `scale` (at most 1) times the tolerance, or as near
 * to that as it can be refined. It carries on from the last call, and is valid until the next. NULL after a
 * fault. */
const State *experiment_state(Experiment *experiment, double scale, Fault *fault);
/* The same, or its twin of twin.h, but bright thermal light is abridged where that pays: see AbridgedMode. */
const State *experiment_abridged_state(Experiment *experiment, Accuracy accuracy, Fault *fault);
/* The same, for a reading of one aspect. The view has no state after a fault. */
View experiment_view(Experiment *experiment, Accuracy accuracy, Aspect aspect, Fault *fault);

/* The square block of the current electron's evolution, in the logical frame, for an electron with this
 * `offset`. It too carries on from the last call. */
bool experiment_gate(Experiment *experiment, Levels levels, double offset, Accuracy accuracy,
                     double complex *matrix, MatrixError *error, Fault *fault);

/* Shows the current electron's state at `count` ascending positions; the light in it may be abridged, and
 * have yet to decay. `visit` returns false after a fault. */
typedef bool StateVisitor(void *context, double position, const State *state, Fault *fault);
bool experiment_sample(const Experiment *experiment, const double *positions, size_t count,
                       StateVisitor *visit, void *context, Fault *fault);

#endif
