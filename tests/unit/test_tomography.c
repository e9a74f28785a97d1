/* Tomography of known states, behind the closed form of a probe without recoil. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_bessel.h>
#include <stdlib.h>

#include "tests/support/coverage.h"
#include "tests/support/suite.h"
#include "vm/fit/tomography/hermitian.h"
#include "vm/fit/tomography/tomography.h"

enum { SIZE = 3, COORDINATES = SIZE * SIZE, REACH = 8, LINES = 2 * REACH + 1, MOST_PHASES = 6 };
enum { CHANNELS = 80, BLUR_REACH = 2, TAPS = 2 * BLUR_REACH + 1 };

static const double TRUE_G = 1.2;
/* Of the camera, in photons; and the shares of an electron's signal that neighbouring channels get. */
static const double STEP = 0.125, FWHM = 0.4, BLUR[TAPS] = {1 / 16.0, 4 / 16.0, 6 / 16.0, 4 / 16.0, 1 / 16.0};
/* The rows are the members of a mixture, whose trace is 1. */
static const double complex MEMBERS[SIZE][SIZE] = {{0.4, 0.6 * I, -0.4}, {0.2 * I, 0.2, 0.4}, {0.2, 0, 0.2}};

static size_t phase_count;
static Observation observations[MOST_PHASES];

/* ⟨m|U|n⟩ = J_{m−n}(2g)·e^{i(m−n)φ} */
static void find_populations(const Electron *state, double g, size_t spectrum, Channel *lines) {
    enum { FURTHEST = 2 * REACH };
    const double complex turn = cexp(2 * M_PI * I * (double)spectrum / (double)phase_count);
    double bessels[FURTHEST + 1], norm = 0;
    gsl_sf_bessel_Jn_array(0, FURTHEST, 2 * g, bessels);
    double complex by_gain[2 * FURTHEST + 1], power = 1;
    for (int gain = 0; gain <= FURTHEST; gain++, power *= turn) {
        by_gain[FURTHEST + gain] = bessels[gain] * power;
        by_gain[FURTHEST - gain] = (gain % 2 ? -1 : 1) * bessels[gain] * conj(power);
    }
    const size_t size = state->amplitude_count, members = state->further_members + 1;
    for (size_t i = 0; i < members * size; i++)
        norm += pow(cabs(state->amplitudes[i]), 2);
    for (int level = -REACH; level <= REACH; level++) {
        lines[REACH + level] = (Channel){.energy = level};
        for (size_t member = 0; member < members; member++) {
            double complex amplitude = 0;
            for (size_t i = 0; i < size; i++)
                amplitude +=
                    by_gain[FURTHEST + level - state->level - (int)i] * state->amplitudes[member * size + i];
            lines[REACH + level].counts += creal(amplitude * conj(amplitude)) / norm;
        }
    }
}

static FitStatus predict(void *context, size_t spectrum, const double *parameters, const Electron *state,
                         Prediction *lines) {
    (void)context;
    *lines = (Prediction){PREDICTION_LEVELS, calloc(LINES, sizeof(Channel)), .count = LINES};
    find_populations(state, parameters[0], spectrum, lines->points);
    return FIT_OK;
}

static FitStatus blurred_peak(void *context, size_t spectrum, const double *parameters, Prediction *peak) {
    (void)context, (void)spectrum, (void)parameters;
    *peak = (Prediction){PREDICTION_LINES, calloc(TAPS, sizeof(Channel)), TAPS, .line_width = FWHM};
    for (int i = 0; i < TAPS; i++)
        peak->points[i] = (Channel){(i - BLUR_REACH) * STEP, .counts = BLUR[i]};
    return FIT_OK;
}

static bool is_cancelled(void *context) {
    return context != NULL;
}

static void ignore_progress(void *context, double fraction, const char *status) {
    (void)context, (void)fraction, (void)status;
}

static void find_true_populations(size_t spectrum, Channel *lines) {
    const Electron state = {.level = -1, .amplitude_count = SIZE, (const double complex *)MEMBERS, SIZE - 1};
    find_populations(&state, TRUE_G, spectrum, lines);
}

static Tomography describe(unsigned long seed) {
    const Probe probe = {predict, blurred_peak, is_cancelled, ignore_progress, .starts = {TRUE_G}, {1}, 1};
    return (Tomography){probe, observations, phase_count, {-1, SIZE}, .seed = seed, .threads = 1};
}

/* With the seed 0 the counts are the rounded means. */
static Tomography measure(size_t phases, double electrons, unsigned long seed) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(random, seed);
    phase_count = phases;
    for (size_t spectrum = 0; spectrum < phases; spectrum++) {
        Channel channels[LINES];
        find_true_populations(spectrum, channels);
        for (int i = 0; i < LINES; i++) {
            const double mean = electrons * channels[i].counts;
            channels[i] = (Channel){i - REACH, seed ? gsl_ran_poisson(random, mean) : round(mean), 1, 0};
        }
        observation_free(&observations[spectrum]);
        ck_assert(observation_init(&observations[spectrum], channels, LINES, true));
    }
    gsl_rng_free(random);
    return describe(seed);
}

typedef struct {
    double gain, read_noise;
    bool rounds;
} Camera;

static const Camera CAMERAS[] = {{5, 3, false}, {1, 0, true}};

static void expose(const Camera *camera, size_t spectrum, gsl_rng *random, Channel *channels) {
    const double sigma = FWHM / sqrt(8 * log(2));
    double means[CHANNELS + TAPS] = {0}, electrons[CHANNELS + TAPS];
    Channel lines[LINES];
    find_true_populations(spectrum, lines);
    for (int level = -REACH; level <= REACH; level++) {
        const double total = 1e5 * lines[REACH + level].counts;
        for (int i = 0; i < CHANNELS + TAPS; i++) {
            const double low = (i - BLUR_REACH - CHANNELS / 2.0 - 0.5) * STEP - level;
            if (fabs(low) < 4 * FWHM)
                means[i] += total * (gsl_cdf_gaussian_P(low + STEP, sigma) - gsl_cdf_gaussian_P(low, sigma));
        }
    }
    for (int i = 0; i < CHANNELS + TAPS; i++)
        electrons[i] = gsl_ran_poisson(random, means[i]);
    for (int i = 0; i < CHANNELS; i++) {
        double counts = gsl_ran_gaussian(random, camera->read_noise);
        for (int tap = 0; tap < TAPS; tap++)
            counts += camera->gain * BLUR[tap] * electrons[i + tap];
        channels[i] =
            (Channel){(i - CHANNELS / 2.0) * STEP, camera->rounds ? round(counts) : counts, STEP, 0};
    }
}

/* Whole spectra, behind a camera with blur. */
static Tomography photograph(const Camera *camera, size_t phases, unsigned long seed) {
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(random, seed);
    phase_count = phases;
    for (size_t spectrum = 0; spectrum < phases; spectrum++) {
        Channel channels[CHANNELS];
        expose(camera, spectrum, random, channels);
        observation_free(&observations[spectrum]);
        ck_assert(observation_init(&observations[spectrum], channels, CHANNELS, false));
    }
    gsl_rng_free(random);
    return describe(seed);
}

static void find_truth(double *coordinates) {
    double complex matrix[COORDINATES] = {0};
    for (size_t member = 0; member < SIZE; member++)
        for (size_t i = 0; i < COORDINATES; i++)
            matrix[i] += MEMBERS[member][i / SIZE] * conj(MEMBERS[member][i % SIZE]);
    hermitian_pack(matrix, SIZE, coordinates);
}

static Reconstruction reconstruct(const Tomography *tomography) {
    Reconstruction result;
    ck_assert_int_eq(tomography_reconstruct(tomography, &result), FIT_OK);
    ck_assert(result.has_converged);
    ck_assert_uint_eq(result.failed_resamples, 0);
    return result;
}

START_TEST(finds_the_state_and_the_coupling) {
    Tomography tomography = measure(MOST_PHASES, 1e8, 0);
    tomography.probe.count = 1;
    tomography.probe.starts[0] = 0.7;
    Reconstruction result = reconstruct(&tomography);
    double truth[COORDINATES];
    find_truth(truth);
    for (size_t i = 0; i < COORDINATES; i++) {
        ck_assert_double_eq_tol(result.figures[FIGURE_MATRIX + i], truth[i], 2e-5);
        ck_assert(!result.is_open[FIGURE_MATRIX + i]);
    }
    ck_assert_double_eq_tol(result.figures[FIGURE_PARAMETERS], TRUE_G, 2e-5);
    ck_assert_uint_eq(result.wider.count, 0);
    arena_free(&result.arena);
}

/* At the phases 0 and π the probe is real, and so blind to imaginary parts. */
START_TEST(knows_what_is_left_open) {
    Tomography tomography = measure(2, 1e6, 1);
    tomography.resamples = 20;
    Reconstruction result = reconstruct(&tomography);
    for (size_t i = 0; i < COORDINATES; i++) {
        const bool is_imaginary = i / SIZE < i % SIZE;
        ck_assert(result.is_open[FIGURE_MATRIX + i] == is_imaginary);
        ck_assert((result.errors[FIGURE_MATRIX + i] > 0.05) == is_imaginary);
    }
    arena_free(&result.arena);
}

START_TEST(errors_cover_the_truth) {
    enum { SCANS = 30, CHECKED = COORDINATES + 2 };
    double truth[COORDINATES], purity = 0, pulls[SCANS * CHECKED];
    find_truth(truth);
    for (size_t i = 0; i < COORDINATES; i++)
        purity += truth[i] * truth[i];
    for (unsigned long seed = 1; seed <= SCANS; seed++) {
        Tomography tomography = measure(MOST_PHASES, _i ? 1e5 : 1e3, seed);
        tomography.probe.count = 1;
        tomography.resamples = 30;
        Reconstruction result = reconstruct(&tomography);
        for (size_t i = 0; i < CHECKED; i++) {
            const size_t figure = i < COORDINATES    ? FIGURE_MATRIX + i
                                  : i == COORDINATES ? FIGURE_PURITY
                                                     : FIGURE_PARAMETERS;
            const double value = i < COORDINATES ? truth[i] : i == COORDINATES ? purity : TRUE_G;
            pulls[(seed - 1) * CHECKED + i] = (result.figures[figure] - value) / result.errors[figure];
        }
        arena_free(&result.arena);
    }
    check_coverage("populations", pulls, sizeof pulls / sizeof *pulls);
}

START_TEST(errors_allow_for_blur) {
    enum { SCANS = 20 };
    double truth[COORDINATES], pulls[SCANS * COORDINATES], *pull = pulls;
    find_truth(truth);
    for (unsigned long seed = 1; seed <= SCANS; seed++) {
        Tomography tomography = photograph(&CAMERAS[_i], MOST_PHASES, seed);
        tomography.resamples = 20;
        Reconstruction result = reconstruct(&tomography);
        for (size_t i = 0; i < COORDINATES; i++)
            *pull++ = (result.figures[FIGURE_MATRIX + i] - truth[i]) / result.errors[FIGURE_MATRIX + i];
        ck_assert(result.blur.correlation > 0 && !result.noise_is_open);
        ck_assert_uint_eq(result.wider.count, 0);
        arena_free(&result.arena);
    }
    check_coverage("blurred spectra", pulls, sizeof pulls / sizeof *pulls);
}

START_TEST(knows_when_the_noise_is_left_open) {
    Tomography tomography = photograph(&CAMERAS[0], 1, 1);
    tomography.resamples = 2;
    Reconstruction result = reconstruct(&tomography);
    ck_assert(result.noise_is_open);
    arena_free(&result.arena);
}

/* One ray is taller than the spectrum, and the other sits on a sideband. */
START_TEST(leaves_cosmic_rays_out) {
    Tomography tomography = photograph(&CAMERAS[_i], MOST_PHASES, 1);
    const size_t hits[MOST_PHASES] = {[1] = 60, [4] = 47};
    observations[1].channels[hits[1]].counts += 1e6 * CAMERAS[_i].gain;
    observations[4].channels[hits[4]].counts += 5e3 * CAMERAS[_i].gain;
    Reconstruction result = reconstruct(&tomography);
    for (size_t i = 0; i < MOST_PHASES; i++) {
        ck_assert_uint_eq(result.rays[i].count, hits[i] > 0);
        ck_assert(!hits[i] || result.rays[i].energies[0] == ((double)hits[i] - CHANNELS / 2.0) * STEP);
    }
    double truth[COORDINATES];
    find_truth(truth);
    for (size_t i = 0; i < COORDINATES; i++) /* four times the shot noise of all electrons */
        ck_assert_double_eq_tol(result.figures[FIGURE_MATRIX + i], truth[i], 4 / sqrt(MOST_PHASES * 1e5));
    arena_free(&result.arena);
}

START_TEST(can_be_cancelled) {
    Tomography tomography = measure(MOST_PHASES, 1e3, 1);
    tomography.probe.context = &tomography;
    Reconstruction result;
    ck_assert_int_eq(tomography_reconstruct(&tomography, &result), FIT_CANCELLED);
    arena_free(&result.arena);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, finds_the_state_and_the_coupling);
    tcase_add_test(tests, knows_what_is_left_open);
    tcase_add_loop_test(tests, errors_cover_the_truth, 0, 2);
    tcase_add_loop_test(tests, errors_allow_for_blur, 0, 2);
    tcase_add_test(tests, knows_when_the_noise_is_left_open);
    tcase_add_loop_test(tests, leaves_cosmic_rays_out, 0, 2);
    tcase_add_test(tests, can_be_cancelled);
}
