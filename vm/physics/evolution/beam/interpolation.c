/* Least squares with orthogonal polynomials, which Arnoldi's recurrence provides.
 *
 * Whatever the electron does, a Kraus operator is a series in a and a†. In normal order that gives
 *
 *     ⟨n + j|K|n⟩ = √((n + j)!/n!)^±1 · F(n),    with the sign of j,
 *
 * where F is an entire function of n, much like a Laguerre polynomial. All operators of one j are fitted to
 * the same degree. So the fit is one linear map, and does not depend on how the channel is split into
 * operators. */
#include "vm/physics/evolution/beam/interpolation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/arena.h"
#include "lang/support/array.h"
#include "lang/support/buckets.h"
#include "lang/support/tuple_set.h"

/* So many nodes are left over to measure the error of a fit. */
enum { SPARE_NODES = 3 };
/* No fit is asked to be better than this part of its size: ten times what a Cholesky factorisation leaves. */
#define FIT_ROUNDING 1e-13

size_t longest_mode(const PhotonBox *box) {
    size_t longest = 0;
    for (size_t mode = 1; mode < box->mode_count; mode++)
        longest = box_side(box, mode) > box_side(box, longest) ? mode : longest;
    return longest;
}

/* Chebyshev's points, drawn apart where they would be less than a photon from each other. */
bool domain_sample_init(DomainSample *sample, const PhotonBox *domain, size_t node_count, Fault *fault) {
    const size_t mode = longest_mode(domain), side = box_side(domain, mode),
                 stride = box_stride(domain, mode);
    const size_t count = (size_t)box_volume(domain) / side * node_count;
    *sample = (DomainSample){
        *domain, mode, node_count, calloc(node_count, sizeof(uint32_t)), calloc(count, sizeof(uint32_t)),
        count};
    if (!sample->nodes || !sample->indices)
        return fault_out_of_memory(fault);
    for (size_t node = 0; node < node_count; node++) {
        const double sine = sin(M_PI / 2 * (double)node / (double)(node_count - 1));
        sample->nodes[node] = (uint32_t)(node + (size_t)lround((double)(side - node_count) * sine * sine));
    }
    for (size_t i = 0; i < count; i++) {
        const size_t line = i / node_count;
        sample->indices[i] =
            (uint32_t)(line % stride + (line / stride * side + sample->nodes[i % node_count]) * stride);
    }
    return true;
}

void domain_sample_free(DomainSample *sample) {
    free(sample->nodes);
    free(sample->indices);
}

/* An entry's *label* is what its key has before the photons: it names an operator. Its *line* is the rest,
 * with the mode's change j in place of its photons, and without the node. */
typedef struct {
    const State *choi;
    const DomainSample *sample;
    size_t side;
    TupleSet labels, lines;
    uint32_t *label_of;
    Buckets entries; /* of each line, by label */
    double *peaks;   /* of each label's operator */
    /* For one line. Its polynomials are on all photon numbers, times the root, and orthonormal on the nodes.
     */
    double *polynomials;
    double *growths; /* Σ polynomial², for each photon number */
    struct LineFit *fits;
    size_t fit_count, fit_capacity;
    double complex *numbers; /* for each fit: its residuals, and its coefficients */
    size_t number_capacity;
    Arena arena;
} Fitting;

typedef struct LineFit {
    uint32_t label;
    double complex *residuals, *coefficients;
} LineFit;

static size_t witness_of(const Fitting *fitting, size_t entry) {
    return (size_t)state_key(fitting->choi, entry)[state_key_size(fitting->choi) - 1];
}

static bool number_entry(Fitting *fitting, size_t entry, uint32_t *line) {
    const DomainSample *const sample = fitting->sample;
    const int32_t *const key = state_key(fitting->choi, entry);
    const size_t witness = witness_of(fitting, entry), node = witness % sample->node_count;
    int32_t photons[MOST_BOX_MODES + 1];
    memcpy(photons, key + KEY_PHOTONS, fitting->lines.length * sizeof *photons);
    photons[sample->mode] -= sample->domain.fewest[sample->mode] + (int32_t)sample->nodes[node];
    photons[sample->domain.mode_count] = (int32_t)sample->indices[witness - node];
    if (!tuple_set_add(&fitting->labels, key, &fitting->label_of[entry]))
        return false;
    double *const peak = &fitting->peaks[fitting->label_of[entry]];
    *peak = fmax(*peak, sqrt(state_probability(fitting->choi, entry) * (double)sample->count));
    return tuple_set_add(&fitting->lines, photons, line);
}

/* False when memory runs out. */
static bool fitting_init(Fitting *fitting, const State *choi, const DomainSample *sample) {
    const size_t side = box_side(&sample->domain, sample->mode);
    *fitting = (Fitting){choi, sample, side, .labels.length = KEY_PHOTONS, .lines.length = choi->mode_count};
    Arena *const arena = &fitting->arena;
    fitting->label_of = arena_alloc(arena, choi->count, sizeof(uint32_t));
    fitting->peaks = arena_alloc(arena, choi->count, sizeof(double));
    fitting->polynomials = arena_alloc(arena, sample->node_count * side, sizeof(double));
    fitting->growths = arena_alloc(arena, side, sizeof(double));
    uint32_t *const line_of = arena_alloc(arena, choi->count, sizeof *line_of);
    bool ok = fitting->label_of && fitting->peaks && fitting->polynomials && fitting->growths && line_of;
    for (size_t entry = 0; ok && entry < choi->count; entry++)
        ok = number_entry(fitting, entry, &line_of[entry]);
    Buckets by_label = {0};
    ok = ok && buckets_fill(&by_label, fitting->labels.count, fitting->label_of, NULL, choi->count) &&
         buckets_fill(&fitting->entries, fitting->lines.count, line_of, by_label.items, choi->count);
    buckets_free(&by_label);
    return ok;
}

static void fitting_free(Fitting *fitting) {
    tuple_set_free(&fitting->labels);
    tuple_set_free(&fitting->lines);
    buckets_free(&fitting->entries);
    free(fitting->fits);
    free(fitting->numbers);
    arena_free(&fitting->arena);
}

/* Gives each label on the line a fit, with its elements for residuals. False when memory runs out. */
static bool begin_fits(Fitting *fitting, size_t line) {
    const uint32_t *const entries = bucket_items(&fitting->entries, line);
    const size_t count = bucket_size(&fitting->entries, line), nodes = fitting->sample->node_count;
    size_t labels = 0;
    for (size_t i = 0; i < count; i++)
        labels += i == 0 || fitting->label_of[entries[i]] != fitting->label_of[entries[i - 1]];
    if (!ARRAY_RESERVE(fitting->fits, fitting->fit_capacity, labels) ||
        !ARRAY_RESERVE(fitting->numbers, fitting->number_capacity, 2 * nodes * labels))
        return false;
    memset(fitting->numbers, 0, 2 * nodes * labels * sizeof *fitting->numbers);
    fitting->fit_count = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t label = fitting->label_of[entries[i]];
        double complex *const numbers = fitting->numbers + 2 * nodes * fitting->fit_count;
        if (i == 0 || label != fitting->fits[fitting->fit_count - 1].label)
            fitting->fits[fitting->fit_count++] = (LineFit){label, numbers, numbers + nodes};
        fitting->fits[fitting->fit_count - 1].residuals[witness_of(fitting, entries[i]) % nodes] =
            fitting->choi->amplitudes[entries[i]] * sqrt((double)fitting->sample->count);
    }
    return true;
}

/* The first polynomial is the root alone. Returns the number of nodes at which it is not 0. */
static size_t set_root(Fitting *fitting, int32_t change) {
    const DomainSample *const sample = fitting->sample;
    long double square = 1;
    for (size_t i = fitting->side; i-- > 0;) {
        fitting->polynomials[i] = sqrt((double)square);
        fitting->growths[i] = 0;
        const long double before = sample->domain.fewest[sample->mode] + (long double)i,
                          after = before + change;
        square *= after <= 0 || before <= 0 ? 0 : change > 0 ? before / after : after / before;
    }
    size_t count = 0;
    for (size_t node = 0; node < sample->node_count; node++)
        count += fitting->polynomials[sample->nodes[node]] > 0;
    return count;
}

static double overlap(const DomainSample *sample, const double *a, const double *b) {
    double sum = 0;
    for (size_t node = 0; node < sample->node_count; node++)
        sum += a[sample->nodes[node]] * b[sample->nodes[node]];
    return sum;
}

/* Returns by how much a fit up to this degree magnifies errors between the nodes. */
static double add_polynomial(Fitting *fitting, size_t degree) {
    const size_t side = fitting->side;
    double *const own = fitting->polynomials + degree * side;
    for (size_t i = 0; degree > 0 && i < side; i++)
        own[i] = (2 * (double)i / (double)side - 1) * fitting->polynomials[(degree - 1) * side + i];
    for (size_t twice = 0; twice < 2 * degree; twice++) {
        const double *const other = fitting->polynomials + twice % degree * side;
        const double part = overlap(fitting->sample, own, other);
        for (size_t i = 0; i < side; i++)
            own[i] -= part * other[i];
    }
    const double scale = 1 / sqrt(overlap(fitting->sample, own, own));
    double growth = 0;
    for (size_t i = 0; i < side; i++) {
        own[i] *= scale;
        fitting->growths[i] += own[i] * own[i];
        growth = fitting->growths[i] <= growth ? growth : fitting->growths[i];
    }
    return sqrt(growth);
}

/* In the channel, each operator's residuals are multiplied by its other elements. */
static double size_of_residuals(const Fitting *fitting) {
    double sum = 0;
    for (const LineFit *fit = fitting->fits; fit < fitting->fits + fitting->fit_count; fit++) {
        double squares = 0;
        for (size_t node = 0; node < fitting->sample->node_count; node++)
            squares += squared_size(fit->residuals[node]);
        sum += sqrt(squares) * fitting->peaks[fit->label];
    }
    return sum;
}

static void project(Fitting *fitting, size_t degree) {
    const DomainSample *const sample = fitting->sample;
    const double *const polynomial = fitting->polynomials + degree * fitting->side;
    for (LineFit *fit = fitting->fits; fit < fitting->fits + fitting->fit_count; fit++) {
        for (size_t node = 0; node < sample->node_count; node++)
            fit->coefficients[degree] += polynomial[sample->nodes[node]] * fit->residuals[node];
        for (size_t node = 0; node < sample->node_count; node++)
            fit->residuals[node] -= polynomial[sample->nodes[node]] * fit->coefficients[degree];
    }
}

/* Returns the number of terms that errs least. */
static size_t fit_line(Fitting *fitting, int32_t change, Interpolation *interpolation) {
    const size_t nodes = set_root(fitting, change);
    const double size = size_of_residuals(fitting);
    double least_error = size;
    size_t terms = 0;
    for (size_t degree = 0; degree + SPARE_NODES < nodes && least_error > interpolation->least; degree++) {
        const double growth = add_polynomial(fitting, degree);
        project(fitting, degree);
        const double error = growth * size_of_residuals(fitting) / sqrt((double)(nodes - degree - 1));
        terms = error < least_error ? degree + 1 : terms;
        least_error = error < least_error ? error : least_error;
    }
    interpolation->has_failed |= least_error > interpolation->allowed + FIT_ROUNDING * size;
    interpolation->error += least_error;
    return terms;
}

static bool append_fit(const Fitting *fitting, const LineFit *fit, const int32_t *line, size_t terms,
                       double least, State *whole, Fault *fault) {
    const PhotonBox *const domain = &fitting->sample->domain;
    const size_t mode = fitting->sample->mode, witness = domain->mode_count;
    const double scale = 1 / sqrt(box_volume(domain)), negligible = least / fitting->peaks[fit->label];
    int32_t key[MAX_KEY_SIZE];
    memcpy(key, tuple_set_at(&fitting->labels, fit->label), KEY_PHOTONS * sizeof *key);
    memcpy(key + KEY_PHOTONS, line, witness * sizeof *key);
    const size_t stride = box_stride(domain, mode);
    for (size_t i = 0; i < fitting->side; i++) {
        double complex value = 0;
        for (size_t degree = 0; degree < terms; degree++)
            value += fitting->polynomials[degree * fitting->side + i] * fit->coefficients[degree];
        key[KEY_PHOTONS + mode] = domain->fewest[mode] + (int32_t)i + line[mode];
        key[KEY_PHOTONS + witness] = line[witness] + (int32_t)(i * stride);
        if (squared_size(value) > negligible * negligible && !state_append(whole, key, scale * value, fault))
            return false;
    }
    return true;
}

bool choi_interpolate(State *choi, const DomainSample *sample, Interpolation *interpolation,
                      const Solver *solver, Fault *fault) {
    Fitting fitting;
    State whole = {.mode_count = choi->mode_count};
    bool ok = fitting_init(&fitting, choi, sample) || fault_out_of_memory(fault);
    for (size_t line = 0; ok && !interpolation->has_failed && line < fitting.lines.count; line++) {
        const int32_t *const key = tuple_set_at(&fitting.lines, line);
        ok = begin_fits(&fitting, line) || fault_out_of_memory(fault);
        const size_t terms = ok ? fit_line(&fitting, key[sample->mode], interpolation) : 0;
        for (size_t i = 0; ok && terms > 0 && i < fitting.fit_count; i++)
            ok = append_fit(&fitting, &fitting.fits[i], key, terms, interpolation->least, &whole, fault) &&
                 (whole.count <= solver->max_states ||
                  solver_refuse_states(solver, (double)whole.count, fault));
    }
    /* Each state of the domain lies on the lines of one set of other photons. */
    interpolation->error *= (double)sample->node_count / (double)sample->count;
    fitting_free(&fitting);
    if (ok && !interpolation->has_failed)
        state_take_entries(choi, &whole);
    state_free(&whole);
    return ok && state_sort(choi, (const size_t[]){KEY_MEMBER}, 1, fault);
}
