/* Each sweep makes the next order from the one before. The orders soon are so small that single precision
 * suffices, and the last is needed at the step's end alone. */
#include "vm/physics/propagation/collocation/dyson.h"

#include <float.h>

enum { CHUNK = 32 }; /* bundles; sums are taken chunk by chunk, so that threads do not change them */

/* The first two orders are always summed, and in double precision: weak couplings then keep their digits. */
enum { EXACT_ORDERS = 2 };

/* Under a constant H order n grows as zⁿ, and the squares that a sweep returns are this many times that at
 * the step's end for n = 6. The number falls slowly with n, from 2.4 at n = 2. */
#define SQUARES_PER_END 1.5

/* What single precision errs by, over the size of the first order that is made from singles. This is the part
 * that may be the same in every step, from the rounded links and weights. The rest averages out. */
#define SINGLE_ROUNDING (FLT_EPSILON / 4)
/* The part of the precision that this is meant to take. A choice, which affects only the speed. */
#define FOR_ROUNDING 0.5
/* An order is guessed to fall as far below its bound as the one before did, but by this factor at most. */
#define BOLDEST_GUESS 0.125

/* Returns the norm of the order that it makes. */
static double take_sweep(const DysonSeries *series, const DysonSweep *sweep) {
    const Collocation *const method = series->method;
    const size_t chunks = (sweep->last - sweep->first) / CHUNK + 1;
    if (chunks == 1)
        return sqrt(method->kernels->sweep_bundles(sweep) * (1 / SQUARES_PER_END));
#pragma omp parallel for num_threads(method->threads) schedule(static) if (method->threads > 1)
    for (size_t i = 0; i < chunks; i++) {
        DysonSweep part = *sweep;
        part.first += i * CHUNK;
        part.last = i + 1 < chunks ? part.first + CHUNK - 1 : sweep->last;
        series->partial_sums[i] = method->kernels->sweep_bundles(&part);
    }
    double squares = 0;
    for (size_t i = 0; i < chunks; i++)
        squares += series->partial_sums[i];
    return sqrt(squares * (1 / SQUARES_PER_END));
}

/* A band's order n lies on every second diagonal up to the nth. A state's even and odd bundles take turns,
 * and as the even ones begin with their start, sweep n makes the orders n − 1 and n together. */
static void choose_bundles(DysonSweep *sweep, size_t number) {
    const BundleLine *const line = sweep->line;
    sweep->first = line->is_band ? line->count / 2 - number : (number + 1) % 2;
    sweep->last = line->is_band ? line->count / 2 + number : line->count - 1;
    sweep->is_first = number == 1;
}

/* What the series knows before a sweep. */
typedef struct {
    size_t order;     /* the lowest that the sweep makes */
    double own, next; /* bounds on the sizes of that, and of the order after it */
    double shortfall; /* the last order's size over its bound */
} OrderBounds;

static double rounding_of(const DysonSeries *series, double size) {
    const double rounding = SINGLE_ROUNDING * size - series->round_off;
    return rounding > 0 ? rounding : 0;
}

/* The orders must be falling, or their roundings would grow. */
static bool may_narrow(const DysonSeries *series, OrderBounds bounds) {
    const double guess = bounds.next * (bounds.shortfall > BOLDEST_GUESS ? bounds.shortfall : BOLDEST_GUESS);
    return bounds.order >= EXACT_ORDERS && 2 * series->norm <= (double)(bounds.order + 1) &&
           rounding_of(series, guess) <= FOR_ROUNDING * series->precision;
}

DysonSum dyson_sum(const DysonSeries *series) {
    const BundleLine *const line = series->line;
    const size_t most = line->is_band ? line->count / 2 : MOST_SWEEPS;
    DysonSweep sweep = {.line = line, .precision = SWEEP_DOUBLE, .unit = 1};
    OrderBounds bounds = {.order = line->is_band, .own = series->size * (line->is_band ? series->norm : 1)};
    double rounding = 0, allowed = series->precision;
    for (size_t number = 1;; number++) {
        const double fall = series->norm / (double)(bounds.order + 1);
        bounds.next = bounds.own * fall;
        sweep.is_last = number == most || (bounds.order >= EXACT_ORDERS && bounds.next <= allowed);
        if (sweep.precision == SWEEP_DOUBLE && !sweep.is_last && may_narrow(series, bounds)) {
            sweep.precision = SWEEP_NARROWING;
            sweep.unit = bounds.own;
        }
        choose_bundles(&sweep, number);
        const double size = take_sweep(series, &sweep);
        if (sweep.is_last)
            return (DysonSum){number, bounds.next + rounding};
        if (sweep.precision == SWEEP_NARROWING) {
            sweep.precision = SWEEP_SINGLE;
            rounding = rounding_of(series, size * fall);
            allowed -= rounding < FOR_ROUNDING * allowed ? rounding : FOR_ROUNDING * allowed;
        }
        bounds = (OrderBounds){.order = bounds.order + 1, .own = size * fall, .shortfall = size / bounds.own};
    }
}
