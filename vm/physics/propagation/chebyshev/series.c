/* The Bessel functions J_k(R), by Miller's downward recurrence. */
#include "vm/physics/propagation/chebyshev/series.h"

#include <math.h>

#include "lang/support/invariant.h"

/* The recurrence starts where J_k is about e⁻⁶ or 1/1000 of the error, and has settled by the orders that
 * count. */
#define EXTRA_E_FOLDS 6
#define EXTRA_FACTOR 1e-3
/* Past k = R, J_k falls as exp(−(2√2/3)·(k − R)^(3/2)/√R), which gives (3/(2√2))^(2/3). */
#define AIRY_SCALE 1.04
/* Added to ∛R where R is too small for that form. Found by trial. */
#define SMALL_ARGUMENT_SHIFT 0.6
/* Any value would do, as the result is normalised; this one leaves room to grow. */
#define SEED 1e-100
/* Keeps the spectrum off ±1, where the recurrence amplifies round-off, for 0.5 % more terms. */
#define SPECTRUM_MARGIN 1.005
/* Keeps the ratios of the recurrence finite when H is 0. */
#define LEAST_ARGUMENT 1e-40

double series_argument(double lowest, double highest, double length) {
    INVARIANT(lowest <= highest);
    return fmax(SPECTRUM_MARGIN * (highest - lowest) / 2 * length, LEAST_ARGUMENT);
}

/* An order at which J_k(R) is far below `error`: from its leading power, or from its Airy form. */
static size_t negligible_order(double argument, double error) {
    if (argument >= 2) {
        const double digits = EXTRA_E_FOLDS - log(error);
        return (size_t)(argument +
                        AIRY_SCALE * cbrt(digits * digits) * (cbrt(argument) + SMALL_ARGUMENT_SHIFT));
    }
    size_t order = 1;
    double term = argument / 2;
    while (term > error * EXTRA_FACTOR)
        term *= argument / (double)(2 * ++order);
    return order + 1;
}

typedef double TwoOrders __attribute__((vector_size(2 * sizeof(double)), may_alias, aligned(sizeof(double))));

/* Fills in multiples of J_0 … J_top, for an even `top`, and gives the sum of the even ones. Each two orders
 * come from the two above them, so that neither waits for the other. */
static double recur_downwards(double *weights, size_t top, double argument) {
    const double inverse = 2 / argument;
    TwoOrders orders = {(double)top - 1, (double)top}, values = {SEED, 0}, sums = values;
    weights[top] = SEED;
    for (size_t k = top; k > 0; k -= 2) {
        const TwoOrders factors = orders * inverse;
        const TwoOrders of_above = {factors[0], 1};
        const TwoOrders of_here = of_above * factors[1] - (TwoOrders){1, 0};
        values = of_here * values[0] - of_above * values[1];
        *(TwoOrders *)&weights[k - 2] = values;
        sums += values;
        orders -= 2;
    }
    return sums[0];
}

/* GSL's array gives all zeros when its top order underflows. */
bool series_init(Series *series, double argument, double error, Arena *arena) {
    const size_t top = (negligible_order(argument, error) + 1) / 2 * 2;
    double *const weights = arena_alloc(arena, top + 4, sizeof *weights);
    if (!weights)
        return false;
    const double even_sum = recur_downwards(weights, top, argument);
    const double scale = 2 / (2 * even_sum - weights[0]);
    for (double *four = weights; four <= weights + top; four += 4) {
        *(TwoOrders *)four *= scale;
        *(TwoOrders *)(four + 2) *= -scale;
    }
    weights[0] /= 2;
    INVARIANT(isfinite(scale));
    *series = (Series){.argument = argument, .weights = weights, .degree = top};
    double left_out = 0;
    while (series->degree > 1 && (left_out += fabs(weights[series->degree])) < error)
        series->degree--;
    series->degree |= 3; /* the terms are summed in fours */
    return true;
}
