/* The exponential of an operator from its eigenvectors, for a few sites whose phases turn very often. */
#include "vm/physics/propagation/chebyshev/eigensystem.h"
#include "vm/physics/propagation/chebyshev/operator.h"

double eigenvector_work(const Operator *hamiltonian, const Window *window) {
    return eigensystem_work(window->basis.count * hamiltonian->copies);
}

/* Rows go by copy and then by rank. */
typedef struct {
    Eigensystem system;
    size_t *slots;
    double complex *amplitudes;
} DenseOperator;

static void fill_matrix(const DenseOperator *dense, const TileMatrix *tiles, const size_t *rows) {
    const Eigensystem *const system = &dense->system;
    for (size_t row = 0; row < system->size; row++) {
        const size_t tile = dense->slots[row] / LANES;
        const size_t lane = dense->slots[row] % LANES;
        double *const elements = system->matrix + row * system->size;
        elements[row] = tiles->diagonal[tile].lane[lane];
        const double band = tiles->coefficients[tiles->tiles[tile].band / LANES].lane[lane];
        if (band != 0) {
            const size_t next = rows[dense->slots[row] + 1];
            elements[next] += band;
            system->matrix[next * system->size + row] += band;
        }
        for (size_t i = 0; i < tiles->rung_count; i++) {
            const Rung rung = tiles->rungs[tiles->tiles[tile].run * tiles->rung_count + i];
            const size_t slot = dense->slots[row] + (size_t)rung.distance;
            if (dense->slots[rows[slot]] == slot)
                elements[rows[slot]] += rung.coefficient;
        }
        for (const Hop *hop = tiles->hops + tiles->first_hops[tile];
             hop < tiles->hops + tiles->first_hops[tile + 1]; hop++) {
            const double element = tiles->coefficients[hop->first_coefficient / LANES].lane[lane];
            if (element != 0)
                elements[rows[hop->offset + (int32_t)lane]] += element;
        }
    }
}

static bool dense_operator_init(DenseOperator *dense, const Operator *hamiltonian, size_t site_count,
                                Arena *arena) {
    const size_t size = site_count * hamiltonian->copies;
    *dense = (DenseOperator){.slots = arena_alloc(arena, size, sizeof(size_t)),
                             .amplitudes = arena_alloc(arena, size, sizeof(double complex))};
    size_t *const rows = arena_alloc(arena, hamiltonian->matrix.tile_count * LANES, sizeof *rows);
    if (!dense->slots || !dense->amplitudes || !rows || !eigensystem_init(&dense->system, size, arena))
        return false;
    for (size_t row = 0; row < size; row++) {
        dense->slots[row] = row / site_count * hamiltonian->copy_size + hamiltonian->slots[row % site_count];
        rows[dense->slots[row]] = row;
    }
    fill_matrix(dense, &hamiltonian->matrix, rows);
    return true;
}

static double monitor_bound(const Eigensystem *system, const LeakMonitor *monitor, size_t site_count) {
    LeakNorm norm = {0};
    for (size_t i = 0; i < monitor->count; i++)
        for (size_t row = monitor->sites[i].rank; row < system->size; row += site_count) {
            const double bound = monitor->sites[i].weight * eigensystem_bound(system, row);
            leak_norm_add(&norm, bound * bound);
        }
    return sqrt(leak_norm_squared(norm));
}

static void evolve(const DenseOperator *dense, const Exponential *exponential, size_t part) {
    for (size_t row = 0; row < dense->system.size; row++)
        dense->amplitudes[row] = ((const double *)exponential->vectors[part])[dense->slots[row]];
    eigensystem_evolve(&dense->system, dense->amplitudes, exponential->length);
    for (size_t row = 0; row < dense->system.size; row++) {
        ((double *)exponential->cosines[part])[dense->slots[row]] = creal(dense->amplitudes[row]);
        ((double *)exponential->sines[part])[dense->slots[row]] = -cimag(dense->amplitudes[row]);
    }
}

bool exponentiate_by_eigenvectors(const Operator *hamiltonian, Segment *segment, Exponential *exponential,
                                  Fault *fault) {
    const size_t site_count = segment->window->basis.count;
    DenseOperator dense;
    if (!dense_operator_init(&dense, hamiltonian, site_count, &segment->arena))
        return fault_out_of_memory(fault);
    eigensystem_solve(&dense.system, JACOBI_SHARE * segment->allowed_error / exponential->length);
    exponential->error = JACOBI_SHARE * segment->allowed_error;
    for (size_t part = 0; part < exponential->count; part++) {
        evolve(&dense, exponential, part);
        for (size_t kind = 0; kind < BOUNDARY_COUNT; kind++)
            exponential->monitored[kind] +=
                monitor_bound(&dense.system, &segment->window->monitors[kind], site_count);
    }
    return true;
}
