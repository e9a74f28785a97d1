/* Dyson's series on the nodes of Gauss–Legendre collocation, for all levels at once. The fast phases make a
 * step so short that its matrix is the identity plus a few diagonals, of which order n reaches n. The product
 * of the steps is kept as a band too. docs/numerics.md explains the errors. */
#include "vm/physics/propagation/collocation/band_stepper.h"

#include <float.h>
#include <string.h>

#include "vm/physics/propagation/collocation/dyson.h"

enum {
    MOST_REACH = 24,  /* a multiple of LANES. Rows are the faster way long before a band is this wide */
    MOST_ORDERS = 12, /* of the series; at most BUNDLE_LANES */
};

/* The parts of what a level may err by: for its steps, and for the band's edge. */
#define FOR_STEPS 0.9
#define FOR_EDGE 0.1
/* The series alone may leave this part, which counts among the steps. On average it leaves a quarter of that.
 */
#define FOR_SERIES 0.5
/* A step that errs too much is done again, shorter by a factor between these. Found by trial. */
#define LEAST_SHRINKING 0.95
#define MOST_SHRINKING 0.5
/* A step may take this many shares, if earlier steps have left them. */
#define MOST_SHARES 16
/* This part of the shares is granted from the start, so that one bad step among the first does not shorten
 * all. */
#define IN_ADVANCE 0.25
/* Single precision may round by this many ulps for each radian of a step, of the one that a band reports. */
#define SINGLE_ULPS_PER_RADIAN 0.5
/* Steps this much shorter than the longest show couplings too strong for the series. */
#define SHORTEST_STEP 0.2

static size_t bundles_for(size_t count) {
    return (count + BUNDLE_LANES - 1) / BUNDLE_LANES;
}

Band band_new(Arena *arena, size_t count, size_t reach) {
    const size_t stride = bundles_for(count) * BUNDLE_LANES + MOST_REACH;
    const size_t half = reach * 2 * stride + MOST_REACH;
    double *const numbers = arena_alloc_aligned(arena, 2 * (half + stride) / LANES, sizeof(Lanes));
    return (Band){.main = numbers ? numbers + half : NULL, .count = count, .stride = stride};
}

/* A basis takes a link's bend as a difference, which loses digits so far from its reference. */
static void find_links(const ChainLinks *links, const Basis *basis) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    for (size_t level = 0; level + 1 < basis->count; level++) {
        const double gain = basis_gain(basis, basis->sites[level]) + hamiltonian->electron->offset;
        links->links[level] = (ChainLink){
            -dispersion_step_bend(&hamiltonian->dispersion, gain, hamiltonian->electron->photon), 1};
    }
}

/* There is a bundle for each diagonal. They serve all columns, BUNDLE_LANES at a time. */
static void join_diagonals(const BandStepper *stepper) {
    SiteBundle *const middle = &stepper->line.bundles[MOST_ORDERS];
    for (ptrdiff_t lower = -MOST_ORDERS; lower < MOST_ORDERS; lower++) {
        const NodeRows links = shifted_rows(stepper->links.rows, lower);
        middle[lower].above = (Neighbour){bundle_values(&middle[lower + 1]), links};
        middle[lower + 1].below = (Neighbour){bundle_values(&middle[lower]), links};
    }
    middle[-MOST_ORDERS].below = middle[-MOST_ORDERS].above;
    middle[MOST_ORDERS].above = middle[MOST_ORDERS].below;
    for (size_t lane = 0; lane < BUNDLE_LANES; lane++)
        middle->start.real[lane] = 1;
    stepper->method.kernels->collect_band(&stepper->line, stepper->change);
}

bool band_stepper_init(BandStepper *stepper, const Basis *basis, const Kernels *kernels,
                       double allowed_per_metre) {
    *stepper = (BandStepper){.allowed_per_metre = allowed_per_metre};
    const size_t count = basis->count;
    const LinkLayout layout = {.bundle_count = bundles_for(count),
                               .lanes = BUNDLE_LANES,
                               .row_stride = (bundles_for(count) + 1) * BUNDLE_LANES,
                               .bundle_stride = BUNDLE_LANES,
                               .margin = BUNDLE_LANES};
    if (!collocation_init(&stepper->method, basis, kernels) ||
        !chain_links_init(&stepper->links, &stepper->method, layout))
        return false;
    Arena *const arena = &stepper->method.arena;
    stepper->product = band_new(arena, count, MOST_REACH);
    stepper->exposures = arena_alloc(arena, count, sizeof *stepper->exposures);
    stepper->spare = band_new(arena, count, MOST_REACH).main;
    stepper->change = band_new(arena, count, MOST_ORDERS);
    stepper->line =
        (BundleLine){.rule = gauss_folded_rule(),
                     .bundles = arena_alloc_aligned(arena, 2 * MOST_ORDERS + 1, sizeof(SiteBundle)),
                     .count = 2 * MOST_ORDERS + 1,
                     .link_stride = layout.row_stride,
                     .is_band = true};
    if (!stepper->product.main || !stepper->exposures || !stepper->spare || !stepper->change.main ||
        !stepper->line.bundles)
        return false;
    find_links(&stepper->links, basis);
    join_diagonals(stepper);
    return true;
}

static double largest_of(const double *numbers, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fabs(numbers[i]) > largest ? fabs(numbers[i]) : largest;
    return largest;
}

/* Each is that of the worst column. */
typedef struct {
    ptrdiff_t orders;
    double of_series, truncation;
} BandErrors;

/* Sets the change. The truncation error is estimated as for a state, with each part at its worst level. */
static BandErrors expand_step(BandStepper *stepper, double norm, double precision) {
    const Collocation *const method = &stepper->method;
    BundleLine *const line = &stepper->line;
    Band *const change = &stepper->change;
    const DysonSeries series = {.method = method,
                                .line = line,
                                .size = 1,
                                .norm = norm,
                                .precision = precision,
                                .round_off = DBL_EPSILON * SINGLE_ULPS_PER_RADIAN *
                                             method->network.frequency * method->step};
    BandErrors errors = {0};
    double tail = 0;
    for (line->link_offset = 0; line->link_offset < change->count; line->link_offset += BUNDLE_LANES) {
        const size_t left = change->count - line->link_offset;
        line->lanes = left < BUNDLE_LANES ? left : BUNDLE_LANES;
        const DysonSum sum = dyson_sum(&series);
        errors.orders = (ptrdiff_t)sum.sweeps > errors.orders ? (ptrdiff_t)sum.sweeps : errors.orders;
        errors.of_series = fmax(errors.of_series, sum.error);
        change->reach = errors.orders > change->reach ? errors.orders : change->reach;
        tail = fmax(tail, sqrt(method->kernels->collect_band(line, *change)));
    }
    const double link_tail =
        largest_of(stepper->links.rows.doubles + LINK_TAIL_ROW * line->link_stride, change->count);
    errors.truncation =
        tail * (stepper->overtones + tail / TAILS_PER_ERROR + 2 * method->per_coupling_tail * link_tail);
    return errors;
}

static double complex band_entry(Band band, ptrdiff_t diagonal, size_t level) {
    const double *const real = band_diagonal(band, diagonal) + level;
    return real[0] + I * real[band.stride];
}

/* The band widens when its edge would lose more than `allowed` in a step, and the ladder's ends are monitored
 * in the same way. */
static void watch_edges(BandStepper *stepper, double link_norm, double allowed) {
    const Band band = stepper->product;
    const size_t last = band.count - 1;
    for (size_t inside = 0; inside <= (size_t)band.reach && inside <= last; inside++) {
        stepper->exposures[inside] +=
            link_norm * sqrt(squared_size(band_entry(band, -(ptrdiff_t)inside, inside)));
        stepper->exposures[last - inside] +=
            link_norm * sqrt(squared_size(band_entry(band, (ptrdiff_t)inside, last - inside)));
    }
    double edge = 0;
    for (ptrdiff_t side = -1; side <= 1; side += 2)
        for (size_t part = 0; part < 2; part++)
            edge = fmax(edge,
                        largest_of(band_diagonal(band, side * band.reach) + part * band.stride, band.count));
    stepper->product.reach += 2 * edge * link_norm > allowed;
}

static void multiply_by_step(BandStepper *stepper, ptrdiff_t orders) {
    Band *const band = &stepper->product;
    Band change = stepper->change;
    change.reach = orders;
    band->reach = orders > band->reach ? orders : band->reach;
    double *const after = stepper->spare;
    stepper->method.kernels->multiply_band(change, *band, after);
    stepper->spare = band->main;
    band->main = after;
}

/* False if the step is too long, and was not taken: then a shorter one is wanted. */
static bool take_step(BandStepper *stepper) {
    Collocation *const method = &stepper->method;
    const double share = stepper->allowed_per_metre * method->step;
    collocation_enter_step(method);
    const double norm = chain_links_enter_step(&stepper->links);
    const BandErrors errors = expand_step(stepper, norm, FOR_SERIES * share);
    const double own = (1 - IN_ADVANCE) * FOR_STEPS * share, error = errors.truncation + errors.of_series;
    if (!(error <= fmin(MOST_SHARES * own, own + stepper->unspent))) {
        const double factor = pow(own / error, 1.0 / ERROR_ORDER);
        stepper->wanted_step = method->step * fmax(MOST_SHRINKING, fmin(factor, LEAST_SHRINKING));
        return false;
    }
    stepper->unspent += own - error;
    multiply_by_step(stepper, errors.orders);
    watch_edges(stepper, norm / 2, FOR_EDGE * share);
    return true;
}

/* The spare is cleared too, as a wider band will take its outer diagonals for zeros. */
static void begin_product(BandStepper *stepper) {
    Band *const product = &stepper->product;
    const ptrdiff_t lowest = band_diagonal(*product, -MOST_REACH) - product->main;
    memset(product->main + lowest, 0, band_size(*product, MOST_REACH));
    memset(stepper->spare + lowest, 0, band_size(*product, MOST_REACH));
    memset(stepper->exposures, 0, product->count * sizeof *stepper->exposures);
    product->reach = 0;
    for (size_t level = 0; level < product->count; level++)
        product->main[level] = 1;
}

bool band_stepper_cross(BandStepper *stepper, double from, double to, const Solver *solver) {
    Collocation *const method = &stepper->method;
    const double longest = collocation_longest_step(method, MOST_RADIANS);
    if (method->hamiltonian->zone->length / longest * collocation_step_work(method) > solver->max_work)
        return false;
    begin_product(stepper);
    stepper->unspent = IN_ADVANCE * FOR_STEPS * stepper->allowed_per_metre * (to - from);
    stepper->wanted_step = longest;
    while (from < to) {
        const double knot = collocation_next_knot(method, from, to),
                     count = ceil((knot - from) / stepper->wanted_step);
        const double step = (knot - from) / count;
        collocation_plan(method, from, step, FOR_STEPS * stepper->allowed_per_metre * step);
        stepper->overtones = largest_of(method->overtones, method->network.site_count);
        size_t taken = 0;
        for (; (double)taken < count && take_step(stepper); taken++)
            if (stepper->product.reach > MOST_REACH || solver_is_cancelled(solver))
                return false;
        from = (double)taken == count ? knot : from + (double)taken * method->step;
        if (stepper->wanted_step < SHORTEST_STEP * longest)
            return false;
    }
    return true;
}
