/* The operators are laid out once. Their elements can then be set again at each z. */
#include "vm/physics/propagation/master/liouvillian.h"

#include <stdlib.h>

/* Found by trial: fewer take less time than a barrier. */
enum { NUMBERS_WORTH_A_THREAD = 16384 };
/* A product on a larger ρ counts as this much more work, so that the default limit refuses what would hold
 * most of a gigabyte for many seconds. */
enum { MODEST_NUMBERS = 1 << 24, COST_OF_MEMORY = 16 };

/* An element of an operator: it takes amplitude from the site `column` to the site `row`. */
typedef struct ElementPlace {
    uint32_t row, column;
    uint32_t element, band, lane; /* where the operator holds it */
} ElementPlace;

static uint32_t within_sector(const Cascade *cascade, uint32_t site) {
    return site - cascade->first_sites[cascade->sites[site].sector];
}

/* The bands must have room for one more. */
static void place_in_band(SiteOperator *matrix, size_t tile, ElementPlace *place, const Cascade *cascade) {
    place->lane = within_sector(cascade, place->row) % LANES;
    const int32_t offset = (int32_t)within_sector(cascade, place->column) - (int32_t)place->lane;
    place->band = matrix->first_bands[tile];
    while (place->band < matrix->first_bands[tile + 1] && matrix->bands[place->band].offset != offset)
        place->band++;
    if (place->band == matrix->first_bands[tile + 1])
        matrix->bands[matrix->first_bands[tile + 1]++].offset = offset;
}

static void place_elements(SiteOperator *matrix, ElementPlace *places, const Buckets *rows,
                           const DensityMatrix *density) {
    const Cascade *const cascade = density->cascade;
    for (uint32_t site = 0; site < cascade->keys.count; site++) {
        const size_t tile =
            density->first_tiles[cascade->sites[site].sector] + within_sector(cascade, site) / LANES;
        if (within_sector(cascade, site) % LANES == 0)
            matrix->first_bands[tile + 1] = matrix->first_bands[tile];
        matrix->first_elements[site + 1] = (uint32_t)rows->starts[site + 1];
        for (uint32_t element = matrix->first_elements[site]; element < matrix->first_elements[site + 1];
             element++) {
            ElementPlace *const place = &places[rows->items[element]];
            place->element = element;
            matrix->elements[element].column = within_sector(cascade, place->column);
            place_in_band(matrix, tile, place, cascade);
        }
    }
}

/* Makes room for the elements of `places`, and says in each where it is. */
static bool operator_init(SiteOperator *matrix, ElementPlace *places, size_t count,
                          const DensityMatrix *density) {
    Cascade *const cascade = density->cascade;
    Arena *const arena = &cascade->arena;
    *matrix =
        (SiteOperator){arena_alloc(arena, cascade->keys.count + 1, sizeof(uint32_t)),
                       arena_alloc(arena, count + 1, sizeof(RowElement)),
                       arena_alloc(arena, density->first_tiles[cascade->sector_count] + 1, sizeof(uint32_t)),
                       arena_alloc_aligned(arena, count + 1, sizeof(TileBand))};
    uint32_t *const row_of = arena_alloc(arena, count + 1, sizeof *row_of);
    for (size_t i = 0; row_of && i < count; i++)
        row_of[i] = places[i].row;
    Buckets rows = {0};
    const bool ok = matrix->first_elements && matrix->elements && matrix->first_bands && matrix->bands &&
                    row_of && buckets_fill(&rows, cascade->keys.count, row_of, NULL, count);
    if (ok)
        place_elements(matrix, places, &rows, density);
    buckets_free(&rows);
    return ok;
}

static void set_element(SiteOperator *matrix, const ElementPlace *place, double real, double imaginary) {
    matrix->elements[place->element].real = matrix->bands[place->band].real.lane[place->lane] = real;
    matrix->elements[place->element].imaginary = imaginary;
    matrix->bands[place->band].imaginary.lane[place->lane] = -imaginary;
}

static bool add_drift(Liouvillian *liouvillian) {
    Cascade *const cascade = liouvillian->density->cascade;
    const size_t count = cascade->keys.count + 2 * cascade->link_count;
    ElementPlace *place = liouvillian->places = arena_alloc(&cascade->arena, count, sizeof *place);
    if (!place)
        return false;
    for (uint32_t site = 0; site < cascade->keys.count; site++)
        *place++ = (ElementPlace){.row = site, .column = site};
    for (const SiteLink *link = cascade->links; link < cascade->links + cascade->link_count; link++) {
        *place++ = (ElementPlace){.row = link->upper, .column = link->lower};
        *place++ = (ElementPlace){.row = link->lower, .column = link->upper};
    }
    return operator_init(&liouvillian->drift, liouvillian->places, count, liouvillian->density);
}

static bool add_jump(Liouvillian *liouvillian, size_t jump) {
    Cascade *const cascade = liouvillian->density->cascade;
    ElementPlace *const places = arena_alloc(&cascade->arena, cascade->keys.count, sizeof *places);
    size_t count = 0;
    for (uint32_t site = 0; places && site < cascade->keys.count; site++)
        if (cascade_landing(cascade, jump, site) != NO_SITE)
            places[count++] = (ElementPlace){.row = cascade_landing(cascade, jump, site), .column = site};
    if (!places || !operator_init(&liouvillian->jumps[jump], places, count, liouvillian->density))
        return false;
    for (size_t i = 0; i < count; i++)
        set_element(&liouvillian->jumps[jump], &places[i],
                    cascade_jump_weight(cascade, jump, places[i].column), 0);
    return true;
}

/* The counts are for one complex number, read off the kernel; those for loading and storing are rough. */
static double product_work(const DensityMatrix *density) {
    enum { PER_NUMBER = 60, PER_MOVE = 40, PER_JUMP = 10, PER_CALL = 200 };
    const Cascade *const cascade = density->cascade;
    const size_t each =
        PER_NUMBER + PER_MOVE * cascade->task->hamiltonian->move_count + PER_JUMP * cascade->jump_count;
    const double dearness = density->size > MODEST_NUMBERS ? COST_OF_MEMORY : 1;
    return (double)density->size / 2 * (double)each * dearness + PER_CALL;
}

bool liouvillian_init(Liouvillian *liouvillian, DensityMatrix *density) {
    Cascade *const cascade = density->cascade;
    *liouvillian =
        (Liouvillian){.density = density,
                      .monitored = arena_alloc(&cascade->arena, cascade->keys.count, sizeof(uint32_t)),
                      .work = product_work(density),
                      .team = {.size = cascade->task->solver->threads}};
    bool ok = liouvillian->monitored && add_drift(liouvillian);
    for (size_t jump = 0; ok && jump < cascade->jump_count; jump++)
        ok = add_jump(liouvillian, jump);
    for (uint32_t site = 0; ok && site < cascade->keys.count; site++)
        if (cascade->sites[site].monitors[BOUNDARY_RIM] + cascade->sites[site].monitors[BOUNDARY_REST] > 0)
            liouvillian->monitored[liouvillian->monitored_count++] = site;
    return ok;
}

void liouvillian_set_diagonal(Liouvillian *liouvillian, const double *energies, double shift) {
    const Cascade *const cascade = liouvillian->density->cascade;
    liouvillian->shift = shift;
    for (size_t site = 0; site < cascade->keys.count; site++)
        set_element(&liouvillian->drift, &liouvillian->places[site],
                    (shift - cascade->sites[site].damping) / 2, energies ? -energies[site] : 0);
}

void liouvillian_set_link(Liouvillian *liouvillian, size_t link, double complex element) {
    const ElementPlace *const places =
        liouvillian->places + liouvillian->density->cascade->keys.count + 2 * link;
    set_element(&liouvillian->drift, &places[0], cimag(element), -creal(element));
    set_element(&liouvillian->drift, &places[1], -cimag(element), -creal(element));
}

/* A sector with a gap is no chain, as the jump would not shift it as a whole. */
static bool has_chains(const Liouvillian *liouvillian) {
    const DensityMatrix *const density = liouvillian->density;
    const Cascade *const cascade = density->cascade;
    const uint32_t *const first_bands = liouvillian->jumps[0].first_bands;
    bool has = cascade->task->hamiltonian->move_count == 1;
    for (size_t tile = 0; has && tile < density->first_tiles[cascade->sector_count]; tile++)
        has = first_bands[tile + 1] - first_bands[tile] <= 1;
    return has;
}

static void fill_chains(Liouvillian *liouvillian, uint32_t site) {
    const Cascade *const cascade = liouvillian->density->cascade;
    const SiteOperator *const drift = &liouvillian->drift, *const jump = liouvillian->jumps;
    const uint32_t own = within_sector(cascade, site), lane = own % LANES;
    ChainRow *const row = &liouvillian->chain_rows[site];
    ChainTile *const tile =
        &liouvillian
             ->chain_tiles[liouvillian->density->first_tiles[cascade->sites[site].sector] + own / LANES];
    for (uint32_t i = drift->first_elements[site]; i < drift->first_elements[site + 1]; i++) {
        const uint32_t band = drift->elements[i].column + 1 - own;
        tile->real[band].lane[lane] = row->real[band] = drift->elements[i].real;
        row->imaginary[band] = drift->elements[i].imaginary;
        tile->imaginary[band].lane[lane] = -row->imaginary[band];
    }
    for (uint32_t i = jump->first_elements[site]; i < jump->first_elements[site + 1]; i++) {
        tile->jump.lane[lane] = row->jump = jump->elements[i].real;
        row->jump_column = jump->elements[i].column;
        tile->jump_offset = (int32_t)row->jump_column - (int32_t)lane;
    }
}

bool liouvillian_fix(Liouvillian *liouvillian) {
    Cascade *const cascade = liouvillian->density->cascade;
    if (!has_chains(liouvillian))
        return true;
    liouvillian->chain_rows = arena_alloc(&cascade->arena, cascade->keys.count, sizeof(ChainRow));
    liouvillian->chain_tiles = arena_alloc_aligned(
        &cascade->arena, liouvillian->density->first_tiles[cascade->sector_count], sizeof(ChainTile));
    if (!liouvillian->chain_rows || !liouvillian->chain_tiles)
        return false;
    for (uint32_t site = 0; site < cascade->keys.count; site++)
        fill_chains(liouvillian, site);
    return true;
}

static void apply_to_monitors(const Liouvillian *liouvillian, const LindbladProduct *product) {
    const DensityMatrix *const density = liouvillian->density;
    double flows[BOUNDARY_COUNT] = {0};
    for (size_t i = 0; i < liouvillian->monitored_count; i++) {
        const uint32_t site = liouvillian->monitored[i];
        for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
            flows[kind] +=
                density->cascade->sites[site].monitors[kind] * product->current[density->populations[site]];
    }
    for (size_t at = 0; at < BOUNDARY_COUNT; at++) {
        const double term = product->scale * (flows[at] + liouvillian->shift * product->current[at]);
        product->previous[at] = product->sum ? term + product->previous[at] : term;
        if (product->sum)
            product->sum[at] += product->weight * product->previous[at];
    }
}

void liouvillian_apply(Liouvillian *liouvillian, const DensityPart *part, LindbladProduct product) {
    enum { SHARES_PER_THREAD = 8 }; /* blocks differ in size */
    const DensityMatrix *const density = liouvillian->density;
    const Kernels *const kernels = density->cascade->task->kernels;
    product.blocks = density->blocks;
    product.drift = &liouvillian->drift;
    product.jumps = liouvillian->jumps;
    product.jump_count = density->cascade->jump_count;
    product.feeders = density->feeders;
    product.chain_rows = liouvillian->chain_rows;
    product.chain_tiles = liouvillian->chain_tiles;
    if (part->first_block == 0)
        apply_to_monitors(liouvillian, &product);
    const size_t blocks = part->end_block - part->first_block, size = part->end - part->first;
    if (part->first_block > 0 || blocks == 1 || size < 2 * NUMBERS_WORTH_A_THREAD) {
        kernels->lindblad(&product, part->first_block, part->end_block);
        return;
    }
    const size_t threads = (size_t)team_begin_round(&liouvillian->team, size / NUMBERS_WORTH_A_THREAD);
    const size_t shares = threads * SHARES_PER_THREAD;
#pragma omp parallel for num_threads(threads) schedule(dynamic) if (threads > 1)
    for (size_t i = 0; i < shares; i++)
        kernels->lindblad(&product, blocks * i / shares, blocks * (i + 1) / shares);
    team_end_round(&liouvillian->team, size);
}

bool liouvillian_may_hold(const Liouvillian *liouvillian, double vectors, Fault *fault) {
    const Solver *const solver = liouvillian->density->cascade->task->solver;
    const double room = vectors * (double)liouvillian->density->size * sizeof(double) / BYTES_PER_AMPLITUDE;
    return room <= (double)solver->max_states || solver_refuse_states(solver, room, fault);
}

bool liouvillian_may_work(const Liouvillian *liouvillian, double products, Fault *fault) {
    const Solver *const solver = liouvillian->density->cascade->task->solver;
    if (solver_is_cancelled(solver))
        return fault_cancelled(fault);
    return products * liouvillian->work <= solver->max_work ||
           solver_refuse_work(solver, products * liouvillian->work, fault);
}
