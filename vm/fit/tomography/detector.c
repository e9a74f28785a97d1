/* The state rests on each sideband's weighted sum over its channels. Blur moves counts within that sum, so
 * single channels scatter far less than it does. Its variance is therefore estimated from the residuals of
 * the sums themselves, in all spectra together, by Fellner and Schall's iteration for variance components. */
#include "vm/fit/tomography/detector.h"

#include <stdlib.h>
#include <string.h>

#include "vm/optimize/normal_equations.h"

/* A sideband counts half at this squared ratio of signal to noise, which is so many electrons. Fainter ones
 * say little of the state, and one electron more or less would decide their χ². */
static const double FAINT_SIDEBAND = 10;
/* What single channels show of the noise counts as so many sidebands. It decides where the fit leaves none.
 */
static const double CHANNELS_WORTH = 2;
/* Each costs next to nothing, and gains at least some percent of the way. */
enum { VARIANCE_ITERATIONS = 50 };

/* Cosmic rays */

static bool keep_channels(Observation *observation, const FitResult *before, size_t count, double *fitted) {
    Observation fewer;
    const bool ok = observation_init(&fewer, observation->channels, count, false);
    observation_free(observation);
    *observation = fewer;
    if (!ok)
        return false;
    for (size_t i = 0, kept = 0; kept < count; i++)
        if (before->channels[i].energy == fewer.channels[kept].energy)
            fitted[kept++] = before->channels[i].fit;
    noise_reweigh(observation, fitted);
    return true;
}

/* A ray raises the estimated noise and so hides smaller ones, and its shoulders stand alone once its top is
 * gone. So this looks again until it finds none. */
static bool drop_rays(const ProbedSpectrum *spectrum, double *fitted, RayList *rays) {
    Observation *const observation = spectrum->observation;
    double *const scratch = calloc(observation->count, sizeof *scratch);
    bool ok = scratch != NULL, has_found = true;
    while (ok && has_found) {
        size_t count = observation->count;
        FitResult fit = {.count = count,
                         .reduced_chi_squared = noise_chi_squared(observation, fitted, FIT_EXTRAS).value,
                         .blur = 1,
                         .channels_per_peak = spectrum->peak_width / observation->mean_width,
                         .rays = *rays};
        ok = fit_list_channels(observation, fitted, &fit);
        has_found = ok && leave_out_rays(&(FitModel){0}, observation->channels, &count, &fit, scratch);
        ok = ok && (!has_found || keep_channels(observation, &fit, count, fitted));
        *rays = fit.rays;
        fit_result_free(&fit);
    }
    free(scratch);
    return ok;
}

bool detector_drop_rays(const Response *response, double *const *fitted, RayList *rays, bool *has_found) {
    *has_found = false;
    for (size_t i = 0; i < response->tomography->spectrum_count; i++) {
        const size_t known = rays[i].count;
        if (!response->spectra[i].observation->has_levels &&
            !drop_rays(&response->spectra[i], fitted[i], &rays[i]))
            return false;
        *has_found |= rays[i].count > known;
    }
    return true;
}

/* Blur */

bool detector_find_blur(const Tomography *tomography, double *const *fitted, DetectorBlur *blur) {
    const double no_modes[1] = {0}, count = (double)tomography->spectrum_count;
    double correlated = 0, neighbours = 0, all_lags = 0, hidden = 0;
    for (size_t i = 0; i < tomography->spectrum_count; i++) {
        NoiseCovariance covariance;
        if (!noise_covariance(&tomography->observations[i], fitted[i], no_modes, 0, &covariance))
            return false;
        for (size_t lag = 1; lag <= covariance.reach; lag++)
            all_lags += covariance.by_lag[lag] / covariance.by_lag[0];
        correlated += covariance.reach > 0;
        neighbours += covariance.reach > 0 ? covariance.by_lag[1] / covariance.by_lag[0] : 0;
        hidden += covariance.most_blur;
    }
    /* Chance finds a correlation in a few of many spectra. */
    *blur = (DetectorBlur){.correlation = 2 * correlated > count ? neighbours / correlated : 0,
                           .sum_factor = fmax(1 + 2 * all_lags / count, 1),
                           .hidden = hidden / count};
    return true;
}

/* The noise of sidebands */

static double weighed_variance(const SidebandNoise *noise, size_t spectrum, size_t channel) {
    const Observation *const observation = noise->response->spectra[spectrum].observation;
    return observation->noise == NOISE_POISSON ? fmax(noise->fitted[spectrum][channel], 0)
                                               : 1 / observation->weights[channel];
}

double sideband_noise_variance(const SidebandNoise *noise, size_t spectrum, size_t channel) {
    const double least = noise->floors[spectrum];
    return noise->factors[VARIANCE_FLOOR] * least +
           noise->factors[VARIANCE_SIGNAL] * (weighed_variance(noise, spectrum, channel) - least);
}

static SidebandSum sum_sideband(const SidebandNoise *noise, size_t index, size_t line) {
    const ProbedSpectrum *const spectrum = &noise->response->spectra[index];
    const Component shape = spectrum->components[FIT_EXTRAS + line];
    const size_t coordinates = response_coordinates(noise->response);
    const double probability =
        dot_product(spectrum->operators + line * coordinates, noise->response->state, coordinates);
    SidebandSum sum = {index, .line = line};
    for (size_t i = shape.first; i < shape.end; i++) {
        const double weight = spectrum->observation->weights[i] * shape.values[i];
        sum.signal += weight * probability * shape.values[i];
        sum.residual += weight * (spectrum->observation->channels[i].counts - noise->fitted[index][i]);
        sum.variances[VARIANCE_FLOOR] += weight * weight * noise->floors[index];
        sum.variances[VARIANCE_SIGNAL] +=
            weight * weight * (weighed_variance(noise, index, i) - noise->floors[index]);
    }
    return sum;
}

static double resampled_residual(const SidebandSum *sum, const Likelihood *likelihood) {
    const SpectrumTerm *const term = &likelihood->terms[sum->spectrum];
    const Component shape = term->spectrum->components[FIT_EXTRAS + sum->line];
    double residual = 0;
    for (size_t i = shape.first; i < shape.end; i++)
        residual +=
            term->spectrum->observation->weights[i] * shape.values[i] * (term->counts[i] - term->means[i]);
    return residual;
}

static double sum_variance(const SidebandNoise *noise, const SidebandSum *sum) {
    return dot_product(noise->factors, sum->variances, VARIANCE_PARTS);
}

static void add_square(const SidebandNoise *noise, const SidebandSum *sum, double square,
                       SidebandSquares *squares) {
    const double variance = sum_variance(noise, sum), power = sum->signal * sum->signal;
    const double weighted = power / (power + FAINT_SIDEBAND * variance) * square / variance;
    for (size_t part = 0; part < VARIANCE_PARTS; part++)
        squares->parts[part] += weighted * noise->factors[part] * sum->variances[part] / variance;
}

SidebandSquares sideband_noise_squares(const SidebandNoise *noise, const Likelihood *likelihood) {
    SidebandSquares squares = {{0}};
    for (const SidebandSum *sum = noise->sums; sum < noise->sums + noise->count; sum++)
        add_square(noise, sum, pow(likelihood ? resampled_residual(sum, likelihood) : sum->residual, 2),
                   &squares);
    return squares;
}

void sideband_noise_correct(SidebandNoise *noise, SidebandSquares expected) {
    const SidebandSquares found = sideband_noise_squares(noise, NULL);
    for (size_t part = 0; part < VARIANCE_PARTS; part++) {
        const double least = noise->least_factors[part];
        noise->factors[part] =
            fmax(least, (noise->factors[part] * found.parts[part] + CHANNELS_WORTH * least) /
                            (expected.parts[part] + CHANNELS_WORTH));
    }
}

static void add_spectrum(SidebandNoise *noise, size_t index) {
    const ProbedSpectrum *const spectrum = &noise->response->spectra[index];
    noise->floors[index] = INFINITY;
    for (size_t i = 0; i < spectrum->observation->count; i++)
        noise->floors[index] = fmin(noise->floors[index], weighed_variance(noise, index, i));
    for (size_t line = 0; line < spectrum->line_count && !spectrum->observation->has_levels; line++) {
        noise->sums[noise->count] = sum_sideband(noise, index, line);
        noise->count += sum_variance(noise, &noise->sums[noise->count]) > 0;
    }
}

bool sideband_noise_init(SidebandNoise *noise, const Response *response, const Reconstruction *result,
                         Arena *arena) {
    const size_t spectra = response->tomography->spectrum_count;
    size_t lines = 0;
    for (size_t i = 0; i < spectra; i++)
        lines += response->spectra[i].line_count;
    const double excess = result->chi_squared.value * result->blur.hidden;
    *noise = (SidebandNoise){response, result->fitted, arena_alloc(arena, spectra, sizeof *noise->floors),
                             arena_alloc(arena, lines, sizeof *noise->sums),
                             .least_factors = {fmax(excess, 1), fmax(excess * result->blur.sum_factor, 1)}};
    if (!noise->floors || !noise->sums)
        return false;
    memcpy(noise->factors, noise->least_factors, sizeof noise->factors);
    for (size_t i = 0; i < spectra; i++)
        add_spectrum(noise, i);
    for (int iteration = 0; iteration < VARIANCE_ITERATIONS; iteration++) {
        SidebandSquares expected = {{0}};
        for (const SidebandSum *sum = noise->sums; sum < noise->sums + noise->count; sum++)
            add_square(noise, sum, sum_variance(noise, sum), &expected);
        sideband_noise_correct(noise, expected);
    }
    return true;
}
