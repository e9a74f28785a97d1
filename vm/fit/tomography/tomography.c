/* Sequential convex programming. The counts are linear in ρ, and are linearised in the amplitudes, the
 * offsets and the probe's parameters, which leaves a convex problem; its solution is the next point. A step
 * of the parameters is judged by the profile likelihood, with all else fitted anew. */
#include "vm/fit/tomography/tomography.h"

#include <gsl/gsl_cdf.h>
#include <string.h>

#include "lang/support/array.h"
#include "vm/fit/tomography/detector.h"
#include "vm/fit/tomography/errors.h"
#include "vm/fit/tomography/interior_point.h"

/* Of the log-likelihood, in which a standard deviation of one unknown is ½. */
static const double TOLERANCE = 0.01;
/* Extras settle in 2 to 5 rounds, and parameters in about as many steps once they are near. */
enum { MOST_ROUNDS = 20, WEIGHING_ROUNDS = 3, MOST_PARAMETER_STEPS = 25, MOST_HALVINGS = 4 };
/* Each fit uncovers the cosmic rays that larger ones hid. */
enum { MOST_REFITS = 3 };
/* As far as a linearisation is trusted: in a parameter's scale, in photons of an offset, and as a factor. */
static const double LONGEST_PARAMETER_STEP = 0.25, LONGEST_OFFSET_STEP = 0.125, LARGEST_GROWTH = 4;
/* After a bad fit, each parameter starts again at these multiples of its start. */
static const double RESTARTS[] = {2, 0.5};
/* The levels are widened by so many to each side, since a comb may skip every other one. */
enum { WIDENING = 2 };
/* That is tried for such a population on an outermost level, or a χ² so many deviations too high; and counts
 * if noise gains as much with less than this probability. */
static const double EDGE_POPULATION = 0.005, SUSPECT_DEVIATIONS = 2, SIGNIFICANCE = 1e-3;
/* Noise gives a nearly pure state about so many eigenvalues above 0. */
static const double USUAL_RANK = 3;

typedef struct {
    Response response;
    double **fitted;
    double cost, gap;
    bool has_converged;
} Estimation;

static bool estimation_init(Estimation *estimation, const Tomography *tomography, Levels levels,
                            Arena *arena) {
    *estimation = (Estimation){.fitted = arena_alloc(arena, tomography->spectrum_count, sizeof(double *))};
    bool ok = response_init(&estimation->response, tomography, levels) && estimation->fitted;
    for (size_t i = 0; ok && i < tomography->spectrum_count; i++)
        ok = (estimation->fitted[i] = arena_alloc(arena, tomography->observations[i].count, sizeof(double)));
    return ok;
}

static double clamp(double value, double reach) {
    return fmin(fmax(value, -reach), reach);
}

/* Returns how far the extras have moved, as the largest share of the counts that this changes. */
static double adopt(Estimation *estimation, const Likelihood *likelihood, const Optimum *optimum) {
    Response *const response = &estimation->response;
    const double photon = response->tomography->probe.photon;
    memcpy(response->state, optimum->unknowns, response_coordinates(response) * sizeof *response->state);
    double move = 0;
    for (size_t i = 0; i < likelihood->count; i++) {
        const SpectrumTerm *const term = &likelihood->terms[i];
        double *const extras = response->spectra[i].extras;
        extras[FIT_OFFSET] += clamp(term->extras[FIT_OFFSET], LONGEST_OFFSET_STEP * photon);
        extras[FIT_AMPLITUDE] *=
            fmin(fmax(1 + term->extras[FIT_AMPLITUDE], 1 / LARGEST_GROWTH), LARGEST_GROWTH);
        extras[FIT_BACKGROUND] = term->extras[FIT_BACKGROUND];
        move = fmax(move, fabs(term->extras[FIT_AMPLITUDE]) + fabs(term->extras[FIT_OFFSET]) / photon);
        memcpy(estimation->fitted[i], term->means, term->spectrum->observation->count * sizeof *term->means);
    }
    estimation->cost = optimum->cost;
    estimation->gap = optimum->gap;
    estimation->has_converged = optimum->has_converged;
    return move;
}

static FitStatus solve_linearised(Response *response, bool frees_parameters, Likelihood *likelihood,
                                  Optimum *optimum) {
    *likelihood = (Likelihood){0};
    const FitStatus status = response_linearise(response, frees_parameters);
    if (status != FIT_OK)
        return status;
    if (!likelihood_init(likelihood, response))
        return FIT_OUT_OF_MEMORY;
    return interior_point_solve(likelihood, (OptimumGoal){TOLERANCE, .is_certified = !frees_parameters},
                                optimum);
}

static bool has_scatter(const Tomography *tomography) {
    bool has_any = false;
    for (size_t i = 0; i < tomography->spectrum_count; i++)
        has_any = has_any || tomography->observations[i].noise == NOISE_SCATTER;
    return has_any;
}

/* Fits the state and the extras, at the response's parameters. */
static FitStatus settle(Estimation *estimation) {
    /* The error of a linearisation is about the square of the move, which this keeps below any noise. */
    static const double SMALL_MOVE = 1e-4;
    FitStatus status = response_measure(&estimation->response);
    double last_cost = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && status == FIT_OK; round++) {
        Likelihood likelihood;
        Optimum optimum;
        status = solve_linearised(&estimation->response, false, &likelihood, &optimum);
        const double move = status == FIT_OK ? adopt(estimation, &likelihood, &optimum) : 0;
        arena_free(&likelihood.arena);
        if (move < SMALL_MOVE || fabs(estimation->cost - last_cost) < TOLERANCE)
            return status;
        last_cost = estimation->cost;
    }
    estimation->has_converged = false;
    return status;
}

/* Gauss and Newton's step for the parameters, and what it should gain. */
static FitStatus propose_step(Estimation *estimation, double *step, double *gain) {
    Response *const response = &estimation->response;
    const Probe *const probe = &response->tomography->probe;
    Likelihood likelihood;
    Optimum optimum;
    const FitStatus status = solve_linearised(response, true, &likelihood, &optimum);
    if (status == FIT_OK) {
        const double *const changes = optimum.unknowns + response_coordinates(response);
        double shortening = 1;
        for (size_t i = 0; i < probe->count; i++) {
            const double reach =
                LONGEST_PARAMETER_STEP * fmax(1, fabs(response->parameters[i]) / probe->scales[i]);
            shortening = fmax(shortening, fabs(changes[i]) / reach);
        }
        for (size_t i = 0; i < probe->count; i++)
            step[i] = changes[i] / shortening * probe->scales[i];
        *gain = estimation->cost - optimum.cost;
    }
    arena_free(&likelihood.arena);
    return status;
}

static bool is_refusal(FitStatus status) {
    return status == FIT_REFUSED || status == FIT_NO_RESEMBLANCE;
}

/* Halves the step until it gains. If none does, it goes back. */
static FitStatus take_step(Estimation *estimation, const double *step, bool *has_gained) {
    Response *const response = &estimation->response;
    double start[MAX_FREE];
    memcpy(start, response->parameters, sizeof start);
    const double cost = estimation->cost;
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        for (size_t i = 0; i < response->tomography->probe.count; i++)
            response->parameters[i] = start[i] + ldexp(step[i], -halvings);
        const FitStatus status = settle(estimation);
        *has_gained = status == FIT_OK && estimation->cost < cost;
        if (*has_gained || (status != FIT_OK && !is_refusal(status)))
            return status;
    }
    memcpy(response->parameters, start, sizeof start);
    return settle(estimation);
}

static FitStatus descend(Estimation *estimation) {
    /* A gain below this moves the parameters by less than a third of their errors. */
    static const double SMALL_GAIN = 0.05;
    const Probe *const probe = &estimation->response.tomography->probe;
    FitStatus status = settle(estimation);
    bool has_gained = true;
    for (int steps = 0; status == FIT_OK && probe->count > 0; steps++) {
        double step[MAX_FREE] = {0}, gain = 0;
        status = propose_step(estimation, step, &gain);
        if (status != FIT_OK || gain < SMALL_GAIN)
            break;
        if (!has_gained || steps == MOST_PARAMETER_STEPS) {
            estimation->has_converged = false;
            break;
        }
        probe->progress(probe->context, (double)steps / (2 * MOST_PARAMETER_STEPS), "fitting the probe");
        status = take_step(estimation, step, &has_gained);
    }
    return status;
}

/* ρ ≥ 0 holds many of the coordinates at the boundary, so half of them are counted as fitted, and no more
 * than a state of a usual rank has. Too many would take noise for a misfit when the levels are wide. */
static ReducedChiSquared find_chi_squared(const Estimation *estimation) {
    const Response *const response = &estimation->response;
    const Tomography *const tomography = response->tomography;
    double squares = 0, variance = 0, freedom = 0;
    for (size_t index = 0; index < tomography->spectrum_count; index++) {
        const Observation *const observation = &tomography->observations[index];
        const bool is_counted = observation->noise == NOISE_POISSON;
        for (size_t i = 0; i < observation->count; i++) {
            const double mean = estimation->fitted[index][i];
            const double weight = is_counted ? 1 / fmax(mean, 1) : observation->weights[i];
            const double expected = is_counted ? fmax(mean, 0) * weight : 1;
            squares += weight * pow(observation->channels[i].counts - mean, 2);
            variance += 2 * expected * expected + is_counted * expected * weight;
            freedom += expected;
        }
        freedom -= FIT_EXTRAS - observation->has_levels - is_counted;
    }
    const double size = (double)response->levels.count;
    const double unknowns = size * fmin(size / 2, 2 * USUAL_RANK) + (double)tomography->probe.count;
    freedom = fmax(fmax(freedom - unknowns, freedom / 2), 1);
    return (ReducedChiSquared){squares / freedom, sqrt(variance) / freedom};
}

static bool is_misfit(ReducedChiSquared chi_squared, double deviations) {
    return chi_squared.value > 1 + deviations * chi_squared.deviation;
}

/* Keeps the better of the present minimum and the one below this start. */
static FitStatus restart(Estimation *estimation, size_t parameter, double factor, Arena *arena) {
    const Tomography *const tomography = estimation->response.tomography;
    Estimation other;
    FitStatus status = FIT_OUT_OF_MEMORY;
    if (estimation_init(&other, tomography, tomography->levels, arena)) {
        other.response.parameters[parameter] *= factor;
        status = descend(&other);
    }
    if (status == FIT_OK && other.cost < estimation->cost - 1) {
        const Estimation worse = *estimation;
        *estimation = other;
        other = worse;
    }
    response_free(&other.response);
    return is_refusal(status) ? FIT_OK : status;
}

static FitStatus estimate(Estimation *estimation, Arena *arena) {
    const Tomography *const tomography = estimation->response.tomography;
    const Probe *const probe = &tomography->probe;
    FitStatus status = descend(estimation);
    for (size_t i = 0; i < probe->count * COUNT_OF(RESTARTS); i++)
        if (status == FIT_OK && probe->starts[i / COUNT_OF(RESTARTS)] != 0 &&
            is_misfit(find_chi_squared(estimation), MISFIT_DEVIATIONS))
            status = restart(estimation, i / COUNT_OF(RESTARTS), RESTARTS[i % COUNT_OF(RESTARTS)], arena);
    for (int round = 0; round < WEIGHING_ROUNDS && status == FIT_OK; round++) {
        if (!noise_reweigh_together(tomography->observations, estimation->fitted, tomography->spectrum_count))
            return FIT_OUT_OF_MEMORY;
        if (!has_scatter(tomography))
            break;
        status = descend(estimation);
    }
    return status;
}

/* A ray may have misled the offsets and the parameters, so each fit starts afresh. */
static FitStatus estimate_without_rays(Estimation *estimation, const Tomography *tomography,
                                       Reconstruction *result) {
    result->rays = arena_alloc(&result->arena, tomography->spectrum_count, sizeof *result->rays);
    for (int refits = 0;; refits++) {
        if (!estimation_init(estimation, tomography, tomography->levels, &result->arena) || !result->rays)
            return FIT_OUT_OF_MEMORY;
        const FitStatus status = estimate(estimation, &result->arena);
        if (status != FIT_OK || refits == MOST_REFITS)
            return status;
        bool has_found;
        if (!detector_drop_rays(&estimation->response, estimation->fitted, result->rays, &has_found))
            return FIT_OUT_OF_MEMORY;
        if (!has_found)
            return FIT_OK;
        response_free(&estimation->response);
    }
}

/* As in a fit, χ² is not charged with noise that blur hides from the weights. */
static FitStatus judge_residuals(const Estimation *estimation, Reconstruction *result) {
    if (!detector_find_blur(estimation->response.tomography, estimation->fitted, &result->blur))
        return FIT_OUT_OF_MEMORY;
    result->chi_squared = find_chi_squared(estimation);
    result->blur.hidden = fmax(fmin(result->blur.hidden, result->chi_squared.value), 1);
    result->chi_squared.value /= result->blur.hidden;
    return FIT_OK;
}

static double population(const Response *response, size_t first, size_t count) {
    double sum = 0;
    for (size_t level = first; level < first + count; level++)
        sum += response->state[level * (response->levels.count + 1)];
    return sum;
}

/* A likelihood-ratio test against a wider range. The noise is taken as large as that one's residuals show,
 * and as correlated as before, since so many unknowns absorb most of what blur correlates. */
static FitStatus test_levels(const Estimation *estimation, Reconstruction *result) {
    const Response *const response = &estimation->response;
    const size_t size = response->levels.count;
    const Levels levels = {response->levels.first - WIDENING, size + (size_t)2 * WIDENING};
    const double edge = fmax(population(response, 0, 1), population(response, size - 1, 1));
    if (levels.count > MAX_TOMOGRAPHY_LEVELS ||
        (edge < EDGE_POPULATION && !is_misfit(result->chi_squared, SUSPECT_DEVIATIONS)))
        return FIT_OK;
    Estimation wider;
    FitStatus status = FIT_OUT_OF_MEMORY;
    if (estimation_init(&wider, response->tomography, levels, &result->arena)) {
        memcpy(wider.response.parameters, response->parameters, sizeof response->parameters);
        status = descend(&wider);
    }
    if (status == FIT_OK) {
        const double noise = fmax(find_chi_squared(&wider).value * result->blur.sum_factor, 1);
        const double gain = 2 * (estimation->cost - wider.cost) / noise;
        const double added = (double)(response_coordinates(&wider.response) - response_coordinates(response));
        if (gain > 0 && gsl_cdf_chisq_Q(gain, added) < SIGNIFICANCE)
            result->wider = levels;
        result->below = population(&wider.response, 0, WIDENING);
        result->above = population(&wider.response, size + WIDENING, WIDENING);
    }
    response_free(&wider.response);
    return is_refusal(status) ? FIT_OK : status;
}

static FitStatus describe(Estimation *estimation, Reconstruction *result) {
    Response *const response = &estimation->response;
    result->fitted = estimation->fitted;
    result->gap = estimation->gap;
    result->has_converged = estimation->has_converged;
    result->figures = arena_alloc(&result->arena, figures_count(response), sizeof *result->figures);
    response->free_count = 0;
    if (!result->figures || !figures_read(response, response->state, result->figures))
        return FIT_OUT_OF_MEMORY;
    memcpy(result->figures + FIGURE_PARAMETERS, response->parameters, sizeof response->parameters);
    FitStatus status = response_linearise(response, true);
    if (status == FIT_OK)
        status = errors_find_open(response, result);
    return status == FIT_OK && response->tomography->resamples > 0 ? errors_bootstrap(response, result)
                                                                   : status;
}

FitStatus tomography_reconstruct(const Tomography *tomography, Reconstruction *result) {
    *result = (Reconstruction){0};
    Estimation estimation;
    FitStatus status = estimate_without_rays(&estimation, tomography, result);
    for (size_t i = 0; status == FIT_REFUSED && i < tomography->spectrum_count; i++)
        result->is_nonlinear = result->is_nonlinear || estimation.response.spectra[i].is_nonlinear;
    if (status == FIT_OK)
        status = judge_residuals(&estimation, result);
    if (status == FIT_OK)
        status = test_levels(&estimation, result);
    if (status == FIT_OK)
        status = describe(&estimation, result);
    response_free(&estimation.response);
    return status;
}
