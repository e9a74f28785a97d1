/* The fit against PINEM's closed form, P_m = J_m²(2g), with seeded noise. */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdlib.h>

#include "tests/support/pinem_model.h"
#include "tests/support/suite.h"

enum { G, FWHM, SPARE, CHANNELS = 100 };

#define OFFSET 0.37

typedef struct {
    double g, fwhm, electrons, background;
} Truth;

static FitStatus predict(void *context, const double *parameters, unsigned draw, Prediction *prediction) {
    (void)draw;
    const double g = parameters[G] * (context ? parameters[SPARE] : 1);
    if (parameters[FWHM] <= 0 || fabs(g) > 30)
        return FIT_REFUSED;
    *prediction = pinem_lines(g, parameters[FWHM]);
    return FIT_OK;
}

static void measure(Truth truth, unsigned long seed, Channel *channels, int count) {
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(random, seed);
    const double step = (4 * truth.g + 10) * PINEM_PHOTON / count;
    for (int i = 0; i < count; i++) {
        const double energy = (i - count / 2.0) * step;
        const double mean =
            truth.background + truth.electrons * pinem_share(truth.g, truth.fwhm, energy - OFFSET, step);
        channels[i] = (Channel){energy, gsl_ran_poisson(random, mean), step, 0};
    }
    gsl_rng_free(random);
}

static FitResult fit_data(const FitModel *model, const Channel *channels, size_t count) {
    FitResult result;
    ck_assert_int_eq(fit_spectrum(model, channels, count, &result), FIT_OK);
    fit_result_free(&result);
    return result;
}

static FitResult fit(const FitModel *model, Truth truth, unsigned long seed) {
    Channel channels[CHANNELS];
    measure(truth, seed, channels, CHANNELS);
    return fit_data(model, channels, CHANNELS);
}

static const FitModel MODEL = {predict, NULL, 2, {1, 1}, {1, 1}, .threads = 1};

START_TEST(finds_the_lowest_of_many_minima) {
    const Truth truth = {0.2 * pow(1.55, _i), 0.7, 1e5, 3};
    const FitResult result = fit(&MODEL, truth, 1);
    ck_assert_double_eq_tol(result.values[G], truth.g, 4 * result.uncertainties[G]);
    ck_assert_double_eq_tol(result.values[2 + FIT_OFFSET], OFFSET, 0.01);
    ck_assert_double_lt(result.uncertainties[G], 0.003);
    ck_assert(result.has_converged && result.ambiguous == 2);
}

static const Truth TYPICAL = {1.3, 0.7, 1e5, 5};

START_TEST(finds_a_strong_coupling_from_few_electrons) {
    enum { MANY_CHANNELS = 500 };
    Channel channels[MANY_CHANNELS];
    measure((Truth){20, 0.7, 200, 0}, _i + 1, channels, MANY_CHANNELS);
    ck_assert_double_eq_tol(fit_data(&MODEL, channels, MANY_CHANNELS).values[G], 20, 0.25);
}

/* At the maximum of Poisson's likelihood, and of no χ², the fit has as many electrons as the data. */
START_TEST(keeps_every_electron) {
    Channel channels[CHANNELS];
    measure((Truth){1.3, 0.7, 100, 0}, _i + 1, channels, CHANNELS);
    FitResult result;
    ck_assert_int_eq(fit_spectrum(&MODEL, channels, CHANNELS, &result), FIT_OK);
    double excess = 0;
    for (size_t i = 0; i < result.count; i++)
        excess += result.channels[i].fit - result.channels[i].data;
    ck_assert_double_eq_tol(excess, 0, 0.1);
    fit_result_free(&result);
}

/* From a ray that only pulls at the fit to one that outweighs the spectrum; on a peak, and beside them. */
START_TEST(leaves_a_cosmic_ray_out) {
    Channel channels[CHANNELS];
    measure(TYPICAL, 1, channels, CHANNELS);
    Channel *const hit = &channels[_i % 2 ? 58 : 7];
    hit->counts += 2000 * pow(8, _i);
    const FitResult result = fit_data(&MODEL, channels, CHANNELS);
    ck_assert(result.rays.count == 1 && result.rays.energies[0] == hit->energy);
    ck_assert_double_eq_tol(result.values[G], TYPICAL.g, 0.005);
    ck_assert_double_eq_tol(result.values[FWHM], TYPICAL.fwhm, 0.01);
}

START_TEST(leaves_a_blurred_ray_out) {
    Channel channels[CHANNELS];
    measure(TYPICAL, 1, channels, CHANNELS);
    channels[20].counts += 4e4;
    channels[21].counts += 2e5;
    channels[22].counts += 5e4;
    const FitResult result = fit_data(&MODEL, channels, CHANNELS);
    ck_assert_uint_eq(result.rays.count, 3);
    ck_assert_double_eq_tol(result.values[G], TYPICAL.g, 0.005);
}

START_TEST(keeps_a_width_that_the_channels_resolve) {
    const FitResult result = fit(&MODEL, (Truth){0.6, 0.005, 1e4, 5}, 1);
    ck_assert(result.is_unresolved && result.rays.count == 0);
    ck_assert_double_eq_tol(result.channels_per_peak, 0.53, 0.03);
}

START_TEST(names_what_the_data_do_not_constrain) {
    bool is_factor_of_g = true;
    FitModel model = {predict, NULL, 3, {1, 1, 1}, {1, 1, 1}, .threads = 1};
    FitResult result = fit(&model, TYPICAL, 1);
    ck_assert(isinf(result.uncertainties[SPARE]) && isfinite(result.uncertainties[G]));
    model.context = &is_factor_of_g;
    result = fit(&model, TYPICAL, 1);
    ck_assert(isinf(result.uncertainties[SPARE]) && isinf(result.uncertainties[G]));
    ck_assert_double_eq_tol(result.values[FWHM], 0.7, 4 * result.uncertainties[FWHM]);
    ck_assert_double_lt(result.uncertainties[FWHM], 0.01);
}

START_TEST(threads_change_nothing) {
    FitModel shared = MODEL;
    shared.threads = 3;
    const FitResult alone = fit(&MODEL, TYPICAL, 1), together = fit(&shared, TYPICAL, 1);
    for (size_t j = 0; j < MODEL.count + FIT_EXTRAS; j++) {
        ck_assert_double_eq(together.values[j], alone.values[j]);
        ck_assert_double_eq(together.uncertainties[j], alone.uncertainties[j]);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, finds_the_lowest_of_many_minima, 0, 9);
    tcase_add_loop_test(tests, finds_a_strong_coupling_from_few_electrons, 0, 2);
    tcase_add_loop_test(tests, keeps_every_electron, 0, 3);
    tcase_add_loop_test(tests, leaves_a_cosmic_ray_out, 0, 4);
    tcase_add_test(tests, leaves_a_blurred_ray_out);
    tcase_add_test(tests, keeps_a_width_that_the_channels_resolve);
    tcase_add_test(tests, threads_change_nothing);
    tcase_add_test(tests, names_what_the_data_do_not_constrain);
}
