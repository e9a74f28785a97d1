/* The columns of the transition matrix do not interfere. So each is found when the light first reaches its
 * state, and only as well as its population asks; most states lie in the faint tail. */
#include "vm/physics/evolution/beam/markov.h"

#include <math.h>
#include <stdlib.h>

#include "lang/support/array.h"
#include "vm/physics/state/reduced.h"

/* A column of grade k has the tolerance 1/GRADE_RATIO^k. Found by trial: finer grades are flown more often,
 * and coarser ones more finely than they need. */
#define GRADE_RATIO 1e4
/* Faint light is held to this part of the tolerance in its amplitudes, where that is the looser demand. */
#define FOR_AMPLITUDES (1.0 / 64)

/* A column tells what becomes of the light, and what of the electron. */
typedef enum { TO_PHOTONS, TO_OUTCOMES, TRANSITION_KINDS } TransitionKind;

typedef struct {
    size_t first, end;
} TransitionRange;

typedef struct MarkovColumn {
    TransitionRange ranges[TRANSITION_KINDS];
    int grade; /* 0 if it has no transitions yet */
} MarkovColumn;

typedef struct Transition {
    uint32_t source; /* its witness, while it is being found */
    uint32_t target;
    double probability;
} Transition;

void markov_free(MarkovChain *chain) {
    tuple_set_free(&chain->states);
    outcomes_free(&chain->outcomes);
    free(chain->columns);
    free(chain->transitions);
    *chain = (MarkovChain){0};
}

/* False when memory runs out. */
static bool number_state(MarkovChain *chain, const int32_t *photons, uint32_t *number) {
    const size_t known = chain->states.count;
    if (!ARRAY_RESERVE(chain->columns, chain->column_capacity, known + 1))
        return false;
    chain->columns[known] = (MarkovColumn){0};
    return tuple_set_add(&chain->states, photons, number);
}

bool markov_copy(MarkovChain *copy, const MarkovChain *chain, Fault *fault) {
    *copy = (MarkovChain){.is_ruled_out = chain->is_ruled_out,
                          .states.length = chain->states.length,
                          .transition_count = chain->transition_count,
                          .record = chain->record};
    for (uint32_t state = 0, number; state < chain->states.count; state++) {
        if (!number_state(copy, tuple_set_at(&chain->states, state), &number))
            return fault_out_of_memory(fault);
        copy->columns[state] = chain->columns[state];
    }
    if (!outcomes_copy(&copy->outcomes, &chain->outcomes) ||
        !ARRAY_RESERVE(copy->transitions, copy->transition_capacity, chain->transition_count + 1))
        return fault_out_of_memory(fault);
    for (size_t i = 0; i < chain->transition_count; i++)
        copy->transitions[i] = chain->transitions[i];
    return true;
}

/* Finding columns */

/* Whether the members have coherences that add up to more than the tolerance. */
static bool has_coherences(const Mixture *light, double tolerance) {
    double coherences = 0;
    for (size_t member = 0; member < light->member_count; member++) {
        double before = 0;
        for (size_t entry = light->starts[member];
             mixture_member_size(light, member) > 1 && entry < light->starts[member + 1]; entry++) {
            const double size = sqrt(squared_size(light->amplitudes[entry]));
            coherences += 2 * before * size;
            before += size;
        }
    }
    return coherences > tolerance;
}

/* Sorts the transitions into the columns of their sources. Each column is normalised, so that its error does
 * not add up in the trace. False when memory runs out. */
static bool store_transitions(MarkovChain *chain, ChoiStart start, int grade, TransitionKind kind,
                              const Transition *found, size_t count) {
    double *const sums = calloc(start.count, sizeof *sums);
    size_t *const places = calloc(start.count, sizeof *places);
    const bool ok =
        sums && places &&
        ARRAY_RESERVE(chain->transitions, chain->transition_capacity, chain->transition_count + count);
    for (size_t i = 0; ok && i < count; i++) {
        sums[found[i].source] += found[i].probability;
        places[found[i].source]++;
    }
    for (size_t source = 0; ok && source < start.count; source++) {
        int32_t photons[MOST_BOX_MODES];
        box_photons(start.box, start.indices[source], photons);
        MarkovColumn *const column = &chain->columns[tuple_set_find(&chain->states, photons)];
        column->grade = grade;
        column->ranges[kind] =
            (TransitionRange){chain->transition_count, chain->transition_count + places[source]};
        places[source] = chain->transition_count;
        chain->transition_count = column->ranges[kind].end;
    }
    for (size_t i = 0; ok && i < count; i++)
        chain->transitions[places[found[i].source]++] = (Transition){
            .target = found[i].target, .probability = found[i].probability / sums[found[i].source]};
    free(sums);
    free(places);
    return ok;
}

/* `light` has the witness for its last mode. False when memory runs out. */
static bool store_photons(MarkovChain *chain, ChoiStart start, int grade, const Reduced *light) {
    const Mixture *const mixture = &light->mixture;
    Transition *const found = calloc(light->basis.count + 1, sizeof *found);
    bool ok = found != NULL;
    for (size_t entry = 0; ok && entry < mixture->count; entry++)
        found[mixture->indices[entry]].probability += squared_size(mixture->amplitudes[entry]);
    for (size_t i = 0; ok && i < light->basis.count; i++) {
        const int32_t *const photons = tuple_set_at(&light->basis, i);
        found[i].source = (uint32_t)photons[start.box->mode_count];
        ok = number_state(chain, photons, &found[i].target);
    }
    ok = ok && store_transitions(chain, start, grade, TO_PHOTONS, found, light->basis.count);
    free(found);
    return ok;
}

static bool store_outcomes(MarkovChain *chain, ChoiStart start, int grade, const State *choi) {
    Transition *const found = calloc(choi->count + 1, sizeof *found);
    bool ok = found != NULL;
    for (size_t entry = 0; ok && entry < choi->count; entry++) {
        found[entry].source = (uint32_t)state_key(choi, entry)[KEY_PHOTONS + start.box->mode_count];
        found[entry].probability = state_probability(choi, entry);
        ok = outcomes_number(&chain->outcomes, choi, state_level(choi, entry), state_energy(choi, entry),
                             &found[entry].target);
    }
    ok = ok && store_transitions(chain, start, grade, TO_OUTCOMES, found, choi->count);
    free(found);
    return ok;
}

static void merge_records(FlightRecord *all, const FlightRecord *own) {
    all->error.rounding.amplitude = fmax(all->error.rounding.amplitude, own->error.rounding.amplitude);
    all->round_off = fmax(all->round_off, own->round_off);
    all->rounded_phase = all->rounded_phase ? all->rounded_phase : own->rounded_phase;
    all->decay = own->decay;
}

static bool fly_columns(MarkovChain *chain, ChoiStart start, int grade, const FlightTask *task,
                        Fault *fault) {
    const double tolerance = pow(GRADE_RATIO, -grade);
    Part part = {.kind = PART_LIGHT, .mode_count = start.box->mode_count + 1};
    for (size_t mode = 0; mode < part.mode_count; mode++)
        part.modes[mode] = mode;
    State choi;
    FlightRecord record;
    Reduced light = {0};
    bool ok = choi_fly(&choi, start, tolerance, task, &record, fault) &&
              state_reduce(&light, &choi, &part, task->solver, fault);
    chain->is_ruled_out = ok && has_coherences(&light.mixture, tolerance);
    if (ok && !chain->is_ruled_out) {
        const size_t count = chain->transition_count + light.basis.count + choi.count;
        merge_records(&chain->record, &record);
        ok = reading_may_hold((double)count * sizeof(Transition) / BYTES_PER_AMPLITUDE, "the beam",
                              task->solver, fault) &&
             ((store_outcomes(chain, start, grade, &choi) && store_photons(chain, start, grade, &light)) ||
              fault_out_of_memory(fault));
    }
    state_free(&choi);
    reduced_free(&light);
    return ok;
}

/* A column may err by as much as an element of ρ that is dropped. */
static int grade_needed(double population, const BandedLight *light, const FlightTask *task) {
    const double of_amplitudes = FOR_AMPLITUDES * task->tolerance / sqrt(population * (double)light->size);
    return (int)fmax(1, ceil(-log(fmax(task->least / population, of_amplitudes)) / log(GRADE_RATIO)));
}

/* Sets `grades` to those of the columns that have yet to be found, or to 0. False when memory runs out. */
static bool find_missing(MarkovChain *chain, const BandedLight *light, const FlightTask *task, int *grades,
                         int *finest) {
    const double *const populations = diagonal_numbers(&light->diagonals, 0);
    *finest = 0;
    for (size_t index = 0; index < light->size; index++) {
        if (populations[index] < task->least)
            continue;
        int32_t photons[MOST_BOX_MODES];
        uint32_t state;
        box_photons(&light->box, index, photons);
        if (!number_state(chain, photons, &state))
            return false;
        const int grade = grade_needed(populations[index], light, task);
        grades[index] = grade > chain->columns[state].grade ? grade : 0;
        *finest = grades[index] > *finest ? grades[index] : *finest;
    }
    return true;
}

bool markov_cover(MarkovChain *chain, const BandedLight *light, const FlightTask *task, Fault *fault) {
    chain->states.length = light->box.mode_count;
    chain->record.error.truncation.amplitude = FOR_AMPLITUDES * task->tolerance;
    int *const grades = calloc(light->size, sizeof *grades);
    uint32_t *const indices = calloc(light->size, sizeof *indices);
    int finest = 0;
    bool ok = grades && indices && find_missing(chain, light, task, grades, &finest);
    if (!ok)
        fault_out_of_memory(fault);
    for (int grade = finest; ok && !chain->is_ruled_out && grade > 0; grade--) {
        ChoiStart start = {&light->box, indices, .is_coherent = false};
        for (uint32_t index = 0; index < light->size; index++)
            if (grades[index] == grade)
                indices[start.count++] = index;
        ok = start.count == 0 || fly_columns(chain, start, grade, task, fault);
    }
    free(grades);
    free(indices);
    return ok;
}

/* Applying them */

/* The probability of each of so many targets, or NULL when memory runs out. */
static double *take_step(const MarkovChain *chain, const BandedLight *light, TransitionKind kind,
                         size_t targets) {
    const double *const before = diagonal_numbers(&light->diagonals, 0);
    double *const after = calloc(targets + 1, sizeof *after);
    for (size_t state = 0; after && state < chain->states.count; state++) {
        const int32_t *const photons = tuple_set_at(&chain->states, state);
        const double population =
            box_holds(&light->box, photons) ? before[box_index(&light->box, photons)] : 0;
        const TransitionRange range = chain->columns[state].ranges[kind];
        for (size_t i = range.first; population > 0 && i < range.end; i++)
            after[chain->transitions[i].target] += population * chain->transitions[i].probability;
    }
    return after;
}

bool markov_measure(const MarkovChain *chain, const BandedLight *light, State *levels, Fault *fault) {
    double *const probabilities = take_step(chain, light, TO_OUTCOMES, chain->outcomes.numbers.count);
    const bool ok = probabilities ? outcomes_to_state(&chain->outcomes, probabilities, levels, fault)
                                  : fault_out_of_memory(fault);
    free(probabilities);
    return ok;
}

static PhotonBox support_of(const MarkovChain *chain, const double *populations, double least) {
    PhotonBox support = box_empty(chain->states.length);
    for (size_t state = 0; state < chain->states.count; state++)
        if (populations[state] >= least)
            box_include(&support, tuple_set_at(&chain->states, state));
    return support;
}

bool markov_apply(const MarkovChain *chain, const BandedLight *light, const FlightTask *task,
                  BandedLight *result, Fault *fault) {
    double *const after = take_step(chain, light, TO_PHOTONS, chain->states.count);
    if (!after)
        return fault_out_of_memory(fault);
    const PhotonBox support = support_of(chain, after, task->least);
    const PhotonBox box = box_with_room(&light->box, &support, task->modes->kinds);
    const bool ok = banded_init(result, &box, task->solver, fault);
    result->support = support;
    for (size_t state = 0; ok && state < chain->states.count; state++)
        if (after[state] >= task->least)
            diagonal_add(&result->diagonals, 0, box_index(&box, tuple_set_at(&chain->states, state)),
                         after[state]);
    free(after);
    return ok;
}
