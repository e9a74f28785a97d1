/* Crosses a segment in one exponential, in the gauge that makes its Hamiltonian constant. */
#include "vm/physics/propagation/chebyshev/gauge_change.h"
#include "vm/physics/propagation/chebyshev/operator.h"

/* The real and the imaginary parts: two vectors, or the two copies within one. */
static double *numbers_of(const Operator *hamiltonian, Lanes *const *vectors, size_t part) {
    return hamiltonian->copies == 2 ? (double *)vectors[0] + part * hamiltonian->copy_size
                                    : (double *)vectors[part];
}

/* Under a real Hamiltonian a single amplitude is taken as real, which halves the work. */
static bool load(const Operator *hamiltonian, Segment *segment, Exponential *exponential, bool is_real) {
    exponential->count = is_real || hamiltonian->copies == 2 ? 1 : 2;
    for (size_t i = 0; i < exponential->count; i++) {
        exponential->vectors[i] = operator_vector(hamiltonian, &segment->arena);
        exponential->cosines[i] = operator_vector(hamiltonian, &segment->arena);
        exponential->sines[i] = operator_vector(hamiltonian, &segment->arena);
        if (!exponential->vectors[i] || !exponential->cosines[i] || !exponential->sines[i])
            return false;
    }
    for (size_t rank = 0; rank < segment->source_count; rank++) {
        const size_t end =
            ((hamiltonian->copies - 1) * hamiltonian->copy_size + hamiltonian->slots[rank]) / LANES + 1;
        exponential->occupied = end > exponential->occupied ? end : exponential->occupied;
    }
    for (size_t part = 0; part < (is_real ? 1 : 2); part++) {
        double *const numbers = numbers_of(hamiltonian, exponential->vectors, part);
        for (size_t rank = 0; rank < segment->source_count; rank++)
            numbers[hamiltonian->slots[rank]] = ALMOST_ZERO + (part == 0 ? creal(segment->amplitudes[rank])
                                                                         : cimag(segment->amplitudes[rank]));
        for (size_t rank = segment->source_count; rank < segment->window->basis.count; rank++)
            numbers[hamiltonian->slots[rank]] = ALMOST_ZERO;
    }
    return true;
}

static void unload(const Operator *hamiltonian, const Segment *segment, const Exponential *exponential,
                   bool is_real) {
    for (size_t part = 0; part < (is_real ? 1 : 2); part++) {
        const double *const cosines = numbers_of(hamiltonian, exponential->cosines, part);
        const double *const sines = numbers_of(hamiltonian, exponential->sines, part);
        for (size_t rank = 0; rank < segment->window->basis.count; rank++) {
            const uint32_t slot = hamiltonian->slots[rank];
            segment->amplitudes[rank] = part == 0
                                            ? cosines[slot] - I * sines[slot]
                                            : segment->amplitudes[rank] + sines[slot] + I * cosines[slot];
        }
    }
}

static bool exponentiate(Operator *hamiltonian, Segment *segment, Exponential *exponential, Fault *fault) {
    const double by_series = chebyshev_work(hamiltonian, exponential->length) * (double)exponential->count;
    const double by_eigenvectors =
        hamiltonian->matrix.rows.starts ? INFINITY : eigenvector_work(hamiltonian, segment->window);
    if (!segment_afford(segment, fmin(by_series, by_eigenvectors), fault))
        return false;
    if (by_eigenvectors < by_series)
        return exponentiate_by_eigenvectors(hamiltonian, segment, exponential, fault);
    exponential->length = fmin(exponential->length, chebyshev_reach(hamiltonian));
    return exponentiate_by_chebyshev(hamiltonian, segment, exponential, fault);
}

static bool cross(Operator *hamiltonian, const Gauge *gauge, Segment *segment, Fault *fault) {
    const double length = segment->to - segment->from;
    const bool is_real = gauge->is_real && segment->source_count == 1;
    const GaugeChange change = {segment->window->basis.hamiltonian, segment->kernels, gauge->rates,
                                gauge->phases, segment->amplitudes};
    gauge_change(&change, 0, segment->source_count, segment->from, 1, 0);
    const double common_phase = is_real ? carg(segment->amplitudes[0]) : 0;
    if (is_real)
        segment->amplitudes[0] = cabs(segment->amplitudes[0]);
    Exponential exponential = {.length = length};
    if (!load(hamiltonian, segment, &exponential, is_real))
        return fault_out_of_memory(fault);
    if (!exponentiate(hamiltonian, segment, &exponential, fault))
        return false;
    segment->has_leaked = exponential.monitored[BOUNDARY_RIM] * length > segment->allowed_leak;
    if (segment->has_leaked)
        return true;
    segment->reached = exponential.length < length ? segment->from + exponential.length : segment->to;
    segment->spent = exponential.monitored[BOUNDARY_RIM] * exponential.length + exponential.error;
    segment->at_rest = exponential.monitored[BOUNDARY_REST];
    unload(hamiltonian, segment, &exponential, is_real);
    gauge_change(&change, 0, segment->window->basis.count, segment->reached, -1,
                 common_phase - exponential.centre * exponential.length);
    return true;
}

static bool cross_in_gauge(Segment *segment, Fault *fault) {
    const Basis *const basis = &segment->window->basis;
    Gauge gauge;
    if (!gauge_init(&gauge, basis, &segment->arena))
        return fault_out_of_memory(fault);
    segment->is_not_autonomous = !gauge.exists;
    if (!gauge.exists)
        return true;
    Operator hamiltonian;
    const bool ok = operator_init(&hamiltonian, basis, &gauge, &segment->arena)
                        ? cross(&hamiltonian, &gauge, segment, fault)
                        : fault_out_of_memory(fault);
    operator_free(&hamiltonian);
    return ok;
}

/* The matrix and its vectors are freed before the new state is written, which on many modes is as large. */
bool segment_cross_autonomous(Segment *segment, Fault *fault) {
    const Arena outer = segment->arena;
    segment->arena = (Arena){0};
    const bool ok = cross_in_gauge(segment, fault);
    arena_free(&segment->arena);
    segment->arena = outer;
    return ok;
}
