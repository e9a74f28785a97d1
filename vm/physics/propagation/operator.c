#include "vm/physics/propagation/operator.h"

#include <stdlib.h>
#include <string.h>

#include "lang/array.h"

enum {
    PATTERN_WORDS = sizeof(Lanes) / sizeof(int32_t),
    EVEN_KEY_WORDS = 3,
    ALL_ZEROS = 0 /* the first pattern */
};

typedef struct {
    Operator *hamiltonian;
    const Basis *basis;
    const Gauge *gauge;
    uint32_t *tiles;     /* of the basis, in the matrix's order */
    uint32_t *positions; /* of each tile of the basis in that order */
    TupleSet patterns;   /* few coefficients differ, and storing each once keeps them in the cache */
    TupleSet even_keys;
    uint32_t *even_patterns;
    size_t hop_count, hop_capacity, even_capacity;
} Builder;

static uint8_t admitted_lanes(const Basis *basis, uint32_t tile) {
    return tile == NO_TUPLE ? 0 : basis->tiles[tile].admitted;
}

/* Tiles that touch along the first axis are put side by side, so that one load reaches across them. */
static size_t order_tiles(const Builder *builder) {
    const Basis *const basis = builder->basis;
    uint32_t count = 0;
    for (uint32_t first = 0; first < basis->corners.count; first++) {
        if (admitted_lanes(basis, basis->adjacent[basis_adjacent_index(basis, first, 0, false)]))
            continue;
        for (uint32_t tile = first; admitted_lanes(basis, tile);
             tile = basis->adjacent[basis_adjacent_index(basis, tile, 0, true)]) {
            builder->positions[tile] = count;
            builder->tiles[count++] = tile;
        }
    }
    return count;
}

static bool add_pattern(Builder *builder, const Lanes *coefficients, uint32_t *pattern) {
    int32_t words[PATTERN_WORDS];
    memcpy(words, coefficients, sizeof words);
    return tuple_set_add(&builder->patterns, words, pattern);
}

static bool append_hop(Builder *builder, Hop hop) {
    TileMatrix *const matrix = &builder->hamiltonian->matrix;
    if (builder->hop_count == UINT32_MAX ||
        !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, builder->hop_count + 1))
        return false;
    matrix->hops[builder->hop_count++] = hop;
    return true;
}

static bool add_hop(Builder *builder, int32_t offset, const Lanes *coefficients) {
    Hop hop = {.offset = offset};
    return add_pattern(builder, coefficients, &hop.pattern) &&
           (hop.pattern == ALL_ZEROS || append_hop(builder, hop));
}

/* The usual way along a further axis joins two whole tiles by one number. */
static bool add_even_way(Builder *builder, uint32_t tile, Way way, Lanes *radii) {
    const Basis *const basis = builder->basis;
    const uint32_t other =
        basis->adjacent[basis_adjacent_index(basis, tile, way.move->axis, way.direction < 0)];
    const uint8_t lanes = admitted_lanes(basis, tile) & admitted_lanes(basis, other);
    if (lanes == 0)
        return true;
    const double element = way.move->peak * basis_link(basis, tile * LANES, way, NO_SITE).weight;
    Lanes coefficients;
    for (size_t lane = 0; lane < LANES; lane++) {
        coefficients.lane[lane] = element * (lanes >> lane & 1);
        radii->lane[lane] += coefficients.lane[lane];
    }
    /* Finding the pattern by these three words is quicker than by its own sixteen. */
    int32_t key[EVEN_KEY_WORDS] = {lanes};
    memcpy(key + 1, &element, sizeof element);
    const size_t known = builder->even_keys.count;
    uint32_t number;
    if (!tuple_set_add(&builder->even_keys, key, &number) ||
        (number == known && !(ARRAY_RESERVE(builder->even_patterns, builder->even_capacity, known + 1) &&
                              add_pattern(builder, &coefficients, &builder->even_patterns[number]))))
        return false;
    return append_hop(builder,
                      (Hop){(int32_t)(builder->positions[other] * LANES), builder->even_patterns[number]});
}

/* The elements between a tile's lanes and a run of neighbouring slots. */
typedef struct {
    int32_t offset;
    Lanes real, imaginary;
} Run;

/* The real elements between neighbours on the first axis go into the band, once for both directions. */
static bool add_run(Builder *builder, Run *run, Way way, size_t row) {
    const Operator *const hamiltonian = builder->hamiltonian;
    const int32_t size = (int32_t)hamiltonian->copy_size;
    const bool is_first_copy = row * LANES < hamiltonian->copy_size;
    const int32_t distance = way.move->axis == 0 ? way.direction * way.move->step : 0;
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

static bool add_way(Builder *builder, uint32_t tile, Way way, size_t row, Lanes *radii) {
    const Basis *const basis = builder->basis;
    if (basis->hamiltonian->is_separable && way.move->axis > 0 && !way.move->is_filtered)
        return add_even_way(builder, tile, way, radii);
    Run run = {0};
    bool has_run = false;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const Site site = tile * LANES + lane;
        const Site other = basis_rank(basis, site) == NO_RANK ? NO_SITE : basis_follow(basis, site, way);
        if (basis_rank(basis, other) == NO_RANK)
            continue;
        const int32_t offset =
            (int32_t)(builder->positions[other / LANES] * LANES + other % LANES) - (int32_t)lane;
        if (has_run && offset != run.offset) {
            if (!add_run(builder, &run, way, row))
                return false;
            run = (Run){0};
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

static bool add_tile(Builder *builder, size_t position, size_t copy) {
    Operator *const hamiltonian = builder->hamiltonian;
    const Basis *const basis = builder->basis;
    const uint32_t tile = builder->tiles[position];
    const size_t row = copy * hamiltonian->copy_size / LANES + position;
    Lanes radii = {0};
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++)
        if (!add_way(builder, tile, way_at(basis->hamiltonian, i), row, &radii))
            return false;
    hamiltonian->matrix.first_hops[row + 1] = (uint32_t)builder->hop_count;
    for (size_t lane = 0; lane < LANES; lane++) {
        const uint32_t rank = basis->tiles[tile].ranks[lane];
        if (rank == NO_RANK)
            continue;
        const double diagonal = -builder->gauge->rates[rank];
        hamiltonian->slots[rank] = (uint32_t)(position * LANES + lane);
        hamiltonian->matrix.diagonal[row].lane[lane] = diagonal;
        /* Gershgorin's circles. */
        if (diagonal - radii.lane[lane] < hamiltonian->lowest)
            hamiltonian->lowest = diagonal - radii.lane[lane];
        if (diagonal + radii.lane[lane] > hamiltonian->highest)
            hamiltonian->highest = diagonal + radii.lane[lane];
    }
    return true;
}

static bool build(Builder *builder, Arena *arena) {
    Operator *const hamiltonian = builder->hamiltonian;
    TileMatrix *const matrix = &hamiltonian->matrix;
    const size_t used = order_tiles(builder);
    hamiltonian->copy_size = used * LANES;
    matrix->tile_count = used * hamiltonian->copies;
    matrix->diagonal = arena_alloc_aligned(arena, matrix->tile_count, sizeof(Lanes));
    matrix->first_hops = arena_alloc(arena, matrix->tile_count + 1, sizeof(uint32_t));
    matrix->bands = arena_alloc(arena, matrix->tile_count, sizeof(uint32_t));
    uint32_t all_zeros;
    if (!matrix->diagonal || !matrix->bands || !add_pattern(builder, &(Lanes){0}, &all_zeros) ||
        !matrix->first_hops || matrix->tile_count > INT32_MAX / LANES ||
        !ARRAY_RESERVE(matrix->hops, builder->hop_capacity, 1))
        return false;
    for (size_t copy = 0; copy < hamiltonian->copies; copy++)
        for (size_t position = 0; position < used; position++)
            if (!add_tile(builder, position, copy))
                return false;
    matrix->coefficients = arena_alloc_aligned(arena, builder->patterns.count, sizeof(Lanes));
    if (matrix->coefficients)
        memcpy(matrix->coefficients, builder->patterns.tuples, builder->patterns.count * sizeof(Lanes));
    return matrix->coefficients != NULL;
}

bool operator_init(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena) {
    *hamiltonian = (Operator){.copies = gauge->is_real ? 1 : 2,
                              .slots = arena_alloc(arena, basis->count, sizeof(uint32_t)),
                              .lowest = INFINITY,
                              .highest = -INFINITY};
    Builder builder = {.hamiltonian = hamiltonian,
                       .basis = basis,
                       .gauge = gauge,
                       .tiles = arena_alloc(arena, basis->corners.count, sizeof(uint32_t)),
                       .positions = arena_alloc(arena, basis->corners.count, sizeof(uint32_t)),
                       .patterns = {.length = PATTERN_WORDS},
                       .even_keys = {.length = EVEN_KEY_WORDS}};
    const bool ok = hamiltonian->slots && builder.tiles && builder.positions && build(&builder, arena);
    tuple_set_free(&builder.patterns);
    tuple_set_free(&builder.even_keys);
    free(builder.even_patterns);
    return ok;
}

void operator_free(Operator *hamiltonian) {
    free(hamiltonian->matrix.hops);
}

Lanes *operator_vector(const Operator *hamiltonian, Arena *arena) {
    Lanes *const padded = arena_alloc_aligned(arena, hamiltonian->matrix.tile_count + 2, sizeof(Lanes));
    return padded ? padded + 1 : NULL;
}
