/* The columns of a matrix are propagated together, as the members of one state. */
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

static bool start_columns(State *state, const Electron *electron, Levels columns, Fault *fault) {
    *state = (State){.photon = electron->photon};
    bool ok = ladder_check_levels(electron, columns, fault);
    for (int32_t column = 0; ok && (size_t)column < columns.count; column++) {
        const int32_t key[KEY_PHOTONS] = {[KEY_MEMBER] = column, [KEY_QUANTA] = columns.first + column};
        ok = state_append(state, key, 1, fault);
    }
    return ok;
}

static void read_rows(const State *state, Levels rows, size_t column_count, double complex *matrix) {
    memset(matrix, 0, rows.count * column_count * sizeof *matrix);
    for (size_t entry = 0; entry < state->count; entry++) {
        const int32_t *const key = state_key(state, entry);
        const int64_t row = (int64_t)key[KEY_QUANTA] - rows.first;
        if (row >= 0 && (size_t)row < rows.count)
            matrix[(size_t)row * column_count + (size_t)key[KEY_MEMBER]] = state->amplitudes[entry];
    }
}

static bool cross_zones(State *state, const Schedule *schedule, const Solver *solver, Fault *fault) {
    size_t number = 0;
    for (size_t i = schedule->electron_step + 1; i < schedule->step_count; i++) {
        const Step *const step = schedule_step(schedule, i);
        if (step->kind == STEP_HERALD)
            state_herald(state, step->herald.level);
        if (step->kind != STEP_ZONE)
            continue;
        const Passage passage =
            whole_passage(schedule->electron, &step->zone, solver->tolerance * step_share(number));
        if (!propagate(state, &passage, solver, fault))
            return fault_in_zone(fault, &step->zone, number);
        number++;
    }
    return true;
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
    State state = {0};
    const bool ok = check_gate(schedule, fault) && start_columns(&state, schedule->electron, levels, fault) &&
                    cross_zones(&state, schedule, solver, fault);
    if (ok)
        read_rows(&state, levels, levels.count, matrix);
    for (size_t row = 0; ok && row < levels.count; row++) {
        const double complex frame = cexp(I * schedule_frame_phase(schedule, levels.first + (int32_t)row));
        for (size_t column = 0; column < levels.count; column++)
            matrix[row * levels.count + column] *= frame;
    }
    if (uneven_frame)
        *uneven_frame = state.uneven_frame;
    state_free(&state);
    return ok;
}

bool ladder_zone_matrix(const Electron *electron, const Zone *zone, const Solver *solver, Levels rows,
                        Levels columns, double complex *matrix, Fault *fault) {
    State state;
    const Passage passage = whole_passage(electron, zone, solver->tolerance);
    const bool ok =
        start_columns(&state, electron, columns, fault) && propagate(&state, &passage, solver, fault);
    if (ok)
        read_rows(&state, rows, columns.count, matrix);
    state_free(&state);
    return ok;
}
