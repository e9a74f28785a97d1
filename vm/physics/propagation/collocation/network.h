/* A basis as a graph, for a Hamiltonian that changes along z. Links with the same drive and the same electron
 * energy share one coupling. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_NETWORK_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_NETWORK_H

#include "vm/physics/propagation/kernels/kernels.h"
#include "vm/physics/propagation/window/basis.h"

/* The fastest oscillation of a matrix element, and the strength of the part that is about as fast. */
typedef struct {
    double frequency;
    double strength;
} Oscillation;

/* Its drive's waves times exp(−i·bend_step·z). */
typedef struct {
    uint32_t drive;
    double bend_step;
    Oscillation oscillation;
} Coupling;

/* The sites are numbered like a chessboard, the white ones first. */
typedef struct {
    size_t site_count, white_count;
    bool is_bipartite; /* no edge joins two sites of one colour */
    uint32_t *numbers; /* by rank */
    size_t *first_edges;
    Edge *edges;
    bool *is_plain;            /* see CollocationStep */
    Oscillation *oscillations; /* the most on any edge of each site */
    Coupling *couplings;
    size_t coupling_count;
    double norm;               /* a bound on ‖H‖ */
    double frequency;          /* the highest in H */
    double weakest, strongest; /* of the strengths of the edges' oscillations */
} Network;

/* False when memory runs out. Free it even then. */
bool network_init(Network *network, const Basis *basis);
void network_free(Network *network);

#endif
