/* A set of sites of a Hamiltonian's lattice.
 *
 * The lattice is cut into tiles of LANES neighbours along its first axis, and only tiles that were asked for
 * exist. A site is tile·LANES + lane. The sites that belong to the basis have ranks, in the order of their
 * admission.
 *
 * A tile lists only the axes along which it is displaced from a reference site, each with its inner
 * neighbour, the one towards that site. Only tiles with outer neighbours have a table of those, and on many
 * axes such tiles are few. So a tile's size goes with the photons that were exchanged, and not with the
 * modes. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_BASIS_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_BASIS_H

#include "lang/support/hash_table.h"
#include "vm/physics/propagation/kernels/lanes.h"
#include "vm/physics/propagation/link.h"

typedef uint32_t Site;
#define NO_SITE UINT32_MAX
#define NO_RANK UINT32_MAX
#define NO_TILE NO_ITEM
#define NO_TABLE UINT32_MAX

/* The part of its energy that an electron is let lose, so that round-off leaves it none below 0. */
#define SHORT_OF_REST (1 - 1e-15)

/* Fibonacci hashing, twice over, to 32 bits. */
static inline uint64_t scramble(uint64_t number) {
    const uint64_t factor = UINT64_C(0x9e3779b97f4a7c15); /* 2^64 over the golden ratio */
    number *= factor;
    return (number ^ number >> 32) * factor >> 32;
}

/* A bit for each lane. */
typedef uint8_t LaneSet;

static inline LaneSet lane_of(Site site) {
    return (LaneSet)(1U << site % LANES);
}

#define FOR_LANES(lane, lanes)                                                                               \
    for (uint32_t left = (lanes), lane = 0; left != 0 && (lane = (uint32_t)__builtin_ctz(left), true);       \
         left &= left - 1)

/* Of a tile from the reference site, along an axis other than the first. */
typedef struct {
    uint32_t axis;
    int32_t distance; /* not 0 */
    uint32_t inner;   /* the tile that is one step nearer, or NO_TILE */
} Displacement;

typedef struct {
    double across; /* what the electron gains by the displacements */
    uint32_t ranks[LANES];
    int32_t start;         /* the first coordinate of lane 0 */
    uint32_t below, above; /* the next tiles along the first axis, or NO_TILE */
    uint32_t first_displacement;
    uint8_t displacement_count;
} Tile;

/* What a search reads of the tiles that it passes. */
typedef struct {
    uint32_t hash;
    uint32_t table; /* the number of its table of outer neighbours, or NO_TABLE */
} TileTag;

typedef struct {
    const Hamiltonian *hamiltonian;
    int32_t reference[MAX_KEY_SIZE]; /* the key of the site from which bends and phases are counted */
    int32_t origin[MAX_AXES];        /* its coordinates */
    double reference_gain;
    double offset;        /* the real minus the nominal energy, at this node of the wave packet */
    int32_t anchor;       /* tiles start at this coordinate, give or take multiples of LANES */
    int32_t lowest_start; /* of any tile */
    Tile *tiles;
    TileTag *tags;               /* of each tile; apart from them, so that they stay in the cache */
    LaneSet *admitted;           /* likewise */
    Displacement *displacements; /* tile after tile, and by ascending axis */
    uint32_t *tables; /* each has, for every axis but the first, the tiles below and above or NO_TILE */
    HashTable index;  /* of the tiles */
    Site *sites;      /* by rank */
    double *bends;    /* by rank, minus the bend of the reference site */
    size_t count, tile_count, displacement_count, table_count;
    size_t site_capacity, bend_capacity, tile_capacity, tag_capacity, admitted_capacity,
        displacement_capacity, table_capacity;
} Basis;

/* Every key in the basis agrees with that of `reference`, an entry of `state`, off the axes. */
void basis_init(Basis *basis, const Hamiltonian *hamiltonian, const State *state, size_t reference);
/* `count` levels of a ladder, upwards from the state's first entry, and joined. False when memory runs out;
 * free it even then. */
bool basis_init_chain(Basis *basis, const Hamiltonian *hamiltonian, const State *state, size_t count);
/* Frees what finds a site's neighbours. The sites keep their ranks, keys and bends. */
void basis_free_links(Basis *basis);
void basis_free(Basis *basis);

/* One of the two ways along a move: the electron gains its photon (+1) or loses it (−1). */
typedef struct {
    const Move *move;
    int32_t direction;
} Way;

static inline size_t way_count(const Hamiltonian *hamiltonian) {
    return 2 * hamiltonian->move_count;
}

static inline Way way_at(const Hamiltonian *hamiltonian, size_t index) {
    return (Way){&hamiltonian->moves[index / 2], index % 2 == 0 ? 1 : -1};
}

/* Along its axis. Off the first axis it is ±1. */
static inline int32_t way_distance(Way way) {
    return way.direction * way.move->step;
}

/* Each further axis has one move, and these come last. */
static inline size_t first_axis_move_count(const Hamiltonian *hamiltonian) {
    return hamiltonian->move_count - (hamiltonian->axis_count - 1);
}

static inline const Move *move_across(const Hamiltonian *hamiltonian, size_t axis) {
    return &hamiltonian->moves[first_axis_move_count(hamiltonian) + axis - 1];
}

static inline const Displacement *basis_displacements(const Basis *basis, const Tile *tile) {
    return basis->displacements + tile->first_displacement;
}

static inline bool basis_has_table(const Basis *basis, uint32_t tile) {
    return basis->tags[tile].table != NO_TABLE;
}

/* Where a tile that has a table notes its neighbour at ±1 off the first axis, if that is an outer one. */
static inline uint32_t *basis_outer_note(const Basis *basis, uint32_t tile, size_t axis, int32_t distance) {
    return &basis->tables[2 * (basis->tags[tile].table * (basis->hamiltonian->axis_count - 1) + axis - 1) +
                          (distance > 0)];
}

/* The same for an inner one; NULL unless this step leads inwards. */
static inline uint32_t *basis_inner_note(const Basis *basis, const Tile *tile, size_t axis,
                                         int32_t distance) {
    Displacement *const own = basis->displacements + tile->first_displacement;
    for (size_t i = 0; i < tile->displacement_count; i++)
        if (own[i].axis == axis)
            return (own[i].distance > 0) != (distance > 0) ? &own[i].inner : NULL;
    return NULL;
}

/* The tile at ±1 off the first axis. It is NO_TILE if there is none, and may be so until the basis is joined.
 */
static inline uint32_t basis_adjacent(const Basis *basis, uint32_t number, size_t axis, int32_t distance) {
    const Tile *const tile = &basis->tiles[number];
    const uint32_t outer =
        basis_has_table(basis, number) ? *basis_outer_note(basis, number, axis, distance) : NO_TILE;
    const uint32_t *const inner = outer == NO_TILE ? basis_inner_note(basis, tile, axis, distance) : NULL;
    return inner ? *inner : outer;
}

/* These two make the site's tile if need be, and give NO_SITE when memory runs out. */
Site basis_site(Basis *basis, const int32_t *key);
Site basis_make_neighbour(Basis *basis, Site site, Way way);

/* A hint that basis_make_neighbour will soon be asked for this way off the first axis. */
void basis_prefetch_neighbour(const Basis *basis, uint32_t tile, Way way);

/* Gives these lanes the next ranks. False when memory runs out. */
bool basis_admit(Basis *basis, uint32_t number, LaneSet lanes);

/* Introduces all neighbouring tiles to each other, after the last is made. False when memory runs out. */
bool basis_join(Basis *basis);

/* NO_SITE where basis_adjacent would give NO_TILE. */
Site basis_search_neighbour(const Basis *basis, Site site, Way way);
LaneSet basis_search_linked_lanes(const Basis *basis, uint32_t number, Way way);

static inline Site basis_follow(const Basis *basis, Site site, Way way) {
    const int32_t lane = (int32_t)(site % LANES) + way_distance(way);
    return way.move->axis == 0 && lane >= 0 && lane < LANES ? site + (Site)way_distance(way)
                                                            : basis_search_neighbour(basis, site, way);
}

static inline uint32_t basis_rank(const Basis *basis, Site site) {
    return site == NO_SITE ? NO_RANK : basis->tiles[site / LANES].ranks[site % LANES];
}

static inline LaneSet basis_admitted(const Basis *basis, uint32_t tile) {
    return tile == NO_TILE ? 0 : basis->admitted[tile];
}

/* The admitted lanes whose neighbours this way are admitted too. */
static inline LaneSet basis_linked_lanes(const Basis *basis, uint32_t number, Way way) {
    const Tile *const tile = &basis->tiles[number];
    const LaneSet own = basis->admitted[number];
    if (way.move->axis > 0)
        return own & basis_admitted(basis, basis_adjacent(basis, number, way.move->axis, way_distance(way)));
    if (way_distance(way) == 1)
        return own & (own >> 1 | basis_admitted(basis, tile->above) << (LANES - 1));
    if (way_distance(way) == -1)
        return own & (own << 1 | basis_admitted(basis, tile->below) >> (LANES - 1));
    return basis_search_linked_lanes(basis, number, way);
}

static inline Way basis_way_inwards(const Basis *basis, Displacement displacement) {
    const Move *const move = move_across(basis->hamiltonian, displacement.axis);
    return (Way){move, displacement.distance > 0 ? -move->step : move->step};
}

static inline int32_t basis_coordinate(const Basis *basis, Site site, size_t axis) {
    const Tile *const tile = &basis->tiles[site / LANES];
    if (axis == 0)
        return tile->start + (int32_t)(site % LANES);
    const Displacement *const displacements = basis_displacements(basis, tile);
    for (size_t i = 0; i < tile->displacement_count; i++)
        if (displacements[i].axis == axis)
            return basis->origin[axis] + displacements[i].distance;
    return basis->origin[axis];
}

/* Writes one for each axis. */
void basis_coordinates(const Basis *basis, Site site, int32_t *coordinates);
/* Turns `key`, a copy of the reference, into the site's. */
void basis_key(const Basis *basis, Site site, int32_t *key);

/* What the electron gains from the reference site to this one. */
static inline double basis_step(const Basis *basis, Site site) {
    return basis->tiles[site / LANES].across +
           (basis_coordinate(basis, site, 0) - basis->origin[0]) * basis->hamiltonian->axes[0].energy;
}

static inline double basis_gain(const Basis *basis, Site site) {
    return basis->reference_gain + basis_step(basis, site);
}

/* Of an admitted site. */
static inline double basis_bend(const Basis *basis, Site site) {
    return basis->bends[basis_rank(basis, site)];
}

/* The link that leaves a site with this gain, and this coordinate along the way; without its `bend_step`. */
static inline Link way_link(const Hamiltonian *hamiltonian, Way way, double gain, int32_t coordinate) {
    const bool is_down = way.direction < 0;
    return (Link){.move = way.move,
                  .gain = is_down ? gain - way.move->photon : gain,
                  .weight = mode_weight(hamiltonian->axes[way.move->axis].kind, coordinate + is_down)};
}

/* The link that leaves `site` this way. Its `bend_step` is set only if `other`, its admitted far end, is a
 * site. */
static inline Link basis_link(const Basis *basis, Site site, Way way, Site other) {
    Link link = way_link(basis->hamiltonian, way, basis_gain(basis, site),
                         basis_coordinate(basis, site, way.move->axis));
    if (other != NO_SITE)
        link.bend_step = way.direction * (basis_bend(basis, other) - basis_bend(basis, site));
    return link;
}

#endif
