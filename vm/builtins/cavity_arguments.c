#include "vm/builtins/cavity_arguments.h"

#include <math.h>

#include "lang/support/number.h"
#include "vm/builtins/experiment_arguments.h"
#include "vm/physics/evolution/abridgement.h"
#include "vm/physics/state/thermal_counts.h"

bool call_find_mode(Call *call, Value cavity, size_t *index) {
    const Schedule *const schedule = &call->experiment->schedule;
    for (*index = 0; *index < schedule->mode_count; ++*index)
        if (schedule->modes[*index]->id == cavity.cavity)
            return true;
    call_error(call, "this cavity belongs to an earlier experiment");
    return call_remedy(call, "'electron' starts afresh: declare the cavity after it, or send a further "
                             "electron through the same cavities with 'next_electron'");
}

bool call_require_oscillator(Call *call, Value cavity) {
    size_t index;
    if (!call_find_mode(call, cavity, &index))
        return false;
    const Mode *const mode = call->experiment->schedule.modes[index];
    if (mode->kind != MODE_TWO_LEVEL)
        return true;
    call_error(call, "'%s' is a two-level emitter, which has no quadratures", mode->name);
    return call_remedy(call, "read its 'density_matrix', or 'mean_field' for its coherence");
}

static bool add_mode(Call *call, Value cavity, Part *part) {
    size_t index;
    if (!call_find_mode(call, cavity, &index))
        return false;
    for (size_t i = 0; i < part->mode_count; i++)
        if (part->modes[i] == index)
            return call_error(call, "the cavity '%s' is named twice",
                              call->experiment->schedule.modes[index]->name);
    part->modes[part->mode_count++] = index;
    return true;
}

bool call_add_modes(Call *call, size_t index, Part *part) {
    const Value argument = call->arguments[index];
    if (argument.tag == VALUE_CAVITY)
        return add_mode(call, argument, part);
    for (size_t i = 0; i < argument.list->count; i++)
        if (!add_mode(call, argument.list->items[i], part))
            return false;
    return part->mode_count > 0 || call_error(call, "the list of cavities is empty");
}

bool call_add_first_modes(Call *call, size_t count, Part *part) {
    const size_t declared = call->experiment->schedule.mode_count;
    if (count > declared) {
        call_error(call, "there are more photon numbers (%zu) than cavities (%zu)", count, declared);
        return call_remedy(call, "give one number for each cavity, in the order of their declaration");
    }
    for (size_t mode = 0; mode < count; mode++)
        part->modes[part->mode_count++] = mode;
    return true;
}

void call_warn_of_level(Call *call, const Part *part, const TupleSet *outcomes, const int32_t *outcome) {
    const Schedule *const schedule = &call->experiment->schedule;
    if (part->kind != PART_JOINT || tuple_set_find(outcomes, outcome) != NO_TUPLE)
        return;
    int32_t meant[1 + MAX_MODES] = {0};
    double level = outcome[0];
    for (size_t i = 0; i < part->mode_count; i++) {
        const double photon = schedule->modes[part->modes[i]]->photon;
        meant[1 + i] = outcome[1 + i];
        level += (1.0 - whole_harmonic(photon, schedule->electron->photon)) * outcome[1 + i];
    }
    meant[0] = (int32_t)fmax(-MAX_LEVEL, fmin(level, MAX_LEVEL));
    if (tuple_set_find(outcomes, meant) != NO_TUPLE)
        call_warn(call, SEVERITY_WARNING, 0,
                  "these photon numbers never come with level %d, but do with level %d: 'level' counts the "
                  "ladder's photons, and leaves out a mode whose photon is no multiple of them",
                  outcome[0], meant[0]);
}

/* Whether the part's photon numbers can be had from a state that abridges some of them. */
static bool can_fill(const Call *call, const State *state, const Part *part) {
    return part_abridged_modes(part, state) == 1 && state->mode_count < MAX_MODES &&
           schedule_keeps_members(&call->experiment->schedule);
}

static bool reduce_whole(Call *call, const Part *part, Reduced *reduced, Fault *fault) {
    *reduced = (Reduced){0};
    const State *const whole = experiment_state(call->experiment, 1, fault);
    return whole && state_reduce(reduced, whole, part, &call->experiment->solver, fault);
}

/* Replaces `reduced`, which has gaps between the nodes of abridged light. */
static bool fill_reduced(Call *call, const State *state, const Part *part, Reduced *reduced, Fault *fault) {
    const bool is_diagonal = reduced->mixture.count == reduced->mixture.member_count;
    reduced_free(reduced);
    return is_diagonal && can_fill(call, state, part)
               ? state_filled_diagonal(reduced, state, part, &call->experiment->solver, fault)
               : reduce_whole(call, part, reduced, fault);
}

bool call_reduce(Call *call, const Part *part, Reduced *reduced) {
    const Aspect aspect = part->kind == PART_LIGHT ? ASPECT_LIGHT : ASPECT_WHOLE;
    const State *const state = call_view(call, (Accuracy){.scale = 1}, aspect).state;
    if (!state)
        return false;
    Fault fault;
    if (state_reduce(reduced, state, part, &call->experiment->solver, &fault) &&
        (part_abridged_modes(part, state) == 0 || fill_reduced(call, state, part, reduced, &fault)))
        return true;
    reduced_free(reduced);
    call_fault(call, &fault);
    return false;
}

bool call_field_moments(Call *call, const Part *part, Density *density) {
    const View view = call_view(call, (Accuracy){.scale = 1}, ASPECT_PHOTONS);
    if (!view.state)
        return false;
    const Solver *const solver = &call->experiment->solver;
    Reduced reduced = {0};
    Fault fault;
    *density = (Density){0};
    const bool ok = view.light ? density_from_banded(density, view.light, part->modes[0], &fault)
                               : state_reduce(&reduced, view.state, part, solver, &fault) &&
                                     density_init(density, &reduced, QUADRATURE_DIAGONALS, solver, &fault);
    reduced_free(&reduced);
    if (ok)
        return true;
    density_free(density);
    call_fault(call, &fault);
    return false;
}

static bool find_distribution(Call *call, const State *state, const Part *part, const int32_t *outcome,
                              Distribution *distribution, Fault *fault) {
    const Solver *const solver = &call->experiment->solver;
    if (can_fill(call, state, part))
        return state_filled_distribution(distribution, state, part, outcome, solver, fault);
    if (part_abridged_modes(part, state) > 0)
        state = experiment_state(call->experiment, 1, fault);
    return state && state_distribution(distribution, state, part, solver, fault);
}

bool call_distribution(Call *call, const Part *part, const int32_t *outcome, Distribution *distribution) {
    *distribution = (Distribution){0};
    const Aspect aspect = part->kind == PART_COUNTS ? ASPECT_PHOTONS : ASPECT_WHOLE;
    const State *const state = call_view(call, (Accuracy){.scale = 1}, aspect).state;
    if (!state)
        return false;
    Fault fault;
    if (find_distribution(call, state, part, outcome, distribution, &fault))
        return true;
    distribution_free(distribution);
    call_fault(call, &fault);
    return false;
}

bool call_quantum_number(Call *call, Value value, bool is_level, int32_t *number) {
    if (value.imaginary != 0 || value.real != floor(value.real) || fabs(value.real) > 0x1p30 ||
        (!is_level && value.real < 0))
        return call_error(call, "%s, not %s%s",
                          is_level ? "a level is a whole number"
                                   : "a photon number is a whole number from 0 up",
                          number_apart(value.real, rint(value.real), 6).text,
                          value.imaginary != 0 ? " with an imaginary part" : "");
    *number = (int32_t)value.real;
    return true;
}
