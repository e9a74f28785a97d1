/* exp(−iRx) = J_0(R) + 2·Σ (−i)^k J_k(R) T_k(x), for the Hamiltonian scaled to −1 ≤ x ≤ 1. */
#include <float.h>
#include <string.h>

#include "vm/physics/propagation/operator.h"

enum { TILES_WORTH_A_THREAD = 1024, LONGEST_SERIES = 2000000 };

/* The margin keeps the spectrum off ±1, where the recurrence amplifies rounding errors. */
static double half_width(const Operator *hamiltonian) {
    return 1.005 * (hamiltonian->highest - hamiltonian->lowest) / 2;
}

double chebyshev_work(const Operator *hamiltonian, double length) {
    const TileMatrix *const matrix = &hamiltonian->matrix;
    const double per_term =
        LANES * (6 * (double)matrix->tile_count + 2.0 * matrix->first_hops[matrix->tile_count]);
    return (per_term + 200) * (half_width(hamiltonian) * length + 10);
}

double chebyshev_reach(const Operator *hamiltonian) {
    return LONGEST_SERIES / half_width(hamiltonian);
}

typedef struct {
    double argument; /* R */
    double *weights; /* ±2·J_k(R), with the sign of its place in the cosine (even k) or the sine (odd k) */
    size_t degree;
} Series;

/* An order at which J_k(R) is far below `error`: from its leading power, or from its Airy form. */
static size_t negligible_order(double argument, double error) {
    if (argument >= 2) {
        const double digits = 6 - log(error);
        return (size_t)(argument + 1.04 * cbrt(digits * digits) * (cbrt(argument) + 0.6));
    }
    size_t order = 1;
    double term = argument / 2;
    while (term > error * 1e-3)
        term *= argument / (double)(2 * ++order);
    return order + 1;
}

/* Miller's downward recurrence. GSL's array gives all zeros when its top order underflows. */
static bool series_init(Series *series, double argument, double error, Arena *arena) {
    const size_t top = negligible_order(argument, error);
    double *const weights = arena_alloc(arena, top + 4, sizeof *weights);
    if (!weights)
        return false;
    weights[top] = 1e-100;
    const double inverse = 2 / argument;
    double even_sum = 0;
    for (size_t k = top; k > 0; k--) {
        weights[k - 1] = (double)k * inverse * weights[k] - weights[k + 1];
        even_sum += k % 2 == 0 ? weights[k] : 0;
    }
    const double scale = 2 / (weights[0] + 2 * even_sum);
    for (size_t k = 0; k <= top; k++)
        weights[k] *= k % 4 < 2 ? scale : -scale;
    weights[0] /= 2;
    *series = (Series){.argument = argument, .weights = weights, .degree = top};
    double left_out = 0;
    while (series->degree > 1 && (left_out += fabs(weights[series->degree])) < error)
        series->degree--;
    series->degree |= 3; /* the terms are summed in fours */
    return true;
}

/* Up to k = R, the terms T_k(H)·x show a watch about what ψ shows it at the time k/R; the later terms count
 * by their weights. */
typedef struct {
    double squares;
    double late;
} Sightings;

static void look(const Operator *hamiltonian, const Watch *watch, const Lanes *term, double *squares) {
    for (size_t copy = 0; copy < hamiltonian->copies; copy++) {
        const double *const numbers = (const double *)term + copy * hamiltonian->copy_size;
        for (const Watched *site = watch->sites; site < watch->sites + watch->count; site++) {
            const double seen = site->weight * numbers[hamiltonian->slots[site->rank]];
            *squares += seen * seen;
        }
    }
}

/* At the terms k and k − 1, since one alone may vanish by parity. They stand for `interval` terms. */
static void look_at_pair(const Operator *hamiltonian, const Watch *watch, const Series *series, size_t k,
                         size_t interval, Lanes *const *terms, Sightings *sightings) {
    if (watch->count == 0)
        return;
    double squares = 0;
    look(hamiltonian, watch, terms[0], &squares);
    look(hamiltonian, watch, terms[1], &squares);
    if ((double)k <= series->argument)
        sightings->squares += squares * (double)interval / 2;
    else
        sightings->late += sqrt(squares) * fabs(series->weights[k - 1]) * (double)interval / 2;
}

static void recur(const Span *span, const Recurrence *recurrence) {
    const size_t tiles = recurrence->matrix->tile_count;
    const size_t threads = (size_t)team_begin_round(span->team, tiles / TILES_WORTH_A_THREAD);
    if (threads == 1) {
        span->kernels->recur(recurrence, 0, tiles);
    } else {
#pragma omp parallel for num_threads(threads) schedule(static)
        for (size_t i = 0; i < threads; i++)
            span->kernels->recur(recurrence, tiles * i / threads, tiles * (i + 1) / threads);
    }
    team_end_round(span->team);
}

static bool sum_series(const Operator *hamiltonian, const Span *span, const Series *series,
                       Exponential *exponential, size_t part, Lanes *spare) {
    Lanes *terms[2] = {exponential->vectors[part], spare};
    Lanes *const sums[2] = {exponential->cosines[part], exponential->sines[part]};
    Sightings sightings[WATCH_COUNT] = {0};
    const double scale = exponential->length / series->argument;
    const size_t interval = series->degree > 64 ? 8 : 2;
    Recurrence recurrence = {.matrix = &hamiltonian->matrix, .centre = exponential->centre};
    for (size_t k = 1; k <= series->degree; k++) {
        const bool is_summed = k % 4 >= 2;
        recurrence.scale = k == 1 ? scale : 2 * scale;
        recurrence.previous_weight = is_summed ? series->weights[k - 2] : 0;
        recurrence.next_weight = series->weights[k];
        recurrence.current = terms[(k - 1) % 2];
        recurrence.previous = terms[k % 2];
        recurrence.sum = is_summed ? sums[k % 2] : NULL;
        recur(span, &recurrence);
        if ((k & (interval - 1)) != 1)
            continue;
        for (size_t kind = 0; kind < WATCH_COUNT; kind++)
            look_at_pair(hamiltonian, &span->window->watches[kind], series, k, interval, terms,
                         &sightings[kind]);
        if (solver_is_cancelled(span->solver))
            return false;
    }
    for (size_t kind = 0; kind < WATCH_COUNT; kind++)
        exponential->watched[kind] +=
            sqrt(4 * sightings[kind].squares / (series->argument + 1)) + sightings[kind].late;
    return true;
}

bool exponentiate_by_chebyshev(const Operator *hamiltonian, Span *span, Exponential *exponential,
                               Fault *fault) {
    const double argument = fmax(half_width(hamiltonian) * exponential->length, 1e-40);
    /* Further digits take few terms, and keep the norm close to 1. */
    exponential->error = span->allowed_error * exponential->length / (span->to - span->from) / 16;
    exponential->centre = (hamiltonian->highest + hamiltonian->lowest) / 2;
    Series series;
    Lanes *const spare = operator_vector(hamiltonian, &span->arena);
    if (!spare || !series_init(&series, argument, exponential->error, &span->arena))
        return fault_out_of_memory(fault);
    span->blur += DBL_EPSILON * argument;
    for (size_t part = 0; part < exponential->count; part++) {
        if (part > 0)
            memset(spare, 0, hamiltonian->matrix.tile_count * sizeof *spare);
        if (!sum_series(hamiltonian, span, &series, exponential, part, spare))
            return fault_cancelled(fault);
    }
    return true;
}
