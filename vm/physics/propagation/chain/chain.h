/* A chain: the window of a sector whose zone has a single move and a constant Hamiltonian. Its sites are an
 * interval, and in the gauge of gauge.h its Hamiltonian is real and tridiagonal. So it needs no basis. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHAIN_CHAIN_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHAIN_CHAIN_H

#include "vm/physics/propagation/segment.h"

/* The electron gains the move's photon from each site to the next. */
typedef struct {
    const Hamiltonian *hamiltonian;
    size_t count;                    /* 0 if the sector needs a general window */
    size_t first_source, source_end; /* the state's entries lie in this range */
    int32_t first_key[MAX_KEY_SIZE];
    double complex *amplitudes;
    double *bends, *rates, *phases;
    double *couplings; /* of each site to the one before. The first and one more lead out */
} Chain;

static inline bool chain_may_suit(const Hamiltonian *hamiltonian) {
    return hamiltonian->move_count == 1 && hamiltonian->may_be_autonomous;
}

/* `state` is one sector. False when memory runs out. */
bool chain_init(Chain *chain, const Hamiltonian *hamiltonian, const State *state, WindowRequest request,
                const Solver *solver, Arena *arena);

/* A propagator, for a segment without a window. It sets the chain's count to 0 if it leaves the segment to
 * segment_cross_autonomous. */
bool segment_cross_chain(Segment *segment, Chain *chain, Fault *fault);

#endif
