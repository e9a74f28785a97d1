#include "vm/physics/ladder.h"

#include <math.h>
#include <string.h>

#include "vm/physics/arrival.h"
#include "vm/physics/propagation/propagate.h"

bool ladder_check_levels(const Electron *electron, Levels levels, Fault *fault) {
    const double lowest = electron->energy + electron->offset + levels.first * electron->photon;
    if (fabs((double)levels.first) + (double)levels.count > MAX_LEVEL)
        return fault_set(fault, NULL, "level %d lies beyond level %d", levels.first, MAX_LEVEL);
    return lowest > SAME_ENERGY * electron->photon ||
           fault_set(fault, "choose higher levels, a faster electron or a smaller photon energy",
                     "level %d has a kinetic energy of %g eV, at or below rest", levels.first, lowest);
}

static bool cross_zones(State *state, const Schedule *schedule, const Solver *solver, Fault *fault) {
    size_t number = 0;
    for (size_t i = schedule->electron_step + 1; i < schedule->step_count; i++) {
        const Step *const step = schedule_step(schedule, i);
        if (step->kind == STEP_HERALD)
            state_herald(state, step->herald.level);
        if (step->kind != STEP_ZONE)
            continue;
        if (solver_is_cancelled(solver))
            return fault_cancelled(fault);
        const Passage passage =
            whole_passage(schedule->electron, &step->zone, solver->tolerance * step_share(number));
        if (!propagate(state, &passage, solver, fault))
            return fault_in_zone(fault, &step->zone, number);
        number++;
    }
    return true;
}

/* A block of the evolution through a schedule, or else through one zone. */
typedef struct {
    const Electron *electron;
    const Schedule *schedule;
    const Zone *zone;
    Levels rows, columns;
    double complex *matrix;
} Block;

static bool fill_column(const Block *block, size_t column, const Solver *solver, Place *uneven_frame,
                        Fault *fault) {
    State state = {.photon = block->electron->photon};
    const int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = block->columns.first + (int32_t)column};
    bool ok = state_append(&state, key, 1, fault);
    if (ok && block->schedule) {
        ok = cross_zones(&state, block->schedule, solver, fault);
    } else if (ok) {
        const Passage passage = whole_passage(block->electron, block->zone, solver->tolerance);
        ok = propagate(&state, &passage, solver, fault);
    }
    for (size_t entry = 0; ok && entry < state.count; entry++) {
        const int64_t row = (int64_t)state_level(&state, entry) - block->rows.first;
        if (row >= 0 && (size_t)row < block->rows.count)
            block->matrix[(size_t)row * block->columns.count + column] = state.amplitudes[entry];
    }
    *uneven_frame = state.uneven_frame;
    state_free(&state);
    return ok;
}

/* Each thread takes whole columns. What the first column has to say is reported, whichever finished first. */
static bool fill_block(const Block *block, const Solver *solver, Place *uneven_frame, Fault *fault) {
    const size_t count = block->columns.count;
    if (!ladder_check_levels(block->electron, block->columns, fault))
        return false;
    memset(block->matrix, 0, block->rows.count * count * sizeof *block->matrix);
    Solver alone = *solver;
    alone.threads = 1;
    atomic_size_t failed = count;
    size_t uneven = count;
#pragma omp parallel for num_threads(solver->threads) schedule(dynamic) if (solver->threads > 1)
    for (size_t column = 0; column < count; column++) {
        Fault own;
        Place place = 0;
        const bool ok = column > failed || fill_column(block, column, &alone, &place, &own);
        if (ok && !place)
            continue;
#pragma omp critical(ladder_block)
        {
            if (!ok && column < failed) {
                failed = column;
                *fault = own;
            }
            if (place && uneven_frame && column < uneven) {
                uneven = column;
                *uneven_frame = place;
            }
        }
    }
    return failed == count;
}

bool ladder_electron_state(const Schedule *schedule, const Solver *solver, State *state, Fault *fault) {
    *state = (State){0};
    return state_add_electron(state, schedule->electron, solver, fault) &&
           cross_zones(state, schedule, solver, fault);
}

static bool check_gate(const Schedule *schedule, Fault *fault) {
    for (size_t i = schedule->electron_step + 1; i < schedule->step_count; i++)
        if (schedule_step(schedule, i)->kind == STEP_HERALD)
            return fault_set(fault, "read the gate before `herald`",
                             "a schedule with a herald is not a gate");
    return !schedule->is_coupled ||
           fault_set(fault, NULL, "an electron that has met a cavity has no gate matrix");
}

bool ladder_gate_matrix(const Schedule *schedule, const Solver *solver, Levels levels, double complex *matrix,
                        Place *uneven_frame, Fault *fault) {
    const Block block = {schedule->electron, schedule, NULL, levels, levels, matrix};
    if (uneven_frame)
        *uneven_frame = 0;
    if (!check_gate(schedule, fault) || !fill_block(&block, solver, uneven_frame, fault))
        return false;
    for (size_t row = 0; row < levels.count; row++) {
        const double complex frame = cexp(I * schedule_frame_phase(schedule, levels.first + (int32_t)row));
        for (size_t column = 0; column < levels.count; column++)
            matrix[row * levels.count + column] *= frame;
    }
    return true;
}

bool ladder_zone_matrix(const Electron *electron, const Zone *zone, const Solver *solver, Levels rows,
                        Levels columns, double complex *matrix, Fault *fault) {
    Block block = {.electron = electron, .zone = zone, .rows = rows, .columns = columns};
    block.matrix = matrix;
    return fill_block(&block, solver, NULL, fault);
}
