/* A product of sparse matrices. Each zone's is a band, or else is propagated from the rows reached so far, as
 * finely as each matters. */
#include "vm/physics/evolution/zone_product.h"

#include <stdlib.h>

#include "vm/physics/model/dispersion.h"
#include "vm/physics/propagation/collocation/band.h"

/* From about here on the product is the faster way. Found by trial; both ways meet the tolerance. */
enum { SMALLEST_GATE = 24 };
#define STRONG_RECOIL_SIGMA 0.5

/* These guess the rows that a band needs, and decide only the speed. An amplitude falls by about this part of
 * σ from one level to the next, and should end at this part of the budget. Found by trial. */
#define FALL_PER_SIGMA 0.3
#define AT_THE_RIM 0.01
enum { BAND_ATTEMPTS = 2, ROWS_PER_ATTEMPT = 4 };
/* Rows at either end are dropped while they hold less than this part of the budget. */
#define NEGLIGIBLE_ROW 1e-3

bool zone_product_pays(const Solver *solver, Levels levels) {
    return levels.count >= SMALLEST_GATE && solver->model == MODEL_EXACT;
}

bool zone_product_suits(const Electron *electron, const Zone *zone) {
    for (size_t i = 0; i < zone->term_count; i++)
        if (zone->terms[i].harmonic != 1 || zone->terms[i].photon > 0)
            return false;
    return recoil_sigma(electron->energy, electron->photon, zone->length) < STRONG_RECOIL_SIGMA;
}

bool zone_product_init(ZoneProduct *product, const Electron *electron, Levels levels, Fault *fault) {
    const size_t size = levels.count;
    *product = (ZoneProduct){
        .rows = levels, .width = size, .entries = calloc(size * size, sizeof *product->entries)};
    if (!product->entries)
        return fault_out_of_memory(fault);
    for (size_t i = 0; i < size; i++)
        product->entries[i * size + i] = 1;
    return ladder_check_levels(electron, levels, fault);
}

void zone_product_free(ZoneProduct *product) {
    free(product->entries);
    *product = (ZoneProduct){0};
}

typedef struct {
    const ZoneProduct *product;
    Propagation propagation;
} NextFactor;

static double largest_in_row(const ZoneProduct *product, size_t row) {
    double largest = 0;
    for (size_t column = 0; column < product->width; column++)
        largest = fmax(largest, squared_size(product->entries[row * product->width + column]));
    return sqrt(largest);
}

/* A row is propagated at the size of its largest entry, so one that holds little takes little work. */
static bool cross_row(const void *context, size_t row, State *state, const Solver *solver, Fault *fault) {
    const NextFactor *const factor = context;
    const ZoneProduct *const product = factor->product;
    const double largest = largest_in_row(product, row);
    /* Over the rows of any one column, the errors that these budgets allow add up to the zone's at most. */
    const double rows = (double)product->rows.count;
    Propagation propagation = factor->propagation;
    propagation.budget *= fmax(largest / sqrt(rows), 1 / rows) / 2;
    state->amplitudes[0] = largest;
    state->count = largest > propagation.budget;
    if (!propagate(state, &propagation, solver, fault))
        return false;
    for (size_t entry = 0; entry < state->count; entry++)
        state->amplitudes[entry] /= largest;
    return true;
}

static Levels levels_reached(const Columns *zone) {
    int32_t lowest = INT32_MAX;
    int32_t highest = INT32_MIN;
    for (const State *state = zone->states; state < zone->states + zone->levels.count; state++)
        for (size_t entry = 0; entry < state->count; entry++) {
            const int32_t level = state_level(state, entry);
            lowest = level < lowest ? level : lowest;
            highest = level > highest ? level : highest;
        }
    return lowest > highest ? zone->levels : (Levels){lowest, (size_t)(highest - lowest) + 1};
}

static bool multiply(ZoneProduct *product, const Columns *zone, Fault *fault) {
    const Levels rows = levels_reached(zone);
    const size_t width = product->width;
    double complex *const entries = calloc(rows.count * width, sizeof *entries);
    if (!entries)
        return fault_out_of_memory(fault);
    for (size_t from = 0; from < zone->levels.count; from++) {
        const State *const state = &zone->states[from];
        for (size_t entry = 0; entry < state->count; entry++) {
            double complex *const row = entries + (size_t)(state_level(state, entry) - rows.first) * width;
            for (size_t column = 0; column < width; column++)
                row[column] += state->amplitudes[entry] * product->entries[from * width + column];
        }
    }
    free(product->entries);
    product->entries = entries;
    product->rows = rows;
    return true;
}

static void add_error(ZoneProduct *product, double budget, double rounding, Place rounded_phase) {
    product->error.truncation += budget;
    product->error.rounding += rounding;
    if (!product->error.rounded_phase)
        product->error.rounded_phase = rounded_phase;
}

static bool multiply_by_rows(ZoneProduct *product, const Propagation *propagation, const Solver *solver,
                             Fault *fault) {
    const NextFactor factor = {product, *propagation};
    Columns columns;
    const bool ok = columns_init(&columns, propagation->electron, product->rows, fault) &&
                    columns_advance(&columns, cross_row, &factor, solver, fault) &&
                    multiply(product, &columns, fault);
    if (ok) {
        const MatrixError added = columns_error(&columns);
        add_error(product, propagation->budget, added.rounding, added.rounded_phase);
    }
    columns_free(&columns);
    return ok;
}

static Levels rows_for_band(const ZoneProduct *product, const Propagation *propagation, int32_t extra) {
    const Electron *const electron = propagation->electron;
    const double fall =
        FALL_PER_SIGMA * recoil_sigma(electron->energy, electron->photon, propagation->zone->length);
    int32_t lowest = INT32_MAX, highest = INT32_MIN;
    for (size_t row = 0; row < product->rows.count; row++) {
        const double size = largest_in_row(product, row) / propagation->budget;
        if (size < NEGLIGIBLE_ROW)
            continue;
        const int32_t level = product->rows.first + (int32_t)row;
        const int32_t margin = extra + (int32_t)fmax(0, ceil(log(AT_THE_RIM / size) / log(fall)));
        lowest = level - margin < lowest ? level - margin : lowest;
        highest = level + margin > highest ? level + margin : highest;
    }
    return (Levels){lowest, (size_t)(highest - lowest) + 1};
}

/* Leaves the product as it is unless the band has crossed. */
static BandOutcome multiply_by_band(ZoneProduct *product, const Propagation *propagation, Levels rows,
                                    const Solver *solver) {
    Fault near_rest;
    if (!ladder_check_levels(propagation->electron, (Levels){rows.first - 1, rows.count + 1}, &near_rest))
        return BAND_UNSUITED;
    LadderMatrix matrix = {rows.first, rows.count, product->width,
                           calloc(rows.count * product->width + 1, sizeof *matrix.entries)};
    if (!matrix.entries)
        return BAND_UNSUITED;
    zone_product_read(product, rows, matrix.entries);
    double round_off;
    const BandOutcome outcome = band_cross(&matrix, propagation, solver, &round_off);
    if (outcome != BAND_CROSSED) {
        free(matrix.entries);
        return outcome;
    }
    free(product->entries);
    product->entries = matrix.entries;
    product->rows = rows;
    State errors = {0};
    propagation_add_round_off(propagation, round_off, solver, &errors);
    add_error(product, propagation->budget, errors.error.rounding.amplitude, errors.rounded_phase);
    return outcome;
}

bool zone_product_multiply(ZoneProduct *product, const Propagation *propagation, const Solver *solver,
                           Fault *fault) {
    BandOutcome outcome = BAND_LEAKED;
    for (int32_t attempt = 0; outcome == BAND_LEAKED && attempt < BAND_ATTEMPTS; attempt++)
        outcome = multiply_by_band(product, propagation,
                                   rows_for_band(product, propagation, attempt * ROWS_PER_ATTEMPT), solver);
    return outcome == BAND_CROSSED || multiply_by_rows(product, propagation, solver, fault);
}

void zone_product_read(const ZoneProduct *product, Levels rows, double complex *matrix) {
    const size_t width = product->width;
    for (size_t i = 0; i < rows.count; i++) {
        const int64_t row = (int64_t)rows.first + (int64_t)i - product->rows.first;
        const bool is_reached = row >= 0 && (size_t)row < product->rows.count;
        for (size_t column = 0; column < width; column++)
            matrix[i * width + column] = is_reached ? product->entries[(size_t)row * width + column] : 0;
    }
}
