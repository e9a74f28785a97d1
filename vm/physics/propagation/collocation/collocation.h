/* Gauss–Legendre collocation with 16 nodes: an implicit Runge–Kutta method of order 32 that keeps the norm.
 * These are its steps. Their equations are solved by bundled_chain.h on a chain, and by gauss_seidel.h on any
 * network. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_COLLOCATION_H
#define ZONE_VM_PHYSICS_PROPAGATION_COLLOCATION_COLLOCATION_H

#include "vm/physics/propagation/collocation/network.h"

/* Beyond this turn of a phase within one step, the nodes no longer show what they miss: the 16th Legendre
 * coefficient of exp(iwx) stops being small near w = 14. */
#define MOST_RADIANS 28
/* The error goes with about this power of the step: the product of two tails, each with the 13th to 15th. */
#define ERROR_ORDER 28

enum {
    MOST_SWEEPS = 100
}; /* the orders of Dyson's series in the longest step are below round-off by the 40th */

typedef struct {
    Lanes positions, rates; /* z and dz/dx at the nodes +t, from the centre and in half steps */
    const Hamiltonian *hamiltonian;
    const Kernels *kernels;
    int threads; /* 1 at first; more need a bipartite network */
    Network network;
    const Shape **shapes; /* the different ones */
    size_t shape_count;
    Lanes *envelopes;
    Oscillator *waves;
    Nodes *drives; /* in the step just entered; they include half its length */
    /* Shares in a site's error, per unit of the tail of its ψ′: of products of its couplings, by site number,
     * and of the tail of each coupling. */
    double *overtones;
    double per_coupling_tail;
    double from, step; /* the steps in hand */
    size_t steps_taken;
    Arena arena;
} Collocation;

/* False when memory runs out. Free it even then. */
bool collocation_init(Collocation *method, const Basis *basis, const Kernels *kernels);
void collocation_free(Collocation *method);

/* The longest step in which the phases of H turn by `radians` at most, and the iteration converges well. */
double collocation_longest_step(const Collocation *method, double radians);
/* Steps must not cross the knots of a spline. The first one after `from`, or else `to`. */
double collocation_next_knot(const Collocation *method, double from, double to);
/* The arithmetic operations of a typical step. */
double collocation_step_work(const Collocation *method);

/* Equal steps begin at `from`, and each is then entered in turn. The nodes are placed for the error that is
 * `allowed` in a step, for the amplitude 1. */
void collocation_plan(Collocation *method, double from, double step, double allowed);
void collocation_enter_step(Collocation *method);

/* The rest is about the step just entered. */
double collocation_centre(const Collocation *method);

static inline bool collocation_is_first_step(const Collocation *method) {
    return method->steps_taken == 1;
}

/* Phases advance by recurrence, and are computed afresh so often that their round-off stays near 1e-14. */
static inline bool collocation_renews_phases(const Collocation *method) {
    enum { STEPS_BY_RECURRENCE = 64 };
    return method->steps_taken % STEPS_BY_RECURRENCE == 1;
}

/* Makes oscillators ready for it, as far as their recurrence has not. */
void collocation_tune(const Collocation *method, Oscillator *oscillators, size_t count);

typedef struct {
    double truncation; /* of the method */
    double iteration;  /* from solving its equations only to a precision; infinite if they did not converge */
} StepError;

#endif
