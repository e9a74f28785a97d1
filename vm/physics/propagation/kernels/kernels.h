/* The loops in which the time goes, compiled once for each instruction set and chosen at run time. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_KERNELS_KERNELS_H
#define ZONE_VM_PHYSICS_PROPAGATION_KERNELS_KERNELS_H

#include <complex.h>
#include <stdbool.h>

#include "vm/physics/propagation/kernels/bundles.h"
#include "vm/physics/propagation/kernels/chain.h"
#include "vm/physics/propagation/kernels/lindblad.h"

/* exp(i·angle) in each lane. */
typedef struct {
    Lanes cosine, sine;
} Turn;

/* A tile of a product gains the LANES numbers from vector[offset] on, each times its coefficient. */
typedef struct {
    int32_t offset;
    uint32_t first_coefficient; /* counted in numbers, which saves the kernel a shift */
} Hop;

enum { MOST_RUNGS = 16 }; /* for one tile; windows on more axes are too thin for tiles */

/* A tile of a product gains the tile that lies `distance` numbers on, times one coefficient. */
typedef struct {
    double coefficient;
    ptrdiff_t distance;
} Rung;

/* Where a tile finds its elements. Patterns are counted in numbers, as for a Hop. */
typedef struct {
    uint32_t band; /* the pattern of the elements that join each number to the next */
    uint32_t mask; /* that of 1 in each lane that is in use. Rungs would fill the others too */
    uint32_t run;  /* the number of its run */
} TileElements;

/* The elements off the diagonal, one by one. */
typedef struct {
    uint32_t *starts; /* of each row, and then their count */
    uint32_t *columns;
    double *elements;
} SparseRows;

/* A real symmetric matrix. A vector it multiplies has a spare tile before and after it. */
typedef struct {
    size_t tile_count;
    Lanes *diagonal;
    TileElements *tiles;
    size_t rung_count; /* of every tile; an even number */
    Rung *rungs;       /* of each run of tiles that share them */
    uint32_t *run_ends;
    uint32_t *first_hops; /* of each tile, and then their count */
    Hop *hops;
    Lanes *coefficients;
    double row_scale; /* a factor on all elements of the rows */
    SparseRows rows;  /* if it has `starts`, it stands for the bands, rungs and hops */
} TileMatrix;

/* next = matrix·current − previous takes the place of `previous`. Unless `sum` is NULL, it
 * gains both, times their weights. */
typedef struct {
    const TileMatrix *matrix;
    double previous_weight, next_weight;
    const Lanes *current;
    Lanes *previous;
    Lanes *sum;
} Recurrence;

/* A complex function at the Gauss nodes of a step. */
typedef struct {
    Lanes real[2], imaginary[2];
} Nodes;

/* A·exp(i·frequency·z) along equal steps. */
typedef struct {
    Turn nodes;             /* from the step's centre to its nodes +t */
    double complex centre;  /* the value there */
    double complex advance; /* to the next step's centre */
    double frequency;
    uint32_t factor; /* what it multiplies: a wave its envelope, a coupling its drive */
} Oscillator;

/* ψ′ gains −i·weight·coupling·ψ[site], with the coupling conjugated if the signed weight is negative. */
typedef struct {
    uint32_t site;
    uint32_t coupling;
    double weight, signed_weight;
} Edge;

/* One collocation step. The couplings include half its length. */
typedef struct {
    const Gauss *gauss;
    const size_t *first_edges; /* of each site, and then their count */
    const Edge *edges;
    const bool
        *is_plain; /* the site has an edge up and an edge down, of weight 1, as inside a chain of tones */
    const Nodes *couplings;
    const double *coupling_tails; /* each one's share in the error, per unit of the tail of ψ′ */
    const double *overtones;      /* the same for products of the couplings around each site */
    const double complex *start;
    Nodes *values;
    double *changes;   /* the square of each site's last change */
    double negligible; /* a site is left as it is while its neighbours' changes add up to less */
    double complex *end;
} CollocationStep;

/* The error of a step is about the product of two tails over this. The leading term gives 33·31/2 ≈ 500, and
 * the rest is a margin for the later ones; see docs/numerics.md. */
#define TAILS_PER_ERROR 200

enum { LAGUERRE_POINTS = 8 * LANES };

/* Two consecutive Laguerre functions f of u at several points, and a complex sum of the earlier ones. */
typedef struct {
    _Alignas(Lanes) double u[LAGUERRE_POINTS];
    double previous[LAGUERRE_POINTS], current[LAGUERRE_POINTS];
    double real[LAGUERRE_POINTS], imaginary[LAGUERRE_POINTS];
} LaguerreSums;

/* The sum gains weight·current, and then next = ((u − middle)·current − root·previous)·scale. */
typedef struct {
    double complex weight;
    double middle, root, scale;
} LaguerreStep;

/* Ranges are first … end − 1. */
typedef struct {
    const char *name;
    void (*turn)(const Lanes *angles, Turn *turn);
    /* Multiplies each by exp(i·angle). */
    void (*turn_amplitudes)(const Lanes *angles, double complex *amplitudes, size_t count);
    void (*recur)(const Recurrence *recurrence, size_t first, size_t end);
    RimSums (*sum_chain)(const ChainSeries *series);
    /* Each slot has two sums, which gain its numbers in two terms times their weights. */
    void (*sample)(Lanes *const *terms, const Lanes *weights, const uint32_t *slots, size_t count,
                   Lanes *sums);
    /* Adds up `count` waves, each times its envelope (two Lanes), and advances them. */
    void (*sum_waves)(Oscillator *waves, size_t count, const Lanes *envelopes, Nodes *sum);
    /* Each coupling is its oscillator, which is advanced, times its drive. */
    void (*couple)(const Gauss *gauss, Oscillator *oscillators, size_t count, const Nodes *drives,
                   Nodes *couplings, double *tails);
    /* The three below return a sum of squares: of the amplitudes, of the changes, and of the errors. */
    double (*begin_step)(const CollocationStep *step, size_t first, size_t end);
    double (*iterate)(const CollocationStep *step, size_t first, size_t end);
    double (*finish_step)(const CollocationStep *step, size_t first, size_t end);
    void (*lindblad)(const LindbladProduct *product, size_t first, size_t end); /* of the blocks */
    /* Writes the links, which are their phases times the drive, and advances the phases. */
    void (*couple_bundle)(const Gauss *gauss, LinkPhases *phases, size_t lanes, const Nodes *drive,
                          NodeRows links, size_t stride);
    /* These return a sum of squares too: of the amplitudes, of the new order at the later nodes, and of the
     * errors. */
    double (*begin_bundles)(const BundleLine *line, const double complex *amplitudes);
    double (*sweep_bundles)(const DysonSweep *sweep);
    double (*finish_bundles)(const BundleLine *line, const ErrorFactors *factors, double complex *amplitudes);
    /* Moves the changes of a band's bundles into its columns, and makes them ready for the next. Returns the
     * squared tail of the worst column. */
    double (*collect_band)(const BundleLine *line, Band change);
    /* after = (1 + change)·before, on the diagonals that `before` has. */
    void (*multiply_band)(Band change, Band before, double *after);
    /* sum += a·b, or a·b*, element by element. Imaginary parts lie `gap` behind the real ones, and `count` is
     * a multiple of LANES. */
    void (*multiply_diagonals)(double *sum, const double *a, const double *b, bool conjugates, size_t count,
                               size_t gap);
    void (*laguerre)(const LaguerreStep *steps, size_t count, LaguerreSums *sums);
} Kernels;

/* The sets this processor can run, the fastest first; NULL after the last. */
const Kernels *kernels_available(size_t index);

static inline const Kernels *kernels_best(void) {
    return kernels_available(0);
}

extern const Kernels PORTABLE_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

#endif
