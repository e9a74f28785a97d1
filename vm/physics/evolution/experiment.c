/* Lazy evolution: each run stays where the last reading left it, and a reading takes the coarsest run that is
 * fine enough. */
#include "vm/physics/evolution/experiment.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#include "lang/support/invariant.h"
#include "vm/physics/evolution/gate_run.h"
#include "vm/physics/evolution/run.h"
#include "vm/physics/evolution/twin.h"

/* A run's depth is the number of digits that it adds. This many take the loosest tolerance past
 * FINEST_WEIGHT. */
enum { DEPTHS = 51 };
enum { DIGITS_PER_REFINEMENT = 3 };
/* From here on three more digits take over ten times the states, in dim light. */
enum { MANY_MODES = 8 };

/* After heralds, an error is measured if its estimate passes both the tolerance and this, the default. */
#define ERROR_WORTH_MEASURING 1e-9
/* A twin's jitter is about this many times the rounding that it stands for. */
#define TWIN_MARGIN 10
/* A herald that leaves fewer than three digits, or fewer than the tolerance asks, has found only noise. The
 * noise of a twin differs by a factor, so more than one half is never let pass. */
#define NOISE_ALONE 1e-3
#define NOISE_AT_ANY_TOLERANCE 0.5

/* What tells the runs of an experiment apart. */
typedef struct {
    size_t depth;
    bool is_twin;
    Abridgement abridgement;
} RunKind;

typedef struct KeptRun {
    RunKind kind;
    Evolution run;
    struct KeptRun *next;
} KeptRun;

typedef struct Progress {
    KeptRun *runs; /* each is made when it is first needed */
    GateRuns gates;
    pthread_mutex_t lock; /* taken by the copies of an experiment */
} Progress;

static void forget_runs(Progress *progress) {
    gate_runs_free(&progress->gates);
    while (progress->runs) {
        KeptRun *const kept = progress->runs;
        progress->runs = kept->next;
        run_free(&kept->run);
        free(kept);
    }
}

/* NULL when memory runs out. */
static Evolution *find_run(Progress *progress, const RunKind *kind) {
    for (KeptRun *kept = progress->runs; kept; kept = kept->next)
        if (kept->kind.depth == kind->depth && kept->kind.is_twin == kind->is_twin &&
            abridgements_are_equal(&kept->kind.abridgement, &kind->abridgement))
            return &kept->run;
    KeptRun *const kept = calloc(1, sizeof *kept);
    if (!kept)
        return NULL;
    kept->kind = *kind;
    kept->run.abridgement = kind->abridgement;
    kept->next = progress->runs;
    progress->runs = kept;
    return &kept->run;
}

static bool add_progress(Experiment *experiment, Fault *fault) {
    experiment->progress = calloc(1, sizeof *experiment->progress);
    if (experiment->progress && pthread_mutex_init(&experiment->progress->lock, NULL) == 0)
        return true;
    free(experiment->progress);
    experiment->progress = NULL;
    return fault_out_of_memory(fault);
}

bool experiment_init(Experiment *experiment, Solver solver, Fault *fault) {
    *experiment = (Experiment){.solver = solver};
    return add_progress(experiment, fault);
}

bool experiment_fork(Experiment *copy, const Experiment *parent, Fault *fault) {
    *copy = (Experiment){.solver = parent->solver, .parent = parent};
    return schedule_fork(&copy->schedule, &parent->schedule, fault) && add_progress(copy, fault);
}

void experiment_free(Experiment *experiment) {
    if (experiment->progress) {
        forget_runs(experiment->progress);
        pthread_mutex_destroy(&experiment->progress->lock);
        free(experiment->progress);
    }
    schedule_free(&experiment->schedule);
    *experiment = (Experiment){0};
}

bool experiment_start(Experiment *experiment, const Electron *electron, Fault *fault) {
    if (!schedule_start(&experiment->schedule, electron, fault))
        return false;
    experiment->parent = NULL;
    forget_runs(experiment->progress);
    return true;
}

static size_t digits_per_step(const Experiment *experiment) {
    return experiment->schedule.mode_count >= MANY_MODES ? 1 : DIGITS_PER_REFINEMENT;
}

double experiment_refinement(const Experiment *experiment) {
    return digits_per_step(experiment) == 1 ? 10 : REFINEMENT;
}

static double tolerance_at(const Solver *solver, size_t depth) {
    double tolerance = solver->tolerance;
    for (size_t i = 0; i < depth / DIGITS_PER_REFINEMENT; i++)
        tolerance /= REFINEMENT;
    return tolerance / pow(10, (double)(depth % DIGITS_PER_REFINEMENT));
}

/* The depth that is finer by `scale`, or else the first that has reached `finest`. */
static size_t refined_depth(const Experiment *experiment, size_t depth, double scale, double finest) {
    const Solver *const solver = &experiment->solver;
    const double slack = 1 + 1e-9; /* a power of the refinement may have been rounded down */
    const double wanted = fmax(tolerance_at(solver, depth) * scale * slack, finest);
    while (tolerance_at(solver, depth) > wanted)
        depth += digits_per_step(experiment);
    return depth;
}

static Evolution *finish_run(const Experiment *experiment, const RunKind *kind, const Solver *solver,
                             Fault *fault);

/* A beam may have stopped short of the schedule's end. `run` may be NULL after a fault. */
static bool complete_run(const Experiment *experiment, Evolution *run, const Solver *solver, Fault *fault) {
    const Schedule *const schedule = &experiment->schedule;
    return run && run_advance(run, schedule, schedule->step_count, solver, fault);
}

/* The first copy to ask propagates the start that all of them share. */
static bool inherit(Evolution *run, const Experiment *parent, const RunKind *kind, const Solver *solver,
                    Fault *fault) {
    pthread_mutex_lock(&parent->progress->lock);
    Evolution *const shared = finish_run(parent, kind, solver, fault);
    const bool ok = complete_run(parent, shared, solver, fault) && run_copy(run, shared, fault);
    pthread_mutex_unlock(&parent->progress->lock);
    return ok;
}

static Evolution *finish_run(const Experiment *experiment, const RunKind *kind, const Solver *solver,
                             Fault *fault) {
    INVARIANT(kind->depth < DEPTHS);
    Evolution *const run = find_run(experiment->progress, kind);
    if (!run) {
        fault_out_of_memory(fault);
        return NULL;
    }
    if (run->model != solver->model || run->goal != solver->tolerance)
        run_start(run, solver, tolerance_at(solver, kind->depth), kind->is_twin);
    const Experiment *const parent = experiment->parent;
    const bool shares_start = parent && parent->schedule.step_count > 1 &&
                              parent->solver.model == solver->model &&
                              parent->solver.tolerance == solver->tolerance;
    if (run->step == 0 && shares_start && !inherit(run, parent, kind, solver, fault))
        return NULL;
    return run_approach(run, &experiment->schedule, solver, fault) ? run : NULL;
}

/* The first run from the kind's depth on that its heralds do not outgrow. The depth at least doubles, so that
 * a chain of heralds starts again only a few times. */
static Evolution *sufficient_run(const Experiment *experiment, RunKind *kind, Fault *fault) {
    const Solver *const solver = &experiment->solver;
    for (;;) {
        Evolution *const run = finish_run(experiment, kind, solver, fault);
        if (!run || run->excess == 0)
            return run;
        const double scale = fmin(1 / run->excess, run->tolerance / solver->tolerance);
        const double finest = run->tolerance > FINEST_AMPLITUDE ? FINEST_AMPLITUDE : FINEST_WEIGHT;
        kind->depth = refined_depth(experiment, kind->depth, fmin(scale, 0.5), finest);
    }
}

static Evolution *refined_run(const Experiment *experiment, double scale, RunKind *kind, Fault *fault) {
    Evolution *const run = sufficient_run(experiment, kind, fault);
    if (!run || scale >= 1)
        return run;
    kind->depth = refined_depth(experiment, kind->depth, scale, FINEST_AMPLITUDE);
    return sufficient_run(experiment, kind, fault);
}

static Evolution *twin_run(const Experiment *experiment, RunKind kind, Fault *fault) {
    kind.is_twin = true;
    return finish_run(experiment, &kind, &experiment->solver, fault);
}

static double allowed_after_heralds(const Evolution *run) {
    return fmax(run->goal, ERROR_WORTH_MEASURING);
}

static bool heralds_are_in_doubt(const Evolution *run, StateError error) {
    return run->rarest_step > 0 && fmax(deviation_size(error.truncation), deviation_size(error.rounding)) >
                                       allowed_after_heralds(run);
}

/* The estimate takes all of the error to lie in what each herald keeps. That is right after a cancellation,
 * and far too much for the tail of a spectrum or a chain of likely heralds. The twin tells which it is. */
static bool check_heralds(const Experiment *experiment, Evolution *run, const RunKind *kind, Fault *fault) {
    const Solver *const solver = &experiment->solver;
    State *const state = &run->state;
    const double allowed = allowed_after_heralds(run);
    if (!complete_run(experiment, run, solver, fault))
        return false;
    state->noisy_herald = 0;
    if (!heralds_are_in_doubt(run, state->error))
        return true;
    Evolution *const twin = twin_run(experiment, *kind, fault);
    if (!complete_run(experiment, twin, solver, fault))
        return false;
    const Herald *const herald = &schedule_step(&experiment->schedule, run->rarest_step)->herald;
    const double distance = twin_distance(state, &twin->state);
    if (distance > TWIN_MARGIN * allowed)
        state->noisy_herald = herald->place;
    return distance <= fmin(fmax(NOISE_ALONE, TWIN_MARGIN * allowed), NOISE_AT_ANY_TOLERANCE) ||
           herald_refuse(herald, fault);
}

static View read_view(Experiment *experiment, Accuracy accuracy, Aspect aspect, Abridgement abridgement,
                      Fault *fault) {
    const Solver *const solver = &experiment->solver;
    RunKind kind = {.abridgement = abridgement};
    Evolution *run = refined_run(experiment, accuracy.scale, &kind, fault);
    if (run && accuracy.is_twin)
        run = twin_run(experiment, kind, fault);
    View view;
    if (!run || !run_view(run, &experiment->schedule, aspect, &view, solver, fault))
        return (View){0};
    if (view.state && (accuracy.is_twin || !heralds_are_in_doubt(run, view.state->error)))
        return view;
    const bool ok = accuracy.is_twin ? complete_run(experiment, run, solver, fault)
                                     : check_heralds(experiment, run, &kind, fault);
    /* The electron does not feel the loss that the light still owes. */
    if (ok && aspect == ASPECT_LEVELS)
        return (View){.state = &run->state};
    return (View){.state = ok ? run_state(run, &experiment->schedule, solver, fault) : NULL};
}

const State *experiment_state(Experiment *experiment, double scale, Fault *fault) {
    return read_view(experiment, (Accuracy){.scale = scale}, ASPECT_WHOLE, (Abridgement){0}, fault).state;
}

/* A node has the weight of many photon numbers, so its amplitude at rest may pass the tolerance where none of
 * theirs does. */
static bool needs_whole_state(const Abridgement *abridgement, const Fault *fault) {
    return abridgement->count > 0 && fault->kind == FAULT_SLOWED_TO_REST;
}

View experiment_view(Experiment *experiment, Accuracy accuracy, Aspect aspect, Fault *fault) {
    const Abridgement abridgement = abridgement_of(&experiment->schedule, &experiment->solver);
    const View view = read_view(experiment, accuracy, aspect, abridgement, fault);
    if (view.state || !needs_whole_state(&abridgement, fault))
        return view;
    Fault ignored;
    return read_view(experiment, accuracy, aspect, (Abridgement){0}, &ignored);
}

const State *experiment_abridged_state(Experiment *experiment, Accuracy accuracy, Fault *fault) {
    return experiment_view(experiment, accuracy, ASPECT_WHOLE, fault).state;
}

bool experiment_gate(Experiment *experiment, Levels levels, double offset, Accuracy accuracy,
                     double complex *matrix, MatrixError *error, Fault *fault) {
    Solver solver = experiment->solver;
    solver.tolerance = tolerance_at(&solver, refined_depth(experiment, 0, accuracy.scale, FINEST_AMPLITUDE));
    const GateRequest request = {levels, offset, accuracy.is_twin};
    return gate_runs_read(&experiment->progress->gates, &experiment->schedule, &solver, request, matrix,
                          error, fault);
}

static bool has_heralds(const Schedule *schedule) {
    for (size_t i = 0; i < schedule->step_count; i++)
        if (schedule_step(schedule, i)->kind == STEP_HERALD)
            return true;
    return false;
}

/* The samples are as fine as the heralds need, and share the doubt of the state at the end. */
static bool start_sampling(const Experiment *experiment, Evolution *run, Fault *fault) {
    run_start(run, &experiment->solver, experiment->solver.tolerance, false);
    if (!has_heralds(&experiment->schedule))
        return true;
    RunKind kind = {.abridgement = run->abridgement};
    Evolution *const whole = sufficient_run(experiment, &kind, fault);
    if (!whole || !check_heralds(experiment, whole, &kind, fault))
        return false;
    run->tolerance = whole->tolerance;
    run->state.noisy_herald = whole->state.noisy_herald;
    return true;
}

/* Samples that were shown cannot be taken back, so this is settled beforehand. */
static Abridgement abridgement_for_samples(const Experiment *experiment) {
    RunKind kind = {.abridgement = abridgement_of(&experiment->schedule, &experiment->solver)};
    Fault fault;
    if (kind.abridgement.count > 0 && !sufficient_run(experiment, &kind, &fault) &&
        needs_whole_state(&kind.abridgement, &fault))
        return (Abridgement){0};
    return kind.abridgement;
}

bool experiment_sample(const Experiment *experiment, const double *positions, size_t count,
                       StateVisitor *visit, void *context, Fault *fault) {
    Samples samples = {positions, positions + count, visit, context};
    Evolution run = {.abridgement = abridgement_for_samples(experiment)};
    const bool ok = start_sampling(experiment, &run, fault) &&
                    run_sample(&run, &experiment->schedule, &samples, &experiment->solver, fault);
    run_free(&run);
    return ok;
}
