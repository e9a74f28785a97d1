/* Crosses a segment on a chain in one exponential: a Chebyshev series, or for a few sites whose phases turn
 * very often, their eigenvectors. */
#include <float.h>

#include "vm/physics/propagation/chain/chain.h"
#include "vm/physics/propagation/chebyshev/eigensystem.h"
#include "vm/physics/propagation/chebyshev/gauge_change.h"
#include "vm/physics/propagation/chebyshev/series.h"

typedef struct {
    Segment *segment;
    const Chain *chain;
    double length;
    bool is_real;            /* a single amplitude is taken as real, which halves the series' work */
    double centre, argument; /* of the series */
    double phase;            /* that all the amplitudes lack */
    double leak, error;
} ChainCrossing;

/* By Gershgorin's circles. */
static void bound_spectrum(ChainCrossing *crossing) {
    const Chain *const chain = crossing->chain;
    const double *const rates = chain->rates, *const couplings = chain->couplings;
    const size_t last = chain->count - 1;
    const double first_radius = last > 0 ? couplings[1] : 0, last_radius = last > 0 ? couplings[last] : 0;
    double lowest = -fmax(rates[0] + first_radius, rates[last] + last_radius);
    double highest = fmax(first_radius - rates[0], last_radius - rates[last]);
    for (size_t site = 1; site < last; site++) {
        const double radius = couplings[site] + couplings[site + 1];
        const double low = -rates[site] - radius, high = radius - rates[site];
        lowest = low < lowest ? low : lowest;
        highest = high > highest ? high : highest;
    }
    crossing->centre = (highest + lowest) / 2;
    crossing->argument = series_argument(lowest, highest, crossing->length);
}

/* The counts are read off the kernel. A term of a short chain waits for the one before. */
static double series_work(const ChainCrossing *crossing) {
    enum { PER_NUMBER = 6, PER_TERM = 200, EXTRA_TERMS = 10 };
    const double numbers = (double)crossing->chain->count * (crossing->is_real ? 1 : 2);
    return (PER_NUMBER * numbers + PER_TERM) * (crossing->argument + EXTRA_TERMS);
}

static bool sum_series(ChainCrossing *crossing, Fault *fault) {
    Segment *const segment = crossing->segment;
    const Chain *const chain = crossing->chain;
    crossing->error = SERIES_SHARE * segment->allowed_error;
    Series series;
    Lanes *const room = arena_alloc_aligned(&segment->arena,
                                            chain_series_room(chain->count, crossing->is_real), sizeof *room);
    if (!room || !series_init(&series, crossing->argument, crossing->error, &segment->arena))
        return fault_out_of_memory(fault);
    const RimSums rim =
        segment->kernels->sum_chain(&(ChainSeries){.count = chain->count,
                                                   .rates = chain->rates,
                                                   .couplings = chain->couplings,
                                                   .centre = crossing->centre,
                                                   .scale = crossing->length / series.argument,
                                                   .weights = series.weights,
                                                   .degree = series.degree,
                                                   .amplitudes = chain->amplitudes,
                                                   .is_real = crossing->is_real,
                                                   .is_long = series_is_long(&series),
                                                   .last_early = (size_t)series.argument,
                                                   .cancelled = segment->solver->cancelled,
                                                   .room = room});
    crossing->leak = series_mean(&series, rim.early, rim.late) * crossing->length;
    crossing->phase -= crossing->centre * crossing->length;
    segment->round_off += DBL_EPSILON * series.argument;
    return !solver_is_cancelled(segment->solver) || fault_cancelled(fault);
}

static bool diagonalise(ChainCrossing *crossing, Fault *fault) {
    const Chain *const chain = crossing->chain;
    const size_t count = chain->count;
    Eigensystem system;
    if (!eigensystem_init(&system, count, &crossing->segment->arena))
        return fault_out_of_memory(fault);
    for (size_t site = 0; site < count; site++) {
        double *const diagonal = &system.matrix[site * (count + 1)];
        *diagonal = -chain->rates[site];
        if (site + 1 < count)
            diagonal[1] = diagonal[count] = chain->couplings[site + 1];
    }
    crossing->error = JACOBI_SHARE * crossing->segment->allowed_error;
    eigensystem_solve(&system, crossing->error / crossing->length);
    eigensystem_evolve(&system, chain->amplitudes, crossing->length);
    crossing->leak =
        crossing->length * hypot(chain->couplings[0] * eigensystem_bound(&system, 0),
                                 chain->couplings[count] * eigensystem_bound(&system, count - 1));
    return true;
}

/* A single entry is the reference, whose gauge is 1. */
static void enter_gauge(ChainCrossing *crossing, const GaugeChange *change) {
    const Chain *const chain = crossing->chain;
    double complex *const first = &chain->amplitudes[chain->first_source];
    if (crossing->is_real) {
        crossing->phase = carg(*first);
        *first = cabs(*first);
    } else {
        gauge_change(change, chain->first_source, chain->source_end, crossing->segment->from, 1, 0);
    }
}

bool segment_cross_chain(Segment *segment, Chain *chain, Fault *fault) {
    ChainCrossing crossing = {.segment = segment,
                              .chain = chain,
                              .length = segment->to - segment->from,
                              .is_real = chain->source_end - chain->first_source == 1};
    bound_spectrum(&crossing);
    const double by_series = series_work(&crossing), by_eigenvectors = eigensystem_work(chain->count);
    if (!segment_afford(segment, fmin(by_series, by_eigenvectors), fault))
        return false;
    if (by_series <= by_eigenvectors && crossing.argument > LONGEST_SERIES) {
        chain->count = 0;
        return true;
    }
    const GaugeChange change = {chain->hamiltonian, segment->kernels, chain->rates, chain->phases,
                                chain->amplitudes};
    enter_gauge(&crossing, &change);
    if (!(by_eigenvectors < by_series ? diagonalise : sum_series)(&crossing, fault))
        return false;
    segment->has_leaked = crossing.leak > segment->allowed_leak;
    if (segment->has_leaked)
        return true;
    segment->reached = segment->to;
    segment->spent = crossing.leak + crossing.error;
    gauge_change(&change, 0, chain->count, segment->to, -1, crossing.phase);
    return true;
}
