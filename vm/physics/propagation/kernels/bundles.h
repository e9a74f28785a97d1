/* What the kernels of Dyson's series on a chain work on. Their lanes hold different sites, so no lane needs
 * another's result, and a vector holds twice as many in single precision. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_KERNELS_BUNDLES_H
#define ZONE_VM_PHYSICS_PROPAGATION_KERNELS_BUNDLES_H

#include <stdbool.h>

#include "vm/physics/propagation/kernels/gauss.h"

/* A bundle of this many sites is the unit of work. */
enum { BUNDLE_LANES = 2 * LANES };

/* A complex number on each of them. */
typedef struct {
    _Alignas(Lanes) double real[BUNDLE_LANES];
    double imaginary[BUNDLE_LANES];
} BundleNumbers;

/* A complex function of z is rows of numbers, with a column for each site. Each pair of nodes has four rows:
 * the real and the imaginary part at +t, and then those at −t. */
enum { ROWS_PER_PAIR = 4, NODE_ROWS = ROWS_PER_PAIR * LANES };

/* The same rows in both precisions. */
typedef struct {
    double *doubles;
    float *singles;
} NodeRows;

static inline NodeRows shifted_rows(NodeRows rows, ptrdiff_t numbers) {
    return (NodeRows){rows.doubles + numbers, rows.singles + numbers};
}

/* The links from a bundle's sites upwards: their phases along equal steps, as in an Oscillator. */
typedef struct {
    BundleNumbers nodes[LANES];
    BundleNumbers centre, advance;
} LinkPhases;

/* The rows of links are followed by one of doubles with their tails. */
enum { LINK_TAIL_ROW = NODE_ROWS, LINK_ROWS };

typedef struct {
    NodeRows values, links;
} Neighbour;

/* A neighbour may be read one lane aside, where the lane that is left over has no link. So a spare row lies
 * before the nodes, and two rows for the value at the step's centre lie behind them. */
enum { CENTRE_ROW = NODE_ROWS, BUNDLE_NUMBERS = (1 + NODE_ROWS + 2) * BUNDLE_LANES };

typedef struct {
    BundleNumbers start;
    BundleNumbers change, tail; /* over the step, and of ψ′: the sums of the orders so far */
    double doubles[BUNDLE_NUMBERS];
    float singles[BUNDLE_NUMBERS];
    Neighbour below, above;
} SiteBundle;

/* The latest order at the nodes. */
static inline NodeRows bundle_values(SiteBundle *bundle) {
    return shifted_rows((NodeRows){bundle->doubles, bundle->singles}, BUNDLE_LANES);
}

/* Bundles in a line, each with the sites below and above its own in the two beside it. */
typedef struct {
    FoldedRule rule;
    SiteBundle *bundles;
    size_t count;
    size_t lanes;       /* those in use */
    size_t link_stride; /* from row to row */
    size_t link_offset; /* counts on top of each neighbour's own */
    /* Each lane is a state of its own, which starts in the middle bundle. Otherwise all are one state. */
    bool is_band;
} BundleLine;

typedef enum {
    SWEEP_DOUBLE,
    SWEEP_NARROWING, /* the slope and its integral are doubles, and the values at the nodes singles */
    SWEEP_SINGLE,
} SweepPrecision;

/* The next order on every second bundle from `first` to `last`, from the latest on their neighbours. */
typedef struct {
    const BundleLine *line;
    size_t first, last;
    SweepPrecision precision;
    double unit;   /* of singles */
    bool is_first; /* order 0 is read from the first node alone, and a state adds its start to the values */
    bool is_last;  /* so only the step's end is needed */
} DysonSweep;

/* A matrix of `count` columns by its diagonals up to `reach`. Each is a row of real parts and one of
 * imaginary parts, with zeros around the columns. */
typedef struct {
    double *main; /* the main diagonal */
    size_t count, stride;
    ptrdiff_t reach;
} Band;

static inline double *band_diagonal(Band band, ptrdiff_t diagonal) {
    return band.main + diagonal * 2 * (ptrdiff_t)band.stride;
}

/* The bytes of its diagonals up to `reach`. */
static inline size_t band_size(Band band, ptrdiff_t reach) {
    return (size_t)(2 * reach + 1) * 2 * band.stride * sizeof(double);
}

/* The error of a step on a chain: see CollocationStep. */
typedef struct {
    const double *overtones; /* by lane, bundle after bundle */
    double per_link_tail;
} ErrorFactors;

#endif
