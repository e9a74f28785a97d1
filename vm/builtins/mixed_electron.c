/* Readings of the electron's own state, pure or mixed, with the light traced out. */
#include "vm/builtins/mixed_electron.h"

#include <math.h>

#include "vm/builtins/doubts.h"
#include "vm/builtins/experiment_arguments.h"
#include "vm/builtins/registry.h"

bool call_level_matrix(Call *call, LevelMatrix *matrix) {
    *matrix = (LevelMatrix){0};
    const State *const state = call_state(call);
    if (!state)
        return false;
    Fault fault;
    if (!level_matrix_init(matrix, state, &call->experiment->solver, &fault))
        return call_fault(call, &fault);
    level_matrix_apply_frame(matrix, &call->experiment->schedule);
    return true;
}

static bool run_electron_density_matrix(Call *call) {
    call_warn_of_near_colour(call);
    LevelMatrix matrix;
    bool ok = call_level_matrix(call, &matrix) && call_new_table(call);
    for (size_t row = 0; ok && row < matrix.count; row++)
        for (size_t column = 0; ok && column < matrix.count; column++) {
            const double complex entry = matrix.entries[row * matrix.count + column];
            ok = call_add_row(call, (const double[]){matrix.levels[row], matrix.levels[column], creal(entry),
                                                     cimag(entry)});
        }
    level_matrix_free(&matrix);
    return ok;
}

/* The mean of (gain − centre)^power. */
static double gain_moment(const State *state, double centre, int power) {
    double sum = 0, norm = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        sum += pow(state_energy(state, entry) - centre, power) * state_probability(state, entry);
        norm += state_probability(state, entry);
    }
    return sum / norm;
}

static bool run_energy_spread(Call *call) {
    const State *const state = call_state_for_populations(call);
    if (state)
        call->result = value_real(sqrt(gain_moment(state, gain_moment(state, 0, 1), 2)));
    return state != NULL;
}

static const Column MATRIX_COLUMNS[] = {{"row", .role = ROLE_KEY},
                                        {"column", .role = ROLE_KEY},
                                        {"re", .role = ROLE_VALUE},
                                        {"im", .role = ROLE_VALUE}};

static const Builtin BUILTINS[] = {
    {"electron_density_matrix", .result = "table", .effect = EFFECT_READS, .propagates = true,
     .run = run_electron_density_matrix, COLUMNS(MATRIX_COLUMNS),
     .help = "The electron's density matrix between the levels `row` and `column`, in the logical frame of "
             "`amplitude`, with the light traced out. Its average is that of the mixture."},
    {"energy_spread", .result = "energy", .effect = EFFECT_READS, .propagates = true,
     .run = run_energy_spread, .of_mixture = "spectrum",
     .help = "The standard deviation of the energy gained."},
};

const BuiltinGroup MIXED_ELECTRON_BUILTINS = {"The electron's mixed state", BUILTINS, COUNT_OF(BUILTINS)};
