/* Adaptive step-size control for the collocation method, by error per unit length. Its constants were found
 * by trial. They decide the speed alone: the estimated errors of the accepted steps stay within the
 * allowance. */
#include <float.h>

#include "lang/support/invariant.h"
#include "vm/physics/propagation/collocation/bundled_chain.h"
#include "vm/physics/propagation/collocation/gauss_seidel.h"
#include "vm/physics/propagation/segment.h"

/* The fastest phase turns by this much in the first step, which is about what the default tolerance allows.
 */
#define FIRST_RADIANS 20
/* The factors by which a step may change at once. One of 1.3 already raises the error 1500 times. */
#define MOST_SHRINKING 0.5
#define MOST_GROWTH 1.3
/* Equal steps end on a knot, so they are shorter than wanted. Asking for more is idle while they fall this
 * short. */
#define MOST_SHORTFALL 1.04
/* The parts of its share that a step's truncation error should take on average, and the least and the most
 * that are not worth a new length of step. One error may call for that too, if it is tiny. */
#define AIMED_ERROR 0.4
#define LEAST_MEAN_ERROR 0.15
#define MOST_MEAN_ERROR 1
#define TINY_ERROR 1e-6
/* The part of a step's share that the iteration may leave. On average it leaves a quarter of that. */
#define FOR_ITERATION 0.8
/* A step may take this many shares, which later steps make up for, before it is done again. */
#define MOST_SHARES 8
/* The part of the allowed leak that is granted from the start; the rest comes with the distance. */
#define LEAK_IN_ADVANCE 0.1
/* No step aims below this part of the largest amplitude. Its tails are round-off by then. */
#define NOISE 1e-26
/* A whole segment's allowance below this part of the largest amplitude is far below its round-off, and can
 * only be meant for small amplitudes: those that a herald or a ratio will magnify. */
#define MEANT_FOR_TAILS 1e-18
/* In ulps of the norm. A step turns its phases by some radians, and each radian costs about one. */
#define ROUNDINGS_PER_STEP 8

typedef struct {
    Segment *segment;
    Collocation method;
    bool is_chain; /* so `chain` solves the steps, and not `iteration` */
    BundledChain chain;
    GaussSeidel iteration;
    const uint32_t *places; /* of the amplitudes, by rank */
    double complex *now, *next;
    double wanted_step, longest_step;
    double recent;      /* the sum of the last few steps' errors */
    double error, leak; /* so far */
    double largest;     /* of the amplitudes at the start */
} Stepper;

static double read_monitor(const Stepper *stepper, Boundary kind) {
    const LeakMonitor *const monitor = &stepper->segment->window->monitors[kind];
    if (monitor->count == 0)
        return 0;
    LeakNorm norm = {0};
    for (size_t i = 0; i < monitor->count; i++) {
        const MonitoredSite site = monitor->sites[i];
        const double complex amplitude = site.weight * stepper->next[stepper->places[site.rank]];
        leak_norm_add(&norm, squared_size(amplitude));
    }
    return sqrt(leak_norm_squared(norm));
}

/* The error goes with a very high power of the step, and swings from one step to the next. So it is the mean
 * of a run of steps that counts, unless one is tiny or is done again. */
static bool adjust_step(Stepper *stepper, double error, double share, bool is_good) {
    enum { RUN = 8 };
    const Collocation *const method = &stepper->method;
    const size_t count = (method->steps_taken - 1) % RUN + 1;
    stepper->recent = count == 1 ? error : stepper->recent + error;
    const double mean = stepper->recent / (double)count;
    const bool may_grow = stepper->wanted_step < stepper->longest_step &&
                          stepper->wanted_step < MOST_SHORTFALL * method->step &&
                          mean < share * (count == RUN ? LEAST_MEAN_ERROR : TINY_ERROR);
    if (is_good && !may_grow && !(count == RUN && mean > MOST_MEAN_ERROR * share))
        return false;
    const double factor = pow(AIMED_ERROR * share / ((is_good ? mean : error) + DBL_MIN), 1.0 / ERROR_ORDER);
    stepper->wanted_step =
        fmin(stepper->longest_step, fmax(MOST_SHRINKING, fmin(MOST_GROWTH, factor)) * method->step);
    return true;
}

static StepError try_step(Stepper *stepper, double precision) {
    enum { SITES_WORTH_A_THREAD = 512 };
    Collocation *const method = &stepper->method;
    const Network *const network = &method->network;
    collocation_enter_step(method);
    method->threads = team_begin_round(
        stepper->segment->team, network->is_bipartite ? network->site_count / SITES_WORTH_A_THREAD : 1);
    if (!stepper->is_chain)
        gauss_seidel_enter_step(&stepper->iteration);
    const StepError error =
        stepper->is_chain ? bundled_chain_step(&stepper->chain, stepper->now, stepper->next, precision)
                          : gauss_seidel_solve(&stepper->iteration, stepper->now, stepper->next, precision);
    team_end_round(stepper->segment->team, network->site_count);
    return error;
}

static void accept_step(Stepper *stepper, double end, double error) {
    Segment *const segment = stepper->segment;
    const double leak = stepper->leak + read_monitor(stepper, BOUNDARY_RIM) * stepper->method.step;
    const double progress = (end - segment->from) / (segment->to - segment->from);
    segment->has_leaked = leak > segment->allowed_leak * (LEAK_IN_ADVANCE + (1 - LEAK_IN_ADVANCE) * progress);
    if (segment->has_leaked)
        return;
    segment->at_rest = fmax(segment->at_rest, read_monitor(stepper, BOUNDARY_REST));
    INVARIANT(isfinite(error) && end >= segment->reached);
    segment->reached = end;
    stepper->leak = leak;
    stepper->error += error;
    segment->round_off += DBL_EPSILON * ROUNDINGS_PER_STEP;
    double complex *const spare = stepper->now;
    stepper->now = stepper->next;
    stepper->next = spare;
}

/* What is unspent of the allowance, in proportion to the length. */
static double share_of(const Stepper *stepper, double step) {
    const Segment *const segment = stepper->segment;
    const double unspent = segment->allowed_error - stepper->error,
                 part = step / (segment->to - segment->reached);
    return (unspent > 0 ? unspent : 0) * (part < 1 ? part : 1) + NOISE * stepper->largest;
}

/* Takes equal steps towards `knot`, until it is reached or their length should change. */
static void take_steps(Stepper *stepper, double knot) {
    enum { STEPS_UNINTERRUPTED = 1024 };
    Segment *const segment = stepper->segment;
    Collocation *const method = &stepper->method;
    const double from = segment->reached;
    const double count = ceil((knot - from) / stepper->wanted_step);
    const double step = (knot - from) / count;
    collocation_plan(method, from, step, share_of(stepper, step) / stepper->largest);
    while (segment->reached < knot && method->steps_taken < STEPS_UNINTERRUPTED &&
           !solver_is_cancelled(segment->solver)) {
        const double unspent = segment->allowed_error - stepper->error;
        const double share = share_of(stepper, step);
        const StepError error = try_step(stepper, FOR_ITERATION * share);
        const double total = error.truncation + error.iteration;
        const bool is_good = total <= MOST_SHARES * share && total <= fmax(share, unspent / 2);
        const bool has_changed = adjust_step(stepper, is_good ? error.truncation : total, share, is_good);
        if (!is_good)
            return;
        const double taken = (double)method->steps_taken;
        accept_step(stepper, taken == count ? knot : from + taken * step, total);
        if (segment->has_leaked || has_changed)
            return;
    }
}

static bool step_through(Stepper *stepper, Fault *fault) {
    Segment *const segment = stepper->segment;
    const Collocation *const method = &stepper->method;
    stepper->longest_step = collocation_longest_step(method, MOST_RADIANS);
    stepper->wanted_step = collocation_longest_step(method, FIRST_RADIANS);
    while (segment->reached < segment->to && !segment->has_leaked &&
           segment->at_rest <= segment->solver->tolerance) {
        const double steps = (segment->to - segment->from) / stepper->wanted_step;
        if (!segment_afford(segment, (steps + 1) * collocation_step_work(method), fault))
            return false;
        if (!(segment->to + stepper->wanted_step / 4 > segment->to))
            return fault_raise(fault, FAULT_ROUNDED_POSITION,
                               "its steps are too short beside its length to tell apart");
        if (solver_is_cancelled(segment->solver))
            return fault_cancelled(fault);
        take_steps(stepper, collocation_next_knot(method, segment->reached, segment->to));
    }
    segment->spent = fmin(stepper->error, segment->allowed_error) + stepper->leak;
    return true;
}

static bool cross(Stepper *stepper, Fault *fault) {
    Segment *const segment = stepper->segment;
    const Network *const network = &stepper->method.network;
    double largest = 0;
    for (size_t rank = 0; rank < network->site_count; rank++) {
        stepper->now[stepper->places[rank]] = segment->amplitudes[rank] + ALMOST_ZERO * (1 + I);
        largest = fmax(largest,
                       fmax(fabs(creal(segment->amplitudes[rank])), fabs(cimag(segment->amplitudes[rank]))));
    }
    stepper->largest = largest;
    stepper->iteration.follows_tails = segment->allowed_error < MEANT_FOR_TAILS * largest;
    if (!step_through(stepper, fault))
        return false;
    for (size_t rank = 0; rank < network->site_count; rank++)
        segment->amplitudes[rank] = stepper->now[stepper->places[rank]];
    return true;
}

static bool prepare(Stepper *stepper) {
    Segment *const segment = stepper->segment;
    Collocation *const method = &stepper->method;
    if (!collocation_init(method, &segment->window->basis, segment->kernels))
        return false;
    stepper->is_chain = bundled_chain_suits(method);
    if (!(stepper->is_chain ? bundled_chain_init(&stepper->chain, method)
                            : gauss_seidel_init(&stepper->iteration, method)))
        return false;
    const size_t count =
        stepper->is_chain ? stepper->chain.line.count * BUNDLE_LANES : method->network.site_count;
    stepper->places = stepper->is_chain ? stepper->chain.places : method->network.numbers;
    stepper->now = arena_alloc(&segment->arena, count, sizeof(double complex));
    stepper->next = arena_alloc(&segment->arena, count, sizeof(double complex));
    return stepper->now && stepper->next;
}

bool segment_cross_by_steps(Segment *segment, Fault *fault) {
    Stepper stepper = {.segment = segment};
    const bool ok = prepare(&stepper) ? cross(&stepper, fault) : fault_out_of_memory(fault);
    collocation_free(&stepper.method);
    return ok;
}
