/* From members to diagonals by outer products, and back by a Cholesky factorisation. */
#include "vm/physics/state/banded_light.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/physics/state/cholesky.h"

PhotonBox box_empty(size_t mode_count) {
    PhotonBox box = {.mode_count = mode_count};
    for (size_t mode = 0; mode < mode_count; mode++) {
        box.fewest[mode] = INT32_MAX;
        box.most[mode] = INT32_MIN;
    }
    return box;
}

void box_include(PhotonBox *box, const int32_t *photons) {
    for (size_t mode = 0; mode < box->mode_count; mode++) {
        box->fewest[mode] = photons[mode] < box->fewest[mode] ? photons[mode] : box->fewest[mode];
        box->most[mode] = photons[mode] > box->most[mode] ? photons[mode] : box->most[mode];
    }
}

bool box_holds(const PhotonBox *box, const int32_t *photons) {
    for (size_t mode = 0; mode < box->mode_count; mode++)
        if (photons[mode] < box->fewest[mode] || photons[mode] > box->most[mode])
            return false;
    return true;
}

bool box_contains(const PhotonBox *box, const PhotonBox *inner) {
    return box_holds(box, inner->fewest) && box_holds(box, inner->most);
}

PhotonBox box_widened(const PhotonBox *box, double spare, const ModeKind *kinds) {
    PhotonBox wider = *box;
    for (size_t mode = 0; mode < box->mode_count; mode++) {
        const int32_t margin =
            (int32_t)ceil(spare * (box->most[mode] - box->fewest[mode]) / (double)box->mode_count);
        wider.fewest[mode] = box->fewest[mode] > margin ? box->fewest[mode] - margin : 0;
        wider.most[mode] = kinds[mode] == MODE_TWO_LEVEL ? 1 : box->most[mode] + margin;
    }
    return wider;
}

PhotonBox box_with_room(const PhotonBox *box, const PhotonBox *needed, const ModeKind *kinds) {
    const double spare = 0.25; /* found by trial; it decides only the speed */
    const PhotonBox possible = box_widened(needed, 0, kinds);
    if (box_contains(box, &possible))
        return *box;
    PhotonBox larger = box_widened(&possible, spare, kinds);
    /* A box that only grows cannot be pulled to and fro by two channels. */
    box_include(&larger, box->fewest);
    box_include(&larger, box->most);
    return larger;
}

size_t box_side(const PhotonBox *box, size_t mode) {
    return (size_t)((int64_t)box->most[mode] - box->fewest[mode]) + 1;
}

size_t box_stride(const PhotonBox *box, size_t mode) {
    size_t stride = 1;
    for (size_t before = 0; before < mode; before++)
        stride *= box_side(box, before);
    return stride;
}

double box_volume(const PhotonBox *box) {
    double volume = 1;
    for (size_t mode = 0; mode < box->mode_count; mode++)
        volume *= (double)box_side(box, mode);
    return volume;
}

size_t box_index(const PhotonBox *box, const int32_t *photons) {
    size_t index = 0;
    for (size_t mode = box->mode_count; mode-- > 0;)
        index = index * box_side(box, mode) + (size_t)(photons[mode] - box->fewest[mode]);
    return index;
}

void box_photons(const PhotonBox *box, size_t index, int32_t *photons) {
    for (size_t mode = 0; mode < box->mode_count; mode++) {
        const bool is_last = mode + 1 == box->mode_count; /* which needs no division */
        photons[mode] = box->fewest[mode] + (int32_t)(is_last ? index : index % box_side(box, mode));
        index = is_last ? 0 : index / box_side(box, mode);
    }
}

bool banded_init(BandedLight *light, const PhotonBox *box, const Solver *solver, Fault *fault) {
    *light = (BandedLight){.box = *box, .support = *box};
    if (box_volume(box) > fmin((double)solver->max_states, MAX_LEVEL))
        return solver_refuse_states(solver, box_volume(box), fault);
    light->size = (size_t)box_volume(box);
    light->diagonals.stretches = stretches_for(light->size);
    light->slots = calloc(2 * light->size, sizeof *light->slots);
    return light->slots ? banded_require(light, 0, solver, fault) : fault_out_of_memory(fault);
}

bool banded_copy(BandedLight *light, const BandedLight *source, Fault *fault) {
    *light = *source;
    light->slots = malloc(2 * light->size * sizeof *light->slots);
    if (!diagonals_copy(&light->diagonals, &source->diagonals) || !light->slots)
        return fault_out_of_memory(fault);
    memcpy(light->slots, source->slots, 2 * light->size * sizeof *light->slots);
    return true;
}

void banded_free(BandedLight *light) {
    diagonals_free(&light->diagonals);
    free(light->slots);
    *light = (BandedLight){0};
}

bool banded_require(BandedLight *light, ptrdiff_t offset, const Solver *solver, Fault *fault) {
    if (banded_slot(light, offset))
        return true;
    if (!diagonals_append(&light->diagonals, (int32_t)offset, solver, fault))
        return false;
    light->slots[light->size + (size_t)offset] = (uint32_t)light->diagonals.count;
    return true;
}

static bool add_element(BandedLight *light, size_t row, size_t column, double complex value,
                        const Solver *solver, Fault *fault) {
    const ptrdiff_t offset = (ptrdiff_t)column - (ptrdiff_t)row;
    if (!banded_require(light, offset, solver, fault))
        return false;
    diagonal_add(&light->diagonals, banded_slot(light, offset) - 1, row, value);
    return true;
}

PhotonBox members_box(const State *members, double *diagonal_count) {
    PhotonBox all = box_empty(members->mode_count);
    *diagonal_count = 1;
    for (size_t first = 0, end; first < members->count; first = end) {
        PhotonBox own = box_empty(members->mode_count);
        end = state_member_end(members, first);
        for (size_t entry = first; entry < end; entry++)
            box_include(&own, state_key(members, entry) + KEY_PHOTONS);
        box_include(&all, own.fewest);
        box_include(&all, own.most);
        *diagonal_count = fmax(*diagonal_count, box_volume(&own));
    }
    return all;
}

bool banded_from_members(BandedLight *light, const State *members, const Solver *solver, Fault *fault) {
    double diagonal_count;
    const PhotonBox box = members_box(members, &diagonal_count);
    bool ok = banded_init(light, &box, solver, fault);
    for (size_t first = 0, end; ok && first < members->count; first = end) {
        end = state_member_end(members, first);
        for (size_t a = first; ok && a < end; a++) {
            const size_t row = box_index(&box, state_key(members, a) + KEY_PHOTONS);
            for (size_t b = first; ok && b < end; b++) {
                const size_t column = box_index(&box, state_key(members, b) + KEY_PHOTONS);
                ok = column < row ||
                     add_element(light, row, column, members->amplitudes[a] * conj(members->amplitudes[b]),
                                 solver, fault);
            }
        }
        ok = ok && reading_may_go_on(solver, fault);
    }
    return ok;
}

static size_t index_in(const PhotonBox *box, const BandedLight *source, size_t index) {
    int32_t photons[MOST_BOX_MODES];
    box_photons(&source->box, index, photons);
    return box_index(box, photons);
}

bool banded_in_box(BandedLight *light, const BandedLight *source, const PhotonBox *box, const Solver *solver,
                   Fault *fault) {
    bool ok = banded_init(light, box, solver, fault);
    light->support = source->support;
    for (size_t diagonal = 0; diagonal < source->diagonals.count; diagonal++) {
        const int32_t offset = source->diagonals.offsets[diagonal];
        for (size_t row = 0; ok && offset >= 0 && row < source->size; row++) {
            const double complex value = diagonal_element(&source->diagonals, diagonal, row);
            ok = value == 0 || add_element(light, index_in(box, source, row),
                                           index_in(box, source, row + (size_t)offset), value, solver, fault);
        }
    }
    return ok;
}

bool banded_mirror(BandedLight *light, ptrdiff_t depth, const Solver *solver, Fault *fault) {
    Diagonals *const diagonals = &light->diagonals;
    for (size_t upper = 0, count = diagonals->count; upper < count; upper++) {
        const ptrdiff_t offset = diagonals->offsets[upper];
        if (offset <= 0 || offset > depth || banded_slot(light, -offset))
            continue;
        if (!banded_require(light, -offset, solver, fault))
            return false;
        for (size_t row = 0; row + (size_t)offset < light->size; row++)
            diagonal_add(diagonals, diagonals->count - 1, row + (size_t)offset,
                         conj(diagonal_element(diagonals, upper, row)));
    }
    return true;
}

/* Returns the peak of what is left, and adds the sizes to those of the rows and of the columns. */
static double trim_stretch(double *restrict real, double *restrict imaginary, double least,
                           double *restrict rows, double *restrict columns) {
    double peak = 0;
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < STRETCH; i++) {
        const double kept = fabs(real[i]) + fabs(imaginary[i]) >= least;
        real[i] *= kept;
        imaginary[i] *= kept;
        const double size = fabs(real[i]) + fabs(imaginary[i]);
        rows[i] += size;
        columns[i] += size;
        peak = size > peak ? size : peak;
    }
    return peak;
}

static bool is_zero(const double *real, const double *imaginary) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < STRETCH; i++)
        sum += fabs(real[i]) + fabs(imaginary[i]);
    return sum == 0;
}

bool banded_trim(BandedLight *light, double least, Fault *fault) {
    Diagonals *const diagonals = &light->diagonals;
    const size_t length = diagonals->stretches * STRETCH;
    double *const rows = calloc(3 * length, sizeof *rows), *const columns = rows + length;
    if (!rows)
        return fault_out_of_memory(fault);
    for (size_t diagonal = 0; diagonal < diagonals->count; diagonal++) {
        double *const real = diagonal_numbers(diagonals, diagonal), *const imaginary =
                                                                        real + diagonals_gap(diagonals);
        for (size_t first = 0; first < length; first += STRETCH)
            diagonal_peaks(diagonals, diagonal)[first / STRETCH] =
                is_zero(real + first, imaginary + first)
                    ? 0
                    : trim_stretch(real + first, imaginary + first, least, rows + first,
                                   columns + first + diagonals->offsets[diagonal]);
    }
    light->support = box_empty(light->box.mode_count);
    for (size_t index = 0; index < light->size; index++)
        if (rows[index] + columns[index] > 0) {
            int32_t photons[MOST_BOX_MODES];
            box_photons(&light->box, index, photons);
            box_include(&light->support, photons);
        }
    free(rows);
    return true;
}

/* Back to members */

static double find_population(const void *source, uint32_t index) {
    return fmax(0, diagonal_numbers(&((const BandedLight *)source)->diagonals, 0)[index]);
}

bool banded_to_populations(const BandedLight *light, State *members, Fault *fault) {
    int32_t key[MAX_KEY_SIZE] = {0};
    for (uint32_t index = 0; index < light->size; index++) {
        if (find_population(light, index) == 0)
            continue;
        box_photons(&light->box, index, key + KEY_PHOTONS);
        if (!state_append(members, key, sqrt(find_population(light, index)), fault))
            return false;
        key[KEY_MEMBER]++;
    }
    return true;
}

static void find_column(const void *source, uint32_t index, Sum *column) {
    const BandedLight *const light = source;
    const Diagonals *const diagonals = &light->diagonals;
    sum_clear(column);
    sum_add(column, index, find_population(light, index));
    for (size_t diagonal = 0; diagonal < diagonals->count; diagonal++) {
        if (diagonals->offsets[diagonal] <= 0)
            continue;
        const uint32_t offset = (uint32_t)diagonals->offsets[diagonal];
        if (index >= offset)
            sum_add(column, index - offset, diagonal_element(diagonals, diagonal, index - offset));
        if (index + offset < light->size)
            sum_add(column, index + offset, conj(diagonal_element(diagonals, diagonal, index)));
    }
}

static bool append_members(State *members, const Mixture *vectors, const PhotonBox *box, Fault *fault) {
    int32_t key[MAX_KEY_SIZE] = {0};
    for (size_t vector = 0; vector < vectors->member_count; vector++) {
        key[KEY_MEMBER] = members->count > 0 ? state_key(members, members->count - 1)[KEY_MEMBER] + 1 : 0;
        for (size_t entry = vectors->starts[vector]; entry < vectors->starts[vector + 1]; entry++) {
            box_photons(box, vectors->indices[entry], key + KEY_PHOTONS);
            if (!state_append(members, key, vectors->amplitudes[entry], fault))
                return false;
        }
    }
    return true;
}

bool banded_to_members(const BandedLight *light, double noise, State *members, const Solver *solver,
                       Fault *fault) {
    Solver finer = *solver;
    finer.tolerance = sqrt(noise);
    uint32_t *const states = malloc(light->size * sizeof *states);
    double *const doubts = malloc(light->size * sizeof *doubts);
    const ColumnSource matrix = {light->size, light, find_population, find_column, RESIDUAL_ROUNDING, doubts};
    Cholesky cholesky = {0};
    bool ok = states && doubts ? cholesky_init(&cholesky, matrix, &finer, fault) : fault_out_of_memory(fault);
    for (uint32_t index = 0; ok && index < light->size; index++) {
        states[index] = index;
        doubts[index] = noise + RESIDUAL_ROUNDING * find_population(light, index);
    }
    const size_t block = banded_is_diagonal(light) ? 1 : light->size;
    for (size_t first = 0; ok && first < light->size; first += block)
        ok = cholesky_factor(&cholesky, states + first, block, SIZE_MAX, fault) &&
             append_members(members, &cholesky.vectors, &light->box, fault);
    cholesky_free(&cholesky);
    free(states);
    free(doubts);
    return ok;
}
