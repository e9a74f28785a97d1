/* The matrix of a stretch of a zone on a ladder that is cut off, as a product of the bands of its steps. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_BAND_STEPPER_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_BAND_STEPPER_H

#include "vm/physics/propagation/collocation/chain_links.h"
#include "vm/physics/solver.h"

/* Zeros, with room for `reach`. Its main diagonal is NULL when memory runs out. */
Band band_new(Arena *arena, size_t count, size_t reach);

typedef struct {
    Collocation method;
    ChainLinks links;
    BundleLine line;
    Band change; /* the step's matrix less the identity; it reaches as far as any step's so far */
    Band product;
    double *spare;     /* the main diagonal of another like it */
    double *exposures; /* what leaks from the ladder's ends, for the amplitude 1 on each level */
    double overtones;  /* the most on any level */
    double allowed_per_metre, unspent; /* of a level's own error */
    double wanted_step;
} BandStepper;

/* The basis is a chain. False when memory runs out. Free its method even then. */
bool band_stepper_init(BandStepper *stepper, const Basis *basis, const Kernels *kernels,
                       double allowed_per_metre);

/* Sets the product and the exposures. False if the stretch does not suit a band. */
bool band_stepper_cross(BandStepper *stepper, double from, double to, const Solver *solver);

#endif
