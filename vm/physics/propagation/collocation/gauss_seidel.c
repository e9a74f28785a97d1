/* Red–black Gauss–Seidel sweeps, with an error estimate from the tails of Legendre series. */
#include "vm/physics/propagation/collocation/gauss_seidel.h"

#include <float.h>

#include "lang/support/invariant.h"

enum { CHUNK = 256 }; /* sites; sums are taken chunk by chunk, so that threads do not change them */

/* Of the error that the iteration may leave, this part is for the sweeps not taken, and the rest for the
 * sites that were skipped as settled. The split is a choice, and affects only the speed. */
#define FOR_LATER_SWEEPS 0.75

bool gauss_seidel_init(GaussSeidel *iteration, Collocation *method) {
    const Network *const network = &method->network;
    Arena *const arena = &method->arena;
    *iteration =
        (GaussSeidel){.method = method,
                      .oscillators = arena_alloc_aligned(arena, network->coupling_count, sizeof(Oscillator)),
                      .couplings = arena_alloc_aligned(arena, network->coupling_count, sizeof(Nodes)),
                      .coupling_tails = arena_alloc(arena, network->coupling_count, sizeof(double)),
                      .values = arena_alloc_aligned(arena, network->site_count, sizeof(Nodes)),
                      .changes = arena_alloc(arena, network->site_count, sizeof(double)),
                      .partial_sums = arena_alloc(arena, network->site_count / CHUNK + 1, sizeof(double))};
    if (!iteration->oscillators || !iteration->couplings || !iteration->coupling_tails ||
        !iteration->values || !iteration->changes || !iteration->partial_sums)
        return false;
    for (size_t i = 0; i < network->coupling_count; i++) {
        iteration->oscillators[i].frequency = -network->couplings[i].bend_step;
        iteration->oscillators[i].factor = network->couplings[i].drive;
    }
    return true;
}

void gauss_seidel_enter_step(const GaussSeidel *iteration) {
    const Collocation *const method = iteration->method;
    const size_t count = method->network.coupling_count;
    collocation_tune(method, iteration->oscillators, count);
    method->kernels->couple(gauss_rule(), iteration->oscillators, count, method->drives, iteration->couplings,
                            iteration->coupling_tails);
    for (size_t i = 0; i < count; i++)
        iteration->coupling_tails[i] *= method->per_coupling_tail;
}

typedef double SiteKernel(const CollocationStep *step, size_t first, size_t end);

static double over_sites(const GaussSeidel *iteration, SiteKernel *kernel, const CollocationStep *step,
                         size_t first, size_t end) {
    if (end - first <= CHUNK)
        return kernel(step, first, end);
    const size_t chunks = (end - first + CHUNK - 1) / CHUNK;
#pragma omp parallel for num_threads(iteration->method->threads)                                             \
    schedule(static) if (iteration->method->threads > 1)
    for (size_t i = 0; i < chunks; i++)
        iteration->partial_sums[i] =
            kernel(step, first + (end - first) * i / chunks, first + (end - first) * (i + 1) / chunks);
    double sum = 0;
    for (size_t i = 0; i < chunks; i++)
        sum += iteration->partial_sums[i];
    return sum;
}

/* A bound on the next change over this one, both squared. The changes fall faster than geometrically; but a
 * small part of the state that is strongly coupled may hide behind a large one, which the norm of H allows
 * for. The last two sweeps fell by change/two_before, and its root is taken with a margin for one more. */
static double next_fall(const GaussSeidel *iteration, size_t sweep, double change, double two_before) {
    enum { MARGIN = 4 }; /* a factor of 2 in amplitude */
    if (!(MARGIN * MARGIN * change < two_before))
        return 1;
    const double least =
        iteration->method->network.norm * iteration->method->step / (double)(4 * (sweep + 2));
    return fmax(MARGIN * sqrt(change / two_before), least * least);
}

/* Each sweep gains an order of Dyson's series. It updates one colour, if that has no edges within it, and
 * otherwise all sites. Returns the square of the change. */
static double take_sweep(const GaussSeidel *iteration, const CollocationStep *step, size_t sweep) {
    const Network *const network = &iteration->method->network;
    const size_t first = network->is_bipartite && sweep % 2 == 1 ? network->white_count : 0;
    const size_t end = network->is_bipartite && sweep % 2 == 0 ? network->white_count : network->site_count;
    return over_sites(iteration, iteration->method->kernels->iterate, step, first, end);
}

/* The changes of small amplitudes hide behind the round-off of large ones, so the sweeps go on until the
 * terms of Dyson's series must have fallen from `left` to the precision. */
static void settle_tails(const GaussSeidel *iteration, const CollocationStep *step, size_t sweep, double left,
                         double precision) {
    for (; left > precision && sweep < MOST_SWEEPS; sweep++) {
        take_sweep(iteration, step, sweep);
        left *= iteration->method->network.norm * iteration->method->step / (double)sweep;
    }
}

/* Returns what is left of the iteration's error. */
static double iterate(const GaussSeidel *iteration, CollocationStep *step, double precision, double norm) {
    const Network *const network = &iteration->method->network;
    const double allowed = fmax(precision, DBL_EPSILON * norm);
    const double per_site =
        iteration->follows_tails ? 0 : allowed * allowed / (double)(4 * network->site_count);
    double changes[2] = {0, 0};
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        const double change = take_sweep(iteration, step, sweep);
        const double fall = next_fall(iteration, sweep, change, changes[sweep % 2]);
        const double left = sqrt(change * fall);
        if (sweep >= 2 && left <= FOR_LATER_SWEEPS * allowed) {
            if (iteration->follows_tails)
                settle_tails(iteration, step, sweep + 1, allowed, precision);
            return precision < allowed ? 0 : left + (1 - FOR_LATER_SWEEPS) * allowed;
        }
        step->negligible = network->is_bipartite && sweep > 0 ? per_site / fall : 0;
        changes[sweep % 2] = change;
    }
    return INFINITY;
}

StepError gauss_seidel_solve(const GaussSeidel *iteration, const double complex *start, double complex *end,
                             double precision) {
    const Network *const network = &iteration->method->network;
    CollocationStep step = {.gauss = gauss_rule(),
                            .first_edges = network->first_edges,
                            .edges = network->edges,
                            .is_plain = network->is_plain,
                            .couplings = iteration->couplings,
                            .coupling_tails = iteration->coupling_tails,
                            .overtones = iteration->method->overtones,
                            .start = start,
                            .values = iteration->values,
                            .changes = iteration->changes};
    INVARIANT(iteration->method->steps_taken > 0 && start != end);
    INVARIANT(iteration->method->threads == 1 || network->is_bipartite);
    step.end = end;
    const double norm =
        sqrt(over_sites(iteration, iteration->method->kernels->begin_step, &step, 0, network->site_count));
    const double left = iterate(iteration, &step, precision, norm);
    return (StepError){
        sqrt(over_sites(iteration, iteration->method->kernels->finish_step, &step, 0, network->site_count)),
        left};
}
