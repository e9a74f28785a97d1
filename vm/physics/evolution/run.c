/* Each step spends its share of the tolerance, and adds what it has spent to the state's error. */
#include "vm/physics/evolution/run.h"

#include <float.h>
#include <math.h>

#include "lang/support/invariant.h"
#include "vm/physics/evolution/packet_flight.h"
#include "vm/physics/evolution/twin.h"
#include "vm/physics/state/arrival.h"
#include "vm/physics/state/channel.h"
#include "vm/physics/state/partial_trace.h"

/* A herald that finds nothing says only that the run is too coarse. It counts as this much too coarse. */
#define BLIND_EXCESS 1e5
/* A Fock state is exact, and takes no share of the tolerance. */
#define NO_BUDGET 1e-100

void run_free(Evolution *run) {
    state_discard(&run->state);
    state_discard(&run->settled.state);
    beam_free(run->beam);
}

bool run_copy(Evolution *run, const Evolution *source, Fault *fault) {
    Beam *const beam = source->beam ? beam_copy(source->beam, fault) : NULL;
    State state;
    if ((source->beam && !beam) || !state_copy(&state, &source->state, fault)) {
        beam_free(beam);
        return false;
    }
    run_free(run);
    *run = *source;
    run->state = state;
    run->beam = beam;
    run->settled = (Settled){0};
    return true;
}

void run_start(Evolution *run, const Solver *solver, double tolerance, bool is_twin) {
    run_free(run);
    *run = (Evolution){.model = solver->model,
                       .goal = solver->tolerance,
                       .tolerance = tolerance,
                       .is_twin = is_twin,
                       .abridgement = run->abridgement,
                       .state.herald_probability = 1,
                       .rarest_share = INFINITY};
}

/* The share of the next step, for errors no smaller than `finest`. */
static double budget_down_to(const Evolution *run, double finest) {
    return fmax(run->tolerance, finest) / (run->is_twin ? TWIN_REFINEMENT : 1) *
           step_share(run->approximations);
}

static double next_budget(Evolution *run) {
    const double budget = budget_down_to(run, FINEST_AMPLITUDE);
    run->approximations++;
    return budget;
}

static bool settle(Evolution *run, ModeSet modes, LossChannel *lose, const Solver *solver, Fault *fault) {
    if (!decay_is_owed(&run->decay, modes))
        return true;
    Solver finer = *solver;
    finer.tolerance = next_budget(run);
    return decay_settle(&run->decay, modes, lose, &run->state, &finer, fault);
}

static bool dismiss_electron(Evolution *run, const Solver *solver, Fault *fault) {
    if (run->state.mode_count == 0) {
        run->state.count = 0;
        return true;
    }
    Solver finer = *solver;
    finer.tolerance = next_budget(run);
    run->state.error.truncation.amplitude += finer.tolerance;
    return state_trace_electron(&run->state, &finer, fault);
}

static bool admit_electron(Evolution *run, const Electron *electron, const Solver *solver, Fault *fault) {
    run->electron = electron;
    run->zone_number = 0;
    run->state.packet = wave_packet_start(electron, fmax(run->tolerance, FINEST_AMPLITUDE));
    return state_add_electron(&run->state, electron, solver, fault);
}

/* Members may do what a beam may not, and if they cannot, theirs is the refusal to report. */
static bool give_up_beam(Evolution *run, const Fault *cause, Fault *fault) {
    run->beam_is_refused = true;
    if (!fault_is_refusal(cause))
        *fault = *cause;
    return fault_is_refusal(cause);
}

static FlightRunner run_flight;

/* What the current electron's flight, up to the step `end`, is to a beam that has made so many
 * approximations. */
static BeamTask beam_task(const Evolution *run, const Schedule *schedule, size_t end, size_t approximations) {
    const Flight flight = {run->flight, end};
    const double share = step_share(approximations) / (run->is_twin ? TWIN_REFINEMENT : 1);
    return (BeamTask){schedule,
                      flight,
                      flight_is_channel(schedule, flight, run->model),
                      flight_log_has(&run->flights, schedule, flight),
                      run_flight,
                      run,
                      .tolerance = fmax(run->tolerance, FINEST_AMPLITUDE) * share,
                      .budget = fmax(run->tolerance, FINEST_WEIGHT) * share};
}

static void log_flight(Evolution *run, const BeamTask *ended) {
    run->channel_flights = ended->is_channel ? run->channel_flights + 1 : 0;
    if (ended->is_channel && !ended->repeats)
        flight_log_add(&run->flights, ended->flight);
    run->flight = ended->flight.end;
}

static bool consider_beam(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault) {
    if (run->step == 1 || run->beam_is_refused) {
        run->flight = run->step - 1;
        return true;
    }
    const BeamTask ended = beam_task(run, schedule, run->step - 1, run->approximations);
    log_flight(run, &ended);
    if (!beam_is_worthwhile(&run->state, &ended, run->channel_flights))
        return true;
    Fault cause = {0};
    run->beam = beam_new(&run->state, &run->decay, run->flight, solver, &cause);
    if (!run->beam)
        return give_up_beam(run, &cause, fault);
    run->beam->approximations = run->approximations;
    return true;
}

/* The light decays while it is alone, which is when its state is smallest. */
static bool take_electron(Evolution *run, const Schedule *schedule, const Electron *electron,
                          const Solver *solver, Fault *fault) {
    decay_wait(&run->decay, electron);
    return dismiss_electron(run, solver, fault) && settle(run, ALL_MODES, light_lose, solver, fault) &&
           consider_beam(run, schedule, solver, fault) && admit_electron(run, electron, solver, fault);
}

static bool take_mode(Evolution *run, const Mode *mode, const Solver *solver, Fault *fault) {
    const double finest = mode->light == LIGHT_THERMAL ? FINEST_WEIGHT : FINEST_AMPLITUDE;
    const double budget = mode->light == LIGHT_FOCK ? NO_BUDGET : budget_down_to(run, finest);
    run->approximations += mode->light != LIGHT_FOCK;
    decay_add_mode(&run->decay, mode);
    const double strength = abridgement_strength(&run->abridgement, run->state.mode_count);
    if (state_add_abridged_mode(&run->state, mode, strength, budget, solver, fault))
        return true;
    fault->place = mode->place;
    return false;
}

static bool cross_nodes(const void *context, State *state, const Propagation *propagation,
                        const Solver *solver, Fault *fault) {
    const Evolution *const run = context;
    return (run->is_twin ? twin_propagate : propagate)(state, propagation, solver, fault) &&
           state_merge_equal_energies(state, fault);
}

static bool cross_zone(const Evolution *run, State *state, const Propagation *propagation,
                       const Solver *solver, Fault *fault) {
    double decays[MAX_MODES];
    decay_per_metre(&run->decay, run->electron, decays);
    Propagation lossy = *propagation;
    lossy.decays = decays;
    return packet_cross(state, cross_nodes, run, &lossy, solver, fault) ||
           fault_in_zone(fault, propagation->zone, run->zone_number);
}

static bool take_zone(Evolution *run, const Zone *zone, const Solver *solver, Fault *fault) {
    if (!settle(run, zone_modes(zone), state_lose, solver, fault))
        return fault_in_zone(fault, zone, run->zone_number);
    const Propagation propagation = propagation_of_zone(run->electron, zone, next_budget(run));
    const bool ok = cross_zone(run, &run->state, &propagation, solver, fault);
    run->zone_number++;
    return ok;
}

static bool take_twin_zone(Evolution *run, const Zone *zone, const Solver *solver, Fault *fault) {
    Zone twin;
    if (!twin_zone_init(&twin, zone, run->step, fault))
        return false;
    const bool ok = take_zone(run, &twin, solver, fault);
    twin_zone_free(&twin);
    return ok;
}

/* The part of the error that a finer run would still remove, over the goal. */
static double removable_error(const Evolution *run) {
    const Deviation error = run->state.error.truncation;
    return fmax(run->tolerance > FINEST_AMPLITUDE ? error.amplitude : 0,
                run->tolerance > FINEST_WEIGHT ? error.weight : 0) /
           run->goal;
}

/* A step has kept this share of the state and normalised it, errors and all. */
static bool keep_share(Evolution *run, double share, const Herald *herald, Fault *fault) {
    State *const state = &run->state;
    state->herald_probability *= share;
    state->log_herald_probability += log(share);
    state_error_magnify(&state->error, fmax(share, RAREST_HERALD));
    if (share < run->rarest_share) {
        run->rarest_share = share;
        run->rarest_step = run->step - 1;
    }
    const double excess = removable_error(run);
    if (run->is_twin || excess <= 1)
        return share >= RAREST_HERALD || (run->is_twin && share > 0) || herald_refuse(herald, fault);
    run->excess = share > 0 ? excess : BLIND_EXCESS;
    state_free(state);
    return true;
}

static bool detect(Evolution *run, const Herald *herald, const Solver *solver, double *share, Fault *fault) {
    Solver finer = *solver;
    finer.tolerance = next_budget(run);
    if (settle(run, (ModeSet)1 << herald->detector.mode, state_lose, solver, fault) &&
        state_detect(&run->state, herald, &finer, share, fault))
        return true;
    fault->place = herald->place;
    return false;
}

static bool take_herald(Evolution *run, const Herald *herald, const Solver *solver, Fault *fault) {
    if (!herald_detects_light(herald))
        return keep_share(run, state_herald(&run->state, herald), herald, fault);
    double share;
    return detect(run, herald, solver, &share, fault) && keep_share(run, share, herald, fault);
}

static bool take_step(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault) {
    const Step *const step = schedule_step(schedule, run->step++);
    decay_fly(&run->decay, run->electron, step->position);
    switch (step->kind) {
    case STEP_ELECTRON:
        return take_electron(run, schedule, step->electron, solver, fault);
    case STEP_MODE:
        return take_mode(run, step->mode, solver, fault);
    case STEP_ZONE:
        decay_pass_zone(&run->decay, run->electron, &step->zone);
        return (run->is_twin ? take_twin_zone : take_zone)(run, &step->zone, solver, fault);
    case STEP_HERALD:
        return take_herald(run, &step->herald, solver, fault);
    case STEP_LOSS:
        decay_add_loss(&run->decay, step->loss);
        break;
    }
    return true;
}

/* Beams */

/* A run of one flight. The twin's refinement is in the tolerance already. */
static bool run_flight(const void *context, const Schedule *schedule, Flight flight, State *state,
                       Decay *decay, const Solver *solver, Fault *fault) {
    const Evolution *const outer = context;
    Solver steps = *solver;
    steps.tolerance = outer->goal;
    Evolution run = {.model = outer->model,
                     .goal = outer->goal,
                     .tolerance = solver->tolerance * (outer->is_twin ? TWIN_REFINEMENT : 1),
                     .is_twin = outer->is_twin,
                     .state = *state,
                     .decay = *decay,
                     .step = flight.start + 1};
    bool ok = admit_electron(&run, flight_electron(schedule, flight), &steps, fault);
    while (ok && run.step < flight.end)
        ok = take_step(&run, schedule, &steps, fault);
    *state = run.state;
    *decay = run.decay;
    return ok;
}

/* Takes a flight that has ended as a channel, or else goes back to its start. Either way it does not matter
 * which of its steps the state had taken. */
static bool advance_beam(Evolution *run, const BeamTask *task, const Solver *solver, Fault *fault) {
    Beam *const beam = run->beam;
    Fault cause = {0};
    const bool has_passed = beam_advance(beam, task, solver, &cause);
    if (has_passed)
        log_flight(run, task);
    state_free(&run->state);
    run->decay = beam->rates;
    run->approximations = ++beam->approximations;
    run->step = run->flight;
    return has_passed || give_up_beam(run, &cause, fault);
}

/* Takes the flights that end before `end` and suit the beam. */
static bool follow_beam(Evolution *run, const Schedule *schedule, size_t end, const Solver *solver,
                        Fault *fault) {
    while (!run->beam_is_refused) {
        const size_t next = flight_end(schedule, run->step + (run->step == run->flight), end);
        const BeamTask task = beam_task(run, schedule, next, run->beam->approximations);
        if (next == end || !beam_takes_flight(run->beam, &task))
            break;
        if (!advance_beam(run, &task, solver, fault))
            return false;
    }
    return true;
}

/* Gives the run a state, and gives the beam up unless the flight goes on to `end`. */
static bool leave_beam(Evolution *run, const Schedule *schedule, size_t end, const Solver *solver,
                       Fault *fault) {
    if (run->step == run->flight &&
        !(beam_members(run->beam, &run->state, solver, fault) &&
          admit_electron(run, schedule_step(schedule, run->step++)->electron, solver, fault)))
        return false;
    if (flight_end(schedule, run->step, end) < end) {
        beam_free(run->beam);
        run->beam = NULL;
        run->channel_flights = 0;
    }
    return true;
}

/* Whether the beam can show the current flight, and that is the last before `end`. */
static bool is_on_show(const Evolution *run, const Schedule *schedule, size_t end) {
    if (!run->beam || run->beam_is_refused)
        return false;
    const BeamTask task = beam_task(run, schedule, end, run->beam->approximations);
    return beam_shows_flight(run->beam, &task);
}

/* Takes the steps before `end` up to and with the next electron's. */
static bool take_flight(Evolution *run, const Schedule *schedule, size_t end, const Solver *solver,
                        Fault *fault) {
    if (run->beam && !leave_beam(run, schedule, end, solver, fault))
        return false;
    const size_t next = flight_end(schedule, run->step, end);
    while (run->step <= next && run->step < end && run->excess == 0)
        if (solver_is_cancelled(solver) ? !fault_cancelled(fault) : !take_step(run, schedule, solver, fault))
            return false;
    return true;
}

static bool take_flights(Evolution *run, const Schedule *schedule, size_t end, bool needs_state,
                         const Solver *solver, Fault *fault) {
    INVARIANT(end <= schedule->step_count);
    bool ok = true;
    while (ok && run->step < end && run->excess == 0) {
        ok = !run->beam || follow_beam(run, schedule, end, solver, fault);
        if (ok && !needs_state && is_on_show(run, schedule, end))
            return true;
        ok = ok && take_flight(run, schedule, end, solver, fault);
    }
    if (!ok)
        run_start(run, solver, run->tolerance, run->is_twin);
    return ok;
}

bool run_advance(Evolution *run, const Schedule *schedule, size_t end, const Solver *solver, Fault *fault) {
    return take_flights(run, schedule, end, true, solver, fault);
}

bool run_approach(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault) {
    return take_flights(run, schedule, schedule->step_count, false, solver, fault);
}

/* What a channel may not do, members may. */
bool run_view(Evolution *run, const Schedule *schedule, Aspect aspect, View *view, const Solver *solver,
              Fault *fault) {
    *view = (View){0};
    if (aspect == ASPECT_WHOLE || !is_on_show(run, schedule, schedule->step_count))
        return true;
    const BeamTask task = beam_task(run, schedule, schedule->step_count, run->beam->approximations);
    Fault cause = {0};
    if (beam_view(run->beam, &task, aspect, view, solver, &cause) || fault_is_refusal(&cause))
        return true;
    *fault = cause;
    return false;
}

/* It is settled in a copy, so that reading it changes nothing that follows. */
const State *run_state(Evolution *run, const Schedule *schedule, const Solver *solver, Fault *fault) {
    Decay decay = run->decay;
    decay_fly(&decay, run->electron, schedule->position);
    if (!decay_is_owed(&decay, ALL_MODES))
        return &run->state;
    Settled *const settled = &run->settled;
    if (settled->step == run->step && settled->position == schedule->position)
        return &settled->state;
    state_free(&settled->state);
    Solver finer = *solver;
    finer.tolerance = budget_down_to(run, FINEST_AMPLITUDE);
    const bool ok = state_copy(&settled->state, &run->state, fault) &&
                    decay_settle(&decay, ALL_MODES, state_lose, &settled->state, &finer, fault);
    settled->step = ok ? run->step : 0;
    settled->position = schedule->position;
    return ok ? &settled->state : NULL;
}

static bool visit_before(Samples *samples, double position, const State *state, Fault *fault) {
    for (; samples->next < samples->end && *samples->next < position; samples->next++)
        if (!samples->visit(samples->context, *samples->next, state, fault))
            return false;
    return true;
}

/* The samples are taken from a copy, so that they change nothing. The sinc model has no state inside a zone:
 * each sample integrates from the zone's start. */
static bool sample_zone(Evolution *run, const Zone *zone, Samples *samples, const Solver *solver,
                        Fault *fault) {
    /* A sample within rounding of the zone's end is at its end. */
    const double end = (zone->start + zone->length) * (1 - 2 * DBL_EPSILON);
    State copy = {0};
    Propagation propagation = {.electron = run->electron, .zone = zone};
    decay_fly(&run->decay, run->electron, zone->start);
    bool ok = settle(run, zone_modes(zone), state_lose, solver, fault);
    for (; ok && samples->next < samples->end && *samples->next < end; samples->next++) {
        if (copy.capacity == 0 || solver->model == MODEL_SINC) {
            state_free(&copy);
            ok = state_copy(&copy, &run->state, fault);
            propagation.to = 0;
        }
        propagation.from = propagation.to;
        propagation.to = *samples->next - zone->start;
        propagation.budget =
            budget_down_to(run, FINEST_AMPLITUDE) * (propagation.to - propagation.from) / zone->length;
        ok = ok && cross_zone(run, &copy, &propagation, solver, fault) &&
             samples->visit(samples->context, *samples->next, &copy, fault);
    }
    state_free(&copy);
    return ok;
}

/* Takes the samples that lie before the step's end. */
static bool sample_step(Evolution *run, const Step *step, Samples *samples, const Solver *solver,
                        Fault *fault) {
    switch (step->kind) {
    case STEP_ZONE:
        return visit_before(samples, step->zone.start, &run->state, fault) &&
               sample_zone(run, &step->zone, samples, solver, fault);
    case STEP_HERALD:
        return visit_before(samples, step->position, &run->state, fault);
    case STEP_ELECTRON:
    case STEP_MODE:
    case STEP_LOSS:
        break;
    }
    return true;
}

bool run_sample(Evolution *run, const Schedule *schedule, Samples *samples, const Solver *solver,
                Fault *fault) {
    bool ok = run_advance(run, schedule, schedule->electron_step + 1, solver, fault);
    while (ok && run->step < schedule->step_count && run->excess == 0)
        ok = sample_step(run, schedule_step(schedule, run->step), samples, solver, fault) &&
             run_advance(run, schedule, run->step + 1, solver, fault);
    INVARIANT(run->excess == 0);
    return ok && visit_before(samples, INFINITY, &run->state, fault);
}
