/* How often the truth lies within one and two uncertainties of a scan's fit, for seeded maps of Bessel
 * functions. */
#include <gsl/gsl_randist.h>

#include "lang/support/array.h"
#include "tests/support/coverage.h"
#include "tests/support/pinem_model.h"
#include "tests/support/suite.h"
#include "vm/fit/scan/scan_fit.h"

enum { FWHM, G, MOST_CHANNELS = 100, PIXELS = 4, MAPS = 60, OWN_PULLS = MAPS * PIXELS };

/* A fit takes time for each sideband and channel, so the spectra have five sidebands, and few channels unless
 * a blur has to show in them. */
enum { REACH = 2 };
static const double TRUE_FWHM = 0.7, EXTENT = 8, COUPLINGS[PIXELS] = {0.4, 0.6, 0.8, 1};

typedef struct {
    double electrons, background;
    double blur; /* the part of an electron's signal that each neighbouring channel gets */
    int channels;
} Detector;

static const Detector DETECTORS[] = {{3e4, 2, 0, 50}, {300, 0, 0, 50}, {3e4, 2, 0.25, MOST_CHANNELS}};

static FitStatus predict(void *context, const double *parameters, unsigned draw, Prediction *prediction) {
    (void)context, (void)draw;
    if (parameters[FWHM] <= 0)
        return FIT_REFUSED;
    *prediction = pinem_lines_within(REACH, parameters[G], parameters[FWHM]);
    return FIT_OK;
}

static void measure(gsl_rng *random, const double *means, const Detector *detector, Channel *channels) {
    const double blur = detector->blur, step = EXTENT / detector->channels;
    double electrons[MOST_CHANNELS + 2] = {0};
    for (int i = 0; i < detector->channels + 2; i++)
        electrons[i] = gsl_ran_poisson(random, means[i]);
    for (int i = 0; i < detector->channels; i++)
        channels[i] =
            (Channel){i * step - EXTENT / 2,
                      blur * (electrons[i] + electrons[i + 2]) + (1 - 2 * blur) * electrons[i + 1], step, 0};
}

/* Blur adds its variance to the peak's. */
START_TEST(covers_the_truth) {
    const Detector *const detector = &DETECTORS[_i];
    const double step = EXTENT / detector->channels,
                 fwhm = sqrt(TRUE_FWHM * TRUE_FWHM + 16 * log(2) * detector->blur * step * step);
    const ScanModel model = {{predict, NULL, 2, {0.8, 1}, {1, 1}, .threads = 1, .starts_near = true},
                             .shared_count = 1};
    double means[PIXELS][MOST_CHANNELS + 2], shared[MAPS], own[OWN_PULLS];
    for (int pixel = 0; pixel < PIXELS; pixel++)
        for (int i = 0; i < detector->channels + 2; i++)
            means[pixel][i] =
                detector->background +
                detector->electrons * pinem_share_within(REACH, COUPLINGS[pixel], TRUE_FWHM,
                                                         (i - 1) * step - EXTENT / 2 - 0.05 * pixel, step);
    gsl_rng *const random = gsl_rng_alloc(gsl_rng_taus2);
    for (size_t map = 0; map < MAPS; map++) {
        Channel channels[PIXELS][MOST_CHANNELS];
        ScanSpectrum spectra[PIXELS];
        for (size_t pixel = 0; pixel < PIXELS; pixel++) {
            measure(random, means[pixel], detector, channels[pixel]);
            spectra[pixel] = (ScanSpectrum){channels[pixel], .count = (size_t)detector->channels};
        }
        ScanResult result;
        ck_assert_int_eq(fit_scan(&model, spectra, PIXELS, &result), FIT_OK);
        shared[map] = (result.whole.values[FWHM] - fwhm) / result.whole.uncertainties[FWHM];
        for (size_t pixel = 0; pixel < PIXELS; pixel++)
            own[map * PIXELS + pixel] =
                (result.spectra[pixel].values[G] - COUPLINGS[pixel]) / result.spectra[pixel].uncertainties[G];
        scan_result_free(&result);
    }
    gsl_rng_free(random);
    check_coverage("the shared width", shared, MAPS);
    check_coverage("each coupling", own, OWN_PULLS);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, covers_the_truth, 0, COUNT_OF(DETECTORS));
}
