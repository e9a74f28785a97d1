/* The rule over the photon numbers of thermal light, against the sums that it stands for. */
#include <math.h>

#include "tests/support/draw.h"
#include "tests/support/suite.h"
#include "vm/physics/model/thermal_rule.h"

/* Rounding moves the nodes most in short panels, and the weights suffer most from the steepest fall. */
START_TEST(weights_are_positive_and_add_up) {
    const int32_t longest = trial_count("LONGEST_PANEL", 260);
    for (int32_t length = SHORTEST_PANEL; length <= longest; length++) {
        const double mean = length / 2.0;
        ThermalPanel panel;
        Fault fault;
        ck_assert(thermal_panel_init(&panel, mean, 0, length, &fault));
        double sum = 0, least = INFINITY;
        for (size_t j = 0; j < PANEL_NODES; j++) {
            sum += panel.weights[j];
            least = fmin(least, panel.weights[j]);
        }
        ck_assert_double_gt(least, 0);
        ck_assert_double_eq_tol(sum, 1 - pow(mean / (mean + 1), length), 1e-13);
    }
}

/* The fastest that a mean can oscillate: between the two ends of the spectrum of the coupling, ±2g√n. */
static double fastest_mean(double g, double photons) {
    return cos(4 * g * sqrt(photons));
}

START_TEST(fastest_wave_is_interpolated_to_the_accuracy) {
    static const ThermalRule RULES[] = {
        {1e3, 1e-3, 1e-12}, {1e3, 0.25, 1e-12}, {1e3, 2, 1e-12}, {1e3, 2, 1e-5}};
    const ThermalRule *const rule = &RULES[_i];
    ThermalPanel panel = {0};
    double worst = 0, nodes = 0;
    for (int32_t n = 0; n < 10 * (int32_t)rule->mean; n++) {
        Fault fault;
        if (n == panel.first + panel.length) {
            ck_assert(thermal_rule_next_panel(rule, &panel, &fault));
            nodes += PANEL_NODES;
        }
        double shares[PANEL_NODES], value = 0;
        thermal_panel_interpolate(&panel, n, shares);
        for (size_t j = 0; j < PANEL_NODES; j++)
            value += shares[j] * fastest_mean(rule->strength, panel.nodes[j]);
        worst = fmax(worst, fabs(value - fastest_mean(rule->strength, n)));
    }
    ck_assert_double_le(worst, rule->accuracy);
    ck_assert_double_eq(nodes, thermal_rule_nodes(rule, 10 * rule->mean));
    ck_assert_double_lt(nodes, 3 * rule->mean);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, weights_are_positive_and_add_up);
    tcase_add_loop_test(tests, fastest_wave_is_interpolated_to_the_accuracy, 0, 4);
}
