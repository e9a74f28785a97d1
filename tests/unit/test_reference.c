/* The reference solver against closed forms, since so much else is tested against it. */
#include "tests/support/reference.h"
#include "tests/support/suite.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>

enum { REACH = 20, LEVELS = 2 * REACH + 1 };

static const double RAMP[] = {0.5, 1.5}, LONGER_RAMP[] = {0, 0.5, 1, 1.5, 2};
static const ReferenceTone MEAN_ONE[] = {
    {.shape = "flat"},
    {.shape = "hann"},
    {.shape = "blackman"},
    {.shape = "gaussian"},
    {.samples = RAMP, .sample_count = 2},
    {.samples = LONGER_RAMP, .sample_count = 5},
};

/* From level 0, which is state[REACH]. */
static void cross(ReferenceModel model, double sigma, double start, ReferenceTone tone,
                  double complex *state) {
    const ReferenceLadder ladder = {5000, 2.33, 0, model, -REACH, LEVELS};
    const double length = reference_length(&ladder, sigma);
    state[REACH] = 1;
    ck_assert(reference_cross(&ladder, &(ReferenceZone){start * length, length, &tone, 1}, state, 1));
}

START_TEST(every_shape_gives_bessel_amplitudes_without_recoil) {
    ReferenceTone tone = MEAN_ONE[_i];
    tone.g = 1.3;
    tone.phase = 0.4;
    double complex state[LEVELS] = {0};
    cross(REFERENCE_RECOILLESS, 1, 3, tone, state);
    for (int m = -REACH; m <= REACH; m++)
        ck_assert_double_lt(cabs(state[REACH + m] - gsl_sf_bessel_Jn(m, 2.6) * cexp(I * m * (0.4 - M_PI_2))),
                            1e-11);
}
END_TEST

START_TEST(one_link_follows_the_rabi_formula) {
    double complex state[LEVELS] = {0};
    cross(REFERENCE_EFFECTIVE, 1, 2, (ReferenceTone){.harmonic = 2, .g = 2, .mismatch = 3}, state);
    const double rabi = hypot(2, 1.5);
    /* The mismatch turns the phase up to the middle of the zone, at z = 2.5·L. */
    ck_assert_double_lt(cabs(state[REACH + 2] + I * 2 / rabi * sin(rabi) * cexp(-I * 3 * 2.5)), 1e-11);
}
END_TEST

START_TEST(sinc_model_weighs_a_link_with_its_sinc) {
    double complex state[LEVELS] = {0};
    cross(REFERENCE_SINC, 1, 0, (ReferenceTone){.every = 2, .g = 2, .mismatch = 30}, state);
    ck_assert_double_lt(cabs(state[REACH + 1] + I * sin(2 * sin(15.0) / 15) * cexp(-I * 15.0)), 1e-11);
}
END_TEST

START_TEST(neighbouring_links_differ_by_two_pi_over_sigma) {
    const ReferenceLadder ladder = {.energy = 5000, .photon = 2.330530};
    const double step = reference_wavevector(&ladder, -1, 1) - reference_wavevector(&ladder, 0, 1);
    ck_assert_double_eq_tol(step * reference_length(&ladder, 0.5), 4 * M_PI, 1e-5);
    ck_assert_double_eq_tol(reference_length(&ladder, 0.804), 400e-6, 1e-6);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_shape_gives_bessel_amplitudes_without_recoil, 0,
                        sizeof MEAN_ONE / sizeof *MEAN_ONE);
    tcase_add_test(tests, one_link_follows_the_rabi_formula);
    tcase_add_test(tests, sinc_model_weighs_a_link_with_its_sinc);
    tcase_add_test(tests, neighbouring_links_differ_by_two_pi_over_sigma);
}
