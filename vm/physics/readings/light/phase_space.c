/* The Wigner function as a sum over the diagonals of ρ, by the recurrence of the Laguerre functions. */
#include "vm/physics/readings/light/phase_space.h"

#include <float.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdlib.h>

#include "vm/physics/propagation/kernels/kernels.h"

/* The photon numbers low … high. */
typedef struct {
    size_t low, high;
} PhotonRange;

static size_t photons_of(const Reduced *mode, size_t entry) {
    return (size_t)tuple_set_at(&mode->basis, mode->mixture.indices[entry])[0];
}

static PhotonRange range_of(const Reduced *mode, size_t first_entry, size_t end_entry) {
    PhotonRange range = {SIZE_MAX, 0};
    for (size_t entry = first_entry; entry < end_entry; entry++) {
        const size_t n = photons_of(mode, entry);
        range = (PhotonRange){n < range.low ? n : range.low, n > range.high ? n : range.high};
    }
    return range;
}

/* `vector` is zero before and after. */
static void add_member(Density *density, const Reduced *mode, size_t member, double complex *vector) {
    const size_t start = mode->mixture.starts[member], end = mode->mixture.starts[member + 1];
    const size_t top = range_of(mode, start, end).high - density->first;
    for (size_t entry = start; entry < end; entry++)
        vector[photons_of(mode, entry) - density->first] = mode->mixture.amplitudes[entry];
    for (size_t entry = start; entry < end; entry++) {
        const size_t n = photons_of(mode, entry) - density->first;
        for (size_t k = 0; k < density->diagonal_count && n + k <= top; k++)
            density->entries[k * density->count + n] += vector[n + k] * conj(vector[n]);
    }
    for (size_t entry = start; entry < end; entry++)
        vector[photons_of(mode, entry) - density->first] = 0;
}

bool density_init(Density *density, const Reduced *mode, size_t max_diagonals, const Solver *solver,
                  Fault *fault) {
    const Mixture *const mixture = &mode->mixture;
    const PhotonRange all = range_of(mode, 0, mixture->count);
    *density = (Density){.first = all.low, .count = all.high - all.low + 1, .diagonal_count = 1};
    for (size_t member = 0; member < mixture->member_count; member++) {
        const PhotonRange range = range_of(mode, mixture->starts[member], mixture->starts[member + 1]);
        if (range.high - range.low >= density->diagonal_count)
            density->diagonal_count = range.high - range.low + 1;
    }
    if (density->diagonal_count > max_diagonals)
        density->diagonal_count = max_diagonals;
    const double diagonals = (double)density->diagonal_count;
    if (!reading_may_hold(diagonals * (double)density->count, "the density matrix", solver, fault) ||
        !reading_may_work(8 * diagonals * (double)mixture->count, "the density matrix", solver, fault))
        return false;

    density->entries = calloc(density->diagonal_count * density->count + 1, sizeof *density->entries);
    double complex *const vector = calloc(density->count + 1, sizeof *vector);
    bool ok = density->entries && vector;
    if (!ok)
        fault_out_of_memory(fault);
    for (size_t member = 0; ok && member < mixture->member_count; member++) {
        add_member(density, mode, member, vector);
        ok = reading_may_go_on(solver, fault);
    }
    free(vector);
    return ok;
}

bool density_from_banded(Density *density, const BandedLight *light, size_t mode, Fault *fault) {
    const size_t stride = box_stride(&light->box, mode), count = box_side(&light->box, mode);
    *density = (Density){(size_t)light->box.fewest[mode], count, QUADRATURE_DIAGONALS,
                         .entries = calloc(QUADRATURE_DIAGONALS * count, sizeof(double complex))};
    if (!density->entries)
        return fault_out_of_memory(fault);
    for (size_t k = 0; k < QUADRATURE_DIAGONALS; k++) {
        const uint32_t slot = banded_slot(light, (ptrdiff_t)(k * stride));
        for (size_t first = 0; slot && first < light->size; first += count * stride)
            for (size_t n = 0; n + k < count; n++)
                for (size_t index = first + n * stride; index < first + (n + 1) * stride; index++)
                    density->entries[k * count + n] +=
                        conj(diagonal_element(&light->diagonals, slot - 1, index));
    }
    return true;
}

void density_free(Density *density) {
    free(density->entries);
    density->entries = NULL;
}

double complex density_entry(const Density *density, size_t row, size_t column) {
    const size_t n = row < column ? row : column, k = row + column - 2 * n;
    if (n < density->first || n - density->first >= density->count || k >= density->diagonal_count)
        return 0;
    const double complex entry = density->entries[k * density->count + n - density->first];
    return row < column ? conj(entry) : entry;
}

static double complex field_of_entries(const Density *density) {
    double complex field = 0;
    for (size_t n = density->first; n < density->first + density->count; n++)
        field += sqrt((double)n + 1) * density_entry(density, n + 1, n);
    return field;
}

double complex density_mean_field(const Density *density) {
    return density->field + field_of_entries(density);
}

double density_variance(const Density *density, double angle) {
    double photons = 0;
    double complex square = 0; /* ⟨a²⟩ */
    for (size_t n = density->first; n < density->first + density->count; n++) {
        photons += (double)n * creal(density_entry(density, n, n));
        square += sqrt(((double)n + 1) * ((double)n + 2)) * density_entry(density, n + 2, n);
    }
    const double complex field = field_of_entries(density);
    return 0.5 + photons - squared_size(field) + creal((square - field * field) * cexp(-2 * I * angle));
}

/* A step grows a value by 1e14 at most, so 8 of them stay within range of the 1e100 that is rescaled. */
enum { BATCH = LAGUERRE_POINTS, STEPS_BETWEEN_RESCALING = 8 };

/* The Laguerre functions f_n = (−1)ⁿ·√(n!/(n + k)!)·u^(k/2)·e^(−u/2)·L_n^k(u), with u = 2(x² + p²), at
 * several points. They start far below the smallest double, so each point carries an exponent of its own. */
typedef struct {
    LaguerreSums sums; /* of ⟨n + k|ρ|n⟩·f_n */
    double exponent[BATCH];
} Laguerre;

static void rescale(Laguerre *f) {
    LaguerreSums *const sums = &f->sums;
    for (size_t i = 0; i < BATCH; i++)
        if (fabs(sums->current[i]) > 1e100) {
            sums->previous[i] *= 1e-100;
            sums->current[i] *= 1e-100;
            sums->real[i] *= 1e-100;
            sums->imaginary[i] *= 1e-100;
            f->exponent[i] += 100 * M_LN10;
        }
}

static void sum_diagonal(Laguerre *f, const Density *density, size_t k) {
    LaguerreSums *const sums = &f->sums;
    const double order = (double)k, log_factorial = gsl_sf_lngamma(order + 1);
    for (size_t i = 0; i < BATCH; i++) {
        f->exponent[i] = ((k > 0 ? order * log(sums->u[i]) : 0) - sums->u[i] - log_factorial) / 2;
        sums->current[i] = 1;
        sums->previous[i] = sums->real[i] = sums->imaginary[i] = 0;
    }
    const Kernels *const kernels = kernels_best();
    const size_t end = density->first + density->count - k;
    double root = 0; /* √(n(n + k)) */
    for (size_t n = 0; n < end;) {
        LaguerreStep steps[STEPS_BETWEEN_RESCALING];
        size_t count = 0;
        for (; count < STEPS_BETWEEN_RESCALING && n < end; n++) {
            const double next_root = sqrt((double)(n + 1) * (double)(n + k + 1));
            steps[count++] = (LaguerreStep){density_entry(density, n + k, n), (double)(2 * n + k + 1), root,
                                            1 / next_root};
            root = next_root;
        }
        kernels->laguerre(steps, count, sums);
        rescale(f);
    }
}

/* A point of phase space. Those on one circle about the origin share their Laguerre functions, and a centred
 * grid has eight or more on most circles. */
typedef struct {
    double u;
    size_t index, circle;
    double complex turn, phase; /* e^(−iθ), with θ the angle of x + ip, and its k-th power */
} PolarPoint;

/* Radii that differ only by the rounding of a grid count as one. */
#define SAME_CIRCLE (8 * DBL_EPSILON)

static int compare_radii(const void *first, const void *second) {
    const PolarPoint *const a = first, *const b = second;
    return (a->u > b->u) - (a->u < b->u);
}

/* Sorts the points by their circles, and gives the number of those. */
static size_t find_circles(PolarPoint *polar, const double complex *points, size_t count,
                           double complex origin) {
    const double far = 1e14; /* W is 0 there for any photon number, and the recurrence cannot overflow */
    for (size_t i = 0; i < count; i++) {
        const double complex point = points[i] - origin;
        polar[i] = (PolarPoint){
            .u = fmin(2 * squared_size(point), far), .index = i, .turn = cexp(-I * carg(point)), .phase = 1};
    }
    qsort(polar, count, sizeof *polar, compare_radii);
    size_t circles = 0;
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && polar[i].u <= polar[i - 1].u * (1 + SAME_CIRCLE))
            polar[i].u = polar[i - 1].u;
        else
            circles++;
        polar[i].circle = circles - 1;
    }
    return circles;
}

/* Light with a symmetry has many such: squeezed vacuum and cats every second one. */
static bool is_empty_diagonal(const Density *density, size_t k) {
    for (size_t n = 0; n < density->count; n++)
        if (density->entries[k * density->count + n] != 0)
            return false;
    return true;
}

/* W = (1/π)·Σ_k (2 − δ_k0)·Re(e^(−ikθ)·Σ_n ⟨n + k|ρ|n⟩·f_n), for points on at most BATCH circles. */
static bool wigner_of_batch(const Density *density, PolarPoint *points, size_t count, double *values,
                            const Solver *solver, Fault *fault) {
    Laguerre f = {0};
    for (const PolarPoint *point = points; point < points + count; point++) {
        f.sums.u[point->circle % BATCH] = point->u;
        values[point->index] = 0;
    }
    for (size_t k = 0; k < density->diagonal_count; k++) {
        if (!reading_may_go_on(solver, fault))
            return false;
        double complex sums[BATCH] = {0};
        if (!is_empty_diagonal(density, k)) {
            sum_diagonal(&f, density, k);
            for (size_t i = 0; i <= points[count - 1].circle % BATCH; i++)
                sums[i] =
                    (k > 0 ? 2 : 1) / M_PI * exp(f.exponent[i]) * (f.sums.real[i] + I * f.sums.imaginary[i]);
        }
        for (PolarPoint *point = points; point < points + count; point++) {
            values[point->index] += creal(point->phase * sums[point->circle % BATCH]);
            point->phase *= point->turn;
        }
    }
    return true;
}

bool density_wigner(const Density *density, const double complex *points, size_t count, double *values,
                    const Solver *solver, Fault *fault) {
    PolarPoint *const polar = calloc(count + 1, sizeof *polar);
    if (!polar)
        return fault_out_of_memory(fault);
    const size_t circles = find_circles(polar, points, count, M_SQRT2 * density->field);
    const double steps = (double)circles * (double)(density->first + density->count) + (double)count;
    bool ok =
        reading_may_work(10 * steps * (double)density->diagonal_count, "the Wigner function", solver, fault);
    for (size_t first = 0, end = 0; ok && first < count; first = end) {
        while (end < count && polar[end].circle < polar[first].circle + BATCH)
            end++;
        ok = wigner_of_batch(density, polar + first, end - first, values, solver, fault);
    }
    free(polar);
    return ok;
}
