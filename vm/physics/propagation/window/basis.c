/* A sparse lattice. Tiles are found by a hash that is linear in their coordinates, so that of a neighbour
 * costs one addition. */
#include "vm/physics/propagation/window/basis.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/invariant.h"

enum { FIRST_SITES = 64 }; /* the room to begin with */

/* Where a tile lies. */
typedef struct {
    int32_t start;
    uint32_t hash;
    size_t count;
    Displacement displacements[MAX_AXES];
} TileAddress;

void basis_init(Basis *basis, const Hamiltonian *hamiltonian, const State *state, size_t reference) {
    *basis =
        (Basis){.hamiltonian = hamiltonian,
                .reference_gain = state_energy(state, reference),
                .offset = hamiltonian->electron->offset + state_offset(state, state_key(state, reference)),
                .lowest_start = INT32_MAX};
    memcpy(basis->reference, state_key(state, reference), state_key_size(state) * sizeof(int32_t));
    for (size_t axis = 0; axis < hamiltonian->axis_count; axis++)
        basis->origin[axis] = basis->reference[hamiltonian->axes[axis].column];
    /* A small window then fits into one tile. */
    basis->anchor = basis->origin[0] - LANES / 2;
    const int32_t fewest = mode_traits(hamiltonian->axes[0].kind).fewest_quanta;
    if (basis->anchor < fewest)
        basis->anchor = fewest;
}

void basis_free_links(Basis *basis) {
    free(basis->tags);
    free(basis->tables);
    hash_table_free(&basis->index);
    basis->tags = NULL;
    basis->tables = NULL;
}

void basis_free(Basis *basis) {
    basis_free_links(basis);
    free(basis->tiles);
    free(basis->admitted);
    free(basis->displacements);
    free(basis->sites);
    free(basis->bends);
}

static inline uint32_t hash_along(size_t axis, int32_t distance) {
    return ((uint32_t)scramble(axis + 1) | 1) * (uint32_t)distance;
}

static uint64_t hash_of(const void *owner, uint32_t tile) {
    return scramble(((const Basis *)owner)->tags[tile].hash);
}

static inline bool has_address(const void *owner, uint32_t number, const void *key) {
    const Basis *const basis = owner;
    const TileAddress *const address = key;
    const Tile *const tile = &basis->tiles[number];
    if (basis->tags[number].hash != address->hash || tile->start != address->start ||
        tile->displacement_count != address->count)
        return false;
    const Displacement *const held = basis_displacements(basis, tile);
    for (size_t i = 0; i < address->count; i++)
        if (held[i].axis != address->displacements[i].axis ||
            held[i].distance != address->displacements[i].distance)
            return false;
    return true;
}

static inline void append(TileAddress *address, size_t axis, int32_t distance) {
    if (distance != 0)
        address->displacements[address->count++] = (Displacement){(uint32_t)axis, distance, NO_TILE};
}

/* Of the tile at this distance from another. On the first axis the distance is a multiple of LANES. */
static inline void shift(const Basis *basis, uint32_t number, size_t axis, int32_t distance,
                         TileAddress *address) {
    const Tile *const tile = &basis->tiles[number];
    const Displacement *own = basis_displacements(basis, tile);
    const Displacement *const end = own + tile->displacement_count;
    address->start = tile->start + (axis == 0 ? distance : 0);
    address->hash = basis->tags[number].hash + hash_along(axis, distance);
    address->count = 0;
    for (; own < end && own->axis < axis; own++)
        append(address, own->axis, own->distance);
    if (axis > 0)
        append(address, axis, distance + (own < end && own->axis == axis ? own++->distance : 0));
    for (; own < end; own++)
        append(address, own->axis, own->distance);
}

static uint32_t find_tile(const Basis *basis, uint32_t from, size_t axis, int32_t distance) {
    TileAddress address;
    shift(basis, from, axis, distance, &address);
    return hash_table_find(&basis->index, scramble(address.hash), &address, has_address, basis);
}

static inline bool reserve_tile(Basis *basis, size_t displacement_count) {
    const size_t count = basis->tile_count, end = basis->displacement_count + displacement_count;
    if (count < basis->admitted_capacity && end < basis->displacement_capacity)
        return count < NO_SITE / LANES && end <= UINT32_MAX;
    return ARRAY_RESERVE(basis->tiles, basis->tile_capacity, count + 1) &&
           ARRAY_RESERVE(basis->tags, basis->tag_capacity, count + 1) &&
           ARRAY_RESERVE(basis->admitted, basis->admitted_capacity, count + 1) &&
           ARRAY_RESERVE(basis->displacements, basis->displacement_capacity, end + 1);
}

static bool add_tile(Basis *basis, const TileAddress *address) {
    const size_t first = basis->displacement_count;
    if (!reserve_tile(basis, address->count))
        return false;
    basis->admitted[basis->tile_count] = 0;
    basis->tags[basis->tile_count] = (TileTag){address->hash, NO_TABLE};
    Tile *const tile = &basis->tiles[basis->tile_count++];
    *tile = (Tile){.start = address->start,
                   .below = NO_TILE,
                   .above = NO_TILE,
                   .first_displacement = (uint32_t)first,
                   .displacement_count = (uint8_t)address->count};
    for (size_t lane = 0; lane < LANES; lane++)
        tile->ranks[lane] = NO_RANK;
    for (size_t i = 0; i < address->count; i++) {
        const Displacement displacement = address->displacements[i];
        basis->displacements[first + i] = displacement;
        tile->across += displacement.distance * basis->hamiltonian->axes[displacement.axis].energy;
    }
    basis->displacement_count += address->count;
    basis->lowest_start = tile->start < basis->lowest_start ? tile->start : basis->lowest_start;
    return true;
}

/* NO_TILE when memory runs out. */
static inline uint32_t make_tile(Basis *basis, const TileAddress *address) {
    if (!hash_table_reserve(&basis->index, basis->tile_count, hash_of, basis))
        return NO_TILE;
    uint32_t *const slot =
        hash_table_slot(&basis->index, scramble(address->hash), address, has_address, basis);
    if (*slot == NO_TILE && add_tile(basis, address))
        *slot = (uint32_t)basis->tile_count - 1;
    return *slot;
}

static Site site_in(uint32_t tile, int32_t lane) {
    return tile == NO_TILE ? NO_SITE : tile * LANES + (Site)lane % LANES;
}

Site basis_site(Basis *basis, const int32_t *key) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    const int32_t first = key[hamiltonian->axes[0].column];
    const int32_t lane = (int32_t)((Site)(first - basis->anchor) % LANES);
    TileAddress address;
    address.start = first - lane;
    address.hash = hash_along(0, address.start);
    address.count = 0;
    for (size_t axis = 1; axis < hamiltonian->axis_count; axis++)
        append(&address, axis, key[hamiltonian->axes[axis].column] - basis->origin[axis]);
    for (size_t i = 0; i < address.count; i++)
        address.hash += hash_along(address.displacements[i].axis, address.displacements[i].distance);
    return site_in(make_tile(basis, &address), lane);
}

/* From a site to its neighbour's tile, and the lane there. */
typedef struct {
    size_t axis;
    int32_t distance, lane;
} TileStep;

static inline TileStep tile_step(Site site, Way way) {
    const int32_t lane = (int32_t)(site % LANES);
    if (way.move->axis > 0)
        return (TileStep){way.move->axis, way_distance(way), lane};
    const int32_t other = (int32_t)((Site)(lane + way_distance(way)) % LANES);
    return (TileStep){0, lane + way_distance(way) - other, other};
}

/* The tile at this distance, if the two have been introduced. */
static inline uint32_t known_neighbour(const Basis *basis, uint32_t number, size_t axis, int32_t distance) {
    if (axis > 0)
        return basis_adjacent(basis, number, axis, distance);
    if (abs(distance) != LANES)
        return distance == 0 ? number : NO_TILE;
    return distance > 0 ? basis->tiles[number].above : basis->tiles[number].below;
}

static bool add_table(Basis *basis, uint32_t tile) {
    const size_t size = 2 * (basis->hamiltonian->axis_count - 1);
    const size_t first = basis->table_count * size, end = first + size;
    if (end > basis->table_capacity && !ARRAY_RESERVE(basis->tables, basis->table_capacity, end))
        return false;
    for (size_t i = first; i < end; i++)
        basis->tables[i] = NO_TILE;
    basis->tags[tile].table = (uint32_t)basis->table_count++;
    return true;
}

/* `outer` lies at this distance from `inner`, off the first axis. False when memory runs out. */
static inline bool join_outwards(Basis *basis, uint32_t inner, uint32_t outer, size_t axis,
                                 int32_t distance) {
    if (!basis_has_table(basis, inner) && !add_table(basis, inner))
        return false;
    *basis_outer_note(basis, inner, axis, distance) = outer;
    uint32_t *const note = basis_inner_note(basis, &basis->tiles[outer], axis, -distance);
    if (note)
        *note = inner;
    return note != NULL;
}

/* Tells two tiles of each other, if `other` is one and lies next to `tile`. */
static inline bool join(Basis *basis, uint32_t tile, uint32_t other, size_t axis, int32_t distance) {
    if (other == NO_TILE)
        return true;
    if (axis > 0)
        return basis_inner_note(basis, &basis->tiles[tile], axis, distance)
                   ? join_outwards(basis, other, tile, axis, -distance)
                   : join_outwards(basis, tile, other, axis, distance);
    if (abs(distance) == LANES) {
        const uint32_t below = distance > 0 ? tile : other, above = distance > 0 ? other : tile;
        basis->tiles[below].above = above;
        basis->tiles[above].below = below;
    }
    return true;
}

/* `other` lies a step off the first axis from the tile. So the same step leads from each neighbour of the one
 * to a neighbour of the other. Joining those spares most look-ups, which miss the caches. */
static inline bool close_squares(Basis *basis, uint32_t number, uint32_t other, TileStep step) {
    const Tile *const tile = &basis->tiles[number];
    const Displacement *const own = basis_displacements(basis, tile);
    bool ok = tile->below == NO_TILE ||
              join(basis, other, basis_adjacent(basis, tile->below, step.axis, step.distance), 0, -LANES);
    for (size_t i = 0; ok && i < tile->displacement_count; i++) {
        if (own[i].axis == step.axis || own[i].inner == NO_TILE)
            continue;
        const uint32_t beside = basis_adjacent(basis, own[i].inner, step.axis, step.distance);
        ok = beside == NO_TILE ||
             join_outwards(basis, beside, other, own[i].axis, own[i].distance > 0 ? 1 : -1);
    }
    return ok;
}

void basis_prefetch_neighbour(const Basis *basis, uint32_t tile, Way way) {
    const uint64_t hash = scramble(basis->tags[tile].hash + hash_along(way.move->axis, way_distance(way)));
    __builtin_prefetch(&basis->index.slots[hash & (basis->index.slot_count - 1)]);
}

Site basis_make_neighbour(Basis *basis, Site site, Way way) {
    const uint32_t tile = site / LANES;
    const TileStep step = tile_step(site, way);
    uint32_t other = known_neighbour(basis, tile, step.axis, step.distance);
    if (other != NO_TILE)
        return site_in(other, step.lane);
    TileAddress address;
    shift(basis, tile, step.axis, step.distance, &address);
    other = make_tile(basis, &address);
    const bool ok = other != NO_TILE && join(basis, tile, other, step.axis, step.distance) &&
                    (step.axis == 0 || close_squares(basis, tile, other, step));
    return ok ? site_in(other, step.lane) : NO_SITE;
}

static bool seek_neighbour(Basis *basis, uint32_t tile, size_t axis, int32_t distance) {
    return join(basis, tile, find_tile(basis, tile, axis, distance), axis, distance);
}

bool basis_join(Basis *basis) {
    for (uint32_t number = 0; number < basis->tile_count; number++) {
        const Tile *const tile = &basis->tiles[number];
        if (tile->below == NO_TILE && tile->start > basis->lowest_start &&
            !seek_neighbour(basis, number, 0, -LANES))
            return false;
        const Displacement *const own = basis_displacements(basis, tile);
        for (size_t i = 0; i < tile->displacement_count; i++)
            if (own[i].inner == NO_TILE &&
                !seek_neighbour(basis, number, own[i].axis, own[i].distance > 0 ? -1 : 1))
                return false;
    }
    return true;
}

Site basis_search_neighbour(const Basis *basis, Site site, Way way) {
    const TileStep step = tile_step(site, way);
    return site_in(abs(step.distance) > LANES
                       ? find_tile(basis, site / LANES, 0, step.distance)
                       : known_neighbour(basis, site / LANES, step.axis, step.distance),
                   step.lane);
}

LaneSet basis_search_linked_lanes(const Basis *basis, uint32_t number, Way way) {
    LaneSet linked = 0;
    FOR_LANES (lane, basis->admitted[number])
        if (basis_rank(basis, basis_follow(basis, number * LANES + lane, way)) != NO_RANK)
            linked |= lane_of(lane);
    return linked;
}

bool basis_admit(Basis *basis, uint32_t number, LaneSet lanes) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    Tile *const tile = &basis->tiles[number];
    INVARIANT((basis->admitted[number] & lanes) == 0);
    const size_t first = basis->count;
    if (first + LANES > basis->bend_capacity &&
        (!ARRAY_RESERVE(basis->sites, basis->site_capacity, first + FIRST_SITES) ||
         !ARRAY_RESERVE(basis->bends, basis->bend_capacity, first + FIRST_SITES)))
        return false;
    /* A site that round-off has taken below rest must not make a NaN. */
    const double real_gain = basis->reference_gain + basis->offset;
    const double to_rest = -(hamiltonian->electron->energy + real_gain) * SHORT_OF_REST;
    double steps[LANES];
    size_t count = 0;
    FOR_LANES (lane, lanes) {
        const double step = basis_step(basis, number * LANES + lane);
        steps[count] = step > to_rest ? step : to_rest;
        tile->ranks[lane] = (uint32_t)(first + count);
        basis->bends[first + count] = 0;
        basis->sites[first + count++] = number * LANES + lane;
    }
    basis->admitted[number] |= lanes;
    basis->count += count;
    if (hamiltonian->model != MODEL_RECOILLESS && count > 0)
        dispersion_step_bends(&hamiltonian->dispersion, real_gain, steps, basis->bends + first, count);
    return true;
}

void basis_coordinates(const Basis *basis, Site site, int32_t *coordinates) {
    const Tile *const tile = &basis->tiles[site / LANES];
    const Displacement *const own = basis_displacements(basis, tile);
    memcpy(coordinates, basis->origin, basis->hamiltonian->axis_count * sizeof *coordinates);
    coordinates[0] = basis_coordinate(basis, site, 0);
    for (size_t i = 0; i < tile->displacement_count; i++)
        coordinates[own[i].axis] += own[i].distance;
}

void basis_key(const Basis *basis, Site site, int32_t *key) {
    const Axis *const axes = basis->hamiltonian->axes;
    const Tile *const tile = &basis->tiles[site / LANES];
    const Displacement *const own = basis_displacements(basis, tile);
    key[axes[0].column] = basis_coordinate(basis, site, 0);
    for (size_t i = 0; i < tile->displacement_count; i++)
        key[axes[own[i].axis].column] = basis->origin[own[i].axis] + own[i].distance;
}
