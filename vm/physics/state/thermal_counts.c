/* The chance that n photons become n + shift is smooth in n. So it is read at the nodes, interpolated to
 * every n of their panel, and weighed by the thermal probability of n. */
#include "vm/physics/state/thermal_counts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/buckets.h"
#include "lang/support/invariant.h"

/* So many photon numbers are interpolated together, in vectors. */
enum { BLOCK = 64 };

size_t part_abridged_modes(const Part *part, const State *state) {
    size_t count = 0;
    for (size_t i = 0; i < part->mode_count; i++)
        count += state_abridged_mode(state, part->modes[i]) != NULL;
    return count;
}

/* The photon numbers low … end − 1. */
typedef struct {
    int64_t low, end;
} NumberRange;

static NumberRange range_overlap(NumberRange a, NumberRange b) {
    return (NumberRange){a.low > b.low ? a.low : b.low, a.end < b.end ? a.end : b.end};
}

static NumberRange range_of_panel(const ThermalPanel *panel) {
    return (NumberRange){panel->first, (int64_t)panel->first + panel->length};
}

/* A line is an outcome without the abridged mode's photon number. */
typedef struct {
    const AbridgedMode *light;
    size_t column;        /* of that number, in an outcome */
    Distribution by_node; /* each outcome with the node that it came from, as a last column */
    TupleSet lines;
    uint32_t *line_of; /* for each of `by_node` */
    Buckets panels;    /* of the same */
    NumberRange filled;
    double *table; /* a row of those numbers for each line */
} Filling;

/* The node is read as the photon number of a further mode, which holds no energy. */
static bool read_by_node(Filling *filling, const State *state, const Part *part, const Solver *solver,
                         Fault *fault) {
    INVARIANT(state->mode_count < MAX_MODES);
    State tagged = state_without_entries(state);
    const size_t tag = tagged.mode_count++, size = state_key_size(state);
    tagged.photons[tag] = tagged.harmonics[tag] = 0;
    Part with_tag = *part;
    with_tag.modes[with_tag.mode_count++] = tag;
    bool ok = state_reserve(&tagged, state->count, fault);
    for (size_t entry = 0; ok && entry < state->count; entry++) {
        int32_t key[MAX_KEY_SIZE];
        memcpy(key, state_key(state, entry), size * sizeof *key);
        key[size] = key[KEY_MEMBER] / filling->light->stride % filling->light->node_count;
        ok = state_append(&tagged, key, state->amplitudes[entry], fault);
    }
    ok = ok && state_distribution(&filling->by_node, &tagged, &with_tag, solver, fault);
    free(tagged.keys);
    free(tagged.amplitudes);
    return ok;
}

static size_t node_of(const Filling *filling, size_t outcome) {
    return (size_t)tuple_set_at(&filling->by_node.outcomes, outcome)[filling->lines.length];
}

static bool sort_outcomes(Filling *filling, Fault *fault) {
    const TupleSet *const outcomes = &filling->by_node.outcomes;
    filling->lines.length = outcomes->length - 1;
    filling->line_of = calloc(outcomes->count + 1, sizeof *filling->line_of);
    uint32_t *const panel_of = calloc(outcomes->count + 1, sizeof *panel_of);
    bool ok = filling->line_of && panel_of;
    for (size_t i = 0; ok && i < outcomes->count; i++) {
        int32_t line[1 + MAX_MODES];
        memcpy(line, tuple_set_at(outcomes, i), outcomes->length * sizeof *line);
        if (line[filling->column] >= filling->filled.end)
            filling->filled.end = line[filling->column] + 1;
        line[filling->column] = 0;
        panel_of[i] = (uint32_t)(node_of(filling, i) / PANEL_NODES);
        ok = tuple_set_add(&filling->lines, line, &filling->line_of[i]);
    }
    ok = ok && buckets_fill(&filling->panels, (size_t)filling->light->node_count / PANEL_NODES, panel_of,
                            NULL, outcomes->count);
    free(panel_of);
    return ok || fault_out_of_memory(fault);
}

/* Within one panel: for each line and shift, its chance at each node. */
typedef struct {
    ThermalPanel panel;
    TupleSet keys;
    double (*chances)[PANEL_NODES];
    int32_t reach; /* the largest shift */
} Transitions;

enum { TRANSITION_LINE, TRANSITION_SHIFT, TRANSITION_KEY_SIZE };

/* For at most `count` of them. Free them even when this fails. */
static bool transitions_init(Transitions *transitions, const ThermalPanel *panel, size_t count,
                             Fault *fault) {
    *transitions = (Transitions){
        *panel, {.length = TRANSITION_KEY_SIZE}, .chances = calloc(count + 1, sizeof *transitions->chances)};
    return transitions->chances || fault_out_of_memory(fault);
}

static void transitions_free(Transitions *transitions) {
    tuple_set_free(&transitions->keys);
    free(transitions->chances);
}

/* NULL after a fault. */
static double *chances_of(Transitions *transitions, int32_t line, int32_t shift, Fault *fault) {
    uint32_t row;
    if (!tuple_set_add(&transitions->keys, (const int32_t[]){line, shift}, &row)) {
        fault_out_of_memory(fault);
        return NULL;
    }
    if (abs(shift) > transitions->reach)
        transitions->reach = abs(shift);
    return transitions->chances[row];
}

static bool list_transitions(Transitions *transitions, const Filling *filling, size_t number, Fault *fault) {
    const ThermalPanel *const panel = &transitions->panel;
    for (size_t i = 0; i < bucket_size(&filling->panels, number); i++) {
        const uint32_t outcome = bucket_items(&filling->panels, number)[i];
        const size_t j = node_of(filling, outcome) % PANEL_NODES;
        const int32_t photons = tuple_set_at(&filling->by_node.outcomes, outcome)[filling->column];
        double *const chances =
            chances_of(transitions, (int32_t)filling->line_of[outcome], photons - panel->nodes[j], fault);
        if (!chances)
            return false;
        chances[j] = filling->by_node.probabilities[outcome] / panel->weights[j];
    }
    return true;
}

/* Each node's share in some photon numbers, times their probability. */
typedef struct {
    NumberRange numbers;
    double shares[PANEL_NODES][BLOCK];
} NumberBlock;

static void block_init(NumberBlock *block, const ThermalPanel *panel, double mean, NumberRange numbers) {
    *block = (NumberBlock){.numbers = numbers};
    for (int64_t n = numbers.low; n < numbers.end; n++) {
        const double probability = thermal_probability(mean, (double)n);
        double shares[PANEL_NODES];
        thermal_panel_interpolate(panel, (double)n, shares);
        for (size_t j = 0; j < PANEL_NODES; j++)
            block->shares[j][n - numbers.low] = probability * shares[j];
    }
}

static void block_interpolate(const NumberBlock *block, const double *chances, double *restrict values) {
#pragma omp simd
    for (size_t i = 0; i < BLOCK; i++) {
        double sum = 0;
#pragma GCC unroll 32
        for (size_t j = 0; j < PANEL_NODES; j++)
            sum += chances[j] * block->shares[j][i];
        values[i] = sum;
    }
}

static void add_block(const Filling *filling, const Transitions *transitions, const NumberBlock *block,
                      NumberRange targets) {
    const NumberRange filled = filling->filled;
    for (size_t row = 0; row < transitions->keys.count; row++) {
        const int32_t *const key = tuple_set_at(&transitions->keys, row);
        const int64_t shift = key[TRANSITION_SHIFT];
        const NumberRange sources =
            range_overlap(block->numbers, (NumberRange){targets.low - shift, targets.end - shift});
        if (sources.low >= sources.end)
            continue;
        double values[BLOCK];
        block_interpolate(block, transitions->chances[row], values);
        double *const line = filling->table + key[TRANSITION_LINE] * (filled.end - filled.low);
        for (int64_t n = sources.low; n < sources.end; n++)
            line[n + shift - filled.low] += values[n - block->numbers.low];
    }
}

/* Adds what ends on the photon numbers `targets`. */
static void add_transitions(const Filling *filling, const Transitions *transitions, NumberRange targets) {
    targets = range_overlap(targets, filling->filled);
    const NumberRange sources =
        range_overlap(range_of_panel(&transitions->panel),
                      (NumberRange){targets.low - transitions->reach, targets.end + transitions->reach});
    for (int64_t low = sources.low; low < sources.end; low += BLOCK) {
        NumberBlock block;
        block_init(&block, &transitions->panel, filling->light->rule.mean,
                   range_overlap(sources, (NumberRange){low, low + BLOCK}));
        add_block(filling, transitions, &block, targets);
    }
}

/* Beyond the reach of the panel's ends, the shifted polynomials of a line add up to one polynomial. `sums`
 * gets it at the nodes of that interior, as a transition without a shift. */
static bool sum_over_shifts(Transitions *sums, const Transitions *transitions, double mean, Fault *fault) {
    for (size_t row = 0; row < transitions->keys.count; row++) {
        const int32_t *const key = tuple_set_at(&transitions->keys, row);
        double *const chances = chances_of(sums, key[TRANSITION_LINE], 0, fault);
        if (!chances)
            return false;
        const double odds = thermal_probability(mean, -key[TRANSITION_SHIFT]) / thermal_probability(mean, 0);
        for (size_t k = 0; k < PANEL_NODES; k++) {
            double shares[PANEL_NODES];
            thermal_panel_interpolate(&transitions->panel, sums->panel.nodes[k] - key[TRANSITION_SHIFT],
                                      shares);
            for (size_t j = 0; j < PANEL_NODES; j++)
                chances[k] += odds * shares[j] * transitions->chances[row][j];
        }
    }
    return true;
}

static bool add_panel(const Filling *filling, const Transitions *transitions, Fault *fault) {
    const ThermalPanel *const panel = &transitions->panel;
    const int32_t length = panel->length - 2 * transitions->reach;
    if (length < SHORTEST_PANEL) {
        add_transitions(filling, transitions, filling->filled);
        return true;
    }
    const double mean = filling->light->rule.mean;
    ThermalPanel interior;
    Transitions sums = {0};
    const bool ok = thermal_panel_init(&interior, mean, panel->first + transitions->reach, length, fault) &&
                    transitions_init(&sums, &interior, transitions->keys.count, fault) &&
                    sum_over_shifts(&sums, transitions, mean, fault);
    if (ok) {
        const NumberRange inside = range_of_panel(&interior);
        add_transitions(filling, transitions, (NumberRange){0, inside.low});
        add_transitions(filling, &sums, inside);
        add_transitions(filling, transitions, (NumberRange){inside.end, INT32_MAX});
    }
    transitions_free(&sums);
    return ok;
}

static bool fill_table(Filling *filling, const Solver *solver, Fault *fault) {
    const double cells = (double)filling->lines.count * (double)(filling->filled.end - filling->filled.low);
    if (!reading_may_hold(cells, "the distribution of photons", solver, fault))
        return false;
    filling->table = calloc((size_t)cells + 1, sizeof *filling->table);
    if (!filling->table)
        return fault_out_of_memory(fault);
    ThermalPanel panel = {0};
    bool ok = true;
    for (size_t number = 0; ok && number < filling->panels.count; number++) {
        Transitions transitions = {0};
        ok = reading_may_go_on(solver, fault) &&
             thermal_rule_next_panel(&filling->light->rule, &panel, fault) &&
             transitions_init(&transitions, &panel, bucket_size(&filling->panels, number), fault) &&
             list_transitions(&transitions, filling, number, fault) &&
             add_panel(filling, &transitions, fault);
        transitions_free(&transitions);
    }
    return ok;
}

/* The table becomes the probabilities. Where they all but vanish the polynomial may dip below 0. */
static bool list_outcomes(Distribution *distribution, Filling *filling, Fault *fault) {
    const size_t length = distribution->outcomes.length = filling->lines.length;
    const double *cell = distribution->probabilities = filling->table;
    filling->table = NULL;
    for (size_t line = 0; line < filling->lines.count; line++) {
        int32_t outcome[1 + MAX_MODES];
        memcpy(outcome, tuple_set_at(&filling->lines, line), length * sizeof *outcome);
        for (int64_t photons = filling->filled.low; photons < filling->filled.end; photons++, cell++) {
            if (!(*cell > 0))
                continue;
            outcome[filling->column] = (int32_t)photons;
            uint32_t number;
            if (!tuple_set_add(&distribution->outcomes, outcome, &number))
                return fault_out_of_memory(fault);
            distribution->probabilities[number] = *cell;
        }
    }
    return true;
}

bool state_filled_distribution(Distribution *distribution, const State *state, const Part *part,
                               const int32_t *outcome, const Solver *solver, Fault *fault) {
    INVARIANT(part_abridged_modes(part, state) == 1);
    *distribution = (Distribution){0};
    size_t index = 0;
    while (!state_abridged_mode(state, part->modes[index]))
        index++;
    Filling filling = {.light = state_abridged_mode(state, part->modes[index]),
                       .column = index + (part->kind == PART_JOINT)};
    bool ok = read_by_node(&filling, state, part, solver, fault) && sort_outcomes(&filling, fault);
    if (outcome)
        filling.filled = (NumberRange){outcome[filling.column], (int64_t)outcome[filling.column] + 1};
    ok = ok && fill_table(&filling, solver, fault) && list_outcomes(distribution, &filling, fault);
    distribution_free(&filling.by_node);
    tuple_set_free(&filling.lines);
    buckets_free(&filling.panels);
    free(filling.line_of);
    free(filling.table);
    return ok;
}

bool state_filled_diagonal(Reduced *reduced, const State *state, const Part *part, const Solver *solver,
                           Fault *fault) {
    Part counts = *part;
    counts.kind = part->kind == PART_JOINT ? PART_JOINT : PART_COUNTS;
    Distribution diagonal;
    bool ok = state_filled_distribution(&diagonal, state, &counts, NULL, solver, fault);
    *reduced = (Reduced){.basis = diagonal.outcomes};
    for (uint32_t index = 0; ok && index < reduced->basis.count; index++) {
        ok = mixture_add(&reduced->mixture, index, sqrt(diagonal.probabilities[index]), solver, fault);
        mixture_end_member(&reduced->mixture);
    }
    free(diagonal.probabilities);
    return ok;
}
