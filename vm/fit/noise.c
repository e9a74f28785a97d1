/* The noise of the channels is Poisson's, or given, or else a variance function fitted by maximum likelihood
 * to the differences of neighbouring residuals. Its correlation is the residuals' autocovariance, cut off
 * where that sinks into its own noise, and corrected for what the fit has absorbed. */
#include "vm/fit/noise.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/optimize/normal_equations.h"

/* The slopes that are tried give the tallest channel from 1 to 10⁴ times the variance of the lowest, in steps
 * of a third. A finer weight changes no estimate noticeably. */
enum { SLOPES = 34 };
static const double MAX_VARIANCE_RATIO = 1e4;
/* Of the tallest channel: the error of the model and its spline, which is the least noise that is assumed. */
static const double MODEL_ERROR = 1e-5;
/* In standard errors. Independent channels pass for correlated in one fit of 44. */
static const double SIGNIFICANT_CORRELATION = 2;
/* The correction for the fit is a small part of the covariance, so its iteration settles at once. */
enum { CORRECTIONS = 4 };
/* Channels this far apart hardly share any blur: 0.7 between neighbours leaves 0.003 of a Gaussian one. */
enum { BLUR_LAG = 4 };
/* The blur is known only to about a quarter, so the residuals may show this many times its excess over 1. */
static const double BLUR_MARGIN = 3;
/* One blurred spectrum tells a variance to about a third. Beyond this factor it has had another exposure. */
static const double ALIKE_NOISE = 2.5;

/* variance = floor·(1 + slope·(fitted − lowest)): a constant part, and shot noise of unknown gain. */
typedef struct {
    double floor, slope, lowest;
} Scatter;

static double relative_variance(const Scatter *scatter, double fitted) {
    return 1 + scatter->slope * (fitted - scatter->lowest);
}

/* Sets the likeliest floor for the slope, and returns −2 ln L. It goes by the jumps between neighbouring
 * residuals, which a smooth misfit hardly raises. */
static double scatter_deviance(const Observation *observation, const double *fitted, double least,
                               Scatter *scatter) {
    const double jumps = (double)observation->count - 1;
    double squares = 0, logarithms = 0;
    for (size_t i = 1; i < observation->count; i++) {
        const double jump = observation->channels[i].counts - observation->channels[i - 1].counts -
                            (fitted[i] - fitted[i - 1]);
        const double variance =
            relative_variance(scatter, fitted[i]) + relative_variance(scatter, fitted[i - 1]);
        squares += jump * jump / variance;
        logarithms += log(variance);
    }
    scatter->floor = fmax(squares / jumps, least);
    return logarithms + jumps * log(scatter->floor);
}

static Scatter find_scatter(const Observation *observation, const double *fitted) {
    double lowest, highest;
    gsl_stats_minmax(&lowest, &highest, fitted, 1, observation->count);
    const double least = pow(MODEL_ERROR * fmax(fabs(lowest), fabs(highest)), 2);
    Scatter best = {1, 0, lowest};
    double best_cost = INFINITY;
    for (int i = 0; i < SLOPES && highest > lowest; i++) {
        Scatter scatter = {.slope = (pow(MAX_VARIANCE_RATIO, i / (SLOPES - 1.0)) - 1) / (highest - lowest),
                           .lowest = lowest};
        const double cost = scatter_deviance(observation, fitted, least, &scatter);
        best = cost < best_cost ? scatter : best;
        best_cost = fmin(cost, best_cost);
    }
    return best;
}

static void weigh_by_scatter(Observation *observation, const double *fitted, Scatter scatter) {
    for (size_t i = 0; i < observation->count; i++)
        observation->weights[i] = 1 / (scatter.floor * relative_variance(&scatter, fitted[i]));
}

void noise_reweigh(Observation *observation, const double *fitted) {
    if (observation->noise == NOISE_SCATTER)
        weigh_by_scatter(observation, fitted, find_scatter(observation, fitted));
    /* One count as the least variance keeps a lone electron from deciding χ². */
    for (size_t i = 0; observation->noise == NOISE_POISSON && i < observation->count; i++)
        observation->weights[i] = 1 / fmax(fitted[i], 1);
}

/* Replaces the values that are near the median by their mean. */
static void pool(double *values, size_t count, double *scratch) {
    const double median = gsl_stats_median(memcpy(scratch, values, count * sizeof *values), 1, count);
    const double low = median / ALIKE_NOISE, high = median * ALIKE_NOISE;
    double sum = 0, members = 0;
    for (size_t i = 0; i < count; i++) {
        const bool is_alike = values[i] >= low && values[i] <= high;
        sum += is_alike * values[i];
        members += is_alike;
    }
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] >= low && values[i] <= high ? sum / members : values[i];
}

bool noise_reweigh_together(Observation *observations, double *const *fitted, size_t count) {
    double *const floors = calloc(count, 4 * sizeof *floors);
    if (!floors)
        return false;
    double *const gains = floors + count, *const lowest = gains + count, *const scratch = lowest + count;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        if (observations[i].noise != NOISE_SCATTER) {
            noise_reweigh(&observations[i], fitted[i]);
            continue;
        }
        const Scatter scatter = find_scatter(&observations[i], fitted[i]);
        floors[found] = scatter.floor;
        gains[found] = scatter.floor * scatter.slope;
        lowest[found++] = scatter.lowest;
    }
    pool(floors, found, scratch);
    pool(gains, found, scratch);
    for (size_t i = 0, k = 0; i < count; i++) {
        if (observations[i].noise != NOISE_SCATTER)
            continue;
        weigh_by_scatter(&observations[i], fitted[i], (Scatter){floors[k], gains[k] / floors[k], lowest[k]});
        k++;
    }
    free(floors);
    return true;
}

/* No channel's mean is known to better than one electron among all of them. */
static double poisson_variance(const Observation *observation, double fitted) {
    return fmax(fitted, 1 / (double)observation->count);
}

double noise_root_weight(const Observation *observation, const double *fitted, size_t channel) {
    return sqrt(observation->noise == NOISE_POISSON ? 1 / poisson_variance(observation, fitted[channel])
                                                    : observation->weights[channel]);
}

static double weighted_residual(const Observation *observation, const double *fitted, size_t channel) {
    return sqrt(observation->weights[channel]) * (observation->channels[channel].counts - fitted[channel]);
}

/* Of a weighted residual: below 1 where less than one count is expected. */
static double expected_square(const Observation *observation, const double *fitted, size_t channel) {
    return observation->noise == NOISE_POISSON ? fmin(poisson_variance(observation, fitted[channel]), 1) : 1;
}

ReducedChiSquared noise_chi_squared(const Observation *observation, const double *fitted, size_t unknowns) {
    double squares = 0, expected = 0, variance = 0;
    for (size_t i = 0; i < observation->count; i++) {
        const double square = expected_square(observation, fitted, i);
        squares += pow(weighted_residual(observation, fitted, i), 2);
        expected += square;
        /* Poisson's fourth moment is 3μ² + μ. */
        variance += 2 * square * square +
                    (observation->noise == NOISE_POISSON ? square * observation->weights[i] : 0);
    }
    const double freedom = fmax(expected - (double)unknowns, 1);
    return (ReducedChiSquared){squares / freedom, sqrt(variance) / freedom};
}

static double lagged_product(const double *values, size_t count, size_t lag) {
    return lag < count ? dot_product(values, values + lag, count - lag) : 0;
}

double noise_propagate(const NoiseCovariance *covariance, const double *response, size_t count) {
    const double alone = covariance->by_lag[0] * lagged_product(response, count, 0);
    double shared = 0;
    for (size_t lag = 1; lag <= covariance->reach; lag++)
        shared += 2 * covariance->by_lag[lag] * lagged_product(response, count, lag);
    return alone + fmax(shared, 0);
}

double noise_covary(const NoiseCovariance *covariance, const double *first, const double *second,
                    size_t count) {
    double sum = covariance->by_lag[0] * dot_product(first, second, count);
    for (size_t lag = 1; lag <= covariance->reach && lag < count; lag++)
        sum += covariance->by_lag[lag] * (dot_product(first, second + lag, count - lag) +
                                          dot_product(first + lag, second, count - lag));
    return sum;
}

void noise_describe(ReducedChiSquared chi_squared, const NoiseCovariance *covariance, FitResult *result) {
    result->reduced_chi_squared = chi_squared.value / covariance->blur;
    result->chi_squared_deviation = chi_squared.deviation;
    result->blur = covariance->blur;
    result->correlation = covariance->reach > 0 ? covariance->by_lag[1] / covariance->by_lag[0] : 0;
}

/* Sets the lags, up to the first that is lost in its noise. A fit takes the noise along each of its modes out
 * of the residuals, and that is put back. */
static void find_lags(NoiseCovariance *covariance, const double *residuals, const double *sizes, size_t count,
                      const double *modes, size_t mode_count) {
    double raw[MAX_LAG + 1], pairs[MAX_LAG + 1], overlap = 0;
    for (size_t lag = 0; lag <= MAX_LAG; lag++) {
        raw[lag] = lagged_product(residuals, count, lag);
        pairs[lag] = fmax(lagged_product(sizes, count, lag), 1);
    }
    for (size_t i = 1; i < count; i++)
        overlap += pow(sizes[i - 1] * sizes[i], 2);
    const double threshold = SIGNIFICANT_CORRELATION * sqrt(overlap) / pairs[1];
    NoiseCovariance found = {.reach = 1, .blur = 1, .most_blur = 1};
    for (size_t pass = 0; pass < CORRECTIONS + MAX_LAG; pass++) {
        double sums[MAX_LAG + 1];
        memcpy(sums, raw, sizeof sums);
        for (const double *mode = modes; mode < modes + mode_count * count; mode += count) {
            const double power = noise_propagate(&found, mode, count);
            for (size_t lag = 0; lag <= found.reach; lag++)
                sums[lag] += power * lagged_product(mode, count, lag);
        }
        for (size_t lag = 0; lag <= found.reach; lag++)
            found.by_lag[lag] = sums[lag] / pairs[lag];
        if (pass == 1 && !(found.by_lag[1] > threshold * found.by_lag[0]))
            return;
        /* Each further lag also costs the residuals some more of their freedom. */
        found.reach += pass > 0 && found.reach < MAX_LAG &&
                       found.by_lag[found.reach] > threshold * found.by_lag[0] &&
                       2 * (2 * found.reach + 3) * mode_count < count;
    }
    *covariance = found;
}

/* A misfit correlates residuals too, but where the signal is. So this compares the jumps between near and far
 * channels in the fainter half of the data. `windows` has room for twice the channels. */
static double find_blur(const Observation *observation, const double *residuals, double *windows) {
    const size_t count = observation->count - BLUR_LAG;
    for (size_t i = 0; i < count; i++) {
        windows[i] = 0;
        for (size_t j = i; j <= i + BLUR_LAG; j++)
            windows[i] += observation->channels[j].counts / observation->channels[j].width;
        windows[count + i] = windows[i];
    }
    const double median = gsl_stats_median(windows + count, 1, count);
    double near = 0, far = 0;
    for (size_t i = 0; i < count; i++) {
        if (windows[i] > median)
            continue;
        near += pow(residuals[i + BLUR_LAG / 2] - residuals[i + BLUR_LAG / 2 - 1], 2);
        far += pow(residuals[i + BLUR_LAG] - residuals[i], 2);
    }
    return near > 0 ? far / near : 1;
}

bool noise_covariance(const Observation *observation, const double *fitted, const double *modes,
                      size_t mode_count, NoiseCovariance *covariance) {
    const size_t count = observation->count;
    const double chi_squared = noise_chi_squared(observation, fitted, mode_count).value;
    *covariance = (NoiseCovariance){.by_lag = {fmax(1, chi_squared)}, .blur = 1, .most_blur = 1};
    if (observation->has_levels || count <= MAX_LAG + 2 * mode_count)
        return true;
    double *const residuals = calloc(count, 3 * sizeof *residuals);
    if (!residuals)
        return false;
    double *const sizes = residuals + count;
    for (size_t i = 0; i < count; i++) {
        residuals[i] = weighted_residual(observation, fitted, i);
        sizes[i] = sqrt(expected_square(observation, fitted, i));
    }
    find_lags(covariance, residuals, sizes, count, modes, mode_count);
    if (covariance->reach > 0 && observation->noise == NOISE_SCATTER) {
        const double blur = find_blur(observation, residuals, sizes);
        covariance->most_blur = fmax(1, fmin(1 + BLUR_MARGIN * (blur - 1), 2 * blur));
        covariance->blur = fmax(1, fmin(chi_squared, covariance->most_blur));
    }
    free(residuals);
    return true;
}
