/* A parametric bootstrap: counts are drawn around the fitted ones, and the state, the parameters and the
 * extras are fitted to them again, the last two to first order. An error is the root mean square of the
 * differences from the state that they were drawn from, so it includes the bias that ρ ≥ 0 causes.
 * The size of the noise is calibrated on a few pilot resamples, so that fits to them leave the residuals that
 * the fit to the data has left.
 *
 * Noise does not move what the data leave open, so each resample's cost also gets a random slope of order 1.
 * That is nothing against a measured element, and pushes an open one as far as ρ ≥ 0 lets it go. */
#include "vm/fit/tomography/errors.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/hash.h"
#include "vm/data/stream.h"
#include "vm/fit/tomography/detector.h"
#include "vm/fit/tomography/hermitian.h"
#include "vm/fit/tomography/interior_point.h"
#include "vm/optimize/normal_equations.h"
#include "vm/physics/readings/electron/bunching.h"

/* Of the log-likelihood. It is shared among a hundred unknowns, of which one standard deviation each costs ½.
 */
static const double RESAMPLE_TOLERANCE = 0.1;
/* A standard deviation that says next to nothing: of a coordinate, none of which exceeds 1, or of a parameter
 * in units of its scale. */
static const double OPEN_COORDINATE = 0.2, OPEN_PARAMETER = 0.5;
/* Their mean residuals then add a sixteenth to the error of the estimated noise. */
enum { PILOTS = 8 };
/* Sidebands that the fit leaves over. With so many, two errors still cover 93 %, by Student's distribution.
 */
static const double LEAST_FREEDOM = 10;
/* GSL draws Poisson counts as unsigned ints. Long before this a Gaussian is as good. */
static const double MOST_POISSON = 1e9;

bool figures_read(const Response *response, const double *unknowns, double *figures) {
    const size_t size = response->levels.count, count = response_coordinates(response);
    const Probe *const probe = &response->tomography->probe;
    memcpy(figures + FIGURE_MATRIX, unknowns, count * sizeof *figures);
    figures[FIGURE_PURITY] = dot_product(unknowns, unknowns, count);
    for (size_t i = 0; i < response->free_count; i++)
        figures[FIGURE_PARAMETERS + i] = response->parameters[i] + unknowns[count + i] * probe->scales[i];
    double complex harmonics[MAX_TOMOGRAPHY_LEVELS] = {0};
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column <= row; column++)
            harmonics[row - column] += hermitian_entry(unknowns, size, row, column);
    const Bunching bunching = {harmonics, size - 1};
    for (size_t i = 0; i < TIME_SAMPLES; i++)
        figures[FIGURE_DENSITY + i] = bunching_density(&bunching, (double)i / (TIME_SAMPLES - 1) - 0.5);
    ElectronPulse pulse = {0};
    Fault fault;
    const bool ok = bunching_pulse(&bunching, &pulse, &fault);
    figures[FIGURE_DURATION] = pulse.width;
    return ok;
}

/* Fisher's information is the curvature for counts that equal their means. One count is added, since only ρ ≥
 * 0 makes an empty channel tell more. */
static bool find_information(Likelihood *likelihood, const Response *response, const Reconstruction *result) {
    if (!likelihood_init(likelihood, response))
        return false;
    for (size_t index = 0; index < likelihood->count; index++) {
        SpectrumTerm *const term = &likelihood->terms[index];
        for (size_t i = 0; i < term->spectrum->observation->count; i++)
            term->means[i] = term->counts[i] = fmax(result->fitted[index][i], 0) + 1;
    }
    likelihood_differentiate(likelihood, 0);
    return true;
}

/* Inverts the information, with the trace known and a prior of 1 for each unknown. */
static bool invert_information(Likelihood *likelihood) {
    static const double TRACE_INFORMATION = 1e6, ROUNDING = 1e-13;
    const size_t count = likelihood->unknowns, diagonal = likelihood->response->levels.count + 1;
    double *const matrix = likelihood->hessian;
    for (size_t i = 0; i < response_coordinates(likelihood->response); i += diagonal)
        for (size_t j = 0; j <= i; j += diagonal)
            matrix[i * count + j] += TRACE_INFORMATION;
    for (size_t i = 0; i < count; i++)
        matrix[i * (count + 1)] += 1 + ROUNDING * (double)count * matrix[i * (count + 1)];
    gsl_matrix_view view = gsl_matrix_view_array(matrix, count, count);
    return gsl_linalg_cholesky_decomp1(&view.matrix) == GSL_SUCCESS &&
           gsl_linalg_cholesky_invert(&view.matrix) == GSL_SUCCESS;
}

FitStatus errors_find_open(const Response *response, Reconstruction *result) {
    Likelihood likelihood;
    const bool ok = find_information(&likelihood, response, result) &&
                    (result->is_open = arena_alloc(&result->arena, figures_count(response), sizeof(bool)));
    const bool is_inverted = ok && invert_information(&likelihood);
    const size_t count = response_coordinates(response);
    for (size_t i = 0; ok && i < likelihood.unknowns; i++) {
        const double deviation = is_inverted ? sqrt(likelihood.hessian[i * (likelihood.unknowns + 1)]) : 1;
        if (i < count)
            result->is_open[FIGURE_MATRIX + i] = deviation > OPEN_COORDINATE;
        else
            result->is_open[FIGURE_PARAMETERS + i - count] = deviation > OPEN_PARAMETER;
    }
    arena_free(&likelihood.arena);
    return ok ? FIT_OK : FIT_OUT_OF_MEMORY;
}

typedef struct {
    const Response *response;
    const Reconstruction *result;
    Likelihood measured; /* solved for the real counts, to start each resample from its Hessian */
    double *figures;     /* of each resample */
    bool *has_failed;
    SidebandNoise noise;
    SidebandSquares pilots[PILOTS];
} Bootstrap;

/* Noise that exceeds Poisson's is drawn as that of fewer electrons, each of several counts. */
static void draw_counts(const Bootstrap *bootstrap, gsl_rng *random, Likelihood *likelihood) {
    for (size_t index = 0; index < likelihood->count; index++) {
        const SpectrumTerm *const term = &likelihood->terms[index];
        const Observation *const observation = term->spectrum->observation;
        const bool is_counted = observation->noise == NOISE_POISSON;
        for (size_t i = 0; i < observation->count; i++) {
            const double mean = bootstrap->result->fitted[index][i];
            const double variance = sideband_noise_variance(&bootstrap->noise, index, i);
            const double gain = mean > 0 ? variance / mean : 1;
            term->counts[i] = is_counted && mean < gain * MOST_POISSON
                                  ? gain * gsl_ran_poisson(random, fmax(mean, 0) / gain)
                                  : mean + gsl_ran_gaussian(random, sqrt(variance));
        }
    }
}

/* Free the likelihood's arena whatever happens. */
static FitStatus fit_resample(const Bootstrap *bootstrap, uint64_t number, Likelihood *likelihood,
                              Optimum *optimum) {
    const Response *const response = bootstrap->response;
    if (!likelihood_init(likelihood, response))
        return FIT_OUT_OF_MEMORY;
    double *const tilt = arena_alloc(&likelihood->arena, response_coordinates(response), sizeof *tilt);
    if (!tilt)
        return FIT_OUT_OF_MEMORY;
    Stream stream = {.key = hash_add(response->tomography->seed, number)};
    gsl_rng *const random = stream_generator(&stream);
    draw_counts(bootstrap, random, likelihood);
    for (size_t i = 0; i < response_coordinates(response); i++)
        tilt[i] = gsl_ran_gaussian(random, 1);
    likelihood_copy_hessian(likelihood, &bootstrap->measured);
    return interior_point_solve(likelihood, (OptimumGoal){RESAMPLE_TOLERANCE, .tilt = tilt}, optimum);
}

static FitStatus run_pilot(void *context, size_t index) {
    Bootstrap *const bootstrap = context;
    Likelihood likelihood;
    const FitStatus status = fit_resample(bootstrap, UINT64_MAX - index, &likelihood, &(Optimum){0});
    if (status == FIT_OK)
        bootstrap->pilots[index] = sideband_noise_squares(&bootstrap->noise, &likelihood);
    arena_free(&likelihood.arena);
    return status;
}

static bool is_counted_plainly(const Tomography *tomography, const Reconstruction *result) {
    bool is_counted = result->blur.correlation == 0;
    for (size_t i = 0; i < tomography->spectrum_count; i++)
        is_counted = is_counted && tomography->observations[i].noise == NOISE_POISSON;
    return is_counted;
}

/* A fit absorbs much of the sidebands' noise. How much depends on where ρ ≥ 0 binds, so only fits can tell.
 */
static FitStatus calibrate_noise(Bootstrap *bootstrap, Reconstruction *result) {
    const Tomography *const tomography = bootstrap->response->tomography;
    if (!sideband_noise_init(&bootstrap->noise, bootstrap->response, result, &result->arena))
        return FIT_OUT_OF_MEMORY;
    if (bootstrap->noise.count == 0)
        return FIT_OK;
    const FitStatus status = parallel_for_each(PILOTS, tomography->threads, run_pilot, bootstrap);
    SidebandSquares left = {{0}};
    for (size_t i = 0; i < PILOTS; i++)
        add_scaled(left.parts, 1.0 / PILOTS, bootstrap->pilots[i].parts, VARIANCE_PARTS);
    sideband_noise_correct(&bootstrap->noise, left);
    result->noise_is_open = left.parts[VARIANCE_FLOOR] + left.parts[VARIANCE_SIGNAL] < LEAST_FREEDOM &&
                            !is_counted_plainly(tomography, result);
    return status;
}

static FitStatus resample(void *context, size_t index) {
    const Bootstrap *const bootstrap = context;
    const Response *const response = bootstrap->response;
    const Tomography *const tomography = response->tomography;
    if (omp_get_thread_num() == 0)
        tomography->probe.progress(tomography->probe.context,
                                   (1 + (double)index / (double)tomography->resamples) / 2, "resampling");
    Likelihood likelihood;
    Optimum optimum = {0};
    FitStatus status = fit_resample(bootstrap, index, &likelihood, &optimum);
    bootstrap->has_failed[index] = !optimum.has_converged;
    if (status == FIT_OK &&
        !figures_read(response, optimum.unknowns, bootstrap->figures + index * figures_count(response)))
        status = FIT_OUT_OF_MEMORY;
    arena_free(&likelihood.arena);
    return status;
}

FitStatus errors_bootstrap(const Response *response, Reconstruction *result) {
    const size_t resamples = response->tomography->resamples, count = figures_count(response);
    Bootstrap bootstrap = {response, result, .figures = calloc(resamples, count * sizeof(double)),
                           .has_failed = calloc(resamples, sizeof(bool))};
    result->errors = arena_alloc(&result->arena, count, sizeof *result->errors);
    FitStatus status = FIT_OUT_OF_MEMORY;
    if (result->errors && bootstrap.figures && bootstrap.has_failed &&
        likelihood_init(&bootstrap.measured, response))
        status = interior_point_solve(&bootstrap.measured, (OptimumGoal){.tolerance = RESAMPLE_TOLERANCE},
                                      &(Optimum){0});
    if (status == FIT_OK)
        status = calibrate_noise(&bootstrap, result);
    if (status == FIT_OK)
        status = parallel_for_each(resamples, response->tomography->threads, resample, &bootstrap);
    for (size_t index = 0; status == FIT_OK && index < resamples; index++) {
        result->failed_resamples += bootstrap.has_failed[index];
        for (size_t i = 0; i < count; i++)
            result->errors[i] += pow(bootstrap.figures[index * count + i] - result->figures[i], 2);
    }
    for (size_t i = 0; status == FIT_OK && i < count; i++)
        result->errors[i] = sqrt(result->errors[i] / (double)resamples);
    arena_free(&bootstrap.measured.arena);
    free(bootstrap.figures);
    free(bootstrap.has_failed);
    return status;
}
