/* What would make a scan's result misleading: a flag for each spectrum, and the quality of the whole. */
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

#include "vm/fit/scan/scan_problem.h"

/* In χ², over a flat line. A search among noise gains about half as much at best. */
static const double LEAST_SIGNAL = MISFIT_DEVIATIONS * MISFIT_DEVIATIONS;
/* Another minimum counts when it lies beyond so many standard deviations. */
static const double ALTERNATIVE_DISTANCE = 4;
/* A bound is looked for within this part of a value, and a peak has reached its least width within this
 * factor. */
static const double BOUND_PROBE = 0.01, WIDTH_MARGIN = 1.1;

/* An own parameter is open if its uncertainty is half of its whole range. */
static bool find_open(const ScanProblem *scan, FitResult *result) {
    bool is_open = false;
    for (size_t j = scan->shared; j < scan->parameters; j++) {
        if (result->uncertainties[j] > (scan->ranges[j].high - scan->ranges[j].low) / 2 ||
            is_pressed(scan, j, result->values[j], -result->values[j]))
            result->uncertainties[j] = INFINITY;
        is_open |= !isfinite(result->uncertainties[j]);
    }
    return is_open;
}

static SpectrumFlag find_flag(const ScanProblem *scan, size_t spectrum, const BlockState *state,
                              double usual_chi_squared, FitResult *result) {
    const double chi_squared = result->reduced_chi_squared;
    if (!result->channels)
        return FLAG_REFUSED;
    /* Among thousands of spectra, and with few counts, the tail of χ² is long. */
    const bool is_misfit =
        chi_squared > usual_chi_squared * (1 + 2 * MISFIT_DEVIATIONS * result->chi_squared_deviation);
    if (scan->flat_costs[spectrum] - state->cost < LEAST_SIGNAL * fmax(1, chi_squared * result->blur)) {
        for (size_t j = scan->shared; j <= scan->parameters + FIT_OFFSET; j++)
            result->uncertainties[j] = INFINITY;
        return is_misfit ? FLAG_MISFIT : FLAG_NO_SIGNAL;
    }
    const bool is_open = find_open(scan, result);
    if (is_misfit)
        return FLAG_MISFIT;
    if (is_open)
        return FLAG_UNDETERMINED;
    if (!result->has_converged)
        return FLAG_UNCONVERGED;
    const size_t other = state->ambiguous - 1;
    if (state->ambiguous && fabs(state->alternative - result->values[other]) >
                                ALTERNATIVE_DISTANCE * result->uncertainties[other])
        return FLAG_AMBIGUOUS;
    return result->rays.count > 0 ? FLAG_RAY : FLAG_NONE;
}

/* The median, but at least 1; NAN when memory runs out. */
static double find_usual_chi_squared(const ScanEstimate *estimate, const ScanResult *result) {
    double *const values = calloc(estimate->count, sizeof *values);
    if (!values)
        return NAN;
    for (size_t i = 0; i < estimate->count; i++)
        values[i] = result->spectra[estimate->members[i]].reduced_chi_squared;
    const double median = gsl_stats_median(values, 1, estimate->count);
    free(values);
    return fmax(median, 1);
}

/* Of the spectra that fit as the others do. */
static void sum_quality(ScanResult *result) {
    FitResult *const whole = &result->whole;
    double variance = 0, correlated = 0;
    for (size_t i = 0; i < result->count; i++) {
        const FitResult *const spectrum = &result->spectra[i];
        if (result->flags[i] <= FLAG_MISFIT)
            continue;
        const double count = (double)spectrum->count;
        whole->count += spectrum->count;
        whole->reduced_chi_squared += count * spectrum->reduced_chi_squared;
        whole->correlation += count * spectrum->correlation;
        correlated += spectrum->correlation > 0 ? count : 0;
        variance += pow(count * spectrum->chi_squared_deviation, 2);
    }
    const double count = fmax((double)whole->count, 1);
    whole->reduced_chi_squared /= count;
    /* Chance finds some in a few of many spectra. */
    whole->correlation = 2 * correlated > count ? whole->correlation / correlated : 0;
    whole->chi_squared_deviation = sqrt(variance) / count;
    whole->noise = result->spectra[result->widest].noise;
}

static bool is_taken(ScanProblem *scan, const double *values, size_t parameter, double change) {
    double moved[MAX_FREE];
    memcpy(moved, values, sizeof moved);
    moved[parameter] += change;
    Curve curve;
    const FitStatus status = scan_predict(scan, moved, scan->widest, &curve);
    curve_free(&curve);
    return status != FIT_REFUSED;
}

static void find_bounded(ScanProblem *scan, ScanResult *result) {
    FitResult *const whole = &result->whole;
    whole->is_unresolved = scan->peak_width < WIDTH_MARGIN * scan->least_peak_width;
    scan->least_peak_width = 0; /* that edge is the fit's, and not the model's */
    whole->bounded = whole->ambiguous = scan->shared;
    for (size_t j = 0; j < scan->shared; j++) {
        const double *const values = result->spectra[scan->widest].values;
        const double step = fmin(whole->uncertainties[j], BOUND_PROBE * fabs(values[j]));
        if (isfinite(whole->uncertainties[j]) &&
            !(is_taken(scan, values, j, step) && is_taken(scan, values, j, -step)))
            whole->bounded = j;
    }
}

static void study_model(const ScanProblem *scan, ScanResult *result) {
    const FitModel *const model = &scan->model->model;
    double values[MAX_FREE + MAX_SETTINGS];
    memcpy(values, result->spectra[scan->widest].values, model->count * sizeof *values);
    memcpy(values + model->count, scan->spectra[scan->widest].settings, MAX_SETTINGS * sizeof *values);
    Prediction first = {0}, second = {0};
    Curve curve = {0};
    if (model->predict(model->context, values, 0, &first) == FIT_OK && curve_init(&curve, first) &&
        model->predict(model->context, values, 1, &second) == FIT_OK) {
        result->whole.grid_is_coarse = curve_is_coarse(&curve);
        result->is_random = first.count != second.count ||
                            memcmp(first.points, second.points, first.count * sizeof *first.points) != 0;
    }
    curve_free(&curve);
    free(second.points);
}

/* An even parameter at its least value is 0, as far as any spectrum can tell. */
static void round_to_zero(const ScanProblem *scan, double *values, size_t count) {
    for (size_t j = 0; j < count; j++)
        if (scan->signs[j] == SIGN_EVEN && values[j] <= least_value(scan, j))
            values[j] = 0;
}

bool scan_judge(ScanProblem *scan, const ScanEstimate *estimate, ScanResult *result) {
    const double usual = find_usual_chi_squared(estimate, result);
    if (isnan(usual))
        return scan_fail(scan, FIT_OUT_OF_MEMORY);
    for (size_t i = 0; i < estimate->count; i++) {
        const size_t spectrum = estimate->members[i];
        result->flags[spectrum] =
            find_flag(scan, spectrum, estimate_state(scan, estimate, i), usual, &result->spectra[spectrum]);
        round_to_zero(scan, result->spectra[spectrum].values, scan->parameters);
    }
    for (size_t i = 0; i < scan->count && result->flags[scan->widest] <= FLAG_NO_SIGNAL; i++)
        scan->widest = i;
    result->widest = scan->widest;
    round_to_zero(scan, result->whole.values, scan->shared);
    sum_quality(result);
    if (result->whole.count == 0)
        return scan_fail(scan, FIT_NO_RESEMBLANCE);
    find_bounded(scan, result);
    study_model(scan, result);
    return true;
}
