/* A constant Hamiltonian as a real matrix, and the two ways to take its exponential. A complex one, A + iB,
 * becomes [[A, −B], [B, A]] and acts on the real parts followed by the imaginary parts. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_OPERATOR_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_OPERATOR_H

#include "vm/physics/propagation/chebyshev/gauge.h"
#include "vm/physics/propagation/segment.h"

typedef struct {
    TileMatrix matrix;
    size_t copies;          /* 2 for a complex Hamiltonian */
    size_t copy_size;       /* in numbers */
    uint32_t *slots;        /* where each rank is within a copy */
    uint32_t *reaches;      /* a vector that ends with this tile has a product that ends before that one */
    size_t bandwidth;       /* a tile's product reads only tiles that are at most this far from it */
    size_t products;        /* of an element and a number, in the hops or the rows */
    size_t pattern_count;   /* in the matrix's coefficients */
    double lowest, highest; /* bounds on the eigenvalues */
} Operator;

/* False when memory runs out. Free it even then; the rest of its memory is the arena's. */
bool operator_init(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena);
void operator_free(Operator *hamiltonian);

/* The two layouts, between which operator_init chooses. */
bool operator_tile(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena);
bool operator_pack(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena);

/* The usual case, which needs no look at single sites: one flat wave on all links between nearest neighbours.
 */
static inline bool move_is_plain(const Hamiltonian *hamiltonian, const Move *move) {
    return hamiltonian->is_separable && !move->is_filtered && (move->step == 1 || move->step == -1);
}

/* Of a plain move, from a site with this coordinate along it. */
static inline double plain_element(const Hamiltonian *hamiltonian, Way way, int32_t coordinate) {
    return way.move->peak * way_link(hamiltonian, way, 0, coordinate).weight;
}

/* These three serve the layouts. `tiles` is for each copy. */
bool operator_allocate(Operator *hamiltonian, size_t tiles, Arena *arena);
/* For each tile in turn: its product reads only tiles before `end`. */
void operator_set_reach(Operator *hamiltonian, size_t tile, size_t end);

/* The row's other elements add up to `radius` in size, so Gershgorin's circles bound the spectrum. */
static inline void operator_set_diagonal(Operator *hamiltonian, size_t row, double element, double radius) {
    hamiltonian->matrix.diagonal[row / LANES].lane[row % LANES] = element;
    hamiltonian->lowest = element - radius < hamiltonian->lowest ? element - radius : hamiltonian->lowest;
    hamiltonian->highest = element + radius > hamiltonian->highest ? element + radius : hamiltonian->highest;
}

/* Makes the matrix scale·(H − centre), once, so that no product has to. The bounds stay those of H. */
void operator_rescale(Operator *hamiltonian, double scale, double centre);

/* A vector of zeros that the matrix may multiply, or NULL. */
Lanes *operator_vector(const Operator *hamiltonian, Arena *arena);

/* exp(−iHT)·x = exp(−i·centre·T)·(cosine − i·sine), for each of one or two real vectors x. */
typedef struct {
    size_t count;
    Lanes *vectors[2];            /* they are overwritten */
    Lanes *cosines[2], *sines[2]; /* 0 at first */
    size_t occupied;              /* the tiles before this one hold all of the vectors */
    double length;
    double centre;
    double monitored[BOUNDARY_COUNT]; /* what the window's monitors typically show on the way */
    double error;
} Exponential;

/* The work in arithmetic operations; it grows with the length for the series alone. */
double chebyshev_work(const Operator *hamiltonian, double length);
double eigenvector_work(const Operator *hamiltonian, const Window *window);

/* The longest length that one series takes. */
double chebyshev_reach(const Operator *hamiltonian);

/* This one uses up the matrix. */
bool exponentiate_by_chebyshev(Operator *hamiltonian, Segment *segment, Exponential *exponential,
                               Fault *fault);
bool exponentiate_by_eigenvectors(const Operator *hamiltonian, Segment *segment, Exponential *exponential,
                                  Fault *fault);

#endif
