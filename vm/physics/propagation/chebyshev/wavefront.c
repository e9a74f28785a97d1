/* Wavefront blocking with trapezoidal tiling. One pass over memory takes several terms, each a bandwidth
 * behind the one before, so that it finds its input in the cache.
 *
 * Each thread has a stretch of the tiles. Without its neighbours it can take every term a bandwidth less far
 * than the last, which leaves a wedge open at each seam. One barrier tells it that the next thread has moved
 * away from the seam, so it fills that wedge while the others finish their stretches. */
#include "vm/physics/propagation/chebyshev/wavefront.h"

/* These were found by trial, and decide only the speed. */
enum {
    MOST_TERMS_IN_PASS = 32,
    CACHED_TILES = 1200, /* with their vectors, they take about half a megabyte */
    TILES_PER_ADVANCE = 384,
    TILES_WORTH_A_THREAD = 1024, /* fewer take less time than a barrier */
    WIDTHS_PER_SEAM = 4, /* a stretch is at least this many times as long as its wedges reach into it */
};

/* The terms first … first + count − 1. The early ones have not spread far, and each is computed only up to
 * its end. */
typedef struct {
    const SeriesSum *sum;
    size_t first, count;
    size_t ends[MOST_TERMS_IN_PASS];
} SeriesPass;

static inline size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* T_1 is half of what the recurrence gives. */
static void halve(Lanes *vector, size_t first, size_t end) {
    for (size_t tile = first; tile < end; tile++)
        for (size_t lane = 0; lane < LANES; lane++)
            vector[tile].lane[lane] /= 2;
}

/* Takes T_{k−2} and T_{k−1} to T_k on some tiles. Of each four terms, the last two add themselves and the
 * first two to the sums. */
static inline void compute_term(const SeriesPass *pass, size_t term, size_t first, size_t end) {
    const SeriesSum *const sum = pass->sum;
    const size_t k = pass->first + term;
    end = least(end, pass->ends[term]);
    if (first >= end)
        return;
    Recurrence recurrence = {.matrix = &sum->hamiltonian->matrix,
                             .current = sum->terms[(k - 1) % 2],
                             .previous = sum->terms[k % 2]};
    if (k % 4 >= 2) {
        recurrence.previous_weight = sum->series->weights[k - 2];
        recurrence.next_weight = sum->series->weights[k];
        recurrence.sum = sum->sums[k % 2];
    }
    sum->segment->kernels->recur(&recurrence, first, end);
    if (k == 1)
        halve(recurrence.previous, first, end);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        if (series_monitor_wants(&sum->monitors[kind], k))
            series_monitor_observe(&sum->monitors[kind], k, sum->terms, first, end);
}

/* Moves the front of the first term from `from` to `to`, in a stretch that begins at `first`. It leaves the
 * wedges out. The window's own start has none. */
static void advance_front(const SeriesPass *pass, size_t first, size_t from, size_t to) {
    const size_t bandwidth = pass->sum->hamiltonian->bandwidth;
    for (size_t front = from; front < to; front += TILES_PER_ADVANCE) {
        const size_t next = least(front + TILES_PER_ADVANCE, to);
        for (size_t term = 0, lag = 0; term < pass->count && lag < next; term++, lag += bandwidth) {
            const size_t lowest = first > 0 ? first + lag : 0;
            compute_term(pass, term, front > lowest + lag ? front - lag : lowest, next - lag);
        }
    }
}

static void fill_wedge(const SeriesPass *pass, size_t seam) {
    for (size_t term = 1; term < pass->count; term++) {
        const size_t lag = term * pass->sum->hamiltonian->bandwidth;
        compute_term(pass, term, seam - lag, seam + lag);
    }
}

/* How far the last term is behind the first. */
static size_t longest_lag(const SeriesPass *pass) {
    return (pass->count - 1) * pass->sum->hamiltonian->bandwidth;
}

/* Where stretch `i` begins. A wedge falls to the stretch before it, which is so much shorter. The last front
 * runs on until all terms have reached the end. */
static size_t seam_at(const SeriesPass *pass, size_t i, size_t threads) {
    const size_t tiles = pass->ends[pass->count - 1];
    return i == 0         ? 0
           : i == threads ? tiles + longest_lag(pass)
                          : tiles * i / threads - longest_lag(pass) / 2;
}

/* A front from which a stretch touches nothing that the wedge before it does: two lags and a bandwidth past
 * its seam. The first stretch gets as much work before the barrier as the others. */
static size_t clear_of_seam(const SeriesPass *pass, size_t i, size_t threads) {
    const size_t tiles = pass->ends[pass->count - 1], lag = longest_lag(pass);
    return least(tiles * i / threads + 2 * lag - lag / 2 + pass->sum->hamiltonian->bandwidth,
                 seam_at(pass, i + 1, threads));
}

static void take_pass(const SeriesPass *pass, size_t threads) {
    const size_t tiles = pass->ends[pass->count - 1];
    if (threads == 1 && tiles <= CACHED_TILES) {
        for (size_t term = 0; term < pass->count; term++)
            compute_term(pass, term, 0, tiles);
        return;
    }
#pragma omp parallel num_threads(threads) if (threads > 1)
    {
#pragma omp for schedule(static)
        for (size_t i = 0; i < threads; i++) {
            const size_t first = seam_at(pass, i, threads);
            advance_front(pass, first, first, clear_of_seam(pass, i, threads));
        }
#pragma omp for schedule(static) nowait
        for (size_t i = 0; i < threads; i++) {
            const size_t end = seam_at(pass, i + 1, threads);
            advance_front(pass, seam_at(pass, i, threads), clear_of_seam(pass, i, threads), end);
            if (i + 1 < threads)
                fill_wedge(pass, end);
        }
    }
}

/* As many as the cache holds, and as leave the wedges small. */
static size_t terms_in_pass(const Operator *hamiltonian, size_t tiles, size_t threads) {
    size_t count = MOST_TERMS_IN_PASS;
    if (hamiltonian->matrix.tile_count > CACHED_TILES)
        count = least(count, 1 + CACHED_TILES / hamiltonian->bandwidth);
    return threads > 1 ? least(count, 1 + tiles / (threads * WIDTHS_PER_SEAM * hamiltonian->bandwidth))
                       : count;
}

bool sum_series(const SeriesSum *sum, size_t occupied) {
    const Operator *const hamiltonian = sum->hamiltonian;
    Team *const team = sum->segment->team;
    SeriesPass pass;
    pass.sum = sum;
    for (pass.first = 1; pass.first <= sum->series->degree; pass.first += pass.count) {
        if (solver_is_cancelled(sum->segment->solver))
            return false;
        const size_t tiles = hamiltonian->reaches[occupied - 1];
        const size_t threads = (size_t)team_begin_round(team, tiles / TILES_WORTH_A_THREAD);
        pass.count = least(terms_in_pass(hamiltonian, tiles, threads), sum->series->degree + 1 - pass.first);
        size_t work = 0;
        for (size_t term = 0; term < pass.count; term++)
            work += pass.ends[term] = occupied = hamiltonian->reaches[occupied - 1];
        take_pass(&pass, threads);
        team_end_round(team, work);
    }
    return true;
}
