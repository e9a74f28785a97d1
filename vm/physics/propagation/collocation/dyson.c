/* Each sweep makes the next order from the one before. The orders soon are so small that single precision
 * suffices, and the last is needed at the step's end alone. */
#include "vm/physics/propagation/collocation/dyson.h"

#include <float.h>

enum { CHUNK = 32 }; /* bundles; sums are taken chunk by chunk, so that threads do not change them */

/* The first two orders are always summed, and in double precision: weak couplings then keep their digits. */
enum { EXACT_ORDERS = 2 };

/* What single precision errs by, over the size of the first order in singles times ∫‖H‖dz. The rounded
 * weights of the rule are the same in every step. The other roundings, of which that of the centre's value is
 * the largest, are independent, and add in squares over a zone's steps. */
#define STEADY_ROUNDING (FLT_EPSILON / 32)
#define RANDOM_ROUNDING (FLT_EPSILON / 8)
/* The part of the precision that this is meant to take. A choice, which affects only the speed. */
#define FOR_ROUNDING 0.5
/* An order is guessed to fall as far below its bound as the one before did, but by this factor at most. */
#define BOLDEST_GUESS 0.125

/* Returns the size of the order that it makes. */
static double take_sweep(const DysonSeries *series, const DysonSweep *sweep) {
    const Collocation *const method = series->method;
    const size_t chunks = (sweep->last - sweep->first) / CHUNK + 1;
    if (chunks == 1)
        return sqrt(method->kernels->sweep_bundles(sweep));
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
    return sqrt(squares);
}

/* A band's order n lies on every second diagonal up to the nth. A state's even and odd bundles take turns,
 * and as the even ones begin with their start, sweep n makes the orders n − 1 and n together. */
static void choose_bundles(DysonSweep *sweep, size_t number) {
    const BundleLine *const line = sweep->line;
    sweep->first = line->is_band ? line->count / 2 - number : (number + 1) % 2;
    sweep->last = line->is_band ? line->count / 2 + number : line->count - 1;
    sweep->is_first = number == 1;
}

static double rounding_of(const DysonSeries *series, double size) {
    const Collocation *const method = series->method;
    const double per_size =
        (STEADY_ROUNDING + RANDOM_ROUNDING * sqrt(method->step / method->hamiltonian->zone->length)) *
        series->norm;
    const double rounding = per_size * size - series->round_off;
    return rounding > 0 ? rounding : 0;
}

/* The lowest order that a sweep makes. */
typedef struct {
    size_t number;
    double bound;                /* on its size */
    double fall;                 /* the next order's bound over its size */
    double before, bound_before; /* the size of the order before, and its bound */
} DysonOrder;

/* The orders must be falling, or their roundings would grow. */
static bool may_narrow(const DysonSeries *series, const DysonOrder *order) {
    if (order->number < EXACT_ORDERS || order->fall > 0.5)
        return false;
    const double shortfall = order->before / order->bound_before;
    const double guess = order->bound * (shortfall > BOLDEST_GUESS ? shortfall : BOLDEST_GUESS);
    return rounding_of(series, guess) <= FOR_ROUNDING * series->precision;
}

DysonSum dyson_sum(const DysonSeries *series) {
    const BundleLine *const line = series->line;
    const size_t most = line->is_band ? line->count / 2 : MOST_SWEEPS;
    DysonSweep sweep = {.line = line, .precision = SWEEP_DOUBLE, .unit = 1};
    DysonOrder order = {.number = line->is_band, .bound = series->size * (line->is_band ? series->norm : 1)};
    double rounding = 0, allowed = series->precision;
    for (size_t sweeps = 1;; sweeps++) {
        order.fall = series->norm / (double)(order.number + 1);
        /* The orders that are left add up to less than a geometric series. */
        const double next = order.bound * order.fall;
        const bool has_converged = order.number >= EXACT_ORDERS && next <= allowed * (1 - order.fall);
        sweep.is_last = has_converged || sweeps == most;
        if (sweep.precision == SWEEP_DOUBLE && !sweep.is_last && may_narrow(series, &order)) {
            sweep.precision = SWEEP_NARROWING;
            sweep.unit = order.bound;
        }
        choose_bundles(&sweep, sweeps);
        const double size = take_sweep(series, &sweep);
        if (sweep.is_last)
            return (DysonSum){sweeps, has_converged ? next / (1 - order.fall) + rounding : INFINITY};
        if (sweep.precision == SWEEP_NARROWING) {
            sweep.precision = SWEEP_SINGLE;
            rounding = rounding_of(series, size);
            allowed -= rounding < FOR_ROUNDING * allowed ? rounding : FOR_ROUNDING * allowed;
        }
        order =
            (DysonOrder){order.number + 1, size * order.fall, .before = size, .bound_before = order.bound};
    }
}
