/* From members to blocks by outer products, and back by a Cholesky factorisation. */
#include "vm/physics/propagation/master/density_matrix.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/buckets.h"
#include "vm/physics/state/cholesky.h"

/* A population that has been as large as p is rounded by this times p. Found by trial. */
#define PEAK_ROUNDING (16 * DBL_EPSILON)

static uint32_t sector_of(const DensityMatrix *density, size_t entry) {
    return density->cascade->sites[density->cascade->site_of[entry]].sector;
}

static size_t sector_tiles(const DensityMatrix *density, size_t sector) {
    return density->first_tiles[sector + 1] - density->first_tiles[sector];
}

/* The entries of each member, by ascending site. False when memory runs out. */
static bool sort_members(const Cascade *cascade, const State *state, Buckets *members) {
    uint32_t *const member_of = calloc(state->count + 1, sizeof *member_of);
    size_t count = 0;
    for (size_t entry = 0; member_of && entry < state->count; entry++) {
        member_of[entry] = (uint32_t)state_key(state, entry)[KEY_MEMBER];
        count = member_of[entry] < count ? count : (size_t)member_of[entry] + 1;
    }
    Buckets by_site = {0};
    const bool ok = member_of &&
                    buckets_fill(&by_site, cascade->keys.count, cascade->site_of, NULL, state->count) &&
                    buckets_fill(members, count, member_of, by_site.items, state->count);
    buckets_free(&by_site);
    free(member_of);
    return ok;
}

/* The end of the entries from `first` on that lie in one sector. */
static const uint32_t *sector_end(const DensityMatrix *density, const uint32_t *first, const uint32_t *end) {
    const uint32_t *entry = first;
    while (entry < end && sector_of(density, *entry) == sector_of(density, *first))
        entry++;
    return entry;
}

static bool add_block(DensityMatrix *density, uint32_t rows, uint32_t columns, Fault *fault) {
    const size_t known = density->pairs.count;
    uint32_t block;
    if (!tuple_set_add(&density->pairs, (const int32_t[]){(int32_t)rows, (int32_t)columns}, &block))
        return fault_out_of_memory(fault);
    if (block == known)
        density->size +=
            2 * LANES * sector_tiles(density, columns) * cascade_sector_size(density->cascade, rows);
    const Solver *const solver = density->cascade->task->solver;
    const double room = (double)density->size * sizeof(double) / BYTES_PER_AMPLITUDE;
    return room <= (double)solver->max_states || solver_refuse_states(solver, room, fault);
}

static bool add_own_blocks(DensityMatrix *density, Fault *fault) {
    const Buckets *const members = &density->members;
    for (uint32_t sector = 0; sector < density->cascade->sector_count; sector++)
        if (!add_block(density, sector, sector, fault))
            return false;
    for (size_t member = 0; member < members->count; member++) {
        const uint32_t *const end = bucket_items(members, member + 1);
        for (const uint32_t *row = bucket_items(members, member); row < end;
             row = sector_end(density, row, end))
            for (const uint32_t *column = row; column < end; column = sector_end(density, column, end))
                if (!add_block(density, sector_of(density, *row), sector_of(density, *column), fault))
                    return false;
    }
    return true;
}

/* For each jump and sector, the sector that it leads into, or NO_SITE. */
static uint32_t *find_lower_sectors(const DensityMatrix *density) {
    Cascade *const cascade = density->cascade;
    uint32_t *const lower =
        arena_alloc(&cascade->arena, cascade->jump_count * cascade->sector_count, sizeof *lower);
    for (size_t jump = 0; lower && jump < cascade->jump_count; jump++) {
        uint32_t *const own = lower + jump * cascade->sector_count;
        for (size_t sector = 0; sector < cascade->sector_count; sector++)
            own[sector] = NO_SITE;
        for (size_t site = 0; site < cascade->keys.count; site++)
            if (cascade_landing(cascade, jump, site) != NO_SITE)
                own[cascade->sites[site].sector] =
                    cascade->sites[cascade_landing(cascade, jump, site)].sector;
    }
    return lower;
}

/* The sectors of the block that a jump feeds from this one. False if it feeds none. */
static bool find_fed_pair(const DensityMatrix *density, const uint32_t *lower, size_t block, size_t jump,
                          int32_t *fed) {
    const int32_t *const pair = tuple_set_at(&density->pairs, block);
    const uint32_t *const own = lower + jump * density->cascade->sector_count;
    if (own[pair[0]] == NO_SITE || own[pair[1]] == NO_SITE)
        return false;
    fed[0] = (int32_t)own[pair[0]];
    fed[1] = (int32_t)own[pair[1]];
    return true;
}

static bool add_fed_blocks(DensityMatrix *density, const uint32_t *lower, Fault *fault) {
    const size_t jumps = density->cascade->jump_count;
    int32_t fed[2];
    for (size_t i = 0; i < density->pairs.count * jumps; i++)
        if (find_fed_pair(density, lower, i / jumps, i % jumps, fed) &&
            !add_block(density, (uint32_t)fed[0], (uint32_t)fed[1], fault))
            return false;
    return true;
}

static uint32_t first_of_part(uint32_t *earlier, uint32_t block) {
    while (earlier[block] != block)
        block = earlier[block] = earlier[earlier[block]];
    return block;
}

/* Gives each block the first of those that jumps join it to, by union–find. */
static void label_parts(const DensityMatrix *density, const uint32_t *lower, uint32_t *labels) {
    const size_t jumps = density->cascade->jump_count;
    for (uint32_t block = 0; block < density->pairs.count; block++)
        labels[block] = block < density->cascade->sector_count ? 0 : block;
    int32_t fed[2];
    for (size_t i = 0; i < density->pairs.count * jumps; i++)
        if (find_fed_pair(density, lower, i / jumps, i % jumps, fed)) {
            const uint32_t a = first_of_part(labels, (uint32_t)(i / jumps));
            const uint32_t b = first_of_part(labels, tuple_set_find(&density->pairs, fed));
            labels[a > b ? a : b] = a > b ? b : a;
        }
    for (uint32_t block = 0; block < density->pairs.count; block++)
        labels[block] = first_of_part(labels, block);
}

/* Orders the blocks by part. False when memory runs out. */
static bool find_parts(DensityMatrix *density, const uint32_t *lower) {
    Arena *const arena = &density->cascade->arena;
    const size_t count = density->pairs.count;
    uint32_t *const labels = arena_alloc(arena, count, sizeof *labels);
    density->parts = arena_alloc(arena, count, sizeof(DensityPart));
    if (!labels || !density->parts)
        return false;
    label_parts(density, lower, labels);
    Buckets parts = {0};
    TupleSet unordered = density->pairs;
    density->pairs = (TupleSet){.length = unordered.length};
    bool ok = buckets_fill(&parts, count, labels, NULL, count);
    for (uint32_t i = 0, block; ok && i < count; i++)
        ok = tuple_set_add(&density->pairs, tuple_set_at(&unordered, parts.items[i]), &block);
    for (size_t label = 0; ok && label < count; label++)
        if (bucket_size(&parts, label) > 0)
            density->parts[density->part_count++] =
                (DensityPart){.first_block = parts.starts[label], .end_block = parts.starts[label + 1]};
    buckets_free(&parts);
    tuple_set_free(&unordered);
    return ok;
}

static bool find_feeders(DensityMatrix *density, const uint32_t *lower) {
    const size_t jumps = density->cascade->jump_count;
    density->feeders = arena_alloc(&density->cascade->arena, density->pairs.count * jumps, sizeof(uint32_t));
    if (!density->feeders)
        return false;
    for (size_t i = 0; i < density->pairs.count * jumps; i++)
        density->feeders[i] = NO_BLOCK;
    int32_t fed[2];
    for (size_t i = 0; i < density->pairs.count * jumps; i++)
        if (find_fed_pair(density, lower, i / jumps, i % jumps, fed))
            density->feeders[tuple_set_find(&density->pairs, fed) * jumps + i % jumps] =
                (uint32_t)(i / jumps);
    return true;
}

/* Where the real part of an element is. Its row and column are counted within their sectors. */
static size_t element_at(const DensityBlock *block, size_t row, size_t column) {
    return block->start + 2 * LANES * (size_t)block->tiles * row + column;
}

/* After the numbers so far. The monitors stand in for the spare tile before the first part. */
static void place_part(DensityMatrix *density, DensityPart *part) {
    const Cascade *const cascade = density->cascade;
    part->first = density->size;
    part->end = part->first > 0 ? part->first : LANES;
    for (size_t i = part->first_block; i < part->end_block; i++) {
        const size_t rows = (size_t)tuple_set_at(&density->pairs, i)[0],
                     columns = (size_t)tuple_set_at(&density->pairs, i)[1];
        density->blocks[i] =
            (DensityBlock){part->end, cascade->first_sites[rows], cascade_sector_size(cascade, rows),
                           density->first_tiles[columns], (uint32_t)sector_tiles(density, columns)};
        part->end = element_at(&density->blocks[i], density->blocks[i].rows, 0);
    }
    density->size = part->end + LANES;
}

static bool place_blocks(DensityMatrix *density) {
    Cascade *const cascade = density->cascade;
    density->blocks = arena_alloc(&cascade->arena, density->pairs.count, sizeof(DensityBlock));
    density->populations = arena_alloc(&cascade->arena, cascade->keys.count, sizeof(size_t));
    if (!density->blocks || !density->populations)
        return false;
    density->size = 0;
    for (size_t i = 0; i < density->part_count; i++)
        place_part(density, &density->parts[i]);
    for (size_t site = 0; site < cascade->keys.count; site++) {
        const DensityBlock *const block = &density->blocks[cascade->sites[site].sector];
        density->populations[site] = element_at(block, site - block->first_site, site - block->first_site);
    }
    return true;
}

bool density_matrix_init(DensityMatrix *density, Cascade *cascade, const State *state, Fault *fault) {
    *density = (DensityMatrix){.cascade = cascade,
                               .first_tiles =
                                   arena_alloc(&cascade->arena, cascade->sector_count + 1, sizeof(uint32_t)),
                               .pairs = {.length = 2}};
    if (!density->first_tiles || !sort_members(cascade, state, &density->members))
        return fault_out_of_memory(fault);
    for (size_t sector = 0; sector < cascade->sector_count; sector++)
        density->first_tiles[sector + 1] =
            density->first_tiles[sector] + (cascade_sector_size(cascade, sector) + LANES - 1) / LANES;
    const uint32_t *const lower = find_lower_sectors(density);
    if (!lower)
        return fault_out_of_memory(fault);
    return add_own_blocks(density, fault) && add_fed_blocks(density, lower, fault) &&
           ((find_parts(density, lower) && find_feeders(density, lower) && place_blocks(density)) ||
            fault_out_of_memory(fault));
}

void density_matrix_free(DensityMatrix *density) {
    tuple_set_free(&density->pairs);
    buckets_free(&density->members);
}

double *density_vector(const DensityMatrix *density) {
    return arena_alloc_aligned(&density->cascade->arena, density->size / LANES, sizeof(Lanes));
}

/* Adds the outer product of two runs of a member's entries, each within one sector. */
static void add_outer_product(DensityMatrix *density, const State *state, const uint32_t *const rows[2],
                              const uint32_t *const columns[2]) {
    const Cascade *const cascade = density->cascade;
    const int32_t pair[] = {(int32_t)sector_of(density, *rows[0]), (int32_t)sector_of(density, *columns[0])};
    const DensityBlock *const block = &density->blocks[tuple_set_find(&density->pairs, pair)];
    for (const uint32_t *row = rows[0]; row < rows[1]; row++)
        for (const uint32_t *column = columns[0]; column < columns[1]; column++) {
            const double complex product = state->amplitudes[*row] * conj(state->amplitudes[*column]);
            double *const real =
                density->numbers + element_at(block, cascade->site_of[*row] - block->first_site,
                                              cascade->site_of[*column] - cascade->first_sites[pair[1]]);
            real[0] += creal(product);
            real[(size_t)block->tiles * LANES] += cimag(product);
        }
}

bool density_fill(DensityMatrix *density, const State *state, Fault *fault) {
    density->numbers = density_vector(density);
    if (!density->numbers)
        return fault_out_of_memory(fault);
    for (size_t member = 0; member < density->members.count; member++) {
        const uint32_t *const end = bucket_items(&density->members, member + 1);
        for (const uint32_t *rows[2] = {bucket_items(&density->members, member)}; rows[0] < end;
             rows[0] = rows[1]) {
            rows[1] = sector_end(density, rows[0], end);
            for (const uint32_t *columns[2] = {rows[0]}; columns[0] < end; columns[0] = columns[1]) {
                columns[1] = sector_end(density, columns[0], end);
                add_outer_product(density, state, rows, columns);
            }
        }
        if (solver_is_cancelled(density->cascade->task->solver))
            return fault_cancelled(fault);
    }
    return true;
}

/* Back to members */

typedef struct {
    const DensityMatrix *density;
    Buckets blocks[2]; /* of each sector: those that have it for their rows, and for their columns */
    uint32_t *sites;   /* 0, 1, 2, … */
    double *doubts;
} DensityColumns;

static double find_population(const void *source, uint32_t site) {
    const DensityMatrix *const density = ((const DensityColumns *)source)->density;
    return fmax(0, density->numbers[density->populations[site]]);
}

static double complex element(const DensityMatrix *density, const DensityBlock *block, size_t row,
                              size_t column) {
    const double *const real = density->numbers + element_at(block, row, column);
    return real[0] + I * real[(size_t)block->tiles * LANES];
}

static void find_column(const void *source, uint32_t site, Sum *column) {
    const DensityColumns *const columns = source;
    const DensityMatrix *const density = columns->density;
    const Cascade *const cascade = density->cascade;
    const uint32_t sector = cascade->sites[site].sector, own = site - cascade->first_sites[sector];
    sum_clear(column);
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < bucket_size(&columns->blocks[side], sector); i++) {
            const uint32_t index = bucket_items(&columns->blocks[side], sector)[i];
            const DensityBlock *const block = &density->blocks[index];
            const uint32_t other = (uint32_t)tuple_set_at(&density->pairs, index)[1 - side];
            const uint32_t size = side == 1 && other == sector ? 0 : cascade_sector_size(cascade, other);
            for (uint32_t k = 0; k < size; k++)
                sum_add(column, cascade->first_sites[other] + k,
                        side == 0 ? conj(element(density, block, own, k)) : element(density, block, k, own));
        }
}

static bool columns_init(DensityColumns *columns, const DensityMatrix *density, double amplitude_error) {
    Cascade *const cascade = density->cascade;
    *columns = (DensityColumns){.density = density,
                                .sites = arena_alloc(&cascade->arena, cascade->keys.count, sizeof(uint32_t)),
                                .doubts = arena_alloc(&cascade->arena, cascade->keys.count, sizeof(double))};
    uint32_t *const sectors = arena_alloc(&cascade->arena, density->pairs.count, sizeof *sectors);
    bool ok = columns->sites && columns->doubts && sectors;
    for (uint32_t site = 0; ok && site < cascade->keys.count; site++) {
        const double peak = cascade->sites[site].peak, amplitude = sqrt(find_population(columns, site));
        columns->sites[site] = site;
        columns->doubts[site] =
            amplitude_error * (2 * amplitude + amplitude_error) + PEAK_ROUNDING * peak * peak;
    }
    for (size_t side = 0; ok && side < 2; side++) {
        for (size_t block = 0; block < density->pairs.count; block++)
            sectors[block] = (uint32_t)tuple_set_at(&density->pairs, block)[side];
        ok = buckets_fill(&columns->blocks[side], cascade->sector_count, sectors, NULL, density->pairs.count);
    }
    return ok;
}

/* The end of the sectors from `first` on that no block joins to later ones. */
static size_t coherent_end(const DensityColumns *columns, size_t first) {
    size_t end = first + 1;
    for (size_t sector = first; sector < end; sector++)
        for (size_t i = 0; i < bucket_size(&columns->blocks[0], sector); i++) {
            const size_t other = (size_t)tuple_set_at(&columns->density->pairs,
                                                      bucket_items(&columns->blocks[0], sector)[i])[1];
            end = other < end ? end : other + 1;
        }
    return end;
}

static bool append_vectors(State *state, const State *keys, const Cholesky *cholesky,
                           const double complex *turns, Fault *fault) {
    const Mixture *const vectors = &cholesky->vectors;
    const Solver *const solver = cholesky->solver;
    if (state->count + vectors->count > solver->max_states)
        return solver_refuse_states(solver, (double)(state->count + vectors->count), fault);
    const double negligible = solver->tolerance * solver->tolerance / (double)keys->count;
    for (size_t vector = 0; vector < vectors->member_count; vector++) {
        const int32_t member = state->count > 0 ? state_key(state, state->count - 1)[KEY_MEMBER] + 1 : 0;
        for (size_t entry = vectors->starts[vector]; entry < vectors->starts[vector + 1]; entry++) {
            const uint32_t site = vectors->indices[entry];
            if (squared_size(vectors->amplitudes[entry]) <= negligible)
                continue;
            if (!state_append(state, state_key(keys, site), vectors->amplitudes[entry] * turns[site], fault))
                return false;
            state->keys[(state->count - 1) * state_key_size(state) + KEY_MEMBER] = member;
        }
    }
    return true;
}

bool density_to_members(const DensityMatrix *density, const double complex *turns, DensityNoise noise,
                        double droppable, State *state, Fault *fault) {
    Cascade *const cascade = density->cascade;
    Solver solver = *cascade->task->solver;
    solver.tolerance = droppable;
    DensityColumns columns;
    Cholesky cholesky = {0};
    bool ok = columns_init(&columns, density, noise.amplitude) || fault_out_of_memory(fault);
    const ColumnSource matrix = {
        cascade->keys.count, &columns, find_population, find_column, fmax(noise.relative, RESIDUAL_ROUNDING),
        columns.doubts};
    ok = ok && cholesky_init(&cholesky, matrix, &solver, fault);
    state->count = 0;
    for (size_t first = 0, end; ok && first < cascade->sector_count; first = end) {
        end = coherent_end(&columns, first);
        const uint32_t site = cascade->first_sites[first];
        ok = cholesky_factor(&cholesky, columns.sites + site, cascade->first_sites[end] - site, SIZE_MAX,
                             fault) &&
             append_vectors(state, &cascade->keys, &cholesky, turns, fault);
    }
    cholesky_free(&cholesky);
    buckets_free(&columns.blocks[0]);
    buckets_free(&columns.blocks[1]);
    free(state->origins);
    state->origins = cascade->keys.origins;
    state->origin_count = cascade->keys.origin_count;
    cascade->keys.origins = NULL;
    return ok;
}
