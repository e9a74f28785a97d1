/* Piecewise polynomial interpolation in the photon number n. The nodes of a panel are those of the Gauss rule
 * for a sum over equal steps, the zeros of a Gram polynomial, rounded to whole numbers. */
#include "vm/physics/model/thermal_rule.h"

#include <gsl/gsl_eigen.h>
#include <math.h>

#include "lang/support/invariant.h"

/* Of the probability, across a panel. With more, short panels get negative weights. */
#define MOST_E_FOLDS 2.0

/* The product of the distances from the nodes is at most this times (length/4)^PANEL_NODES. */
#define NODE_PRODUCT 11.0

double thermal_probability(double mean, double photons) {
    return exp(-(photons * log1p(1 / mean) + log1p(mean)));
}

/* Interpolation errs by the product of the distances times a derivative of order PANEL_NODES, over the
 * factorial. So a wave may turn by this many radians across a panel. */
static double turn_of_panel(const ThermalRule *rule) {
    return 4 * pow(rule->accuracy * tgamma(PANEL_NODES + 1) / NODE_PRODUCT, 1.0 / PANEL_NODES);
}

/* The couplings have the norm 2g√n, so an amplitude turns by at most g/√n from one n to the next, and a
 * probability by twice that. On the way they can lower √n by g. Where a panel would be short, or the rule
 * meets the vacuum, each number is a node. */
static double panel_length(const ThermalRule *rule, double turn, double first) {
    const double root = sqrt(first) - rule->strength;
    const double length = root > 0 ? fmin(turn * root / (2 * rule->strength), MOST_E_FOLDS * rule->mean) : 0;
    return length >= SHORTEST_PANEL ? floor(length) : PANEL_NODES;
}

double thermal_rule_nodes(const ThermalRule *rule, double end) {
    const double turn = turn_of_panel(rule);
    double first = 0, nodes = 0;
    while (first < end) {
        first += panel_length(rule, turn, first);
        nodes += PANEL_NODES;
    }
    return nodes;
}

/* Each node's product of the distances from `photons` to the other nodes, in quarters of the panel. */
static void multiply_distances(const ThermalPanel *panel, double photons, double *products) {
    const double unit = 4.0 / panel->length;
    double below = 1, above = 1;
    for (size_t j = 0; j < PANEL_NODES; j++) {
        products[j] = below;
        below *= (photons - panel->nodes[j]) * unit;
    }
    for (size_t j = PANEL_NODES; j-- > 0;) {
        products[j] *= above;
        above *= (photons - panel->nodes[j]) * unit;
    }
}

void thermal_panel_interpolate(const ThermalPanel *panel, double photons, double *shares) {
    multiply_distances(panel, photons, shares);
    for (size_t j = 0; j < PANEL_NODES; j++)
        shares[j] *= panel->scalings[j];
}

/* For the sum over 0 … length − 1. */
typedef struct {
    double points[PANEL_NODES], weights[PANEL_NODES];
} GramRule;

/* By Golub and Welsch: from the eigenvectors of the matrix of the polynomials' recurrence. */
static bool gram_rule_init(GramRule *gram, double length, Fault *fault) {
    double recurrence[PANEL_NODES][PANEL_NODES] = {{0}}, vectors[PANEL_NODES][PANEL_NODES];
    for (size_t row = 1; row < PANEL_NODES; row++) {
        const double k = (double)row;
        recurrence[row][row - 1] = recurrence[row - 1][row] =
            k / 2 * sqrt((length * length - k * k) / (4 * k * k - 1));
    }
    gsl_eigen_symmv_workspace *const workspace = gsl_eigen_symmv_alloc(PANEL_NODES);
    if (!workspace)
        return fault_out_of_memory(fault);
    gsl_matrix_view matrix = gsl_matrix_view_array(&recurrence[0][0], PANEL_NODES, PANEL_NODES);
    gsl_matrix_view columns = gsl_matrix_view_array(&vectors[0][0], PANEL_NODES, PANEL_NODES);
    gsl_vector_view values = gsl_vector_view_array(gram->points, PANEL_NODES);
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &columns.matrix, workspace);
    gsl_eigen_symmv_free(workspace);
    gsl_eigen_symmv_sort(&values.vector, &columns.matrix, GSL_EIGEN_SORT_VAL_ASC);
    for (size_t i = 0; i < PANEL_NODES; i++) {
        gram->points[i] += (length - 1) / 2;
        gram->weights[i] = length * vectors[0][i] * vectors[0][i];
    }
    return true;
}

static void place_nodes(ThermalPanel *panel, const GramRule *gram) {
    for (size_t j = 0; j < PANEL_NODES; j++)
        panel->nodes[j] = panel->first + (int32_t)lround(gram->points[j]);
    for (size_t j = 0; j < PANEL_NODES; j++) {
        double products[PANEL_NODES];
        multiply_distances(panel, panel->nodes[j], products);
        panel->scalings[j] = 1 / products[j];
    }
}

/* A weight is the sum of the node's shares in all numbers of the panel, times their probabilities. The rule
 * before rounding has the degree to take that sum. */
static void weigh_nodes(ThermalPanel *panel, const GramRule *gram, double mean) {
    for (size_t i = 0; i < PANEL_NODES; i++) {
        const double photons = panel->first + gram->points[i];
        const double weight = gram->weights[i] * thermal_probability(mean, photons);
        double shares[PANEL_NODES];
        thermal_panel_interpolate(panel, photons, shares);
        for (size_t j = 0; j < PANEL_NODES; j++)
            panel->weights[j] += weight * shares[j];
    }
}

bool thermal_panel_init(ThermalPanel *panel, double mean, int32_t first, int32_t length, Fault *fault) {
    *panel = (ThermalPanel){.first = first, .length = length};
    GramRule gram;
    for (size_t i = 0; i < PANEL_NODES; i++) {
        gram.points[i] = (double)i;
        gram.weights[i] = 1;
    }
    if (length > PANEL_NODES && !gram_rule_init(&gram, length, fault))
        return false;
    place_nodes(panel, &gram);
    weigh_nodes(panel, &gram, mean);
    for (size_t j = 0; j < PANEL_NODES; j++)
        INVARIANT(panel->weights[j] > 0);
    return true;
}

bool thermal_rule_next_panel(const ThermalRule *rule, ThermalPanel *panel, Fault *fault) {
    const int32_t first = panel->first + panel->length;
    return thermal_panel_init(panel, rule->mean, first,
                              (int32_t)panel_length(rule, turn_of_panel(rule), first), fault);
}
