/* The density matrix on a cascade, as dense blocks between its sectors.
 *
 * Only the blocks that the state has, and those that its jumps feed, are stored; and of two that are each
 * other's adjoints, only the one whose rows have the earlier sector. Before the blocks come the integrals of
 * the leak monitors, which are linear in ρ and so can be evolved with it. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_MASTER_DENSITY_MATRIX_H
#define ZONE_VM_PHYSICS_PROPAGATION_MASTER_DENSITY_MATRIX_H

#include "lang/support/buckets.h"
#include "vm/physics/propagation/master/cascade.h"

/* Consecutive blocks that no jump joins to others, so that they evolve alone. The first part has the diagonal
 * blocks and the monitors. A spare tile follows the numbers of each. */
typedef struct {
    size_t first_block, end_block;
    size_t first, end; /* of its numbers */
} DensityPart;

typedef struct {
    Cascade *cascade;      /* whose arena holds the arrays */
    Buckets members;       /* the entries of each member of the state, by ascending site */
    uint32_t *first_tiles; /* of each sector, and then their count */
    TupleSet pairs; /* the sectors of the rows and columns of each block; the diagonal ones come first */
    DensityBlock *blocks;
    DensityPart *parts;
    size_t part_count;
    uint32_t *feeders;   /* see LindbladProduct */
    size_t *populations; /* where each site's is among the numbers */
    size_t size;         /* of the numbers */
    double *numbers;
} DensityMatrix;

/* Finds the blocks for the cascade's state. Free `density` even when this fails. */
bool density_matrix_init(DensityMatrix *density, Cascade *cascade, const State *state, Fault *fault);
void density_matrix_free(DensityMatrix *density);

/* Zeros in the shape of `numbers`, which last as long as the cascade. NULL when memory runs out. */
double *density_vector(const DensityMatrix *density);

/* Sets the numbers to Σ |member⟩⟨member|. */
bool density_fill(DensityMatrix *density, const State *state, Fault *fault);

/* The amplitude that a boundary's monitor shows. */
static inline double density_monitor(const DensityMatrix *density, Boundary boundary) {
    return sqrt(fabs(density->numbers[boundary]));
}

/* What is known of the errors in ρ. */
typedef struct {
    double amplitude; /* as if the members had erred by this */
    double relative;  /* the noise in a population */
} DensityNoise;

/* The state takes members of ρ as its own, each site's amplitude times its factor in `turns`. Amplitudes up
 * to `droppable` may be left out. */
bool density_to_members(const DensityMatrix *density, const double complex *turns, DensityNoise noise,
                        double droppable, State *state, Fault *fault);

#endif
