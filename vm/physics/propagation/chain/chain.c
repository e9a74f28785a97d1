/* A chain is drawn by two walks from the state's largest entry. Each sets the links and the gauge on its way,
 * and goes on past the last entry while the forecast flow matters. */
#include "vm/physics/propagation/chain/chain.h"

#include <string.h>

#include "vm/physics/propagation/window/caution.h"
#include "vm/physics/propagation/window/falls.h"

/* These were found by trial, and decide only the speed. */
enum {
    STRETCH = 12, /* the sites that are set at once */
    /* A walk has room for this many sites past the entries, and starts again with more if they run out. */
    FIRST_REACH = 4 * STRETCH,
    REACH_GROWTH = 4,
    MOST_SITES = 10000, /* a longer chain outgrows the cache, and the general propagator has threads */
    WIDEST_GAP = 32,    /* entries that are farther apart, on average, get an island each from a flood */
};

typedef enum { WALK_ENDED, WALK_NEEDS_ROOM, WALK_UNSUITED } WalkOutcome;

/* Sites are counted from the reference, the largest entry, and so are the arrays. */
typedef struct {
    const Hamiltonian *hamiltonian;
    const State *state;
    Forecaster forecaster;
    double threshold;        /* a link that passes less than this per metre is not followed */
    double growth, most;     /* an entry counts as this many times larger, up to that amplitude */
    int32_t coordinate;      /* the reference's */
    double gain, offset;     /* the electron's, there */
    double phase;            /* of the first wave */
    int32_t lowest, highest; /* of the entries */
    int32_t reach;
    bool is_plain; /* one wave acts on all links */
    double complex *amplitudes;
    double *bends, *rates, *phases, *couplings;
} ChainWalks;

static int64_t displacement_of(const ChainWalks *walks, size_t entry) {
    return (int64_t)state_key(walks->state, entry)[walks->hamiltonian->axes->column] - walks->coordinate;
}

/* False unless the entries lie close together on one chain: a harmonic has several, side by side. */
static bool find_entries(ChainWalks *walks) {
    const int32_t step = walks->hamiltonian->moves->step;
    int64_t least = 0, most = 0;
    for (size_t entry = 0; entry < walks->state->count; entry++) {
        const int64_t displacement = displacement_of(walks, entry);
        if (step > 1 && displacement % step != 0)
            return false;
        least = displacement < least ? displacement : least;
        most = displacement > most ? displacement : most;
    }
    if (most - least > MOST_SITES)
        return false;
    walks->lowest = (int32_t)(step > 0 ? least : most) / step;
    walks->highest = (int32_t)(step > 0 ? most : least) / step;
    return (size_t)(walks->highest - walks->lowest) <= WIDEST_GAP * walks->state->count;
}

static bool make_room(ChainWalks *walks, Arena *arena) {
    enum { ARRAYS = 6 }; /* the amplitudes count twice */
    const ptrdiff_t spare = walks->reach + 1;
    const ptrdiff_t origin = spare - walks->lowest, size = origin + walks->highest + spare;
    double *const numbers = arena_alloc(arena, (size_t)size, ARRAYS * sizeof *numbers);
    if (!numbers)
        return false;
    walks->amplitudes = (double complex *)numbers + origin;
    walks->bends = numbers + 2 * size + origin;
    walks->rates = walks->bends + size;
    walks->phases = walks->rates + size;
    walks->couplings = walks->phases + size;
    const int32_t step = walks->hamiltonian->moves->step;
    for (size_t entry = 0; entry < walks->state->count; entry++)
        walks->amplitudes[(int32_t)displacement_of(walks, entry) / step] = walks->state->amplitudes[entry];
    return true;
}

/* A link has the number of its upper site. */
static inline int32_t link_to(int32_t site, int32_t direction) {
    return direction > 0 ? site : site + 1;
}

static inline double link_weight(const ChainWalks *walks, int32_t link) {
    const Hamiltonian *const hamiltonian = walks->hamiltonian;
    return mode_weight(hamiltonian->axes->kind, walks->coordinate + (link - 1) * hamiltonian->moves->step);
}

static inline double link_gain(const ChainWalks *walks, int32_t link) {
    return walks->gain + (link - 1) * walks->hamiltonian->moves->photon;
}

static void set_bends(const ChainWalks *walks, int32_t first) {
    const Hamiltonian *const hamiltonian = walks->hamiltonian;
    double steps[STRETCH];
#pragma omp simd
    for (int32_t i = 0; i < STRETCH; i++)
        steps[i] = (first + i) * hamiltonian->moves->photon;
    dispersion_step_bends(&hamiltonian->dispersion, walks->gain + walks->offset, steps, walks->bends + first,
                          STRETCH);
}

/* With one wave on all links the gauge is linear. */
static void set_plain_stretch(const ChainWalks *walks, int32_t first, int32_t direction) {
    const Hamiltonian *const hamiltonian = walks->hamiltonian;
    const double residual = hamiltonian->waves->residual, phase = walks->phase,
                 peak = hamiltonian->moves->peak;
    const int32_t first_link = link_to(first, direction);
    const double *const bends = walks->bends + first;
    double *const rates = walks->rates + first, *const phases = walks->phases + first;
    double *const couplings = walks->couplings + first_link;
#pragma omp simd
    for (int32_t i = 0; i < STRETCH; i++) {
        rates[i] = bends[i] - (first + i) * residual;
        phases[i] = (first + i) * phase;
        couplings[i] = peak;
    }
    if (!mode_traits(hamiltonian->axes->kind).has_uniform_weight)
        for (int32_t i = 0; i < STRETCH; i++)
            couplings[i] *= link_weight(walks, first_link + i);
}

/* The gauge follows from that of the site before, and starts anew where no link joins them. False if the link
 * is not constant. */
static bool set_any_site(const ChainWalks *walks, int32_t site, int32_t direction) {
    const int32_t link = link_to(site, direction);
    const Element element =
        link_element(walks->hamiltonian, &(Link){.move = walks->hamiltonian->moves,
                                                 .gain = link_gain(walks, link),
                                                 .weight = link_weight(walks, link),
                                                 .bend_step = walks->bends[link] - walks->bends[link - 1]});
    if (element.amplitude != 0) {
        const double phase = walks->phases[site - direction] + direction * carg(element.amplitude);
        walks->phases[site] = fabs(phase) > M_PI ? phase - copysign(2 * M_PI, phase) : phase;
        walks->rates[site] = walks->rates[site - direction] + direction * element.detuning;
        walks->couplings[link] = cabs(element.amplitude);
    }
    return element.is_steady;
}

static Forecast entry_forecast(const ChainWalks *walks, int32_t site) {
    const double amplitude = walks->growth * sqrt(squared_size(walks->amplitudes[site]));
    const double coupling = walks->hamiltonian->moves->peak * link_weight(walks, site);
    return (Forecast){.amplitude = amplitude < walks->most ? amplitude : walks->most,
                      .tunnelled = 1,
                      .band = (float)(2 * walks->forecaster.margin * coupling)};
}

/* The walk past the last entry in one direction. */
typedef struct {
    int32_t direction, entry;
    int32_t site; /* the last that belongs to the chain */
    double area;  /* the strongest coupling so far, without its weight, times the length */
    Forecast forecast;
} ChainArm;

/* The fall for want of time, over a link of this coupling to the arm's last site. Photons count downwards. */
static inline double fall_in_time_along(const ChainWalks *walks, ChainArm *arm, double coupling,
                                        bool is_classical) {
    const int32_t distance = arm->site - arm->entry;
    const Link link = {.weight = is_classical ? 1 : link_weight(walks, link_to(arm->site, arm->direction))};
    const double area = coupling / link.weight * walks->forecaster.length;
    arm->area = area > arm->area ? area : arm->area;
    return is_classical ? evanescence(2 * arm->area, abs(distance))
                        : displaced_fall(&link, arm->area, -distance);
}

/* Follows the links as far as `last`. False if one of them ends the chain. */
static inline bool extend_arm(const ChainWalks *walks, ChainArm *given, int32_t last) {
    const bool is_classical = walks->hamiltonian->axes->kind == MODE_CLASSICAL;
    ChainArm arm = *given;
    const double *const couplings = walks->couplings + link_to(0, arm.direction);
    const double entry_rate = walks->rates[arm.entry], band = arm.forecast.band;
    while (arm.site != last &&
           arm.forecast.amplitude * couplings[arm.site + arm.direction] > walks->threshold) {
        arm.site += arm.direction;
        const double coupling = walks->forecaster.margin * couplings[arm.site];
        const double in_time = fall_in_time_along(walks, &arm, coupling, is_classical);
        const double in_energy = evanescence(2 * coupling, fabs(walks->rates[arm.site] - entry_rate) - band);
        if (in_energy < 1 || in_time < 1 || arm.forecast.tunnelled < 1)
            arm.forecast = fall(&arm.forecast, arm.forecast, in_time, in_energy,
                                coupling * walks->forecaster.length, arm.site - arm.entry);
    }
    *given = arm;
    return arm.site == last;
}

/* Sets the sites first … first + STRETCH − 1, as far as that is cheap. False near rest, where the monitors of
 * a general window are needed. */
static bool set_stretch(const ChainWalks *walks, int32_t first, int32_t direction) {
    if (link_ends_at_rest(walks->hamiltonian, &(Link){.gain = link_gain(walks, first + 1)}))
        return false;
    if (walks->hamiltonian->model != MODEL_RECOILLESS)
        set_bends(walks, first);
    if (walks->is_plain)
        set_plain_stretch(walks, first, direction);
    return true;
}

static WalkOutcome walk(const ChainWalks *walks, int32_t direction, int32_t *end) {
    const int32_t entry = direction > 0 ? walks->highest : walks->lowest;
    ChainArm arm = {
        .direction = direction, .entry = entry, .site = entry, .forecast = entry_forecast(walks, entry)};
    for (int32_t last = direction * STRETCH; direction * (last - entry) <= walks->reach;
         last += direction * STRETCH) {
        if (!set_stretch(walks, direction > 0 ? last - (STRETCH - 1) : last, direction))
            return WALK_UNSUITED;
        /* Links that are not plain are too dear to be set ahead of need. */
        for (int32_t left = walks->is_plain ? 0 : STRETCH - 1; left >= 0; left--) {
            const int32_t site = last - direction * left;
            if (!walks->is_plain && !set_any_site(walks, site, direction))
                return WALK_UNSUITED;
            if (direction * (site - entry) > 0 && !extend_arm(walks, &arm, site)) {
                *end = arm.site;
                return WALK_ENDED;
            }
        }
    }
    return WALK_NEEDS_ROOM;
}

static void cut_out(Chain *chain, const ChainWalks *walks, int32_t first, int32_t last) {
    chain->count = (size_t)(last - first) + 1;
    chain->first_source = (size_t)(walks->lowest - first);
    chain->source_end = (size_t)(walks->highest - first) + 1;
    chain->first_key[walks->hamiltonian->axes->column] += first * walks->hamiltonian->moves->step;
    chain->amplitudes = walks->amplitudes + first;
    chain->bends = walks->bends + first;
    chain->rates = walks->rates + first;
    chain->phases = walks->phases + first;
    chain->couplings = walks->couplings + first;
}

static ChainWalks walks_from(const Hamiltonian *hamiltonian, const State *state, size_t reference,
                             WindowRequest request) {
    const int32_t *const key = state_key(state, reference);
    ChainWalks walks = {.hamiltonian = hamiltonian,
                        .state = state,
                        .forecaster = request_forecaster(request, hamiltonian),
                        .threshold = request_threshold(request, hamiltonian),
                        .growth = 1,
                        .most = sqrt(state_probability(state, reference)),
                        .coordinate = key[hamiltonian->axes->column],
                        .gain = state_energy(state, reference),
                        .offset = hamiltonian->electron->offset + state_offset(state, key),
                        .phase = carg(hamiltonian->waves->amplitude),
                        .reach = FIRST_REACH,
                        .is_plain = hamiltonian->is_separable && !hamiltonian->moves->is_filtered};
    if (state->count > 1)
        walks.growth =
            request_tail_growth(request, hamiltonian, hamiltonian->moves->peak * link_weight(&walks, 0));
    return walks;
}

bool chain_init(Chain *chain, const Hamiltonian *hamiltonian, const State *state, WindowRequest request,
                const Solver *solver, Arena *arena) {
    const size_t reference = state_largest_entry(state);
    chain->hamiltonian = hamiltonian;
    chain->count = 0;
    memcpy(chain->first_key, state_key(state, reference), state_key_size(state) * sizeof(int32_t));
    ChainWalks walks = walks_from(hamiltonian, state, reference, request);
    WalkOutcome outcome = find_entries(&walks) ? WALK_NEEDS_ROOM : WALK_UNSUITED;
    int32_t first = 0, last = 0;
    for (; outcome == WALK_NEEDS_ROOM && walks.highest - walks.lowest + 2 * walks.reach <= MOST_SITES;
         walks.reach *= REACH_GROWTH) {
        if (!make_room(&walks, arena))
            return false;
        outcome = walk(&walks, -1, &first);
        if (outcome == WALK_ENDED)
            outcome = walk(&walks, 1, &last);
    }
    /* Near the limit on states the general window decides, whose tiles take room too. */
    if (outcome == WALK_ENDED && 2 * (last - first + 1) * request.room <= (double)solver->max_states)
        cut_out(chain, &walks, first, last);
    return true;
}
