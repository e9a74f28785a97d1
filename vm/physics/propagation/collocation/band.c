/* Dyson's series on the nodes of Gauss–Legendre collocation, for all levels at once. The fast phases make a
 * step so short that its matrix is the identity plus a few diagonals, of which order n reaches n. The product
 * of the steps is kept as a band too. docs/numerics.md explains the errors. */
#include "vm/physics/propagation/collocation/band.h"

#include <float.h>
#include <string.h>

#include "vm/physics/propagation/collocation/chain_links.h"
#include "vm/physics/propagation/collocation/dyson.h"

enum {
    PIECES = 8,       /* of the zone, each with a band of its own: they are what threads share */
    MOST_REACH = 24,  /* a multiple of LANES. Rows are the faster way long before a band is this wide */
    MOST_ORDERS = 12, /* of the series; at most BUNDLE_LANES */
};

/* The parts of the budget. The first three are for each level's own error. In a step that lies on a few
 * levels around it, so the errors of neighbours may add up to the root of that number times as much. */
#define FOR_TRUNCATION 0.4
#define FOR_SERIES 0.4
#define FOR_BAND 0.1
#define FOR_RIM 0.1
#define OVERLAP 2
/* A smaller budget is for small amplitudes, which the rows follow and a band does not. */
#define LEAST_BUDGET 1e-16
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

/* The matrix of one piece of the zone. */
typedef struct {
    Band band;
    double *exposures; /* what leaks from the ladder's ends, for the amplitude 1 on each level */
    double frequency;  /* the highest in H */
    bool is_crossed;
    Arena arena;
} BandPiece;

/* A piece on its way through its steps. */
typedef struct {
    BandPiece *piece;
    Collocation method;
    ChainLinks links;
    BundleLine line;
    Band change; /* the step's matrix less the identity; it reaches as far as any step's so far */
    double *spare;
    double overtones;                  /* the most on any level */
    double allowed_per_metre, unspent; /* of a level's own error */
    double wanted_step;
} BandStepper;

static size_t bundles_for(size_t count) {
    return (count + BUNDLE_LANES - 1) / BUNDLE_LANES;
}

/* Zeros, with room for `reach`. Its main diagonal is NULL when memory runs out. */
static Band new_band(Arena *arena, size_t count, size_t reach) {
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

static bool stepper_init(BandStepper *stepper, const Basis *basis, const Kernels *kernels) {
    const size_t count = basis->count;
    const LinkLayout layout = {.bundle_count = bundles_for(count),
                               .lanes = BUNDLE_LANES,
                               .row_stride = (bundles_for(count) + 1) * BUNDLE_LANES,
                               .bundle_stride = BUNDLE_LANES,
                               .margin = BUNDLE_LANES};
    if (!collocation_init(&stepper->method, basis, kernels) ||
        !chain_links_init(&stepper->links, &stepper->method, layout))
        return false;
    BandPiece *const piece = stepper->piece;
    Arena *const arena = &stepper->method.arena;
    piece->band = new_band(&piece->arena, count, MOST_REACH);
    piece->exposures = arena_alloc(&piece->arena, count, sizeof *piece->exposures);
    piece->frequency = stepper->method.network.frequency;
    stepper->spare = new_band(&piece->arena, count, MOST_REACH).main;
    stepper->change = new_band(arena, count, MOST_ORDERS);
    stepper->line =
        (BundleLine){.rule = gauss_folded_rule(),
                     .bundles = arena_alloc_aligned(arena, 2 * MOST_ORDERS + 1, sizeof(SiteBundle)),
                     .count = 2 * MOST_ORDERS + 1,
                     .link_stride = layout.row_stride,
                     .is_band = true};
    if (!piece->band.main || !piece->exposures || !stepper->spare || !stepper->change.main ||
        !stepper->line.bundles)
        return false;
    for (size_t level = 0; level < count; level++)
        piece->band.main[level] = 1;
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
                                             stepper->piece->frequency * method->step};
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
static void watch_edges(BandPiece *piece, double link_norm, double allowed) {
    const Band band = piece->band;
    const size_t last = band.count - 1;
    for (size_t inside = 0; inside <= (size_t)band.reach && inside <= last; inside++) {
        piece->exposures[inside] +=
            link_norm * sqrt(squared_size(band_entry(band, -(ptrdiff_t)inside, inside)));
        piece->exposures[last - inside] +=
            link_norm * sqrt(squared_size(band_entry(band, (ptrdiff_t)inside, last - inside)));
    }
    double edge = 0;
    for (ptrdiff_t side = -1; side <= 1; side += 2)
        for (size_t part = 0; part < 2; part++)
            edge = fmax(edge,
                        largest_of(band_diagonal(band, side * band.reach) + part * band.stride, band.count));
    piece->band.reach += 2 * edge * link_norm > allowed;
}

static void multiply_by_step(BandStepper *stepper, ptrdiff_t orders) {
    Band *const band = &stepper->piece->band;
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
    const double own = (1 - IN_ADVANCE) * FOR_TRUNCATION * share;
    if (!(errors.of_series <= FOR_SERIES * share &&
          errors.truncation <= fmin(MOST_SHARES * own, own + stepper->unspent))) {
        const double factor = pow(own / errors.truncation, 1.0 / ERROR_ORDER);
        stepper->wanted_step = method->step * fmax(MOST_SHRINKING, fmin(factor, LEAST_SHRINKING));
        return false;
    }
    stepper->unspent += own - errors.truncation;
    multiply_by_step(stepper, errors.orders);
    watch_edges(stepper->piece, norm / 2, FOR_BAND * share);
    return true;
}

static bool cross_piece(BandStepper *stepper, double from, double to, const Solver *solver) {
    Collocation *const method = &stepper->method;
    const double longest = collocation_longest_step(method, MOST_RADIANS);
    if (PIECES * (to - from) / longest * collocation_step_work(method) > solver->max_work)
        return false;
    stepper->unspent = IN_ADVANCE * FOR_TRUNCATION * stepper->allowed_per_metre * (to - from);
    stepper->wanted_step = longest;
    while (from < to) {
        const double knot = collocation_next_knot(method, from, to),
                     count = ceil((knot - from) / stepper->wanted_step);
        const double step = (knot - from) / count;
        collocation_plan(method, from, step, FOR_TRUNCATION * stepper->allowed_per_metre * step);
        stepper->overtones = largest_of(method->overtones, method->network.site_count);
        size_t taken = 0;
        for (; (double)taken < count && take_step(stepper); taken++)
            if (stepper->piece->band.reach > MOST_REACH || solver_is_cancelled(solver))
                return false;
        from = (double)taken == count ? knot : from + (double)taken * method->step;
        if (stepper->wanted_step < SHORTEST_STEP * longest)
            return false;
    }
    return true;
}

/* Writes band·before to `after`, and returns what leaked from the worst column. */
static double apply_piece(const BandPiece *piece, const LadderMatrix *before, double complex *after) {
    const size_t columns = before->columns;
    memset(after, 0, before->rows * columns * sizeof *after);
    double leak = 0;
    for (size_t from = 0; from < before->rows; from++) {
        const double complex *const source = before->entries + from * columns;
        leak += M_SQRT2 * piece->exposures[from] * largest_of((const double *)source, 2 * columns);
        for (ptrdiff_t diagonal = -piece->band.reach; diagonal <= piece->band.reach; diagonal++) {
            const size_t to = from + (size_t)diagonal;
            const double complex entry = band_entry(piece->band, diagonal, from);
            for (size_t column = 0; to < before->rows && column < columns; column++)
                after[to * columns + column] += entry * source[column];
        }
    }
    return leak;
}

static BandOutcome apply_pieces(BandPiece *pieces, LadderMatrix *matrix, double budget) {
    const size_t size = matrix->rows * matrix->columns;
    double complex *const after = arena_alloc(&pieces->arena, size, sizeof *after);
    double leak = 0;
    for (const BandPiece *piece = pieces; piece < pieces + PIECES; piece++) {
        if (!after || !piece->is_crossed)
            return BAND_UNSUITED;
        leak += apply_piece(piece, matrix, after);
        memcpy(matrix->entries, after, size * sizeof *after);
    }
    return leak <= FOR_RIM * budget ? BAND_CROSSED : BAND_LEAKED;
}

static BandOutcome cross_on_basis(LadderMatrix *matrix, const Basis *basis, const Propagation *propagation,
                                  const Solver *solver, double *round_off) {
    const Kernels *const kernels = propagation->kernels ? propagation->kernels : kernels_best();
    const double from = propagation->from, length = propagation->to - from;
    BandPiece pieces[PIECES] = {0};
#pragma omp parallel for num_threads(solver->threads) schedule(dynamic) if (solver->threads > 1)
    for (size_t i = 0; i < PIECES; i++) {
        BandStepper stepper = {.piece = &pieces[i],
                               .allowed_per_metre = propagation->budget / (OVERLAP * length)};
        pieces[i].is_crossed = stepper_init(&stepper, basis, kernels) &&
                               cross_piece(&stepper, from + length * (double)i / PIECES,
                                           from + length * (double)(i + 1) / PIECES, solver);
        collocation_free(&stepper.method);
    }
    const BandOutcome outcome = apply_pieces(pieces, matrix, propagation->budget);
    *round_off = DBL_EPSILON * pieces->frequency * (propagation->zone->start + propagation->to);
    for (size_t i = 0; i < PIECES; i++)
        arena_free(&pieces[i].arena);
    return outcome;
}

/* One series is cheaper for a constant Hamiltonian. */
static bool is_changing_chain(const Hamiltonian *hamiltonian) {
    const Move *const move = hamiltonian->moves;
    return hamiltonian->move_count == 1 && !hamiltonian->may_be_autonomous && move->step == 1 &&
           move->photon == hamiltonian->electron->photon && move->drive_count == 1 && !move->is_filtered;
}

BandOutcome band_cross(LadderMatrix *matrix, const Propagation *propagation, const Solver *solver,
                       double *round_off) {
    int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = matrix->first_level};
    const State bare = {.count = 1, .keys = key, .photon = propagation->electron->photon};
    Hamiltonian hamiltonian;
    Fault unused;
    BandOutcome outcome = BAND_UNSUITED;
    if (hamiltonian_init(&hamiltonian, propagation->electron, propagation->zone, &bare, MODEL_EXACT,
                         (HamiltonianOptions){0}, &unused) &&
        is_changing_chain(&hamiltonian) && propagation->budget >= LEAST_BUDGET) {
        Basis basis;
        if (basis_init_chain(&basis, &hamiltonian, &bare, matrix->rows))
            outcome = cross_on_basis(matrix, &basis, propagation, solver, round_off);
        basis_free(&basis);
    }
    hamiltonian_free(&hamiltonian);
    return outcome;
}
