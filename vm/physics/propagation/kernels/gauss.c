/* The matrices of the collocation method, from the Legendre series of the polynomial through the nodes. */
#include "vm/physics/propagation/kernels/gauss.h"

#include <gsl/gsl_sf_legendre.h>
#include <pthread.h>

/* Abramowitz and Stegun, table 25.4. */
static Gauss rule = {.nodes = {{0.095012509837637440185, 0.281603550779258913230, 0.458016777657227386342,
                                0.617876244402643748447, 0.755404408355003033895, 0.865631202387831743880,
                                0.944575023073232576078, 0.989400934991649932596}},
                     .weights = {{0.189450610455068496285, 0.182603415044923588867, 0.169156519395002538189,
                                  0.149595988816576732081, 0.124628971255533872052, 0.095158511682492784810,
                                  0.062253523938647892863, 0.027152459411754094852}}};

static double folded_doubles[FOLDED_ROWS][LANES];
static float folded_singles[FOLDED_ROWS][LANES];

/* P_0 … P_16 and their slopes at one node. */
typedef struct {
    double value[NODES + 1];
    double slope[NODES + 1];
} Legendre;

/* Either of the last two coefficients alone vanishes by symmetry for some functions. At the usual steps the
 * last is about a quarter of the one before, so both count alike. */
static double blend(double last, double last_but_one) {
    return last + last_but_one / 4;
}

static void fill_functionals(size_t half, size_t lane, const Legendre *at_node) {
    const double weight = rule.weights.lane[lane];
    double from_integral[NODES];
    /* By parts, ∫f·P_n = F(1) − ∫F·P_n′ for the integral F of f; and ∫f·P_16 is 0. */
    const double end = weight * at_node->slope[NODES];
    for (size_t n = 0; n < NODES; n++) {
        rule.legendre[n][half].lane[lane] = ((double)n + 0.5) * weight * at_node->value[n];
        from_integral[n] = ((double)n + 0.5) * (end - weight * at_node->slope[n]);
    }
    rule.tail[half].lane[lane] =
        blend(rule.legendre[NODES - 1][half].lane[lane], rule.legendre[NODES - 2][half].lane[lane]);
    rule.integral_end[half].lane[lane] = end;
    rule.integral_tail[half].lane[lane] = blend(from_integral[NODES - 1], from_integral[NODES - 2]);
}

/* ∫P_n = (P_{n+1} − P_{n−1})/(2n + 1), which is 0 at −1. */
static void fill_integrals(size_t lane, const Legendre *at_node) {
    const double *const value = at_node->value;
    for (size_t j = 0; j < LANES; j++) {
        double by_parity[2] = {rule.legendre[0][0].lane[j] * value[1], 0};
        for (size_t n = 1; n < NODES; n++)
            by_parity[n % 2] +=
                rule.legendre[n][0].lane[j] * (value[n + 1] - value[n - 1]) / (double)(2 * n + 1);
        rule.from_even[j].lane[lane] = by_parity[0];
        rule.from_odd[j].lane[lane] = by_parity[1];
    }
}

static void fill_folded(size_t lane) {
    double(*const rows)[LANES] = folded_doubles;
    rows[FOLDED_WEIGHTS][lane] = rule.weights.lane[lane];
    rows[FOLDED_TAIL][lane] = (rule.tail[0].lane[lane] + rule.tail[1].lane[lane]) / 2;
    rows[FOLDED_TAIL + 1][lane] = (rule.tail[0].lane[lane] - rule.tail[1].lane[lane]) / 2;
    for (size_t j = 0; j < LANES; j++) {
        rows[FOLDED_FROM_EVEN + j][lane] = rule.from_even[j].lane[lane];
        rows[FOLDED_FROM_ODD + j][lane] = rule.from_odd[j].lane[lane];
    }
    for (size_t row = 0; row < FOLDED_ROWS; row++)
        folded_singles[row][lane] = (float)rows[row][lane];
}

static void fill_rule(void) {
    Legendre at_nodes[2][LANES];
    for (size_t half = 0; half < 2; half++)
        for (size_t lane = 0; lane < LANES; lane++) {
            Legendre *const at_node = &at_nodes[half][lane];
            gsl_sf_legendre_Pl_deriv_array(NODES, gauss_node(&rule, half, lane), at_node->value,
                                           at_node->slope);
            fill_functionals(half, lane, at_node);
        }
    for (size_t lane = 0; lane < LANES; lane++) {
        fill_integrals(lane, &at_nodes[0][lane]);
        fill_folded(lane);
    }
}

const Gauss *gauss_rule(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_rule);
    return &rule;
}

FoldedRule gauss_folded_rule(void) {
    gauss_rule();
    return (FoldedRule){(const double(*)[LANES])folded_doubles, (const float(*)[LANES])folded_singles};
}
