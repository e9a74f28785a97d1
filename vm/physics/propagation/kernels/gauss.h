/* The 16-node Gauss–Legendre rule on [−1, 1], and the collocation method built on it.
 * Values at the nodes are stored in two halves: half 0 at the nodes +t, half 1 at their mirror images −t. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_KERNELS_GAUSS_H
#define ZONE_VM_PHYSICS_PROPAGATION_KERNELS_GAUSS_H

#include "vm/physics/propagation/kernels/lanes.h"

enum { NODES = 2 * LANES };

typedef struct {
    Lanes nodes; /* the positive ones, ascending */
    Lanes weights;
    /* The integral of f from −1 to the nodes ±t is half that over the whole step, plus
     * Σ_j ±from_even[j]·(f(t_j) + f(−t_j)) + from_odd[j]·(f(t_j) − f(−t_j)). */
    Lanes from_even[LANES];
    Lanes from_odd[LANES];
    Lanes legendre[NODES][2]; /* give the Legendre coefficients of f */
    Lanes tail[2];            /* gives a blend of the last two: what the nodes fail to resolve */
    /* From the integral of f at the nodes, these give its value at +1, and the tail of f. */
    Lanes integral_end[2];
    Lanes integral_tail[2];
} Gauss;

const Gauss *gauss_rule(void);

/* Some of those numbers in both precisions, for the sums and the differences of f at mirrored nodes. */
typedef struct {
    const double (*doubles)[LANES];
    const float (*singles)[LANES];
} FoldedRule;

/* Its rows. The tail has one for the sums and one for the differences. */
enum {
    FOLDED_FROM_EVEN = 0,
    FOLDED_FROM_ODD = LANES,
    FOLDED_WEIGHTS = 2 * LANES,
    FOLDED_TAIL,
    FOLDED_ROWS = FOLDED_TAIL + 2,
};

FoldedRule gauss_folded_rule(void);

static inline double gauss_node(const Gauss *gauss, size_t half, size_t lane) {
    return half == 0 ? gauss->nodes.lane[lane] : -gauss->nodes.lane[lane];
}

#endif
