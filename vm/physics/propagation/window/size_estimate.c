/* Lower estimates of a window's volume, from walks outwards under the forecast, and an upper one from
 * perturbation theory. */
#include "vm/physics/propagation/window/size_estimate.h"

#include <stdlib.h>

#include "vm/physics/propagation/window/falls.h"

/* Where the walk stands. */
typedef struct {
    Basis *basis;
    const Forecaster *forecaster;
    double threshold;
    Site site;
    Forecast forecast;
} SizeEstimate;

/* The electron gives up a quantum along this axis. False if the window would not follow. */
static bool step_along(SizeEstimate *estimate, size_t axis) {
    Basis *const basis = estimate->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Way way = {&hamiltonian->moves[axis], -1};
    Link link = basis_link(basis, estimate->site, way, NO_SITE);
    if (way.move->is_filtered || link_ends_at_rest(hamiltonian, &link) ||
        estimate->forecast.amplitude * link_peak(hamiltonian, &link) <= estimate->threshold)
        return false;
    const Site next = basis_make_neighbour(basis, estimate->site, way);
    if (next == NO_SITE ||
        (basis_rank(basis, next) == NO_RANK && !basis_admit(basis, next / LANES, lane_of(next))))
        return false;
    link = basis_link(basis, estimate->site, way, next);
    int32_t coordinates[MAX_AXES];
    basis_coordinates(basis, estimate->site, coordinates);
    estimate->forecast =
        forecast_step(estimate->forecaster, &estimate->forecast, way, &link,
                      band_couplings(hamiltonian, coordinates, 0, hamiltonian->move_count),
                      basis_coordinate(basis, next, axis) - basis->origin[axis], &(LastFall){0});
    estimate->site = next;
    return true;
}

/* Whether each of the further axes would take the walk about as far as the first: within a factor of 2. */
static bool axes_are_alike(SizeEstimate estimate, size_t axis_count) {
    SizeEstimate first = estimate;
    bool are_alike = step_along(&first, 0);
    for (size_t axis = 1; are_alike && axis < axis_count; axis++) {
        SizeEstimate other = estimate;
        are_alike = step_along(&other, axis) && other.forecast.amplitude >= first.forecast.amplitude / 2 &&
                    first.forecast.amplitude >= other.forecast.amplitude / 2;
    }
    return are_alike;
}

/* The walk goes along all axes in turn, and the window holds the box that it spans. If the axes are
 * alike, it also holds most ways of sharing three quarters of those steps among them, which is more when they
 * are many. That part and SHORTEST_SIDE were found by trial, to keep the estimate below the true size. */
static double least_sites(SizeEstimate estimate) {
    enum { SHORTEST_SIDE = 4, LONGEST_WALK = 100000 };
    const size_t axis_count = estimate.basis->hamiltonian->axis_count;
    const bool are_alike = axes_are_alike(estimate, axis_count);
    size_t steps = 0;
    while (steps < LONGEST_WALK && step_along(&estimate, steps % axis_count))
        steps++;
    const size_t side = steps / axis_count;
    const size_t shared = 3 * steps / 4;
    double box = 1;
    double sharings = 1;
    for (size_t axis = 0; axis < axis_count; axis++) {
        box *= side >= SHORTEST_SIDE ? (double)side : 1;
        sharings *= are_alike && axis > 0 ? (double)(shared + axis) / (double)axis : 1;
    }
    return fmax(box, sharings);
}

static double binomial(size_t total, size_t chosen) {
    double product = 1;
    for (size_t i = 1; i <= chosen; i++)
        product *= (double)(total - chosen + i) / (double)i;
    return product;
}

typedef struct {
    size_t axis;
    double amplitude; /* after one step along it */
} FirstStep;

static int compare_first_steps(const void *first, const void *second) {
    const FirstStep *const a = first, *const b = second;
    if (a->amplitude != b->amplitude)
        return a->amplitude < b->amplitude ? 1 : -1;
    return (a->axis > b->axis) - (a->axis < b->axis);
}

/* How far a walk gets with one step along each of `count` axes, in their order or against it. */
static size_t single_steps(SizeEstimate estimate, const FirstStep *axes, size_t count, bool is_reversed) {
    size_t steps = 0;
    while (steps < count && step_along(&estimate, axes[is_reversed ? count - 1 - steps : steps].axis))
        steps++;
    return steps;
}

/* Many weak modes take one photon each. If the weakest of some modes can take so many together, any of them
 * can. Recoil may favour one order, so the walk must get as far from both ends. The first axis is left out,
 * so that each such site has a tile of its own. */
static double least_tiles(SizeEstimate estimate) {
    FirstStep axes[MAX_AXES];
    size_t count = 0;
    for (size_t axis = 1; axis < estimate.basis->hamiltonian->axis_count; axis++) {
        SizeEstimate first = estimate;
        if (step_along(&first, axis))
            axes[count++] = (FirstStep){axis, first.forecast.amplitude};
    }
    qsort(axes, count, sizeof *axes, compare_first_steps);
    double most = 0;
    for (; count > 0; count--) {
        const size_t from_weakest = single_steps(estimate, axes, count, true);
        const size_t from_strongest = single_steps(estimate, axes, count, false);
        most = fmax(most, binomial(count, from_weakest < from_strongest ? from_weakest : from_strongest));
    }
    return most;
}

/* The walks have a basis of their own, as their tiles lie far outside the window so far. */
double outlook_least_room(const Outlook *outlook) {
    const Hamiltonian *const hamiltonian = outlook->forecaster.hamiltonian;
    if (hamiltonian->wave_count != hamiltonian->axis_count)
        return 0;
    Basis basis;
    basis_init(&basis, hamiltonian, outlook->state, 0);
    const Site site = basis_site(&basis, state_key(outlook->state, 0));
    double room = 0;
    if (site != NO_SITE && basis_admit(&basis, site / LANES, lane_of(site))) {
        const SizeEstimate start = {&basis, &outlook->forecaster, outlook->threshold, site, outlook->source};
        const double tiles = least_tiles(start);
        room = fmax(outlook_room(outlook, least_sites(start), 0), outlook_room(outlook, tiles, tiles));
    }
    basis_free(&basis);
    return room;
}

/* Each order of perturbation theory takes one of the ways from the source, and lowers the amplitude by at
 * least the area of the strongest. Infinite unless that is weak. */
static double most_room(const Outlook *outlook, double threshold) {
    const double weak_area = 0.5;
    const Basis *const basis = outlook->basis;
    size_t ways = 0, orders = 0;
    double strongest = 0;
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++) {
        const Link link = basis_link(basis, basis->sites[0], way_at(basis->hamiltonian, i), NO_SITE);
        ways += link.weight > 0;
        strongest = fmax(strongest, link.weight * link.move->peak);
    }
    const double area = strongest * outlook->forecaster.length;
    if (area > weak_area)
        return INFINITY;
    while (strongest * pow(area, (double)orders) > threshold)
        orders++;
    const double sites = (double)outlook->state->count * binomial(ways + orders, orders);
    return outlook_room(outlook, sites, sites);
}

bool outlook_refuse(const Outlook *outlook, double room, const Solver *solver, Fault *fault) {
    enum { LOOSEST_EXPONENT = -3 };
    const double margin = 2; /* so that the window does not leak, and grow again */
    solver_refuse_states(solver, room, fault);
    for (int exponent = (int)lround(log10(solver->tolerance)) + 1; exponent <= LOOSEST_EXPONENT; exponent++) {
        const double threshold = outlook->threshold * pow(10, exponent) / solver->tolerance;
        if (most_room(outlook, threshold / margin) <= (double)solver->max_states) {
            const Fault cause = *fault;
            fault_raise(fault, cause.kind, "%s, which a tolerance of 1e%d should meet", cause.message,
                        exponent);
            return fault_past_limit(fault, cause.needed, cause.limit);
        }
    }
    return false;
}
