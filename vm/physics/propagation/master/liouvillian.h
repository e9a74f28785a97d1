/* The generator of the master equation on a density matrix, and the two methods that integrate it. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_MASTER_LIOUVILLIAN_H
#define ZONE_VM_PHYSICS_PROPAGATION_MASTER_LIOUVILLIAN_H

#include "vm/physics/propagation/master/density_matrix.h"
#include "vm/physics/propagation/team.h"

typedef struct {
    DensityMatrix *density;
    SiteOperator drift; /* G = −iH − ½·Σ J†J */
    SiteOperator jumps[MAX_MODES];
    struct ElementPlace
        *places;         /* in the drift: of each site's diagonal, then of each link upwards and downwards */
    uint32_t *monitored; /* the sites that a monitor sees */
    size_t monitored_count;
    ChainRow *chain_rows; /* or NULL */
    ChainTile *chain_tiles;
    double shift;
    double work; /* of one product */
    Team team;
} Liouvillian;

/* With no Hamiltonian so far. It lasts as long as the cascade. False when memory runs out. */
bool liouvillian_init(Liouvillian *liouvillian, DensityMatrix *density);

/* Sets the diagonal of H to `energies`, which may be NULL for 0, and adds `shift` times the identity to 𝓛. */
void liouvillian_set_diagonal(Liouvillian *liouvillian, const double *energies, double shift);
/* Sets ⟨upper|H|lower⟩ of one of the cascade's links. */
void liouvillian_set_link(Liouvillian *liouvillian, size_t link, double complex element);

/* Once the elements are set for good: gives them the kernel's tighter form if the sectors are chains. False
 * when memory runs out. */
bool liouvillian_fix(Liouvillian *liouvillian);

/* To one part of ρ, or to all of it. The caller gives the scale, the weight and the vectors. Later parts than
 * the first take one thread each, and may be taken at the same time. */
void liouvillian_apply(Liouvillian *liouvillian, const DensityPart *part, LindbladProduct product);

/* Each refuses what passes the solver's limit: so many vectors like ρ, or so many products. */
bool liouvillian_may_hold(const Liouvillian *liouvillian, double vectors, Fault *fault);
bool liouvillian_may_work(const Liouvillian *liouvillian, double products, Fault *fault);

/* The passage of a state through the stretch of the cascade's task. */
typedef struct {
    Liouvillian *liouvillian;
    const State *state;
    double allowed_leak, allowed_error;
    /* Set by the method. It stops early once too much has leaked. */
    double complex *turns; /* 1 at first; for each site, what takes its amplitude out of the method's gauge */
    DensityNoise noise;
    double spent; /* of the allowed error */
    double round_off;
} Passage;

static inline bool passage_has_leaked(const Passage *passage) {
    return !(density_monitor(passage->liouvillian->density, BOUNDARY_RIM) <= passage->allowed_leak);
}

/* Sets `is_done` unless no gauge makes the generator constant. */
bool passage_by_series(Passage *passage, bool *is_done, Fault *fault);
bool passage_by_steps(Passage *passage, Fault *fault);

#endif
