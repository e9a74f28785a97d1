/* The kernels of bundles.h: a part of kernel_bodies.h. */

typedef float Singles __attribute__((vector_size(sizeof(Vector)), may_alias));
typedef float LooseSingles __attribute__((vector_size(sizeof(Vector)), may_alias, aligned(sizeof(float))));
typedef float HalfSingles __attribute__((vector_size(sizeof(Vector) / 2), may_alias));

/* ALMOST_ZERO for singles, whose unit is about their largest. Its square is still a normal number. */
#define SINGLE_FLOOR 1e-15F

#define VECTOR_AT(numbers, lane) (*(Vector *)((numbers) + (lane)))

HELPER ComplexVector load_numbers(const BundleNumbers *numbers, size_t lane) {
    return (ComplexVector){VECTOR_AT(numbers->real, lane), VECTOR_AT(numbers->imaginary, lane)};
}

HELPER void store_numbers(BundleNumbers *numbers, size_t lane, ComplexVector value) {
    VECTOR_AT(numbers->real, lane) = value.real;
    VECTOR_AT(numbers->imaginary, lane) = value.imaginary;
}

/* Adds a vector of real parts and one of imaginary parts to `sums`. Doubles have the unit 1. */
HELPER void gather_doubles(BundleNumbers *sums, size_t lane, const Vector *parts, double unit) {
    (void)unit;
    VECTOR_AT(sums->real, lane) += parts[0];
    VECTOR_AT(sums->imaginary, lane) += parts[1];
}

HELPER void add_widened(double *sums, Singles terms, double unit) {
    typedef double Widened __attribute__((vector_size(2 * sizeof(Vector))));
    const union {
        Widened whole;
        Vector halves[2];
    } widened = {__builtin_convertvector(terms, Widened)};
    EACH (half, 2)
        VECTOR_AT(sums, half * WIDTH) += unit * widened.halves[half];
}

HELPER void gather_singles(BundleNumbers *sums, size_t lane, const Singles *parts, double unit) {
    add_widened(sums->real + lane, parts[0], unit);
    add_widened(sums->imaginary + lane, parts[1], unit);
}

#define REAL double
#define REALS Vector
#define LOOSE_REALS LooseVector
#define MEMBER doubles
#define FLOOR ALMOST_ZERO
#define NAMED(name) name##_doubles
#include "vm/physics/propagation/kernels/sweep_body.h"

#define REAL float
#define REALS Singles
#define LOOSE_REALS LooseSingles
#define MEMBER singles
#define FLOOR SINGLE_FLOOR
#define NAMED(name) name##_singles
#include "vm/physics/propagation/kernels/sweep_body.h"

HELPER void store_singles(float *singles, Vector doubles) {
    *(HalfSingles *)singles = __builtin_convertvector(doubles, HalfSingles);
}

HELPER void narrow_slope(const DysonSweep *sweep, SiteBundle *bundle) {
    const NodeRows rows = bundle_values(bundle);
    const double scale = 1 / sweep->unit;
    for (size_t lane = 0; lane < sweep->line->lanes; lane += WIDTH)
        EACH (row, CENTRE_ROW + 2)
            store_singles(rows.singles + row * BUNDLE_LANES + lane,
                          scale * VECTOR_AT(rows.doubles, row * BUNDLE_LANES + lane) + SINGLE_FLOOR);
}

HELPER void add_start(SiteBundle *bundle) {
    double *const centre = bundle_values(bundle).doubles + CENTRE_ROW * BUNDLE_LANES;
    EACH (part, BUNDLE_LANES / WIDTH) {
        VECTOR_AT(centre, part * WIDTH) += VECTOR_AT(bundle->start.real, part * WIDTH);
        VECTOR_AT(centre + BUNDLE_LANES, part * WIDTH) += VECTOR_AT(bundle->start.imaginary, part * WIDTH);
    }
}

HELPER Vector larger(Vector a, Vector b) {
    typedef int64_t Bits __attribute__((vector_size(sizeof(Vector))));
    const Bits is_first = a > b;
    return (Vector)((is_first & (Bits)a) | (~is_first & (Bits)b));
}

HELPER double largest_lane(Vector vector) {
    double largest = vector[0];
    EACH (lane, WIDTH)
        largest = vector[lane] > largest ? vector[lane] : largest;
    return largest;
}

/* The sum over the lanes, or for a band that of its worst column. */
HELPER double reduce_lanes(const BundleLine *line, const double *squares) {
    Vector sum = {0}, largest = {0};
    for (size_t lane = 0; lane < line->lanes; lane += WIDTH) {
        sum += VECTOR_AT(squares, lane);
        largest = larger(largest, VECTOR_AT(squares, lane));
    }
    return line->is_band ? largest_lane(largest) : totals(sum, sum)[0];
}

HELPER void differentiate_bundle(const DysonSweep *sweep, size_t index, bool is_last) {
    if (sweep->precision == SWEEP_SINGLE)
        differentiate_singles(sweep, index, is_last);
    else
        differentiate_doubles(sweep, index, is_last);
}

TARGET static double sweep_bundles(const DysonSweep *sweep) {
    if (sweep->is_last) {
        for (size_t index = sweep->first; index <= sweep->last; index += 2)
            differentiate_bundle(sweep, index, true);
        return 0;
    }
    _Alignas(Lanes) double squares[BUNDLE_LANES] = {0};
    _Alignas(Lanes) float single_squares[BUNDLE_LANES] = {0};
    for (size_t index = sweep->first; index <= sweep->last; index += 2) {
        SiteBundle *const bundle = &sweep->line->bundles[index];
        differentiate_bundle(sweep, index, false);
        if (sweep->is_first && !sweep->line->is_band)
            add_start(bundle);
        if (sweep->precision == SWEEP_NARROWING)
            narrow_slope(sweep, bundle);
        if (sweep->precision == SWEEP_DOUBLE)
            integrate_doubles(sweep, bundle, squares);
        else
            integrate_singles(sweep, bundle, single_squares);
    }
    EACH (part, PARTS)
        add_widened(squares + 2 * WIDTH * part, ((Singles *)single_squares)[part], sweep->unit * sweep->unit);
    return reduce_lanes(sweep->line, squares);
}

/* |real| + |imaginary| */
HELPER Vector sizes_of(ComplexVector numbers) {
    return larger(numbers.real, -numbers.real) + larger(numbers.imaginary, -numbers.imaginary);
}

TARGET static void couple_bundle(const Gauss *gauss, LinkPhases *phases, size_t lanes, const Nodes *drive,
                                 NodeRows links, size_t stride) {
    for (size_t lane = 0; lane < lanes; lane += WIDTH) {
        const ComplexVector centre = load_numbers(&phases->centre, lane);
        NodeRows rows = shifted_rows(links, (ptrdiff_t)lane);
        ComplexVector tail = {0};
        for (size_t node = 0; node < LANES; node++) {
            const ComplexVector turned = load_numbers(&phases->nodes[node], lane);
            const Vector real = centre.real * turned.real, imaginary = centre.imaginary * turned.real;
            EACH (half, 2) {
                const Vector sine = half == 0 ? turned.imaginary : -turned.imaginary;
                const ComplexVector link = product_of(
                    splat(drive->real[half].lane[node]), splat(drive->imaginary[half].lane[node]),
                    (ComplexVector){real - centre.imaginary * sine, imaginary + centre.real * sine});
                tail = add_multiple(tail, splat(gauss->tail[half].lane[node]), link);
                VECTOR_AT(rows.doubles, 0) = link.real;
                VECTOR_AT(rows.doubles, stride) = link.imaginary;
                store_singles(rows.singles, link.real);
                store_singles(rows.singles + stride, link.imaginary);
                rows = shifted_rows(rows, 2 * (ptrdiff_t)stride);
            }
        }
        VECTOR_AT(rows.doubles, 0) = sizes_of(tail);
        store_numbers(&phases->centre, lane,
                      product_of(centre.real, centre.imaginary, load_numbers(&phases->advance, lane)));
    }
}

HELPER void clear_sums(SiteBundle *bundle) {
    EACH (part, BUNDLE_LANES / WIDTH) {
        store_numbers(&bundle->change, part * WIDTH, (ComplexVector){0});
        store_numbers(&bundle->tail, part * WIDTH, (ComplexVector){0});
    }
}

/* Order 0 is the start, which is the same at all nodes. */
HELPER void set_order_zero(SiteBundle *bundle) {
    *(BundleNumbers *)bundle_values(bundle).doubles = bundle->start;
}

TARGET static double begin_bundles(const BundleLine *line, const double complex *amplitudes) {
    Vector squares = {0};
    for (size_t index = 0; index < line->count; index++) {
        SiteBundle *const bundle = &line->bundles[index];
        const double *const parts = (const double *)(amplitudes + index * BUNDLE_LANES);
#pragma omp simd
        for (size_t lane = 0; lane < BUNDLE_LANES; lane++) {
            bundle->start.real[lane] = parts[2 * lane];
            bundle->start.imaginary[lane] = parts[2 * lane + 1];
        }
        EACH (part, BUNDLE_LANES / WIDTH) {
            const ComplexVector start = load_numbers(&bundle->start, part * WIDTH);
            squares += start.real * start.real + start.imaginary * start.imaginary;
        }
        clear_sums(bundle);
        set_order_zero(bundle);
    }
    return totals(squares, squares)[0];
}

TARGET static double finish_bundles(const BundleLine *line, const ErrorFactors *factors,
                                    double complex *amplitudes) {
    Vector squares = {0};
    for (size_t index = 0; index < line->count; index++) {
        const SiteBundle *const bundle = &line->bundles[index];
        double *const parts = (double *)(amplitudes + index * BUNDLE_LANES);
#pragma omp simd
        for (size_t lane = 0; lane < BUNDLE_LANES; lane++) {
            parts[2 * lane] = bundle->start.real[lane] + bundle->change.real[lane];
            parts[2 * lane + 1] = bundle->start.imaginary[lane] + bundle->change.imaginary[lane];
        }
        for (size_t lane = 0; lane < line->lanes; lane += WIDTH) {
            const size_t at = LINK_TAIL_ROW * line->link_stride + lane;
            const Vector tail = sizes_of(load_numbers(&bundle->tail, lane));
            const Vector link_tails = *(const LooseVector *)(bundle->below.links.doubles + at) +
                                      *(const LooseVector *)(bundle->above.links.doubles + at);
            const Vector error =
                tail * (VECTOR_AT(factors->overtones, index * BUNDLE_LANES + lane) +
                        tail * (1.0 / TAILS_PER_ERROR) + factors->per_link_tail * link_tails);
            squares += error * error;
        }
    }
    return totals(squares, squares)[0];
}
