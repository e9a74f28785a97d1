/* The mean over the arrival time is P(dark) + ∫ w(t)·(P(t) − P(dark)) dt, folded onto t ≥ 0. At both ends of
 * its range the integrand vanishes or is even, so the trapezoid rule converges exponentially, however unequal
 * the two pulses are. */
#include "vm/physics/readings/instrument/sidebands.h"

#include <math.h>
#include <stdlib.h>

#include "lang/support/quadrature.h"
#include "vm/physics/readings/instrument/line_shape.h"

static int by_level_and_energy(const void *a, const void *b) {
    const Population *first = a, *second = b;
    if (first->level != second->level)
        return first->level > second->level ? 1 : -1;
    return (first->energy > second->energy) - (first->energy < second->energy);
}

static bool is_same_line(Population first, Population second, double photon) {
    return first.level == second.level && second.energy - first.energy < SAME_ENERGY * photon;
}

/* Merges the part's lines, times `weight`, into the sum. Both are in order, and equal lines become one. */
static bool add_sidebands(Populations *sum, const Populations *part, double weight, double photon,
                          Fault *fault) {
    Population *lines = calloc(sum->count + part->count + 1, sizeof *lines);
    if (!lines)
        return fault_out_of_memory(fault);
    size_t count = 0;
    for (size_t i = 0, j = 0; i < sum->count || j < part->count;) {
        const bool is_new =
            i == sum->count || (j < part->count && by_level_and_energy(&part->rows[j], &sum->rows[i]) < 0);
        Population line = is_new ? part->rows[j++] : sum->rows[i++];
        line.probability *= is_new ? weight : 1;
        if (count > 0 && is_same_line(lines[count - 1], line, photon))
            lines[count - 1].probability += line.probability;
        else
            lines[count++] = line;
    }
    free(sum->rows);
    *sum = (Populations){lines, count};
    return true;
}

/* The experiment again, with weaker tones */

static bool drift_to(Schedule *schedule, double position, Fault *fault) {
    return position <= schedule->position || schedule_drift(schedule, position - schedule->position, fault);
}

static bool repeat_zone(Schedule *copy, const Zone *zone, double scale, Fault *fault) {
    bool ok = schedule_open_zone(copy, zone->length, zone->place, fault);
    for (size_t i = 0; ok && i < zone->term_count; i++) {
        Term term = zone->terms[i];
        term.g *= term_is_tone(&term, copy->modes) ? scale : 1;
        ok = schedule_add_played_term(copy, &term, fault);
    }
    return ok && schedule_close_zone(copy, fault);
}

static bool repeat_step(Experiment *experiment, const Step *step, double scale, Fault *fault) {
    Schedule *copy = &experiment->schedule;
    if (!drift_to(copy, step->position, fault))
        return false;
    switch (step->kind) {
    case STEP_ELECTRON:
        return copy->electron ? schedule_next_electron(copy, step->electron, fault)
                              : experiment_start(experiment, step->electron, fault);
    case STEP_MODE:
        return schedule_add_mode(copy, step->mode, fault);
    case STEP_ZONE:
        return repeat_zone(copy, &step->zone, scale, fault);
    case STEP_HERALD:
        return schedule_herald(copy, &step->herald, fault);
    case STEP_LOSS:
        return schedule_loss(copy, step->loss, fault);
    }
    return true;
}

/* The average over the arrival time */

/* In tolerances: each of two rules may err by 2 in a probability, from the propagation alone. */
#define SETTLED 4
/* The wings of the laser pulse that are left out take this part of the tolerance. */
#define WING_MARGIN 100
/* A herald may raise that part by this factor before the range is drawn again. */
#define WING_SLACK 20
/* The wings that this allows for are still normal numbers. */
#define LEAST_PASSING 1e-200
/* An electron pulse this much shorter than the laser's enters with its square, which is round-off. */
#define INSTANT 1e-7

/* A herald passes some arrival times more often than others, so its probability is part of the weight. */
typedef struct {
    const Experiment *experiment;
    GaussianPulses pulses;
    double
        log_unit; /* of the weights: the first herald probability that was not 0, as a chain may underflow */
    double passing; /* the share of the electrons that the heralds are taken to pass */
    Fault refusal;  /* of the last herald that was impossible */
} PulsedRun;

static double field_envelope(GaussianPulses pulses, double time) {
    return exp(-2 * M_LN2 * pow(time / pulses.laser, 2));
}

static bool add_state(Populations *sum, PulsedRun *run, const State *state, double weight, Fault *fault) {
    if (isnan(run->log_unit))
        run->log_unit = state->log_herald_probability;
    Populations part = {0};
    const bool ok = populations_by_energy(&part, state, fault) &&
                    add_sidebands(sum, &part, weight * exp(state->log_herald_probability - run->log_unit),
                                  state->photon, fault);
    free(part.rows);
    return ok;
}

static bool add_arrival(Populations *sum, PulsedRun *run, double time, double weight, Fault *fault) {
    const Schedule *const schedule = &run->experiment->schedule;
    const double scale = field_envelope(run->pulses, time);
    Experiment copy;
    bool ok = experiment_init(&copy, run->experiment->solver, fault);
    for (size_t i = 0; ok && i < schedule->step_count; i++)
        ok = repeat_step(&copy, schedule_step(schedule, i), i > schedule->electron_step ? scale : 1, fault);
    const State *const state = ok ? experiment_abridged_state(&copy, (Accuracy){.scale = 1}, fault) : NULL;
    if (state)
        ok = add_state(sum, run, state, weight, fault);
    else if (ok && fault->kind == FAULT_IMPOSSIBLE_HERALD)
        run->refusal = *fault;
    else
        ok = false;
    experiment_free(&copy);
    return ok;
}

static double total_coupling(const Schedule *schedule) {
    double total = 0;
    for (size_t i = schedule->electron_step; i < schedule->step_count; i++) {
        const Zone *const zone = step_zone(schedule_step(schedule, i));
        for (size_t j = 0; zone && j < zone->term_count; j++)
            total += zone->terms[j].g * shape_peak(&zone->terms[j].shape);
    }
    return total;
}

static double total_probability(const Populations *sidebands) {
    double total = 0;
    for (size_t i = 0; i < sidebands->count; i++)
        total += sidebands->rows[i].probability;
    return total;
}

/* What the nodes leave of the weight arrives in the dark. */
static bool sum_round(Populations *sum, PulsedRun *run, const Quadrature *quadrature, Fault *fault) {
    double dark = 1;
    for (size_t i = 0; i < quadrature->count; i++) {
        const double time = quadrature_place(quadrature, i) * run->pulses.electron / FWHM_PER_SIGMA;
        const double weight = quadrature_weight(quadrature, i);
        dark -= weight;
        if (!add_arrival(sum, run, time, weight, fault))
            return false;
    }
    return add_arrival(sum, run, INFINITY, dark, fault);
}

static bool take_round(Populations *mean, PulsedRun *run, Quadrature *quadrature, Fault *fault) {
    const double photon = run->experiment->schedule.electron->photon;
    Populations difference = {0};
    const bool ok = sum_round(&difference, run, quadrature, fault) &&
                    add_sidebands(&difference, mean, -1, photon, fault) &&
                    add_sidebands(mean, &difference, quadrature->share, photon, fault);
    double largest = 0;
    for (size_t i = 0; i < difference.count; i++)
        largest = fmax(largest, fabs(difference.rows[i].probability));
    free(difference.rows);
    /* If fewer pass, the range is drawn again in any case. */
    const double total = fmax(total_probability(mean), run->passing / WING_SLACK * exp(-run->log_unit));
    quadrature_judge(quadrature, largest > 0 ? largest / total / SETTLED : 0);
    return ok;
}

/* The wings that are left out must be small beside the share of the electrons that pass the
 * heralds. A phase of 2g·envelope turns about `coupling` times in the laser's duration. */
static Quadrature plan_quadrature(const PulsedRun *run, double coupling) {
    const GaussianPulses pulses = run->pulses;
    const double tolerance = run->experiment->solver.tolerance;
    const double negligible = tolerance * run->passing / WING_MARGIN;
    const double deviation = pulses.electron / FWHM_PER_SIGMA;
    const double laser_reach = pulses.laser * sqrt(log(coupling / negligible) / (2 * M_LN2));
    return quadrature_folded(pulses.delay / deviation, laser_reach / deviation,
                             2 * M_PI * coupling * deviation / pulses.laser, negligible, tolerance);
}

static bool integrate(Populations *mean, PulsedRun *run, Quadrature quadrature, Fault *fault) {
    mean->count = 0;
    if (!quadrature_has_round(&quadrature))
        return add_arrival(mean, run, INFINITY, 1, fault);
    while (quadrature_has_round(&quadrature))
        if (!take_round(mean, run, &quadrature, fault))
            return false;
    return quadrature.stage == QUADRATURE_SETTLED ||
           fault_raise(fault, FAULT_PULSE_AVERAGE,
                       "the average over the pulses still changes by %.1e with %zu arrival times",
                       SETTLED * quadrature.error, quadrature.intervals);
}

/* Rare heralds may pass only the electrons in the wings, so the range grows until it allows for them. */
static bool integrate_heralded(Populations *mean, PulsedRun *run, double coupling, Fault *fault) {
    for (run->passing = 1;;) {
        if (!integrate(mean, run, plan_quadrature(run, coupling), fault))
            return false;
        const double passed = total_probability(mean) * exp(run->log_unit);
        if (WING_SLACK * passed >= run->passing || run->passing == LEAST_PASSING)
            return true;
        run->passing = fmax(passed, LEAST_PASSING);
    }
}

bool sidebands_over_pulses(Populations *mean, const Experiment *experiment, GaussianPulses pulses,
                           Fault *fault) {
    PulsedRun run = {.experiment = experiment, .pulses = pulses, .log_unit = NAN};
    fault_raise(&run.refusal, FAULT_IMPOSSIBLE_HERALD, "the heralds pass no electron of the pulse");
    const double coupling = fmax(1, total_coupling(&experiment->schedule));
    const bool is_one_time = pulses.electron * coupling < INSTANT * pulses.laser;
    if (!(is_one_time ? add_arrival(mean, &run, pulses.delay, 1, fault)
                      : integrate_heralded(mean, &run, coupling, fault)))
        return false;
    const double total = total_probability(mean);
    if (!(total > 0)) {
        *fault = run.refusal;
        return false;
    }
    for (size_t i = 0; i < mean->count; i++)
        mean->rows[i].probability = fmax(0, mean->rows[i].probability / total);
    return true;
}
