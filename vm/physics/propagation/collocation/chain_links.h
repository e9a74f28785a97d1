/* The links of a chain with one drive, at the nodes of collocation steps and in bundles. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_CHAIN_LINKS_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_CHAIN_LINKS_H

#include "vm/physics/propagation/collocation/collocation.h"

/* weight·exp(i·frequency·(start + z))·drive. The weight is 0 where there is no link. */
typedef struct {
    double frequency, weight;
} ChainLink;

/* Where the links lie, counted in numbers. Zeros are all around them. */
typedef struct {
    size_t bundle_count;
    size_t lanes; /* those in use */
    size_t row_stride, bundle_stride;
    size_t margin; /* before the first and after the last */
} LinkLayout;

typedef struct {
    const Collocation *method;
    LinkLayout layout;
    ChainLink *links; /* by lane, bundle after bundle; for the caller to fill in */
    LinkPhases *phases;
    double heaviest; /* of the weights */
    NodeRows rows;   /* in the step just entered; they include half its length */
} ChainLinks;

/* Its memory is the method's. False when that runs out. */
bool chain_links_init(ChainLinks *links, Collocation *method, LinkLayout layout);

/* Follows each collocation_enter_step. Returns a bound on ∫‖H‖dz over the step. */
double chain_links_enter_step(ChainLinks *links);

#endif
