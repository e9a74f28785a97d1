/* The zone is cut into pieces, whose bands are found side by side and then applied in turn. */
#include "vm/physics/propagation/collocation/band.h"

#include <float.h>
#include <string.h>

#include "vm/physics/propagation/collocation/band_stepper.h"

enum { PIECES = 8 }; /* they are what threads share */

/* The parts of the budget. In a step a level's own error lies on a few levels around it, so the errors of
 * neighbours may add up to the root of that number times as much. */
#define FOR_LEVELS 0.9
#define FOR_RIM 0.1
#define OVERLAP 2
/* A smaller budget is for small amplitudes, which the rows follow and a band does not. */
#define LEAST_BUDGET 1e-16

typedef struct {
    Band band;
    double *exposures; /* see BandStepper */
    double frequency;  /* the highest in H */
    bool is_crossed;
    Arena arena;
} BandPiece;

static bool keep_piece(BandPiece *piece, const BandStepper *stepper) {
    const Band product = stepper->product;
    piece->band = band_new(&piece->arena, product.count, (size_t)product.reach);
    piece->exposures = arena_alloc(&piece->arena, product.count, sizeof *piece->exposures);
    if (!piece->band.main || !piece->exposures)
        return false;
    piece->band.reach = product.reach;
    memcpy(band_diagonal(piece->band, -product.reach), band_diagonal(product, -product.reach),
           band_size(product, product.reach));
    memcpy(piece->exposures, stepper->exposures, product.count * sizeof *piece->exposures);
    piece->frequency = stepper->method.network.frequency;
    return true;
}

static void cross_pieces(BandPiece *pieces, const Basis *basis, const Propagation *propagation,
                         const Solver *solver, const Kernels *kernels) {
    const double from = propagation->from, length = propagation->to - from;
    const int threads = solver->threads < PIECES ? solver->threads : PIECES;
#pragma omp parallel num_threads(threads) if (threads > 1)
    {
        BandStepper stepper;
        const bool is_ready = band_stepper_init(&stepper, basis, kernels,
                                                FOR_LEVELS * propagation->budget / (OVERLAP * length));
#pragma omp for schedule(dynamic)
        for (size_t i = 0; i < PIECES; i++)
            pieces[i].is_crossed = is_ready &&
                                   band_stepper_cross(&stepper, from + length * (double)i / PIECES,
                                                      from + length * (double)(i + 1) / PIECES, solver) &&
                                   keep_piece(&pieces[i], &stepper);
        collocation_free(&stepper.method);
    }
}

/* A column of the matrix is laid out like a main diagonal. Writes band·before to `after`, and returns what
 * leaked. */
static double apply_piece(const BandPiece *piece, const Kernels *kernels, const double *before,
                          double *after) {
    const Band band = piece->band;
    memset(after, 0, band_size(band, 0));
    for (ptrdiff_t diagonal = -band.reach; diagonal <= band.reach; diagonal++)
        kernels->multiply_diagonals(after + diagonal, band_diagonal(band, diagonal), before, false,
                                    (band.count + LANES - 1) / LANES * LANES, band.stride);
    double leak = 0;
    for (size_t level = 0; level < band.count; level++)
        if (piece->exposures[level] > 0)
            leak += piece->exposures[level] * (fabs(before[level]) + fabs(before[band.stride + level]));
    return leak;
}

static double apply_to_column(const BandPiece *pieces, const Kernels *kernels, LadderMatrix *matrix,
                              size_t column, const Band *buffers) {
    const size_t stride = buffers->stride;
    double complex *const entries = matrix->entries + column;
    double *const parts = buffers[0].main;
    memset(parts, 0, band_size(buffers[0], 0));
    for (size_t row = 0; row < matrix->rows; row++) {
        parts[row] = creal(entries[row * matrix->columns]);
        parts[stride + row] = cimag(entries[row * matrix->columns]);
    }
    double leak = 0;
    for (size_t i = 0; i < PIECES; i++)
        leak += apply_piece(&pieces[i], kernels, buffers[i % 2].main, buffers[(i + 1) % 2].main);
    const double *const result = buffers[PIECES % 2].main;
    for (size_t row = 0; row < matrix->rows; row++)
        entries[row * matrix->columns] = result[row] + I * result[stride + row];
    return leak;
}

static BandOutcome apply_pieces(BandPiece *pieces, const Kernels *kernels, LadderMatrix *matrix,
                                double budget) {
    const Band buffers[2] = {band_new(&pieces->arena, matrix->rows, 0),
                             band_new(&pieces->arena, matrix->rows, 0)};
    for (size_t i = 0; i < PIECES; i++)
        if (!pieces[i].is_crossed || !buffers[i % 2].main)
            return BAND_UNSUITED;
    for (size_t column = 0; column < matrix->columns; column++)
        if (apply_to_column(pieces, kernels, matrix, column, buffers) > FOR_RIM * budget)
            return BAND_LEAKED;
    return BAND_CROSSED;
}

static BandOutcome cross_on_basis(LadderMatrix *matrix, const Basis *basis, const Propagation *propagation,
                                  const Solver *solver, double *round_off) {
    const Kernels *const kernels = propagation->kernels ? propagation->kernels : kernels_best();
    BandPiece pieces[PIECES] = {0};
    cross_pieces(pieces, basis, propagation, solver, kernels);
    const BandOutcome outcome = apply_pieces(pieces, kernels, matrix, propagation->budget);
    *round_off = DBL_EPSILON * pieces->frequency * (propagation->zone->start + propagation->to);
    for (size_t i = 0; i < PIECES; i++)
        arena_free(&pieces[i].arena);
    return outcome;
}

/* One series is cheaper for a constant Hamiltonian. */
static bool is_changing_chain(const Hamiltonian *hamiltonian) {
    const Move *const move = hamiltonian->moves;
    return hamiltonian->move_count == 1 && !hamiltonian->may_be_autonomous && move->step == 1 &&
           move->photon == hamiltonian->electron->photon && move->drive_count == 1 && !move->is_filtered;
}

BandOutcome band_cross(LadderMatrix *matrix, const Propagation *propagation, const Solver *solver,
                       double *round_off) {
    int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = matrix->first_level};
    const State bare = {.count = 1, .keys = key, .photon = propagation->electron->photon};
    Hamiltonian hamiltonian;
    Fault unused;
    BandOutcome outcome = BAND_UNSUITED;
    if (hamiltonian_init(&hamiltonian, propagation->electron, propagation->zone, &bare, MODEL_EXACT,
                         (HamiltonianOptions){0}, &unused) &&
        is_changing_chain(&hamiltonian) && propagation->budget >= LEAST_BUDGET) {
        Basis basis;
        if (basis_init_chain(&basis, &hamiltonian, &bare, matrix->rows))
            outcome = cross_on_basis(matrix, &basis, propagation, solver, round_off);
        basis_free(&basis);
    }
    hamiltonian_free(&hamiltonian);
    return outcome;
}
