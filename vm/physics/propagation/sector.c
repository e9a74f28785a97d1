/* Propagation in an adaptive basis: each segment draws a window around the state, crosses it, and drops the
 * amplitudes that have become negligible. */
#include "vm/physics/propagation/sector.h"

#include <float.h>
#include <string.h>

#include "lang/support/invariant.h"
#include "vm/physics/propagation/chain/chain.h"
#include "vm/physics/propagation/sieve.h"

/* How a segment's share of the error is divided. Any parts that add up to 1 are right; these were found by
 * trial. */
#define FOR_LEAK 0.35
#define FOR_METHOD 0.55
#define FOR_DROPPING 0.1

/* In ulps of the norm: a change of gauge at each end, and the sums between. */
#define ROUNDINGS_PER_SEGMENT 4

/* These were found by trial, and decide only the speed. */
enum {
    FEW_ENTRIES = 32, /* so narrow a state gets a tight window even for a whole zone */
    /* A segment lets the state spread by this many sites; on a chain, by a part of its width more. */
    SPREAD_ON_CHAIN = 24,
    WIDTHS_PER_SPREAD = 8,
    SPREAD_ON_LATTICE = 8,
    MOST_SEGMENTS = 10000,
    CHAIN_STACK = 20000, /* bytes, which hold all of a short chain */
};

enum {
    MOST_CAUTION = 120,        /* the window then follows flows 1e-240 times weaker: more would underflow */
    LEAST_STEPPING_WORK = 500, /* operations on each site while the state spreads by one; a low estimate */
    /* The memory of one site in either propagator, in amplitudes. */
    AUTONOMOUS_ROOM = 8,
    STEPPING_ROOM = 24,
};

/* One sector on its way through the zone. */
typedef struct {
    const SectorTask *task;
    State *state;
    double position;
    double budget, spent;
    bool is_autonomous, is_chain; /* as far as is known */
    unsigned caution;
    double round_off;    /* of the arithmetic, over the sector's norm */
    double largest_bend; /* the largest so far of the norm of bend·ψ */
    Team team;
} SectorRun;

/* Sites per metre at which the largest entry spreads along the fastest axis. */
static double spreading_speed(const SectorRun *run) {
    const Hamiltonian *const hamiltonian = run->task->hamiltonian;
    const size_t entry = state_largest_entry(run->state);
    const double gain = state_energy(run->state, entry);
    const double offset =
        hamiltonian->electron->offset + state_offset(run->state, state_key(run->state, entry));
    double fastest = 0;
    for (const Move *move = hamiltonian->moves; move < hamiltonian->moves + hamiltonian->move_count; move++) {
        const Axis *const axis = &hamiltonian->axes[move->axis];
        const int32_t quanta = state_key(run->state, entry)[axis->column];
        Link link = {.move = move, .gain = gain, .weight = mode_weight(axis->kind, quanta + 1)};
        if (hamiltonian->model != MODEL_RECOILLESS)
            link.bend_step = dispersion_step_bend(&hamiltonian->dispersion, gain + offset, move->photon);
        fastest = fmax(fastest, 2 * link.weight * link_effective_wave(hamiltonian, &link).strength);
    }
    return fastest;
}

/* One exponential is cheapest, unless a wide state on several axes would get a loose window. Steps gain from
 * a window that follows the state. */
static double segment_end(const SectorRun *run) {
    const SectorTask *const task = run->task;
    const bool has_one_axis = task->hamiltonian->axis_count == 1;
    if (run->is_autonomous && (has_one_axis || run->state->count <= FEW_ENTRIES))
        return task->to;
    const double sites =
        has_one_axis ? SPREAD_ON_CHAIN + (double)run->state->count / WIDTHS_PER_SPREAD : SPREAD_ON_LATTICE;
    const double left = task->to - run->position;
    const double segments = ceil(fmin(left * spreading_speed(run) / sites, MOST_SEGMENTS));
    const double end = run->position + left / segments;
    return segments > 1 && end > run->position ? end : task->to;
}

static double droppable_after(const Segment *segment) {
    const double part = (segment->reached - segment->from) / (segment->to - segment->from);
    return FOR_DROPPING / FOR_LEAK * segment->allowed_leak * part;
}

static inline void end_sieving(SectorRun *run, const Sieve *sieve) {
    run->state->count = (size_t)(sieve->amplitudes - run->state->amplitudes);
    run->spent += fmin(sqrt(sieve->dropped), sieve->droppable);
    run->largest_bend = fmax(run->largest_bend, sqrt(sieve->bends));
}

static bool keep_window(SectorRun *run, const Segment *segment, Fault *fault) {
    const Basis *const basis = &segment->window->basis;
    if (!state_reserve(run->state, basis->count, fault))
        return false;
    Sieve sieve = sieve_into(run->state, basis->count, droppable_after(segment));
    for (size_t rank = 0; rank < basis->count; rank++) {
        const Site site = basis->sites[rank];
        int32_t *const key =
            sieve_add(&sieve, segment->amplitudes[rank], basis_bend(basis, site), basis->reference);
        if (key)
            basis_key(basis, site, key);
    }
    end_sieving(run, &sieve);
    return true;
}

static bool keep_chain(SectorRun *run, const Segment *segment, const Chain *chain, Fault *fault) {
    const size_t column = run->task->hamiltonian->axes->column;
    const int32_t step = run->task->hamiltonian->moves->step;
    if (!state_reserve(run->state, chain->count, fault))
        return false;
    Sieve sieve = sieve_into(run->state, chain->count, droppable_after(segment));
    const double complex *const amplitudes = chain->amplitudes;
    const double *const bends = chain->bends;
    int32_t coordinate = chain->first_key[column];
    for (size_t site = 0, count = chain->count; site < count; site++, coordinate += step) {
        int32_t *const key = sieve_add(&sieve, amplitudes[site], bends[site], chain->first_key);
        if (key)
            key[column] = coordinate;
    }
    end_sieving(run, &sieve);
    return true;
}

bool sector_refuse_rest(Fault *fault) {
    return fault_raise(fault, FAULT_SLOWED_TO_REST,
                       "the electron is slowed to rest: the state reaches a level of zero kinetic energy");
}

bool sector_refuse_leak(Fault *fault) {
    return fault_raise(fault, FAULT_LEAKING_WINDOW,
                       "no window of levels keeps the error within the tolerance");
}

static bool has_advanced(const Segment *segment) {
    return segment->reached > segment->from;
}

static bool finish_segment(SectorRun *run, const Segment *segment, Fault *fault) {
    INVARIANT(segment->reached >= segment->from && segment->spent >= 0);
    if (segment->at_rest > run->task->solver->tolerance)
        return sector_refuse_rest(fault);
    run->is_autonomous &= !segment->is_not_autonomous;
    run->caution += segment->has_leaked ? 1 + run->caution / 2 : 0;
    if (run->caution > MOST_CAUTION)
        return sector_refuse_leak(fault);
    run->position = segment->reached;
    if (has_advanced(segment)) {
        run->spent += segment->spent;
        run->round_off += segment->round_off + DBL_EPSILON * ROUNDINGS_PER_SEGMENT;
    }
    return true;
}

static Segment segment_up_to(SectorRun *run, double end, double share) {
    const SectorTask *const task = run->task;
    return (Segment){.solver = task->solver,
                     .kernels = task->kernels,
                     .team = &run->team,
                     .from = run->position,
                     .to = end,
                     .allowed_leak = FOR_LEAK * share,
                     .allowed_error = FOR_METHOD * share,
                     .work_scale =
                         (double)task->sector_count * (task->to - task->from) / (end - run->position),
                     .source_count = run->state->count,
                     .reached = run->position};
}

static bool cross_window(SectorRun *run, Window *window, double end, double share, Fault *fault) {
    const State *const state = run->state;
    Segment segment = segment_up_to(run, end, share);
    segment.window = window;
    segment.amplitudes = arena_alloc(&segment.arena, window->basis.count, sizeof *segment.amplitudes);
    if (!segment.amplitudes)
        return fault_out_of_memory(fault);
    team_change_work(segment.team);
    memcpy(segment.amplitudes, state->amplitudes, state->count * sizeof *segment.amplitudes);
    const bool is_crossed = run->is_autonomous ? segment_cross_autonomous(&segment, fault)
                                               : segment_cross_by_steps(&segment, fault);
    window_keep_only_sites(window);
    const bool ok = is_crossed && finish_segment(run, &segment, fault) &&
                    (!has_advanced(&segment) || keep_window(run, &segment, fault));
    arena_free(&segment.arena);
    return ok;
}

/* Several waves together reach farther than the nearest of them would. But on a chain the steps pay dearly
 * for spare sites, and little for a leak, as they keep what they have crossed: they give up the window's own
 * margin. From three axes on an exponential gives up a part, as spare sites cost it more than the few windows
 * that it then draws again. On many axes it does not: a window that is drawn again is many times as large,
 * and may outgrow the limit. Found by trial. */
static double leak_margin(const SectorRun *run) {
    enum { MANY_AXES = 8 };
    const size_t axes = run->task->hamiltonian->axis_count;
    if (run->is_autonomous)
        return axes < 3 || axes >= MANY_AXES ? 1 : 0.4;
    return axes == 1 ? 0.02 : 5;
}

static WindowRequest window_request(const SectorRun *run, double end, double share) {
    return (WindowRequest){.length = end - run->position,
                           .leak = FOR_LEAK * share / leak_margin(run),
                           .caution = run->caution,
                           .room = run->is_autonomous ? AUTONOMOUS_ROOM : STEPPING_ROOM};
}

static bool draw_and_cross_chain(SectorRun *run, Segment *segment, WindowRequest request, Fault *fault) {
    Chain chain;
    if (!chain_init(&chain, run->task->hamiltonian, run->state, request, segment->solver, &segment->arena))
        return fault_out_of_memory(fault);
    if (chain.count > 0 && !segment_cross_chain(segment, &chain, fault))
        return false;
    run->is_chain = chain.count > 0;
    return finish_segment(run, segment, fault) &&
           (!has_advanced(segment) || keep_chain(run, segment, &chain, fault));
}

/* Crosses the rest of the zone, unless the chain leaks or the sector proves to need a general window. */
static bool cross_chain(SectorRun *run, Fault *fault) {
    const double end = run->task->to, share = run->budget - run->spent;
    max_align_t stack[CHAIN_STACK / sizeof(max_align_t)];
    Segment segment = segment_up_to(run, end, share);
    segment.arena = arena_starting_in(stack, sizeof stack);
    const bool ok = draw_and_cross_chain(run, &segment, window_request(run, end, share), fault);
    arena_free(&segment.arena);
    return ok;
}

static bool draw_window(const SectorRun *run, Window *window, double end, double share, Fault *fault) {
    return window_init(window, run->task->hamiltonian, run->state, window_request(run, end, share),
                       run->task->solver, fault);
}

/* A state that will outgrow the limit is refused now, not after the segments in which it grows. */
static bool check_final_size(const SectorRun *run, Fault *fault) {
    const SectorTask *const task = run->task;
    if (run->is_autonomous || run->state->count > FEW_ENTRIES || segment_end(run) == task->to)
        return true;
    Window window;
    const bool fits = draw_window(run, &window, task->to, run->budget, fault);
    const double work =
        (double)window.basis.count * (task->to - task->from) * spreading_speed(run) * LEAST_STEPPING_WORK;
    window_free(&window);
    return fits && (work <= task->solver->max_work || solver_refuse_work(task->solver, work, fault));
}

static bool cross_segment(SectorRun *run, Fault *fault) {
    const double end = segment_end(run);
    const double share = (run->budget - run->spent) * (end - run->position) / (run->task->to - run->position);
    Window window;
    const bool ok =
        draw_window(run, &window, end, share, fault) && cross_window(run, &window, end, share, fault);
    window_free(&window);
    return ok;
}

bool sector_cross(const SectorTask *task, State *sector, SquaredErrors *errors, Fault *fault) {
    double probability = 0;
    for (size_t entry = 0; entry < sector->count; entry++)
        probability += state_probability(sector, entry);
    /* The sectors' errors add in squares. Each gets a share for its weight and one for being there. */
    const double count = (double)task->sector_count;
    const double budget = task->budget * sqrt((fmin(1, probability) + 1 / count) / 2);
    SectorRun run = {.task = task,
                     .state = sector,
                     .position = task->from,
                     .budget = budget,
                     .is_autonomous = task->hamiltonian->may_be_autonomous,
                     .is_chain = chain_may_suit(task->hamiltonian),
                     .team = {.size = task->threads}};
    if (sqrt(probability) <= budget) {
        sector->count = 0;
        errors->truncation += probability;
        return true;
    }
    if (!check_final_size(&run, fault))
        return false;
    while (sector->count > 0 && run.position < task->to)
        if (!(run.is_chain ? cross_chain : cross_segment)(&run, fault))
            return false;
    const double flight = task->hamiltonian->zone->start + task->to;
    const double rounding = fmax(run.round_off * sqrt(probability), DBL_EPSILON * run.largest_bend * flight);
    errors->truncation += run.spent * run.spent;
    errors->rounding += rounding * rounding;
    return true;
}
