/* What a leak monitor shows along a segment, found from the terms T_k(H)·x of its Chebyshev series. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_LEAK_MONITOR_H
#define ZONE_VM_PHYSICS_PROPAGATION_CHEBYSHEV_LEAK_MONITOR_H

#include "vm/physics/propagation/chebyshev/operator.h"
#include "vm/physics/propagation/chebyshev/series.h"

/* Each monitored number has sums of its own, so the tiles may be shown in any order, and by any thread. */
typedef struct {
    const Series *series;
    const Kernels *kernels;
    size_t count;               /* of the monitored numbers in a term */
    uint32_t *firsts;           /* the first of them in each tile, and then their count */
    uint32_t *slots;            /* theirs */
    double *weights;            /* theirs */
    size_t interval;            /* between the pairs of terms that are looked at */
    double early_end;           /* the last k that counts as early */
    double *early, *late;       /* a sum of squares, and a plain sum; NULL if no term counts so */
    size_t first_late;          /* k */
    const double *late_weights; /* of each term */
    Lanes *sample_weights;      /* of each term, for ψ at LANES places in the segment's second half */
    Lanes *samples;             /* the cosine and the sine there, of each monitored number; or NULL */
} SeriesMonitor;

/* `error` is that of the series. False when memory runs out. */
bool series_monitor_init(SeriesMonitor *monitor, const Operator *hamiltonian, Segment *segment,
                         Boundary boundary, const Series *series, double error);

static inline bool series_monitor_wants(const SeriesMonitor *monitor, size_t k) {
    return monitor->samples ? k % 2 == 1 : monitor->count > 0 && (k & (monitor->interval - 1)) == 1;
}

/* Shows it the tiles first … end − 1 of terms[0] = T_{k−1}(H)·x and terms[1] = T_k(H)·x. A tile is shown for
 * each k that the monitor wants, in turn, from when the series has reached it. */
void series_monitor_observe(const SeriesMonitor *monitor, size_t k, Lanes *const *terms, size_t first,
                            size_t end);

/* An upper estimate of the mean over the segment. */
double series_monitor_mean(const SeriesMonitor *monitor);

#endif
