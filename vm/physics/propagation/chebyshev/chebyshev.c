/* The exponential as one Chebyshev series in the Hamiltonian: the propagator of Tal-Ezer and Kosloff (1984).
 */
#include <float.h>

#include "vm/physics/propagation/chebyshev/wavefront.h"

static double half_width(const Operator *hamiltonian) {
    return series_argument(hamiltonian->lowest, hamiltonian->highest, 1);
}

/* The counts are read off the kernel; the overheads are rough. */
double chebyshev_work(const Operator *hamiltonian, double length) {
    enum { PER_SITE = 6, PER_PRODUCT = 2, PER_CALL = 200, EXTRA_TERMS = 10 };
    const double per_term = LANES * PER_SITE * (double)hamiltonian->matrix.tile_count +
                            PER_PRODUCT * (double)hamiltonian->products;
    return (per_term + PER_CALL) * (half_width(hamiltonian) * length + EXTRA_TERMS);
}

double chebyshev_reach(const Operator *hamiltonian) {
    return LONGEST_SERIES / half_width(hamiltonian);
}

static bool exponentiate_part(const Operator *hamiltonian, Segment *segment, const Series *series,
                              Exponential *exponential, size_t part, Fault *fault) {
    SeriesSum sum = {.hamiltonian = hamiltonian,
                     .segment = segment,
                     .series = series,
                     .terms = {exponential->vectors[part], operator_vector(hamiltonian, &segment->arena)},
                     .sums = {exponential->cosines[part], exponential->sines[part]}};
    for (Boundary kind = 0; kind < BOUNDARY_COUNT; kind++)
        if (!sum.terms[1] ||
            !series_monitor_init(&sum.monitors[kind], hamiltonian, segment, kind, series, exponential->error))
            return fault_out_of_memory(fault);
    if (!sum_series(&sum, exponential->occupied))
        return fault_cancelled(fault);
    for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
        exponential->monitored[kind] += series_monitor_mean(&sum.monitors[kind]);
    return true;
}

bool exponentiate_by_chebyshev(Operator *hamiltonian, Segment *segment, Exponential *exponential,
                               Fault *fault) {
    const double argument = series_argument(hamiltonian->lowest, hamiltonian->highest, exponential->length);
    exponential->error =
        SERIES_SHARE * segment->allowed_error * exponential->length / (segment->to - segment->from);
    exponential->centre = (hamiltonian->highest + hamiltonian->lowest) / 2;
    Series series;
    if (!series_init(&series, argument, exponential->error, &segment->arena))
        return fault_out_of_memory(fault);
    operator_rescale(hamiltonian, 2 * exponential->length / argument, exponential->centre);
    segment->round_off += DBL_EPSILON * argument;
    for (size_t part = 0; part < exponential->count; part++)
        if (!exponentiate_part(hamiltonian, segment, &series, exponential, part, fault))
            return false;
    return true;
}
