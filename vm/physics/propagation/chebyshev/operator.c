/* What the two layouts of a matrix share, and the choice between them. */
#include "vm/physics/propagation/chebyshev/operator.h"

#include <stdlib.h>

#include "lang/support/invariant.h"

/* Found by trial. Packing is quicker where fewer lanes than this are filled on average, unless the window is
 * so small that it makes no difference. */
#define FILL_WORTH_TILES 2.5
enum { TILES_WORTH_PACKING = 256 };

bool operator_init(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena) {
    INVARIANT(gauge->exists);
    *hamiltonian = (Operator){.copies = gauge->is_real ? 1 : 2,
                              .slots = arena_alloc(arena, basis->count, sizeof(uint32_t)),
                              .lowest = INFINITY,
                              .highest = -INFINITY};
    const bool is_thin = basis->tile_count >= TILES_WORTH_PACKING &&
                         (double)basis->count < FILL_WORTH_TILES * (double)basis->tile_count;
    return hamiltonian->slots && (is_thin ? operator_pack : operator_tile)(hamiltonian, basis, gauge, arena);
}

void operator_free(Operator *hamiltonian) {
    free(hamiltonian->matrix.hops);
    free(hamiltonian->matrix.rungs);
}

bool operator_allocate(Operator *hamiltonian, size_t tiles, Arena *arena) {
    TileMatrix *const matrix = &hamiltonian->matrix;
    hamiltonian->copy_size = tiles * LANES;
    matrix->row_scale = 1;
    matrix->tile_count = tiles * hamiltonian->copies;
    matrix->diagonal = arena_alloc_aligned(arena, matrix->tile_count, sizeof(Lanes));
    hamiltonian->reaches = arena_alloc(arena, matrix->tile_count, sizeof(uint32_t));
    return matrix->diagonal && hamiltonian->reaches && matrix->tile_count <= INT32_MAX / LANES;
}

/* The band joins a tile to the next. A hop that is not aligned also loads from the tile before its own. */
void operator_set_reach(Operator *hamiltonian, size_t tile, size_t end) {
    size_t reach = end > tile + 2 ? end : tile + 2;
    if (reach - tile > hamiltonian->bandwidth)
        hamiltonian->bandwidth = reach - tile;
    if (tile > 0 && hamiltonian->reaches[tile - 1] > reach)
        reach = hamiltonian->reaches[tile - 1];
    hamiltonian->reaches[tile] =
        (uint32_t)(reach < hamiltonian->matrix.tile_count ? reach : hamiltonian->matrix.tile_count);
}

/* The rungs are scaled through their masks, which are patterns. */
void operator_rescale(Operator *hamiltonian, double scale, double centre) {
    TileMatrix *const matrix = &hamiltonian->matrix;
    matrix->row_scale *= scale;
    for (Lanes *tile = matrix->diagonal; tile < matrix->diagonal + matrix->tile_count; tile++)
        for (size_t lane = 0; lane < LANES; lane++)
            tile->lane[lane] = scale * (tile->lane[lane] - centre);
    for (size_t pattern = 0; pattern < hamiltonian->pattern_count; pattern++)
        for (size_t lane = 0; lane < LANES; lane++)
            matrix->coefficients[pattern].lane[lane] *= scale;
}

Lanes *operator_vector(const Operator *hamiltonian, Arena *arena) {
    Lanes *const padded = arena_alloc_aligned(arena, hamiltonian->matrix.tile_count + 2, sizeof(Lanes));
    return padded ? padded + 1 : NULL;
}
