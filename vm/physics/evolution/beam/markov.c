/* The columns of the transition matrix do not interfere. So each is found when the light first reaches its
 * state, and only as well as its population asks; most states lie in the faint tail. */
#include "vm/physics/evolution/beam/markov.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "vm/physics/state/reduced.h"

/* A column of grade k has the tolerance 1/GRADE_RATIO^k. Found by trial: finer grades are flown more often,
 * and coarser ones more finely than they need. */
#define GRADE_RATIO 1e4
/* Faint light is held to this part of the tolerance in its amplitudes, where that is the looser demand. */
#define FOR_AMPLITUDES (1.0 / 64)

typedef struct MarkovColumn {
    size_t first, count; /* of its transitions */
    int grade;           /* 0 if it has none yet */
} MarkovColumn;

typedef struct Transition {
    uint32_t state;
    double probability;
} Transition;

void markov_free(MarkovChain *chain) {
    tuple_set_free(&chain->states);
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
    if (!ARRAY_RESERVE(copy->transitions, copy->transition_capacity, chain->transition_count + 1))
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

/* The states of one grade on their way. */
typedef struct {
    ChoiStart start;
    int grade;
    Reduced light; /* with the witness, afterwards */
} ColumnBatch;

static size_t witness_of(const ColumnBatch *batch, size_t index) {
    return (size_t)tuple_set_at(&batch->light.basis, index)[batch->start.box->mode_count];
}

/* Makes room for each column's transitions, and tells where it is in `ends`. False when memory runs out. */
static bool place_columns(MarkovChain *chain, const ColumnBatch *batch, size_t *ends) {
    const size_t count = batch->light.basis.count;
    if (!ARRAY_RESERVE(chain->transitions, chain->transition_capacity, chain->transition_count + count))
        return false;
    for (size_t index = 0; index < count; index++)
        ends[witness_of(batch, index)]++;
    for (size_t i = 0; i < batch->start.count; i++) {
        int32_t photons[MOST_BOX_MODES];
        box_photons(batch->start.box, batch->start.indices[i], photons);
        const MarkovColumn column = {chain->transition_count, ends[i], batch->grade};
        chain->columns[tuple_set_find(&chain->states, photons)] = column;
        chain->transition_count += column.count;
        ends[i] = column.first;
    }
    return true;
}

/* Each column is normalised, so that its error does not add up in the trace. */
static bool store_columns(MarkovChain *chain, const ColumnBatch *batch, Fault *fault) {
    const Mixture *const mixture = &batch->light.mixture;
    const TupleSet *const basis = &batch->light.basis;
    double *const populations = calloc(basis->count + 1, sizeof *populations);
    double *const sums = calloc(batch->start.count, sizeof *sums);
    size_t *const ends = calloc(batch->start.count, sizeof *ends);
    bool ok = populations && sums && ends && place_columns(chain, batch, ends);
    for (size_t entry = 0; ok && entry < mixture->count; entry++) {
        populations[mixture->indices[entry]] += squared_size(mixture->amplitudes[entry]);
        sums[witness_of(batch, mixture->indices[entry])] += squared_size(mixture->amplitudes[entry]);
    }
    for (size_t index = 0; ok && index < basis->count; index++) {
        Transition *const transition = &chain->transitions[ends[witness_of(batch, index)]++];
        transition->probability = populations[index] / sums[witness_of(batch, index)];
        ok = number_state(chain, tuple_set_at(basis, index), &transition->state);
    }
    free(populations);
    free(sums);
    free(ends);
    return ok || fault_out_of_memory(fault);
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
    ColumnBatch batch = {start, grade, .light = {.basis = {0}}};
    State choi;
    FlightRecord record;
    bool ok = choi_fly(&choi, start, tolerance, task, &record, fault) &&
              state_reduce(&batch.light, &choi, &part, task->solver, fault);
    state_free(&choi);
    chain->is_ruled_out = ok && has_coherences(&batch.light.mixture, tolerance);
    if (ok && !chain->is_ruled_out) {
        const size_t count = chain->transition_count + batch.light.basis.count;
        merge_records(&chain->record, &record);
        ok = reading_may_hold((double)count * sizeof(Transition) / BYTES_PER_AMPLITUDE, "the beam",
                              task->solver, fault) &&
             store_columns(chain, &batch, fault);
    }
    reduced_free(&batch.light);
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

/* Returns the support of the new populations. */
static PhotonBox take_step(const MarkovChain *chain, const BandedLight *light, double least, double *after) {
    const double *const before = diagonal_numbers(&light->diagonals, 0);
    for (size_t state = 0; state < chain->states.count; state++) {
        const int32_t *const photons = tuple_set_at(&chain->states, state);
        const double population =
            box_holds(&light->box, photons) ? before[box_index(&light->box, photons)] : 0;
        const MarkovColumn column = chain->columns[state];
        for (size_t i = column.first; population >= least && i < column.first + column.count; i++)
            after[chain->transitions[i].state] += population * chain->transitions[i].probability;
    }
    PhotonBox support = box_empty(light->box.mode_count);
    for (size_t state = 0; state < chain->states.count; state++)
        if (after[state] >= least)
            box_include(&support, tuple_set_at(&chain->states, state));
    return support;
}

bool markov_apply(const MarkovChain *chain, const BandedLight *light, const FlightTask *task,
                  BandedLight *result, Fault *fault) {
    double *const after = calloc(chain->states.count + 1, sizeof *after);
    if (!after)
        return fault_out_of_memory(fault);
    const PhotonBox support = take_step(chain, light, task->least, after);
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
