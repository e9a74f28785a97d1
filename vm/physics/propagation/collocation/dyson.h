/* Dyson's series for one collocation step on a line of bundles. Its sum solves the step's equations. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_DYSON_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_DYSON_H

#include "vm/physics/propagation/collocation/collocation.h"

/* The kernel begin_bundles, or for a band collect_band, must have set order 0. */
typedef struct {
    const Collocation *method;
    const BundleLine *line;
    double *partial_sums; /* for a state: room for one number a bundle */
    double size;          /* the norm of order 0 */
    double norm;          /* a bound on ∫‖H‖dz */
    double precision;
    double round_off; /* so much rounding is counted elsewhere */
} DysonSeries;

typedef struct {
    size_t sweeps; /* a band has filled as many bundles on either side */
    double error;  /* infinite if the series has not converged */
} DysonSum;

/* Adds to the bundles' changes and tails. */
DysonSum dyson_sum(const DysonSeries *series);

#endif
