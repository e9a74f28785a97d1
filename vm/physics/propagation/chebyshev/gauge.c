/* The gauge is summed along a spanning tree of the links, and exists if it closes around every loop. */
#include "vm/physics/propagation/chebyshev/gauge.h"

#include <float.h>

/* A loop closes if it does so within the round-off of the few sums along it. */
#define LOOP_ROUND_OFF (16 * DBL_EPSILON)

/* With one wave along each axis, the gauge is linear in the coordinates. */
static void set_separable(Gauge *gauge, const Basis *basis) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    double rates[MAX_AXES] = {0}, phases[MAX_AXES] = {0};
    for (size_t axis = 0; axis < hamiltonian->axis_count; axis++) {
        rates[axis] = hamiltonian->waves[axis].residual / hamiltonian->moves[axis].step;
        phases[axis] = carg(hamiltonian->waves[axis].amplitude) / hamiltonian->moves[axis].step;
    }
    for (size_t number = 0; number < basis->tile_count; number++) {
        const Tile *const tile = &basis->tiles[number];
        const Displacement *const own = basis_displacements(basis, tile);
        double rate = 0, phase = 0;
        for (size_t i = 0; i < tile->displacement_count; i++) {
            rate += own[i].distance * rates[own[i].axis];
            phase += own[i].distance * phases[own[i].axis];
        }
        FOR_LANES (lane, basis->admitted[number]) {
            const uint32_t rank = tile->ranks[lane];
            const int32_t distance = tile->start + (int32_t)lane - basis->origin[0];
            gauge->rates[rank] = basis->bends[rank] - distance * rates[0] - rate;
            gauge->phases[rank] = distance * phases[0] + phase;
        }
    }
}

/* A breadth-first search: the first link to reach a site sets its gauge, and the others must agree with it.
 */
typedef struct {
    uint32_t *queue;
    size_t queued;
    bool *is_set;
} GaugeSearch;

static void follow_links(Gauge *gauge, const Basis *basis, GaugeSearch *search, uint32_t rank) {
    const Site site = basis->sites[rank];
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        const Site other = basis_follow(basis, site, way);
        const uint32_t next = basis_rank(basis, other);
        if (next == NO_RANK)
            continue;
        const Link link = basis_link(basis, site, way, other);
        const Element element = link_element(basis->hamiltonian, &link);
        gauge->exists &= element.is_steady;
        if (element.amplitude == 0)
            continue;
        const double rate = gauge->rates[rank] + way.direction * element.detuning;
        const double phase =
            remainder(gauge->phases[rank] + way.direction * carg(element.amplitude), 2 * M_PI);
        if (!search->is_set[next]) {
            search->is_set[next] = true;
            search->queue[search->queued++] = next;
            gauge->rates[next] = rate;
            gauge->phases[next] = phase;
        }
        const double scale =
            fabs(rate) + fabs(element.detuning) + fabs(basis_bend(basis, site)) + fabs(link.bend_step);
        gauge->exists &= fabs(gauge->rates[next] - rate) <= LOOP_ROUND_OFF * scale;
        gauge->is_real &= fabs(remainder(gauge->phases[next] - phase, M_PI)) <= LOOP_ROUND_OFF;
    }
}

static bool set_by_search(Gauge *gauge, const Basis *basis, Arena *arena) {
    GaugeSearch search = {.queue = arena_alloc(arena, basis->count, sizeof *search.queue),
                          .is_set = arena_alloc(arena, basis->count, sizeof *search.is_set)};
    if (!search.queue || !search.is_set)
        return false;
    for (uint32_t done = 0, root = 0; gauge->exists && done < basis->count; done++) {
        if (done == search.queued) {
            while (search.is_set[root])
                root++;
            search.is_set[root] = true;
            search.queue[search.queued++] = root;
        }
        follow_links(gauge, basis, &search, search.queue[done]);
    }
    return true;
}

bool gauge_init(Gauge *gauge, const Basis *basis, Arena *arena) {
    *gauge = (Gauge){.exists = true,
                     .is_real = true,
                     .rates = arena_alloc(arena, basis->count, sizeof(double)),
                     .phases = arena_alloc(arena, basis->count, sizeof(double))};
    if (!gauge->rates || !gauge->phases)
        return false;
    if (!basis->hamiltonian->is_separable)
        return set_by_search(gauge, basis, arena);
    set_separable(gauge, basis);
    return true;
}

double complex gauge_element(const Gauge *gauge, const Basis *basis, Site site, Way way, Site other) {
    const Link link = basis_link(basis, site, way, other);
    const double complex upward = link_element(basis->hamiltonian, &link).amplitude;
    const double turn = gauge->phases[basis_rank(basis, other)] - gauge->phases[basis_rank(basis, site)];
    return (way.direction < 0 ? upward : conj(upward)) * cexp(I * turn);
}
