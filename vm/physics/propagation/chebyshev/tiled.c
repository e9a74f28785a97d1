/* A block-sparse matrix in tiles of one vector: a diagonal, one band, rungs for the plain moves off the first
 * axis, and hops for all else. */
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/tuple_set.h"
#include "vm/physics/propagation/chebyshev/operator.h"

enum {
    PATTERN_WORDS = sizeof(Lanes) / sizeof(int32_t),
    ALL_ZEROS = 0,      /* the first pattern */
    RECENT_BANDS = 256, /* a power of 2; several times what a row of a large window has */
};

/* The band of a plain move, and what decides it: its lanes, and the coordinate that its weights depend on. */
typedef struct {
    int32_t start;
    uint32_t pattern;
    LaneSet lanes;
} RecentBand;

typedef struct {
    Operator *hamiltonian;
    const Basis *basis;
    const Gauge *gauge;
    uint32_t *tiles;     /* of the basis, in the matrix's order */
    uint32_t *positions; /* of each tile of the basis in that order */
    TupleSet patterns;   /* few coefficients differ, and storing each once keeps them in the cache */
    RecentBand bands[RECENT_BANDS]; /* a cache */
    uint32_t masks[1 << LANES];     /* the pattern of each LaneSet, once it is needed */
    double last_link;               /* of the band so far */
    double rung_sum;                /* of the tile in hand, for the radii of all its lanes */
    uint32_t reach;                 /* of the tile in hand */
    size_t hop_count, hop_capacity, rung_capacity;
    uint32_t run_count;
} OperatorBuilder;

/* Tiles that touch along the first axis are put side by side, so that one load reaches across them. */
static void order_tiles(const OperatorBuilder *builder) {
    const Basis *const basis = builder->basis;
    uint32_t count = 0;
    for (uint32_t first = 0; first < basis->tile_count; first++) {
        if (basis->tiles[first].below != NO_TILE)
            continue;
        for (uint32_t tile = first; tile != NO_TILE; tile = basis->tiles[tile].above) {
            builder->positions[tile] = count;
            builder->tiles[count++] = tile;
        }
    }
}

/* Patterns are counted in numbers. */
static bool add_pattern(OperatorBuilder *builder, const Lanes *coefficients, uint32_t *pattern) {
    int32_t words[PATTERN_WORDS];
    uint32_t number;
    memcpy(words, coefficients, sizeof words);
    if (!tuple_set_add(&builder->patterns, words, &number) || number > UINT32_MAX / LANES)
        return false;
    *pattern = number * LANES;
    return true;
}

static inline void extend_reach(OperatorBuilder *builder, uint32_t end) {
    builder->reach = end > builder->reach ? end : builder->reach;
}

static bool add_hop(OperatorBuilder *builder, int32_t offset, const Lanes *coefficients) {
    TileMatrix *const matrix = &builder->hamiltonian->matrix;
    uint32_t pattern;
    if (!add_pattern(builder, coefficients, &pattern) || builder->hop_count == UINT32_MAX ||
        !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, builder->hop_count + 1))
        return false;
    if (pattern != ALL_ZEROS) {
        matrix->hops[builder->hop_count++] = (Hop){offset, pattern};
        extend_reach(builder, (uint32_t)(offset + 2 * LANES - 1) / LANES);
    }
    return true;
}

/* For a plain move along the first axis. */
static bool add_band(OperatorBuilder *builder, uint32_t tile, size_t row, Lanes *radii) {
    const Basis *const basis = builder->basis;
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const Way up = {hamiltonian->moves, hamiltonian->moves->step};
    const LaneSet lanes = basis_linked_lanes(basis, tile, up);
    const int32_t start =
        mode_traits(hamiltonian->axes[0].kind).has_uniform_weight ? 0 : basis->tiles[tile].start;
    RecentBand *const recent = &builder->bands[scramble((uint64_t)start << LANES | lanes) % RECENT_BANDS];
    if (recent->start != start || recent->lanes != lanes) {
        Lanes band = {0};
        FOR_LANES (lane, lanes)
            band.lane[lane] = plain_element(hamiltonian, up, start + (int32_t)lane);
        *recent = (RecentBand){.start = start, .lanes = lanes};
        if (!add_pattern(builder, &band, &recent->pattern))
            return false;
    }
    builder->hamiltonian->matrix.tiles[row].band = recent->pattern;
    Lanes band;
    memcpy(&band, tuple_set_at(&builder->patterns, recent->pattern / LANES), sizeof band);
    for (size_t lane = 0; lane < LANES; lane++) {
        radii->lane[lane] += builder->last_link + band.lane[lane];
        builder->last_link = band.lane[lane];
    }
    return true;
}

static bool add_mask(OperatorBuilder *builder, LaneSet lanes, size_t row) {
    if (builder->masks[lanes] == ALL_ZEROS) {
        Lanes mask = {0};
        FOR_LANES (lane, lanes)
            mask.lane[lane] = 1;
        if (!add_pattern(builder, &mask, &builder->masks[lanes]))
            return false;
    }
    builder->hamiltonian->matrix.tiles[row].mask = builder->masks[lanes];
    return true;
}

/* For a plain way off the first axis. A tile with no neighbour there gets a rung of 0. */
static inline Rung find_rung(OperatorBuilder *builder, uint32_t tile, Way way, size_t row, Lanes *radii) {
    const Basis *const basis = builder->basis;
    const uint32_t other = basis_adjacent(basis, tile, way.move->axis, way_distance(way));
    if (other == NO_TILE)
        return (Rung){0};
    const double element =
        plain_element(basis->hamiltonian, way, basis_coordinate(basis, tile * LANES, way.move->axis));
    builder->rung_sum += element;
    FOR_LANES (lane, basis->admitted[tile] & ~basis->admitted[other])
        radii->lane[lane] -= element;
    extend_reach(builder, builder->positions[other] + 1);
    return (Rung){element, ((ptrdiff_t)builder->positions[other] - (ptrdiff_t)row) * LANES};
}

/* Most tiles share their rungs with the one before. */
static bool add_rungs(OperatorBuilder *builder, uint32_t tile, size_t row, Lanes *radii) {
    const Hamiltonian *const hamiltonian = builder->basis->hamiltonian;
    TileMatrix *const matrix = &builder->hamiltonian->matrix;
    const size_t count = matrix->rung_count, end = (builder->run_count + 1) * count;
    if (end > builder->rung_capacity && !ARRAY_RESERVE(matrix->rungs, builder->rung_capacity, end))
        return false;
    Rung *const rungs = matrix->rungs + end - count;
    bool is_new = row == 0;
    for (size_t i = 0; i < count; i++) {
        rungs[i] =
            find_rung(builder, tile, way_at(hamiltonian, way_count(hamiltonian) - count + i), row, radii);
        is_new = is_new || rungs[i].distance != (rungs - count)[i].distance ||
                 rungs[i].coefficient != (rungs - count)[i].coefficient;
    }
    builder->run_count += is_new;
    matrix->tiles[row].run = builder->run_count - 1;
    matrix->run_ends[builder->run_count - 1] = (uint32_t)row + 1;
    return add_mask(builder, builder->basis->admitted[tile], row);
}

/* The elements between a tile's lanes and a run of neighbouring slots. */
typedef struct {
    int32_t offset;
    Lanes real, imaginary;
} TileRun;

/* The real elements between neighbours on the first axis go into the band, once for both directions. */
static bool add_run(OperatorBuilder *builder, TileRun *run, Way way, size_t row) {
    const Operator *const hamiltonian = builder->hamiltonian;
    const int32_t size = (int32_t)hamiltonian->copy_size;
    const bool is_first_copy = row * LANES < hamiltonian->copy_size;
    const int32_t distance = way.move->axis == 0 ? way_distance(way) : 0;
    if (distance == 1 && !add_pattern(builder, &run->real, &hamiltonian->matrix.tiles[row].band))
        return false;
    if (abs(distance) != 1 && !add_hop(builder, run->offset + (is_first_copy ? 0 : size), &run->real))
        return false;
    if (hamiltonian->copies == 1)
        return true;
    for (size_t lane = 0; is_first_copy && lane < LANES; lane++)
        run->imaginary.lane[lane] *= -1;
    return add_hop(builder, run->offset + (is_first_copy ? size : 0), &run->imaginary);
}

static bool add_way(OperatorBuilder *builder, uint32_t tile, Way way, size_t row, Lanes *radii) {
    const Basis *const basis = builder->basis;
    TileRun run = {0};
    bool has_run = false;
    FOR_LANES (lane, basis_linked_lanes(basis, tile, way)) {
        const Site site = tile * LANES + lane;
        const Site other = basis_follow(basis, site, way);
        const int32_t offset =
            (int32_t)(builder->positions[other / LANES] * LANES + other % LANES) - (int32_t)lane;
        if (has_run && offset != run.offset) {
            if (!add_run(builder, &run, way, row))
                return false;
            run = (TileRun){0};
        }
        has_run = true;
        run.offset = offset;
        if (basis->hamiltonian->is_separable) {
            const Link link = basis_link(basis, site, way, NO_SITE);
            run.real.lane[lane] = link_peak(basis->hamiltonian, &link);
            radii->lane[lane] += run.real.lane[lane];
        } else {
            const double complex element = gauge_element(builder->gauge, basis, site, way, other);
            run.real.lane[lane] = creal(element);
            run.imaginary.lane[lane] = cimag(element);
            radii->lane[lane] += cabs(element);
        }
    }
    return !has_run || add_run(builder, &run, way, row);
}

static bool add_tile(OperatorBuilder *builder, size_t position, size_t copy) {
    Operator *const hamiltonian = builder->hamiltonian;
    const Basis *const basis = builder->basis;
    const uint32_t tile = builder->tiles[position];
    const size_t row = copy * hamiltonian->copy_size / LANES + position;
    Lanes radii = {0};
    builder->reach = 0;
    builder->rung_sum = 0;
    const size_t rung_count = hamiltonian->matrix.rung_count;
    const bool has_band = move_is_plain(basis->hamiltonian, basis->hamiltonian->moves);
    if ((has_band && !add_band(builder, tile, row, &radii)) ||
        (rung_count > 0 && !add_rungs(builder, tile, row, &radii)))
        return false;
    for (size_t i = has_band ? 2 : 0; i < way_count(basis->hamiltonian) - rung_count; i++)
        if (!add_way(builder, tile, way_at(basis->hamiltonian, i), row, &radii))
            return false;
    operator_set_reach(hamiltonian, row, builder->reach);
    hamiltonian->matrix.first_hops[row + 1] = (uint32_t)builder->hop_count;
    FOR_LANES (lane, basis->admitted[tile]) {
        const uint32_t rank = basis->tiles[tile].ranks[lane];
        hamiltonian->slots[rank] = (uint32_t)(position * LANES + lane);
        operator_set_diagonal(hamiltonian, row * LANES + lane, -builder->gauge->rates[rank],
                              builder->rung_sum + radii.lane[lane]);
    }
    return true;
}

/* The last ways, as far as they are plain and off the first axis. */
static size_t count_rungs(const Hamiltonian *hamiltonian) {
    size_t axis = hamiltonian->axis_count - 1;
    while (axis > 0 && hamiltonian->axis_count - axis <= MOST_RUNGS / 2 &&
           move_is_plain(hamiltonian, move_across(hamiltonian, axis)))
        axis--;
    return 2 * (hamiltonian->axis_count - 1 - axis);
}

static bool build(OperatorBuilder *builder, Arena *arena) {
    Operator *const hamiltonian = builder->hamiltonian;
    TileMatrix *const matrix = &hamiltonian->matrix;
    order_tiles(builder);
    matrix->first_hops = arena_alloc(arena, matrix->tile_count + 1, sizeof(uint32_t));
    matrix->tiles = arena_alloc(arena, matrix->tile_count, sizeof(TileElements));
    matrix->run_ends = arena_alloc(arena, matrix->tile_count, sizeof(uint32_t));
    matrix->rung_count = count_rungs(builder->basis->hamiltonian);
    uint32_t all_zeros;
    if (!matrix->first_hops || !matrix->tiles || !matrix->run_ends ||
        !add_pattern(builder, &(Lanes){0}, &all_zeros) ||
        !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, 1))
        return false;
    for (size_t copy = 0; copy < hamiltonian->copies; copy++)
        for (size_t position = 0; position < builder->basis->tile_count; position++)
            if (!add_tile(builder, position, copy))
                return false;
    hamiltonian->products = (builder->hop_count + matrix->rung_count * matrix->tile_count) * LANES;
    hamiltonian->pattern_count = builder->patterns.count;
    matrix->coefficients = arena_alloc_aligned(arena, builder->patterns.count, sizeof(Lanes));
    if (matrix->coefficients)
        memcpy(matrix->coefficients, builder->patterns.tuples, builder->patterns.count * sizeof(Lanes));
    return matrix->coefficients != NULL;
}

bool operator_tile(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena) {
    OperatorBuilder builder = {.hamiltonian = hamiltonian,
                               .basis = basis,
                               .gauge = gauge,
                               .tiles = arena_alloc(arena, basis->tile_count, sizeof(uint32_t)),
                               .positions = arena_alloc(arena, basis->tile_count, sizeof(uint32_t)),
                               .patterns = {.length = PATTERN_WORDS}};
    const bool ok = builder.tiles && builder.positions &&
                    operator_allocate(hamiltonian, basis->tile_count, arena) && build(&builder, arena);
    tuple_set_free(&builder.patterns);
    return ok;
}
