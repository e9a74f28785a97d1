/* The equations of a collocation step for a state on a chain with one drive, such as the ladder under tones.
 */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_BUNDLED_CHAIN_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_BUNDLED_CHAIN_H

#include "vm/physics/propagation/collocation/chain_links.h"

typedef struct {
    ChainLinks links;
    BundleLine line;
    uint32_t *places; /* by rank: the bundle times BUNDLE_LANES, plus the lane */
    double *overtones, *partial_sums;
} BundledChain;

/* Whether the network is such a chain, and this the faster way. */
bool bundled_chain_suits(const Collocation *method);

/* Its memory is the method's. False when that runs out. */
bool bundled_chain_init(BundledChain *chain, Collocation *method);

/* Follows each collocation_enter_step. Amplitudes go by place, with 0 where there is no site. */
StepError bundled_chain_step(BundledChain *chain, const double complex *start, double complex *end,
                             double precision);

#endif
