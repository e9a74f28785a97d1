/* A matrix in compressed sparse rows, for a window that would leave most lanes of its tiles empty. A site's
 * slot is its rank. */
#include "vm/physics/propagation/chebyshev/operator.h"

/* The links are gone through twice: to count the elements of each row, and then to enter them. */
typedef struct {
    const Operator *hamiltonian;
    const Basis *basis;
    const Gauge *gauge;
    SparseRows rows; /* without `elements` while they are counted */
    uint32_t *ends;  /* of each row so far */
} Packer;

/* Also enters its mirror image. */
static inline void add_element(const Packer *packer, size_t row, size_t column, double element) {
    const uint32_t own = packer->ends[row]++, mirrored = packer->ends[column]++;
    if (!packer->rows.elements)
        return;
    packer->rows.columns[own] = (uint32_t)column;
    packer->rows.columns[mirrored] = (uint32_t)row;
    packer->rows.elements[own] = packer->rows.elements[mirrored] = element;
}

/* Any link at all. */
static void add_link(const Packer *packer, Site site, Way way, Site other) {
    const Basis *const basis = packer->basis;
    const size_t row = basis_rank(basis, site), column = basis_rank(basis, other);
    double complex element = 0;
    if (packer->rows.elements && basis->hamiltonian->is_separable) {
        const Link link = basis_link(basis, site, way, NO_SITE);
        element = link_peak(basis->hamiltonian, &link);
    } else if (packer->rows.elements) {
        element = gauge_element(packer->gauge, basis, site, way, other);
    }
    add_element(packer, row, column, creal(element));
    if (packer->hamiltonian->copies == 1)
        return;
    const size_t size = packer->hamiltonian->copy_size;
    add_element(packer, size + row, size + column, creal(element));
    add_element(packer, size + row, column, cimag(element));
    add_element(packer, row, size + column, -cimag(element));
}

static inline void add_links_inwards(const Packer *packer, uint32_t number, Displacement displacement) {
    const Basis *const basis = packer->basis;
    const Tile *const tile = &basis->tiles[number], *const inner = &basis->tiles[displacement.inner];
    const LaneSet lanes = basis->admitted[number] & basis->admitted[displacement.inner];
    if (!packer->rows.elements && packer->hamiltonian->copies == 1) {
        FOR_LANES (lane, lanes)
            add_element(packer, tile->ranks[lane], inner->ranks[lane], 0);
        return;
    }
    const Way way = basis_way_inwards(basis, displacement);
    if (!move_is_plain(basis->hamiltonian, way.move)) {
        FOR_LANES (lane, lanes)
            add_link(packer, number * LANES + lane, way, displacement.inner * LANES + lane);
        return;
    }
    const double element =
        plain_element(basis->hamiltonian, way, basis->origin[displacement.axis] + displacement.distance);
    FOR_LANES (lane, lanes)
        add_element(packer, tile->ranks[lane], inner->ranks[lane], element);
}

/* Each link comes once: by one of its two ways along the first axis, and otherwise from its outer end. */
static void add_links(const Packer *packer) {
    const Basis *const basis = packer->basis;
    for (uint32_t number = 0; number < basis->tile_count; number++) {
        const Tile *const tile = &basis->tiles[number];
        const Site first = number * LANES;
        for (size_t i = 0; i < first_axis_move_count(basis->hamiltonian); i++) {
            const Way way = way_at(basis->hamiltonian, 2 * i);
            FOR_LANES (lane, basis_linked_lanes(basis, number, way))
                add_link(packer, first + lane, way, basis_follow(basis, first + lane, way));
        }
        const Displacement *const own = basis_displacements(basis, tile);
        for (size_t i = 0; i < tile->displacement_count; i++)
            if (own[i].inner != NO_TILE)
                add_links_inwards(packer, number, own[i]);
    }
}

/* Entering the elements moves each row's end from its start to the start of the next. */
static bool fill_rows(Packer *packer, size_t row_count, Arena *arena) {
    SparseRows *const rows = &packer->rows;
    rows->starts = arena_alloc(arena, row_count + 1, sizeof *rows->starts);
    if (!rows->starts)
        return false;
    packer->ends = rows->starts + 1;
    add_links(packer);
    size_t total = 0;
    for (size_t row = 0; row < row_count; row++) {
        const size_t length = packer->ends[row];
        packer->ends[row] = (uint32_t)total;
        total += length;
    }
    if (total > UINT32_MAX || !(rows->columns = arena_alloc(arena, total, sizeof *rows->columns)) ||
        !(rows->elements = arena_alloc(arena, total, sizeof *rows->elements)))
        return false;
    add_links(packer);
    return true;
}

static void finish_tile(Operator *hamiltonian, const Packer *packer, size_t tile) {
    const SparseRows *const rows = &packer->rows;
    size_t farthest = 0;
    for (size_t row = tile * LANES; row < (tile + 1) * LANES; row++) {
        const size_t rank = row < hamiltonian->copy_size ? row : row - hamiltonian->copy_size;
        double radius = 0;
        for (size_t i = rows->starts[row]; i < rows->starts[row + 1]; i++) {
            radius += fabs(rows->elements[i]);
            farthest = rows->columns[i] > farthest ? rows->columns[i] : farthest;
        }
        if (rank < packer->basis->count)
            operator_set_diagonal(hamiltonian, row, -packer->gauge->rates[rank], radius);
    }
    operator_set_reach(hamiltonian, tile, farthest / LANES + 1);
}

bool operator_pack(Operator *hamiltonian, const Basis *basis, const Gauge *gauge, Arena *arena) {
    TileMatrix *const matrix = &hamiltonian->matrix;
    Packer packer = {.hamiltonian = hamiltonian, .basis = basis, .gauge = gauge};
    if (!operator_allocate(hamiltonian, (basis->count + LANES - 1) / LANES, arena) ||
        !fill_rows(&packer, matrix->tile_count * LANES, arena))
        return false;
    matrix->rows = packer.rows;
    hamiltonian->products = matrix->rows.starts[matrix->tile_count * LANES];
    for (uint32_t rank = 0; rank < basis->count; rank++)
        hamiltonian->slots[rank] = rank;
    for (size_t tile = 0; tile < matrix->tile_count; tile++)
        finish_tile(hamiltonian, &packer, tile);
    return true;
}
