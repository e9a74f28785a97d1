/* Products of matrices that are stored by diagonals: each pair of diagonals adds its product, element by
 * element, to a third. So where each K is one diagonal, as for a sharp electron, each diagonal of ρ evolves
 * alone. */
#include "vm/physics/evolution/beam/kraus.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/physics/propagation/kernels/kernels.h"

_Static_assert(STRETCH % LANES == 0, "the kernel takes whole vectors");

/* The stretches, or the elements, first … end − 1. */
typedef struct {
    ptrdiff_t first, end;
} IndexRun;

/* Where a diagonal is not 0, and its peak. */
typedef struct {
    IndexRun stretches;
    double peak;
} Outline;

static Outline outline_of(const Diagonals *diagonals, size_t diagonal) {
    const double *const peaks = diagonal_peaks(diagonals, diagonal);
    Outline outline = {0};
    for (ptrdiff_t i = 0; i < (ptrdiff_t)diagonals->stretches; i++)
        if (peaks[i] > 0)
            outline = (Outline){{outline.peak > 0 ? outline.stretches.first : i, i + 1},
                                peaks[i] > outline.peak ? peaks[i] : outline.peak};
    return outline;
}

/* One operator at work. Kρ is made one diagonal at a time, and at once multiplied by K†. */
typedef struct {
    const Diagonals *kraus;
    size_t first, end; /* the operator's diagonals */
    double *peaks;     /* of each diagonal of the channel */
    double peak;       /* of the operator */
    double *envelope;  /* for each stretch and one more, the operator's peak there and in the one before */
    ptrdiff_t lowest, highest; /* of its offsets */
    const BandedLight *light;
    Outline *outlines; /* of its diagonals */
    BandedLight *result;
    double least;
    ptrdiff_t widest;
    Diagonals left; /* one diagonal of Kρ, by column */
    size_t *visits; /* at twice the size + offset: `end` of the last operator whose Kρ had that diagonal */
    const Kernels *kernels;
} Sandwich;

static void measure_operator(Sandwich *sandwich) {
    const Diagonals *const kraus = sandwich->kraus;
    double *const envelope = sandwich->envelope;
    memset(envelope, 0, (kraus->stretches + 1) * sizeof *envelope);
    sandwich->peak = 0;
    sandwich->lowest = INT32_MAX;
    sandwich->highest = INT32_MIN;
    for (size_t diagonal = sandwich->first; diagonal < sandwich->end; diagonal++) {
        const double *const peaks = diagonal_peaks(kraus, diagonal);
        for (size_t i = 0; i < kraus->stretches; i++)
            envelope[i] = peaks[i] > envelope[i] ? peaks[i] : envelope[i];
        sandwich->peaks[diagonal] = outline_of(kraus, diagonal).peak;
        sandwich->peak = fmax(sandwich->peak, sandwich->peaks[diagonal]);
        if (kraus->offsets[diagonal] < sandwich->lowest)
            sandwich->lowest = kraus->offsets[diagonal];
        if (kraus->offsets[diagonal] > sandwich->highest)
            sandwich->highest = kraus->offsets[diagonal];
    }
    for (size_t i = kraus->stretches; i > 0; i--)
        envelope[i] = envelope[i - 1] > envelope[i] ? envelope[i - 1] : envelope[i];
}

static ptrdiff_t stretch_at(ptrdiff_t element) {
    return element > 0 ? element / STRETCH : 0;
}

/* Adds the product of a diagonal of K and one of ρ to Kρ, where it will count. Widens `columns` to those, and
 * returns a bound on what it has added. */
static double multiply_left(Sandwich *sandwich, size_t own, size_t other, IndexRun *columns) {
    const Diagonals *const rho = &sandwich->light->diagonals;
    const double *const own_peaks = diagonal_peaks(sandwich->kraus, own), *const peaks =
                                                                              diagonal_peaks(rho, other);
    const ptrdiff_t offset = rho->offsets[other];
    const Outline *const outline = &sandwich->outlines[other];
    if (outline->peak * sandwich->peaks[own] * sandwich->peak < sandwich->least)
        return 0;
    const double *const envelope = sandwich->envelope;
    const ptrdiff_t shift = (offset >= 0 ? offset + STRETCH : offset + 1) / STRETCH;
    IndexRun rows = outline->stretches;
    while (rows.first < rows.end &&
           own_peaks[rows.first] * peaks[rows.first] * envelope[rows.first + shift] < sandwich->least)
        rows.first++;
    if (rows.first == rows.end)
        return 0;
    while (own_peaks[rows.end - 1] * peaks[rows.end - 1] * envelope[rows.end - 1 + shift] < sandwich->least)
        rows.end--;
    double peak = 0;
    for (ptrdiff_t i = rows.first; i < rows.end; i++)
        peak = own_peaks[i] * peaks[i] > peak ? own_peaks[i] * peaks[i] : peak;
    const ptrdiff_t first = rows.first * STRETCH, end = rows.end * STRETCH;
    sandwich->kernels->multiply_diagonals(
        diagonal_numbers(&sandwich->left, 0) + first + offset, diagonal_numbers(rho, other) + first,
        diagonal_numbers(sandwich->kraus, own) + first, false, (size_t)(end - first), diagonals_gap(rho));
    columns->first = first + offset < columns->first ? first + offset : columns->first;
    columns->end = end + offset > columns->end ? end + offset : columns->end;
    return peak;
}

/* Adds the product of the diagonal of Kρ, which has this offset and peak, and one of K†. */
static bool multiply_right(Sandwich *sandwich, ptrdiff_t offset, double peak, size_t own, IndexRun columns,
                           const Solver *solver, Fault *fault) {
    BandedLight *const result = sandwich->result;
    const ptrdiff_t target = offset + sandwich->kraus->offsets[own], size = (ptrdiff_t)result->size;
    if (target < 0 || target >= size || target > sandwich->widest ||
        peak * sandwich->peaks[own] < sandwich->least)
        return true;
    const double *const peaks = diagonal_peaks(sandwich->kraus, own);
    ptrdiff_t first = stretch_at(columns.first),
              end = stretch_at((columns.end < size ? columns.end : size) - 1) + 1;
    while (first < end && peak * peaks[first] < sandwich->least)
        first++;
    while (first < end && peak * peaks[end - 1] < sandwich->least)
        end--;
    if (first == end)
        return true;
    if (!banded_require(result, target, solver, fault))
        return false;
    double *const sum = diagonal_numbers(&result->diagonals, banded_slot(result, target) - 1);
    sandwich->kernels->multiply_diagonals(sum + (first * STRETCH - offset),
                                          diagonal_numbers(&sandwich->left, 0) + first * STRETCH,
                                          diagonal_numbers(sandwich->kraus, own) + first * STRETCH, true,
                                          (size_t)(end - first) * STRETCH, diagonals_gap(&result->diagonals));
    return true;
}

/* What comes of the diagonal of Kρ with this offset. */
static bool pass_diagonal(Sandwich *sandwich, ptrdiff_t offset, const Solver *solver, Fault *fault) {
    IndexRun columns = {PTRDIFF_MAX, PTRDIFF_MIN};
    double peak = 0;
    for (size_t own = sandwich->first; own < sandwich->end; own++) {
        const uint32_t slot = banded_slot(sandwich->light, offset + sandwich->kraus->offsets[own]);
        peak += slot ? multiply_left(sandwich, own, slot - 1, &columns) : 0;
    }
    if (peak == 0)
        return true;
    for (size_t own = sandwich->first; own < sandwich->end; own++)
        if (!multiply_right(sandwich, offset, peak, own, columns, solver, fault))
            return false;
    double *const real = diagonal_numbers(&sandwich->left, 0) + columns.first;
    const size_t bytes = (size_t)(columns.end - columns.first) * sizeof *real;
    memset(real, 0, bytes);
    memset(real + diagonals_gap(&sandwich->left), 0, bytes);
    return true;
}

static bool apply_operator(Sandwich *sandwich, const Solver *solver, Fault *fault) {
    const BandedLight *const light = sandwich->light;
    measure_operator(sandwich);
    for (size_t own = sandwich->first; own < sandwich->end; own++)
        for (size_t other = 0; other < light->diagonals.count; other++) {
            const ptrdiff_t offset = light->diagonals.offsets[other] - sandwich->kraus->offsets[own];
            size_t *const visit = &sandwich->visits[2 * light->size + (size_t)offset];
            if (*visit == sandwich->end || offset + sandwich->highest < 0 ||
                offset + sandwich->lowest > sandwich->widest)
                continue;
            *visit = sandwich->end;
            if (!pass_diagonal(sandwich, offset, solver, fault))
                return false;
        }
    return !solver_is_cancelled(solver) || fault_cancelled(fault);
}

bool kraus_apply(const KrausChannel *channel, BandedLight *light, KrausRequest request, BandedLight *result,
                 const Solver *solver, Fault *fault) {
    Sandwich sandwich = {.kraus = &channel->diagonals,
                         .peaks = calloc(channel->diagonals.count + 1, sizeof(double)),
                         .envelope = calloc(light->diagonals.stretches + 1, sizeof(double)),
                         .light = light,
                         .result = result,
                         .least = request.least,
                         .widest = request.widest,
                         .left = {.stretches = light->diagonals.stretches},
                         .visits = calloc(4 * light->size, sizeof(size_t)),
                         .kernels = kernels_best()};
    bool ok = banded_init(result, &light->box, solver, fault) &&
              banded_mirror(light, channel->spread, solver, fault) &&
              diagonals_append(&sandwich.left, 0, solver, fault);
    sandwich.outlines = calloc(light->diagonals.count, sizeof(Outline));
    if (ok && (!sandwich.peaks || !sandwich.outlines || !sandwich.envelope || !sandwich.visits)) {
        fault_out_of_memory(fault);
        ok = false;
    }
    for (size_t i = 0; ok && i < light->diagonals.count; i++)
        sandwich.outlines[i] = outline_of(&light->diagonals, i);
    for (size_t i = 0; ok && i < channel->count; i++) {
        sandwich.first = sandwich.end;
        sandwich.end = channel->ends[i];
        ok = apply_operator(&sandwich, solver, fault);
    }
    diagonals_free(&sandwich.left);
    free(sandwich.peaks);
    free(sandwich.outlines);
    free(sandwich.envelope);
    free(sandwich.visits);
    return ok && banded_trim(result, request.least, fault);
}
