/* Readings of the quantum state of light beyond its photon numbers. */
#include <math.h>

#include "vm/builtins/cavity_arguments.h"
#include "vm/builtins/registry.h"
#include "vm/physics/readings/light/displacement.h"
#include "vm/physics/readings/light/mixedness.h"
#include "vm/physics/readings/light/phase_space.h"
#include "vm/physics/state/compress.h"

typedef bool Measure(const Mixture *mixture, const Solver *solver, double *value, Fault *fault);

/* Bright light has many members but a low rank, so it pays to compress it first. */
static bool return_measure(Call *call, const Part *part, Measure *measure) {
    Reduced reduced;
    if (!call_reduce(call, part, &reduced))
        return false;
    Fault fault;
    call->result = value_real(0);
    const Solver *const solver = &call->experiment->solver;
    Mixture compressed;
    bool ok = mixture_compress(&compressed, &reduced.mixture, solver, &fault);
    reduced_free(&reduced);
    ok = ok && measure(&compressed, solver, &call->result.real, &fault);
    mixture_free(&compressed);
    return ok || call_fault(call, &fault);
}

static bool run_entropy(Call *call) {
    const Part part = {.kind = PART_ELECTRON};
    return return_measure(call, &part, mixture_entropy);
}

static bool run_purity(Call *call) {
    Part part = {.kind = PART_LIGHT};
    return call_add_modes(call, 0, &part) && return_measure(call, &part, mixture_purity);
}

typedef bool DensityReading(Call *call, const Density *density);

/* For `max_diagonals`: the whole state, in whichever displaced Fock basis holds it best. */
enum { DISPLACED = 0 };

/* Shows `reading` the density matrix of the cavity in the first argument. */
static bool read_density(Call *call, size_t max_diagonals, DensityReading *reading) {
    Part part = {.kind = PART_LIGHT};
    Reduced reduced;
    if (!call_add_modes(call, 0, &part) || !call_reduce(call, &part, &reduced))
        return false;
    const Solver *const solver = &call->experiment->solver;
    const bool is_displaced = max_diagonals == DISPLACED;
    double complex field = 0;
    Density density = {0};
    Fault fault;
    const bool is_built =
        (!is_displaced || mode_remove_field(&reduced, &field, solver, &fault)) &&
        density_init(&density, &reduced, is_displaced ? SIZE_MAX : max_diagonals, solver, &fault);
    density.field = field;
    reduced_free(&reduced);
    const bool ok = is_built ? reading(call, &density) : call_fault(call, &fault);
    density_free(&density);
    return ok;
}

/* The same, for a reading of the field's first two moments. */
static bool read_field(Call *call, DensityReading *reading) {
    Part part = {.kind = PART_LIGHT};
    Density density;
    if (!call_add_modes(call, 0, &part) || !call_field_moments(call, &part, &density))
        return false;
    const bool ok = reading(call, &density);
    density_free(&density);
    return ok;
}

static bool check_size(Call *call, const char *what, size_t rows, size_t columns, const char *remedy) {
    if ((double)rows * (double)columns <= (double)call->limits->list_length)
        return true;
    call_error(call, "%s would have %zu × %zu values, and the limit is %llu", what, rows, columns,
               (unsigned long long)call->limits->list_length);
    return call_remedy(call, "%s, or raise --max-list-length", remedy);
}

static bool return_matrix(Call *call, const Density *density) {
    const size_t size = call_has(call, 1) ? (size_t)call_integer(call, 1) : density->first + density->count;
    if (!check_size(call, "the density matrix", size, size, "give a smaller 'size'"))
        return false;
    double complex *const matrix = call_scratch(call, size * size, sizeof *matrix);
    if (!matrix)
        return false;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            matrix[row * size + column] = density_entry(density, row, column);
    return call_return_matrix(call, matrix, size, size);
}

static bool run_density_matrix(Call *call) {
    if (!call_has(call, 1))
        return read_density(call, SIZE_MAX, return_matrix);
    return call_require_positive(call, 1) && read_density(call, (size_t)call_integer(call, 1), return_matrix);
}

static bool return_mean_field(Call *call, const Density *density) {
    call->result = value_complex(density_mean_field(density));
    return true;
}

static bool run_mean_field(Call *call) {
    return read_field(call, return_mean_field);
}

static bool return_variance(Call *call, const Density *density) {
    call->result = value_real(density_variance(density, call_real(call, 1)));
    return true;
}

static bool run_quadrature_variance(Call *call) {
    return call_require_oscillator(call, call->arguments[0]) && read_field(call, return_variance);
}

static bool evaluate_wigner(Call *call, const Density *density, const double complex *points, size_t count,
                            double *values) {
    Fault fault;
    return density_wigner(density, points, count, values, &call->experiment->solver, &fault) ||
           call_fault(call, &fault);
}

static bool return_wigner_at(Call *call, const Density *density) {
    const double complex point = call_real(call, 1) + I * call_real(call, 2);
    call->result = value_real(0);
    return evaluate_wigner(call, density, &point, 1, &call->result.real);
}

static bool run_wigner_at(Call *call) {
    return call_require_oscillator(call, call->arguments[0]) &&
           read_density(call, DISPLACED, return_wigner_at);
}

enum { AXIS_POINTS = 81 };

/* The argument, or else an axis that shows the whole state. Round ends let similar states share their grid.
 */
static double *read_axis(Call *call, size_t index, const Density *density, double angle, size_t *count) {
    if (call_has(call, index))
        return call_reals(call, index, count);
    const double centre = round(M_SQRT2 * creal(density_mean_field(density) * cexp(-I * angle)));
    const double variance = fmax(density_variance(density, 0), density_variance(density, M_PI / 2));
    const double reach = ceil(3 * sqrt(variance) + 1);
    double *const axis = call_scratch(call, *count = AXIS_POINTS, sizeof *axis);
    for (size_t i = 0; axis && i < AXIS_POINTS; i++)
        axis[i] = centre + reach * (2 * (double)i - (AXIS_POINTS - 1)) / (AXIS_POINTS - 1);
    return axis;
}

static bool return_wigner(Call *call, const Density *density) {
    size_t x_count = 0, p_count = 0;
    const double *const x = read_axis(call, 1, density, 0, &x_count);
    const double *const p = x ? read_axis(call, 2, density, M_PI / 2, &p_count) : NULL;
    if (!p || !check_size(call, "the Wigner function", x_count, p_count, "give shorter lists 'x' and 'p'"))
        return false;
    const size_t count = x_count * p_count;
    double complex *const points = call_scratch(call, count + 1, sizeof *points);
    double *const values = points ? call_scratch(call, count + 1, sizeof *values) : NULL;
    if (!values)
        return false;
    for (size_t i = 0; i < count; i++)
        points[i] = x[i / p_count] + I * p[i % p_count];
    bool ok = evaluate_wigner(call, density, points, count, values) && call_new_table(call);
    for (size_t i = 0; ok && i < count; i++)
        ok = call_add_row(call, (const double[]){creal(points[i]), cimag(points[i]), values[i]});
    return ok;
}

static bool run_wigner(Call *call) {
    /* A point that one shot's own grid lacks would be averaged as 0. */
    if (call_is_averaged(call) && !(call_has(call, 1) && call_has(call, 2))) {
        call_error(call, "under 'average' all shots need the same grid");
        return call_remedy(call, "give it, as in wigner(a, x: linspace(-5, 5, 81), p: linspace(-5, 5, 81))");
    }
    return call_require_oscillator(call, call->arguments[0]) && read_density(call, DISPLACED, return_wigner);
}

static const Column WIGNER_COLUMNS[] = {
    {"x", .role = ROLE_KEY}, {"p", .role = ROLE_KEY}, {"value", .role = ROLE_VALUE}};

static const Builtin BUILTINS[] = {
    {"entropy", .result = "real", .effect = EFFECT_READS, .propagates = true, .run = run_entropy,
     .of_mixture = "electron_density_matrix", .range = RANGE_NOT_NEGATIVE,
     .help = "The electron's von Neumann entropy in bits: its entanglement with the light, if the whole is "
             "pure."},
    {"purity",
     {{"cavity", "cavity | [cavity]", REQUIRED, "a mode, or several taken together"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_purity,
     .of_mixture = "density_matrix",
     .range = RANGE_UNIT,
     .help = "Tr ρ² of the light, with all else traced out."},
    {"density_matrix",
     {CAVITY_PARAMETER,
      {"size", "integer", OPTIONAL, "how many rows; by default up to the last that is populated"}},
     "[[complex]]",
     EFFECT_READS,
     .propagates = true,
     .run = run_density_matrix,
     .help = "A mode's density matrix in the Fock basis, from n = 0."},
    {"mean_field",
     {CAVITY_PARAMETER},
     "complex",
     EFFECT_READS,
     .propagates = true,
     .run = run_mean_field,
     .help = "⟨a⟩, which is α in a coherent state."},
    {"quadrature_variance",
     {CAVITY_PARAMETER, {"angle", "real", "0", "0 for x = (a + a†)/√2, and π/2 for p"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_quadrature_variance,
     .of_mixture = "density_matrix",
     .range = RANGE_NOT_NEGATIVE,
     .help = "The variance of x·cos(angle) + p·sin(angle). It is 1/2 in the vacuum."},
    {"wigner",
     {CAVITY_PARAMETER,
      {"x", "[real]", OPTIONAL, "the grid along x; by default 81 points around the state"},
      {"p", "[real]", OPTIONAL, "the same along p"}},
     "table",
     EFFECT_READS,
     .propagates = true,
     .run = run_wigner,
     COLUMNS(WIGNER_COLUMNS),
     .view = VIEW_WIGNER,
     .help = "A mode's Wigner function on a grid, with α = (x + ip)/√2 and ∫W dx dp = 1."},
    {"wigner_at",
     {CAVITY_PARAMETER, {"x", "real", "0", "√2·Re α"}, {"p", "real", "0", "√2·Im α"}},
     "real",
     EFFECT_READS,
     .propagates = true,
     .run = run_wigner_at,
     .help = "The Wigner function at one point. At the origin it is the parity over π."},
};

const BuiltinGroup LIGHT_STATE_BUILTINS = {"The state of light", BUILTINS, COUNT_OF(BUILTINS)};
