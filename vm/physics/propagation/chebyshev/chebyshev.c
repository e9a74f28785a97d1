/* The exponential as one Chebyshev series in the Hamiltonian: the propagator of Tal-Ezer and Kosloff (1984).
 */
#include <float.h>

#include "vm/physics/propagation/chebyshev/leak_monitor.h"

enum { TILES_WORTH_A_THREAD = 1024 }; /* found by trial: fewer take less time than a barrier */

static double half_width(const Operator *hamiltonian) {
    return series_argument(hamiltonian->lowest, hamiltonian->highest, 1);
}

/* The counts are read off the kernel; the overheads are rough. */
double chebyshev_work(const Operator *hamiltonian, double length) {
    enum { PER_SITE = 6, PER_HOP = 2, PER_CALL = 200, EXTRA_TERMS = 10 };
    const TileMatrix *const matrix = &hamiltonian->matrix;
    const double per_term = LANES * (PER_SITE * (double)matrix->tile_count +
                                     (double)PER_HOP * matrix->first_hops[matrix->tile_count]);
    return (per_term + PER_CALL) * (half_width(hamiltonian) * length + EXTRA_TERMS);
}

double chebyshev_reach(const Operator *hamiltonian) {
    return LONGEST_SERIES / half_width(hamiltonian);
}

static void recur_in_team(const Segment *segment, const Recurrence *recurrence, size_t tiles) {
    const size_t threads = (size_t)team_begin_round(segment->team, tiles / TILES_WORTH_A_THREAD);
#pragma omp parallel for num_threads(threads) schedule(static) if (threads > 1)
    for (size_t i = 0; i < threads; i++)
        segment->kernels->recur(recurrence, tiles * i / threads, tiles * (i + 1) / threads);
    team_end_round(segment->team, tiles);
}

/* Takes T_{k−2} and T_{k−1} to T_k, and gives the number of tiles that it occupies. The early terms have not
 * spread far, and are computed only as far as they have. */
static inline size_t next_term(const Operator *hamiltonian, const Segment *segment, Recurrence *recurrence,
                               Lanes *const *terms, size_t k, size_t occupied) {
    recurrence->current = terms[(k - 1) % 2];
    recurrence->previous = terms[k % 2];
    occupied = hamiltonian->reaches[occupied - 1];
    if (hamiltonian->matrix.tile_count < 2 * TILES_WORTH_A_THREAD)
        segment->kernels->recur(recurrence, 0, occupied);
    else
        recur_in_team(segment, recurrence, occupied);
    return occupied;
}

static inline void observe(SeriesMonitor *monitors, size_t k, Lanes *const *terms) {
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        if (series_monitor_wants(&monitors[kind], k))
            series_monitor_observe(&monitors[kind], k, terms);
}

/* Of each four terms, the last two add themselves and the first two to the sums. */
static bool sum_series(const Operator *hamiltonian, const Segment *segment, const Series *series,
                       const Exponential *exponential, Lanes *const *terms, Lanes *const *sums,
                       SeriesMonitor *monitors) {
    const double scale = exponential->length / series->argument;
    Recurrence recurrence = {.matrix = &hamiltonian->matrix, .centre = exponential->centre, .scale = scale};
    size_t occupied = exponential->occupied;
    for (size_t first = 0; first < series->degree; first += 4) {
        recurrence.sum = NULL;
        if (first > 0)
            occupied = next_term(hamiltonian, segment, &recurrence, terms, first, occupied);
        occupied = next_term(hamiltonian, segment, &recurrence, terms, first + 1, occupied);
        observe(monitors, first + 1, terms);
        recurrence.scale = 2 * scale;
        for (size_t parity = 0; parity < 2; parity++) {
            recurrence.previous_weight = series->weights[first + parity];
            recurrence.next_weight = series->weights[first + parity + 2];
            recurrence.sum = sums[parity];
            occupied = next_term(hamiltonian, segment, &recurrence, terms, first + parity + 2, occupied);
        }
        observe(monitors, first + 3, terms);
        if (first % 8 == 0 && solver_is_cancelled(segment->solver))
            return false;
    }
    return true;
}

static bool exponentiate_part(const Operator *hamiltonian, Segment *segment, const Series *series,
                              Exponential *exponential, size_t part, Fault *fault) {
    Lanes *const terms[2] = {exponential->vectors[part], operator_vector(hamiltonian, &segment->arena)};
    Lanes *const sums[2] = {exponential->cosines[part], exponential->sines[part]};
    SeriesMonitor monitors[BOUNDARY_COUNT];
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        if (!terms[1] || !series_monitor_init(&monitors[kind], hamiltonian, &segment->window->monitors[kind],
                                              series, exponential->error, &segment->arena))
            return fault_out_of_memory(fault);
    if (!sum_series(hamiltonian, segment, series, exponential, terms, sums, monitors))
        return fault_cancelled(fault);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        exponential->monitored[kind] += series_monitor_mean(&monitors[kind]);
    return true;
}

bool exponentiate_by_chebyshev(const Operator *hamiltonian, Segment *segment, Exponential *exponential,
                               Fault *fault) {
    const double argument = series_argument(hamiltonian->lowest, hamiltonian->highest, exponential->length);
    exponential->error =
        SERIES_SHARE * segment->allowed_error * exponential->length / (segment->to - segment->from);
    exponential->centre = (hamiltonian->highest + hamiltonian->lowest) / 2;
    Series series;
    if (!series_init(&series, argument, exponential->error, &segment->arena))
        return fault_out_of_memory(fault);
    segment->round_off += DBL_EPSILON * argument;
    for (size_t part = 0; part < exponential->count; part++)
        if (!exponentiate_part(hamiltonian, segment, &series, exponential, part, fault))
            return false;
    return true;
}
