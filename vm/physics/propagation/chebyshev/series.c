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

/* GSL's array gives all zeros when its top order underflows. */
bool series_init(Series *series, double argument, double error, Arena *arena) {
    const size_t top = (negligible_order(argument, error) + 1) / 2 * 2;
    double *const weights = arena_alloc(arena, top + 4, sizeof *weights);
    if (!weights)
        return false;
    weights[top] = SEED;
    const double inverse = 2 / argument;
    double even_sum = 0;
    double here = SEED, above = 0;
    double order = (double)top;
    /* Both of the next two orders come from the same two, so that neither waits for the other. */
    for (size_t k = top; k > 0; k -= 2) {
        const double first = order * inverse, second = (order - 1) * inverse;
        const double odd = first * here - above;
        even_sum += here;
        weights[k - 2] = here = (first * second - 1) * here - second * above;
        weights[k - 1] = above = odd;
        order -= 2;
    }
    const double scale = 2 / (weights[0] + 2 * even_sum);
    for (double *four = weights; four <= weights + top; four += 4) {
        four[0] *= scale;
        four[1] *= scale;
        four[2] *= -scale;
        four[3] *= -scale;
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
