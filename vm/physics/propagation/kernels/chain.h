/* What the kernel of a chain's Chebyshev series takes and gives. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_KERNELS_CHAIN_H
#define ZONE_VM_PHYSICS_PROPAGATION_KERNELS_CHAIN_H

#include <complex.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "vm/physics/propagation/kernels/lanes.h"

/* Σ weights[k]·T_k(x)·ψ, with the odd terms times −i, for the tridiagonal x = scale·(H − centre). */
typedef struct {
    size_t count;
    const double *rates;     /* the diagonal of H, negated */
    const double *couplings; /* of each site to the one before. The first and one more lead out */
    double centre, scale;
    const double *weights;
    size_t degree;              /* 3 more than a multiple of 4 */
    double complex *amplitudes; /* ψ, and afterwards the sum */
    bool is_real;               /* ψ is, which halves the work */
    bool is_long;      /* then every fourth pair of terms is looked at on the rim, and otherwise each */
    size_t last_early; /* of the terms that count there without their weights */
    const atomic_bool *cancelled; /* or NULL */
    Lanes *room;                  /* chain_series_room of them, all 0 */
} ChainSeries;

/* Of the terms on the rim, times the couplings outwards. */
typedef struct {
    double early; /* a sum of squares */
    double late;  /* a plain sum */
} RimSums;

static inline size_t chain_series_room(size_t count, bool is_real) {
    enum { ARRAYS = 6, SPARE_ROWS = 3 };
    return ARRAYS * ((is_real ? count : 2 * count) / LANES + SPARE_ROWS);
}

#endif
