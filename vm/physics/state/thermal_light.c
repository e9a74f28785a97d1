/* Members do not interfere, so what is left out or misweighed is an error in probability, not in amplitude.
 */
#include "vm/physics/state/thermal_light.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lang/support/invariant.h"

/* The tail takes this part of the budget, since moments such as g² weigh it by n². A choice, not a bound. */
#define FOR_TAIL 1e-2
/* A rule takes this part. Each factor of ten costs it 7 % more nodes. */
#define FOR_RULE 1e-3
/* This keeps weight/tail finite. */
#define LEAST_TAIL 1e-280

typedef struct {
    ThermalRule rule;
    double tail; /* the probability that each member may lose */
} ThermalLight;

/* The tail is kept small beside the chance of two photons too. */
static ThermalLight light_of(double mean, double strength, double budget, double members) {
    return (ThermalLight){{mean, strength, budget * FOR_RULE},
                          fmax(budget * FOR_TAIL * fmin(1, mean * mean) / members, LEAST_TAIL)};
}

static bool is_abridged(const ThermalLight *light) {
    return light->rule.strength != UNABRIDGED;
}

/* What a member of this weight needs. */
static ThermalSize size_for(const ThermalLight *light, double weight) {
    const double numbers = fmax(0, ceil(log(weight / light->tail) / log1p(1 / light->rule.mean)));
    if (!is_abridged(light) || numbers > MOST_QUANTA)
        return (ThermalSize){numbers, numbers};
    return (ThermalSize){numbers, thermal_rule_nodes(&light->rule, numbers)};
}

ThermalSize thermal_light_size(double mean, double strength, double budget) {
    const ThermalLight light = light_of(mean, strength, budget, 1);
    return size_for(&light, 1);
}

static double nodes_of_member(const ThermalLight *light, const State *state, size_t first, size_t end) {
    double weight = 0;
    for (size_t entry = first; entry < end; entry++)
        weight += state_probability(state, entry);
    return size_for(light, weight).nodes;
}

/* Of the joint state. */
typedef struct {
    double entries, most_nodes;
} JointSize;

static JointSize joint_size(const ThermalLight *light, const State *state) {
    JointSize size = {0};
    for (size_t first = 0, end = 0; first < state->count; first = end) {
        end = state_member_end(state, first);
        const double nodes = nodes_of_member(light, state, first, end);
        size.entries += nodes * (double)(end - first);
        size.most_nodes = fmax(size.most_nodes, nodes);
    }
    return size;
}

typedef struct {
    int32_t photons;
    double factor;
} ThermalNode;

static bool list_nodes(const ThermalLight *light, ThermalNode *nodes, size_t count, Fault *fault) {
    if (!is_abridged(light)) {
        for (size_t n = 0; n < count; n++)
            nodes[n] = (ThermalNode){(int32_t)n, sqrt(thermal_probability(light->rule.mean, (double)n))};
        return true;
    }
    ThermalPanel panel = {0};
    for (size_t node = 0; node < count; node++) {
        const size_t j = node % PANEL_NODES;
        if (j == 0 && !thermal_rule_next_panel(&light->rule, &panel, fault))
            return false;
        nodes[node] = (ThermalNode){panel.nodes[j], sqrt(panel.weights[j])};
    }
    return true;
}

/* Members are numbered in a row, for which this is 0, until there is abridged light. From then on a new
 * member is the old one plus its node times this, so that each tells the nodes that it came from. */
static double member_stride(const ThermalLight *light, const State *state, double members) {
    if (state->abridged_count == 0)
        return is_abridged(light) ? members : 0;
    const AbridgedMode *const last = &state->abridged[state->abridged_count - 1];
    const double period = (double)last->stride * last->node_count;
    return ceil(members / period) * period;
}

static bool split_members(State *joint, const State *state, const ThermalLight *light,
                          const ThermalNode *nodes, int32_t stride, Fault *fault) {
    const size_t photons = state_key_size(state);
    int32_t number = 0;
    for (size_t first = 0, end = 0; first < state->count; first = end) {
        end = state_member_end(state, first);
        const int32_t count = (int32_t)nodes_of_member(light, state, first, end);
        for (int32_t node = 0; node < count; node++, number++)
            for (size_t entry = first; entry < end; entry++) {
                int32_t key[MAX_KEY_SIZE];
                memcpy(key, state_key(state, entry), photons * sizeof *key);
                key[KEY_MEMBER] = stride > 0 ? key[KEY_MEMBER] + node * stride : number;
                key[photons] = nodes[node].photons;
                if (!state_append(joint, key, state->amplitudes[entry] * nodes[node].factor, fault))
                    return false;
            }
    }
    return true;
}

static void record_rule(State *state, const ThermalRule *rule, int32_t stride, int32_t node_count) {
    INVARIANT(state->abridged_count < MOST_ABRIDGED_MODES);
    state->abridged[state->abridged_count++] = (AbridgedMode){state->mode_count, *rule, stride, node_count};
    state->error.truncation.weight += rule->accuracy;
}

bool thermal_light_join(State *joint, State *state, double mean, double strength, double budget,
                        const Solver *solver, Fault *fault) {
    if (!state_sort(state, (const size_t[]){KEY_MEMBER}, 1, fault))
        return false;
    const double members = 1.0 + state_key(state, state->count - 1)[KEY_MEMBER];
    const ThermalLight light = light_of(mean, strength, budget, members);
    const JointSize size = joint_size(&light, state);
    const double stride = member_stride(&light, state, members);
    if (fmax(size.entries, stride * size.most_nodes) > MOST_QUANTA) /* no higher limit would help */
        return fault_raise(
            fault, FAULT_TOO_MANY_PHOTONS,
            "thermal light with a mean of %g photons needs more amplitudes than any state can hold", mean);
    if (size.entries > (double)solver->max_states)
        return solver_refuse_states(solver, size.entries, fault);
    state->error.truncation.weight += light.tail * members;
    if (is_abridged(&light))
        record_rule(state, &light.rule, (int32_t)stride, (int32_t)size.most_nodes);
    ThermalNode *const nodes = calloc((size_t)size.most_nodes + 1, sizeof *nodes);
    if (!nodes)
        return fault_out_of_memory(fault);
    const bool ok = list_nodes(&light, nodes, (size_t)size.most_nodes, fault) &&
                    state_reserve(joint, (size_t)size.entries, fault) &&
                    split_members(joint, state, &light, nodes, (int32_t)stride, fault);
    free(nodes);
    return ok;
}
