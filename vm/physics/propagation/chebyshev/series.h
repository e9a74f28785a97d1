/* exp(−iRx) = J_0(R) + 2·Σ (−i)^k J_k(R) T_k(x), for −1 ≤ x ≤ 1. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_SERIES_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_SERIES_H

#include <math.h>
#include <stdbool.h>

#include "lang/support/arena.h"

enum { LONGEST_SERIES = 2000000 }; /* keeps its weights to 16 MB */

/* The part of a propagator's allowance that it takes: further digits take few terms, and keep the norm close
 * to 1. */
#define SERIES_SHARE (1.0 / 16)

typedef struct {
    double argument; /* R */
    double *weights; /* of T_k in cos Rx for an even k, and in sin Rx for an odd one */
    size_t degree;   /* 3 more than a multiple of 4 */
} Series;

/* R for exp(−iH·length), where these bound the eigenvalues of H. */
double series_argument(double lowest, double highest, double length);

/* The terms left out add up to less than `error`. False when memory runs out. */
bool series_init(Series *series, double argument, double error, Arena *arena);

/* The terms of a long series change slowly, so only every fourth pair is looked at for a leak. Found by
 * trial. */
static inline bool series_is_long(const Series *series) {
    return series->degree > 64;
}

/* An upper estimate of the mean size of ψ on a boundary, from the pairs of terms that were looked at there.
 * Up to k = R they show about what ψ shows at the part k/R of the way, and `early` sums their squares. The
 * others count by their weights, and `late` sums their sizes. */
static inline double series_mean(const Series *series, double early, double late) {
    const double pairs = series_is_long(series) ? 4 : 1;
    return sqrt(4 * pairs * early / (series->argument + 1)) + pairs * late;
}

#endif
