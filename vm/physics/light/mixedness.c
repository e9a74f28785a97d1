/* ρ is block diagonal wherever no branch joins two basis states. Thermal light, and light that is entangled
 * with the electron, fall into blocks of one state: so nothing here is dense beyond one block. */
#include "vm/physics/light/mixedness.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>

#include "vm/physics/light/buckets.h"

/* One half of the purification: the mixture, or its transpose. */
typedef struct {
    const Mixture *mixture;
    const Mixture *transposed;
    Buckets blocks; /* the basis states of each block */
} Side;

typedef struct {
    Mixture transposed;
    Side own, other;
    Sum column;
    const Solver *solver;
} Blocks;

static uint32_t find_root(uint32_t *parents, uint32_t index) {
    while (parents[index] != index)
        index = parents[index] = parents[parents[index]];
    return index;
}

/* Labels each basis state and each branch with the first basis state of its block, by union–find. */
static void label_blocks(const Mixture *mixture, uint32_t *of_state, uint32_t *of_branch) {
    for (uint32_t index = 0; index < mixture->dimension; index++)
        of_state[index] = index;
    for (size_t branch = 0; branch < mixture->branch_count; branch++)
        for (size_t entry = mixture->starts[branch] + 1; entry < mixture->starts[branch + 1]; entry++) {
            const uint32_t a = find_root(of_state, mixture->indices[entry - 1]);
            const uint32_t b = find_root(of_state, mixture->indices[entry]);
            of_state[a > b ? a : b] = a > b ? b : a;
        }
    for (uint32_t index = 0; index < mixture->dimension; index++)
        of_state[index] = find_root(of_state, index);
    for (size_t branch = 0; branch < mixture->branch_count; branch++)
        of_branch[branch] = of_state[mixture->indices[mixture->starts[branch]]];
}

static bool blocks_init(Blocks *blocks, const Mixture *mixture, const Solver *solver, Fault *fault) {
    const size_t states = mixture->dimension, branches = mixture->branch_count;
    *blocks = (Blocks){.own = {.mixture = mixture, .transposed = &blocks->transposed},
                       .other = {.mixture = &blocks->transposed, .transposed = mixture},
                       .solver = solver};
    uint32_t *const labels = calloc(states + branches + 1, sizeof *labels);
    if (!labels)
        return fault_out_of_memory(fault);
    label_blocks(mixture, labels, labels + states);
    const bool sorted = buckets_fill(&blocks->own.blocks, states, labels, NULL, states) &&
                        buckets_fill(&blocks->other.blocks, states, labels + states, NULL, branches);
    free(labels);
    return (sorted || fault_out_of_memory(fault)) && mixture_transpose(&blocks->transposed, mixture, fault) &&
           sum_init(&blocks->column, states > branches ? states : branches, fault);
}

static void blocks_free(Blocks *blocks) {
    mixture_free(&blocks->transposed);
    buckets_free(&blocks->own.blocks);
    buckets_free(&blocks->other.blocks);
    sum_free(&blocks->column);
}

static const Side *smaller_side(const Blocks *blocks, size_t block) {
    return bucket_size(&blocks->own.blocks, block) <= bucket_size(&blocks->other.blocks, block)
               ? &blocks->own
               : &blocks->other;
}

/* The operations that all columns of ρ take together. */
static double column_work(const Mixture *mixture) {
    double work = 0;
    for (size_t branch = 0; branch < mixture->branch_count; branch++)
        work += 8 * pow((double)branch_size(mixture, branch), 2);
    return work;
}

static bool sum_squared_columns(const Mixture *mixture, const Mixture *transposed, const Solver *solver,
                                double *total, Fault *fault) {
    Sum column = {0};
    bool ok = reading_may_work(column_work(mixture), "the purity", solver, fault) &&
              sum_init(&column, mixture->dimension, fault);
    *total = 0;
    for (size_t index = 0; ok && index < mixture->dimension; index++) {
        mixture_column(mixture, transposed, index, &column);
        for (size_t i = 0; i < column.count; i++)
            *total += squared_size(column.values[column.touched[i]]);
        ok = reading_may_go_on(solver, fault);
    }
    sum_free(&column);
    return ok;
}

bool mixture_purity(const Mixture *mixture, const Solver *solver, double *purity, Fault *fault) {
    Mixture transposed;
    const bool ok = mixture_transpose(&transposed, mixture, fault) &&
                    (column_work(mixture) <= column_work(&transposed)
                         ? sum_squared_columns(mixture, &transposed, solver, purity, fault)
                         : sum_squared_columns(&transposed, mixture, solver, purity, fault));
    mixture_free(&transposed);
    return ok;
}

static double entropy_term(double probability) {
    return probability > 0 && probability < 1 ? -probability * log2(probability) : 0;
}

/* Overwrites the matrix. */
static bool add_matrix_entropy(double complex *matrix, size_t size, double *entropy, Fault *fault) {
    if (size == 1) {
        *entropy += entropy_term(creal(matrix[0]));
        return true;
    }
    double *const eigenvalues = calloc(size, sizeof *eigenvalues);
    gsl_eigen_herm_workspace *const workspace = gsl_eigen_herm_alloc(size);
    bool ok = (eigenvalues && workspace) || fault_out_of_memory(fault);
    if (ok) {
        gsl_matrix_complex_view view = gsl_matrix_complex_view_array((double *)matrix, size, size);
        gsl_vector_view values = gsl_vector_view_array(eigenvalues, size);
        ok = gsl_eigen_herm(&view.matrix, &values.vector, workspace) == GSL_SUCCESS ||
             fault_set(fault, NULL, "the eigenvalues of the density matrix could not be found");
        for (size_t i = 0; i < size; i++)
            *entropy += entropy_term(eigenvalues[i]);
    }
    gsl_eigen_herm_free(workspace);
    free(eigenvalues);
    return ok;
}

static bool add_block_entropy(Blocks *blocks, size_t block, double *entropy, Fault *fault) {
    const Side *const side = smaller_side(blocks, block);
    const size_t size = bucket_size(&side->blocks, block);
    const uint32_t *const states = bucket_items(&side->blocks, block);
    if (size == 0)
        return true;
    if (!reading_may_hold(pow((double)size, 2), "the entropy", blocks->solver, fault) ||
        !reading_may_work(30 * pow((double)size, 3), "the entropy", blocks->solver, fault))
        return false;
    double complex *const matrix = calloc(size * size, sizeof *matrix);
    if (!matrix)
        return fault_out_of_memory(fault);
    bool ok = true;
    for (size_t j = 0; ok && j < size; j++) {
        mixture_column(side->mixture, side->transposed, states[j], &blocks->column);
        for (size_t i = 0; i < size; i++)
            matrix[i * size + j] = blocks->column.values[states[i]];
        ok = reading_may_go_on(blocks->solver, fault);
    }
    ok = ok && add_matrix_entropy(matrix, size, entropy, fault);
    free(matrix);
    return ok;
}

bool mixture_entropy(const Mixture *mixture, const Solver *solver, double *entropy, Fault *fault) {
    Blocks blocks;
    bool ok = blocks_init(&blocks, mixture, solver, fault);
    *entropy = 0;
    for (size_t block = 0; ok && block < mixture->dimension; block++)
        ok = add_block_entropy(&blocks, block, entropy, fault);
    blocks_free(&blocks);
    return ok;
}

/* The pivoted Cholesky factorisation ρ = Σ |v⟩⟨v| of one block. Unlike eigenvectors it costs only what the
 * rank asks for, and keeps the digits of tiny populations, on which g² rests at weak coupling. */
typedef struct {
    size_t size;
    const uint32_t *states;
    double *residuals; /* the populations that are not yet accounted for; -1 after a state was the pivot */
    double *floors;    /* below these a residual is rounding, or beneath the tolerance */
    double complex *vectors;
    size_t rank;
} Factors;

static void start_factors(Factors *factors, const Blocks *blocks) {
    const Mixture *const by_state = &blocks->transposed;
    for (size_t i = 0; i < factors->size; i++) {
        const uint32_t state = factors->states[i];
        for (size_t entry = by_state->starts[state]; entry < by_state->starts[state + 1]; entry++)
            factors->residuals[i] += squared_size(by_state->amplitudes[entry]);
        factors->floors[i] = 1e-14 * factors->residuals[i] + pow(1e-3 * blocks->solver->tolerance, 2);
    }
}

/* The largest residual above its floor, or `size` when the factorisation is complete. */
static size_t choose_pivot(const Factors *factors) {
    size_t pivot = factors->size;
    for (size_t i = 0; i < factors->size; i++)
        if (factors->residuals[i] > factors->floors[i] &&
            (pivot == factors->size || factors->residuals[i] > factors->residuals[pivot]))
            pivot = i;
    return pivot;
}

static void add_factor(Factors *factors, Blocks *blocks, size_t pivot) {
    const size_t size = factors->size;
    double complex *const vector = factors->vectors + factors->rank * size;
    mixture_column(blocks->own.mixture, &blocks->transposed, factors->states[pivot], &blocks->column);
    for (size_t i = 0; i < size; i++)
        vector[i] = blocks->column.values[factors->states[i]];
    for (const double complex *earlier = factors->vectors; earlier < vector; earlier += size)
        if (earlier[pivot] != 0)
            for (size_t i = 0; i < size; i++)
                vector[i] -= earlier[i] * conj(earlier[pivot]);
    const double scale = 1 / sqrt(factors->residuals[pivot]);
    for (size_t i = 0; i < size; i++) {
        vector[i] *= factors->residuals[i] == -1 ? 0 : scale;
        factors->residuals[i] -= squared_size(vector[i]);
    }
    factors->residuals[pivot] = -1;
    factors->rank++;
}

static bool copy_factors(Mixture *compressed, const Factors *factors, const Solver *solver, Fault *fault) {
    for (size_t k = 0; k < factors->rank; k++) {
        const double complex *const vector = factors->vectors + k * factors->size;
        for (size_t i = 0; i < factors->size; i++)
            if (vector[i] != 0 && !mixture_add(compressed, factors->states[i], vector[i], solver, fault))
                return false;
        mixture_end_branch(compressed);
    }
    return true;
}

static bool copy_block(Mixture *compressed, const Blocks *blocks, size_t block, Fault *fault) {
    const Mixture *const mixture = blocks->own.mixture;
    for (size_t i = 0; i < bucket_size(&blocks->other.blocks, block); i++) {
        const uint32_t branch = bucket_items(&blocks->other.blocks, block)[i];
        for (size_t entry = mixture->starts[branch]; entry < mixture->starts[branch + 1]; entry++)
            if (!mixture_add(compressed, mixture->indices[entry], mixture->amplitudes[entry], blocks->solver,
                             fault))
                return false;
        mixture_end_branch(compressed);
    }
    return true;
}

/* Factorises until that is complete, or the factors would hold more entries than the block does now. */
static bool compress_block(Mixture *compressed, Blocks *blocks, size_t block, Fault *fault) {
    const Buckets *const states = &blocks->own.blocks;
    Factors factors = {.size = bucket_size(states, block), .states = bucket_items(states, block)};
    size_t entries = 0;
    for (size_t i = 0; i < factors.size; i++)
        entries += branch_size(&blocks->transposed, factors.states[i]);
    if (entries == 0)
        return true;
    factors.residuals = calloc(2 * factors.size, sizeof *factors.residuals);
    factors.vectors = malloc(entries * sizeof *factors.vectors);
    bool ok = (factors.residuals && factors.vectors) || fault_out_of_memory(fault);
    if (ok) {
        factors.floors = factors.residuals + factors.size;
        start_factors(&factors, blocks);
        size_t pivot = choose_pivot(&factors);
        for (; ok && pivot < factors.size && (factors.rank + 1) * factors.size <= entries;
             pivot = choose_pivot(&factors)) {
            add_factor(&factors, blocks, pivot);
            ok = reading_may_go_on(blocks->solver, fault);
        }
        ok = ok && (pivot == factors.size ? copy_factors(compressed, &factors, blocks->solver, fault)
                                          : copy_block(compressed, blocks, block, fault));
    }
    free(factors.residuals);
    free(factors.vectors);
    return ok;
}

bool mixture_compress(Mixture *compressed, const Mixture *mixture, const Solver *solver, Fault *fault) {
    *compressed = (Mixture){.dimension = mixture->dimension};
    Blocks blocks;
    bool ok = blocks_init(&blocks, mixture, solver, fault);
    for (size_t block = 0; ok && block < mixture->dimension; block++)
        ok = compress_block(compressed, &blocks, block, fault);
    blocks_free(&blocks);
    return ok;
}
