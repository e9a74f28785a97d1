/* A block-sparse matrix in tiles of one vector: a diagonal, one band, and hops to other tiles. */
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/tuple_set.h"
#include "vm/physics/propagation/chebyshev/operator.h"

enum {
    PATTERN_WORDS = sizeof(Lanes) / sizeof(int32_t),
    ALL_ZEROS = 0,     /* the first pattern */
    MOST_RECENT = 2048 /* a power of 2; about as many patterns as three modes have */
};

/* The pattern of a plain way, and what decides it: its lanes, and the coordinate that its weights depend on.
 */
typedef struct {
    uint32_t way_and_lanes;
    int32_t coordinate;
    uint32_t pattern;
} Recent;

typedef struct {
    Operator *hamiltonian;
    const Basis *basis;
    const Gauge *gauge;
    uint32_t *tiles;     /* of the basis, in the matrix's order */
    uint32_t *positions; /* of each tile of the basis in that order */
    TupleSet patterns;   /* few coefficients differ, and storing each once keeps them in the cache */
    Recent *recent;      /* a cache, of a power of 2 entries */
    size_t recent_count;
    uint32_t reach; /* of the tile in hand */
    size_t hop_count, hop_capacity;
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

static bool add_pattern(OperatorBuilder *builder, const Lanes *coefficients, uint32_t *pattern) {
    int32_t words[PATTERN_WORDS];
    memcpy(words, coefficients, sizeof words);
    return tuple_set_add(&builder->patterns, words, pattern);
}

static inline bool append_hop(OperatorBuilder *builder, int32_t offset, uint32_t pattern) {
    TileMatrix *const matrix = &builder->hamiltonian->matrix;
    if (builder->hop_count == UINT32_MAX || pattern > UINT32_MAX / LANES ||
        (builder->hop_count == builder->hop_capacity &&
         !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, builder->hop_count + 1)))
        return false;
    matrix->hops[builder->hop_count++] = (Hop){offset, pattern * LANES};
    const uint32_t end = (uint32_t)(offset + 2 * LANES - 1) / LANES;
    builder->reach = end > builder->reach ? end : builder->reach;
    return true;
}

static bool add_hop(OperatorBuilder *builder, int32_t offset, const Lanes *coefficients) {
    uint32_t pattern;
    return add_pattern(builder, coefficients, &pattern) &&
           (pattern == ALL_ZEROS || append_hop(builder, offset, pattern));
}

static bool add_plain_pattern(OperatorBuilder *builder, uint32_t tile, LaneSet lanes, Way way,
                              uint32_t *pattern) {
    Lanes coefficients = {0};
    FOR_LANES (lane, lanes)
        coefficients.lane[lane] =
            way.move->peak * basis_link(builder->basis, tile * LANES + lane, way, NO_SITE).weight;
    return add_pattern(builder, &coefficients, pattern);
}

/* NULL when memory runs out. */
static inline const Recent *find_plain_pattern(OperatorBuilder *builder, uint32_t tile, LaneSet lanes,
                                               size_t index) {
    const Basis *const basis = builder->basis;
    const Way way = way_at(basis->hamiltonian, index);
    const bool is_uniform = mode_traits(basis->hamiltonian->axes[way.move->axis].kind).has_uniform_weight;
    const Recent key = {.way_and_lanes = (uint32_t)index << LANES | lanes,
                        .coordinate = is_uniform ? 0 : basis_coordinate(basis, tile * LANES, way.move->axis)};
    const uint64_t hash = scramble((uint64_t)key.way_and_lanes << 32 | (uint32_t)key.coordinate);
    Recent *const recent = &builder->recent[hash & (builder->recent_count - 1)];
    if (recent->way_and_lanes == key.way_and_lanes && recent->coordinate == key.coordinate)
        return recent;
    *recent = key;
    return add_plain_pattern(builder, tile, lanes, way, &recent->pattern) ? recent : NULL;
}

/* One flat wave on all links between nearest neighbours, the usual case, needs no look at single sites. */
static bool add_plain_way(OperatorBuilder *builder, uint32_t tile, size_t index, size_t row, Lanes *radii) {
    const Basis *const basis = builder->basis;
    const Way way = way_at(basis->hamiltonian, index);
    const bool is_across = way.move->axis > 0;
    const Site other = is_across ? basis_search_neighbour(basis, tile * LANES, way) : NO_SITE;
    if (is_across && other == NO_SITE)
        return true;
    const LaneSet lanes = is_across ? basis->tiles[tile].admitted & basis->tiles[other / LANES].admitted
                                    : basis_linked_lanes(basis, tile, way);
    if (lanes == 0)
        return true;
    const Recent *const found = find_plain_pattern(builder, tile, lanes, index);
    if (!found)
        return false;
    Lanes coefficients;
    memcpy(&coefficients, tuple_set_at(&builder->patterns, found->pattern), sizeof coefficients);
#pragma omp simd
    for (size_t lane = 0; lane < LANES; lane++)
        radii->lane[lane] += coefficients.lane[lane];
    if (!is_across && way_distance(way) > 0)
        builder->hamiltonian->matrix.bands[row] = found->pattern;
    return !is_across ||
           append_hop(builder, (int32_t)(builder->positions[other / LANES] * LANES), found->pattern);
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
    if (distance == 1 && !add_pattern(builder, &run->real, &hamiltonian->matrix.bands[row]))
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
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        const bool is_plain =
            basis->hamiltonian->is_separable && !way.move->is_filtered && abs(way.move->step) == 1;
        if (!(is_plain ? add_plain_way(builder, tile, i, row, &radii)
                       : add_way(builder, tile, way, row, &radii)))
            return false;
    }
    operator_set_reach(hamiltonian, row, builder->reach);
    hamiltonian->matrix.first_hops[row + 1] = (uint32_t)builder->hop_count;
    FOR_LANES (lane, basis->tiles[tile].admitted) {
        const uint32_t rank = basis->tiles[tile].ranks[lane];
        hamiltonian->slots[rank] = (uint32_t)(position * LANES + lane);
        operator_set_diagonal(hamiltonian, row * LANES + lane, -builder->gauge->rates[rank],
                              radii.lane[lane]);
    }
    return true;
}

static bool build(OperatorBuilder *builder, Arena *arena) {
    Operator *const hamiltonian = builder->hamiltonian;
    TileMatrix *const matrix = &hamiltonian->matrix;
    order_tiles(builder);
    matrix->first_hops = arena_alloc(arena, matrix->tile_count + 1, sizeof(uint32_t));
    matrix->bands = arena_alloc(arena, matrix->tile_count, sizeof(uint32_t));
    uint32_t all_zeros;
    if (!matrix->first_hops || !matrix->bands || !add_pattern(builder, &(Lanes){0}, &all_zeros) ||
        !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, 1))
        return false;
    for (size_t copy = 0; copy < hamiltonian->copies; copy++)
        for (size_t position = 0; position < builder->basis->tile_count; position++)
            if (!add_tile(builder, position, copy))
                return false;
    hamiltonian->products = builder->hop_count * LANES;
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
                               .patterns = {.length = PATTERN_WORDS},
                               .recent_count = 2 * LANES};
    while (builder.recent_count < MOST_RECENT && builder.recent_count < 2 * basis->tile_count)
        builder.recent_count *= 2;
    builder.recent = arena_alloc(arena, builder.recent_count, sizeof(Recent));
    const bool ok = builder.tiles && builder.positions && builder.recent &&
                    operator_allocate(hamiltonian, basis->tile_count, arena) && build(&builder, arena);
    tuple_set_free(&builder.patterns);
    return ok;
}
