/* A constant generator: exp(𝓛h) as a Chebyshev series on an ellipse, which is its Faber series there.
 *
 * The field of values of 𝓛 lies in a rectangle about −c. On an ellipse around it with the foci −c ± if,
 *
 *     exp(𝓛h) = exp(−ch)·(J_0(fh)·φ_0 + 2·Σ J_k(fh)·φ_k),    φ_(k+1) = 2(𝓛 + c)/f·φ_k + φ_(k−1)
 *
 * and ‖φ_k‖ grows no faster than ((a + b)/f)^k, with the ellipse's half axes a and b. */
#include <float.h>
#include <string.h>

#include "vm/physics/propagation/chebyshev/series.h"
#include "vm/physics/propagation/master/liouvillian.h"

/* The terms may outgrow the result by this many e-folds, and so may their round-off, though only for what
 * lies in the rectangle's corners. */
#define E_FOLDS_OF_GROWTH 8
/* In radians of a step. It keeps the foci apart where next to nothing happens. */
#define THINNEST_ELLIPSE 0.1
/* c·h in one step. Longer steps need a longer ellipse, and shorter ones more often the series' tail. By
 * trial. */
#define DAMPING_PER_STEP 24
#define RADIANS_PER_STEP 1e5 /* keeps the weights to 1 MB */
/* ρ is quadratic in the amplitudes, so the series may err by the square of their allowance. It takes this
 * part of that, as the leak monitors magnify its error. */
#define ERROR_MARGIN 1e-3
#define LEAST_ERROR 1e-150     /* keeps Miller's recurrence finite */
#define WORK_WORTH_THREADS 3e7 /* a millisecond or two */
/* A loop closes if it does so within this round-off of the largest rates. */
#define LOOP_ROUND_OFF (64 * DBL_EPSILON)

/* The gauge */

/* With φ = exp(i·rate·z)·ψ, a link is constant if the rate rises along it by its detuning; and a jump is, if
 * it lowers all rates alike. These conditions are merged by union–find. */
typedef struct {
    uint32_t *parents;
    double *rates;   /* above the parent's */
    double mismatch; /* the most by which a loop failed to close */
    double scale;    /* of the numbers that were added */
} RateForest;

static uint32_t find_root(RateForest *forest, uint32_t site, double *rate) {
    for (*rate = 0; forest->parents[site] != site; site = forest->parents[site]) {
        const uint32_t parent = forest->parents[site];
        forest->rates[site] += forest->rates[parent]; /* a root's is 0 */
        forest->parents[site] = forest->parents[parent];
        *rate += forest->rates[site];
    }
    return site;
}

static void require_rise(RateForest *forest, uint32_t from, uint32_t to, double rise) {
    double from_rate, to_rate;
    const uint32_t from_root = find_root(forest, from, &from_rate), to_root = find_root(forest, to, &to_rate);
    const double missing = from_rate + rise - to_rate;
    forest->scale = fmax(forest->scale, fabs(from_rate) + fabs(to_rate) + fabs(rise));
    if (from_root == to_root) {
        forest->mismatch = fmax(forest->mismatch, fabs(missing));
        return;
    }
    forest->parents[to_root] = from_root;
    forest->rates[to_root] = missing;
}

/* What a jump takes from the rate: its mode's residual, less that of the first move scaled to the same
 * photon. */
static double jump_fall(const Hamiltonian *hamiltonian, const Jump *jump) {
    const Move *const first = hamiltonian->moves, *own = first;
    while (own->axis != jump->axis)
        own++;
    return hamiltonian->model == MODEL_SINC
               ? 0
               : own->drives->waves->residual -
                     first->drives->waves->residual * (own->photon / first->photon);
}

/* Sets the links, and the `energies` on the diagonal of H in the gauge. False if there is no gauge. */
static bool find_gauge(Passage *passage, RateForest *forest, double *energies, double *radii) {
    const Cascade *const cascade = passage->liouvillian->density->cascade;
    const Hamiltonian *const hamiltonian = cascade->task->hamiltonian;
    for (uint32_t site = 0; site < cascade->keys.count; site++)
        forest->parents[site] = site;
    double largest_bend = 0;
    for (size_t i = 0; i < cascade->link_count; i++) {
        const SiteLink *const link = &cascade->links[i];
        const Element element = link_element(hamiltonian, &link->link);
        if (!element.is_steady)
            return false;
        require_rise(forest, link->lower, link->upper, element.detuning);
        const double phase =
            hamiltonian_start_phase(hamiltonian, element.detuning) + element.detuning * cascade->task->from;
        liouvillian_set_link(passage->liouvillian, i, element.amplitude * cexp(-I * phase));
        radii[link->lower] += sqrt(squared_size(element.amplitude));
        radii[link->upper] += sqrt(squared_size(element.amplitude));
        largest_bend = fmax(largest_bend, fabs(link->link.bend_step));
    }
    for (size_t jump = 0; jump < cascade->jump_count; jump++) {
        const double fall = jump_fall(hamiltonian, &cascade->jumps[jump]);
        for (uint32_t site = 0; site < cascade->keys.count; site++)
            if (cascade_landing(cascade, jump, site) != NO_SITE)
                require_rise(forest, site, cascade_landing(cascade, jump, site), -fall);
    }
    for (uint32_t site = 0; site < cascade->keys.count; site++) {
        find_root(forest, site, &energies[site]);
        energies[site] = -energies[site];
    }
    return forest->mismatch <= LOOP_ROUND_OFF * (forest->scale + largest_bend);
}

/* The series */

/* The field of values has −2·damping ≤ real ≤ 2·growth and |imaginary| ≤ frequency. */
typedef struct {
    double damping, growth, frequency;
} FieldOfValues;

/* By Gershgorin's discs for H. The jumps have the norm of the largest damping. `bounds` has room for two
 * numbers of each sector. */
static FieldOfValues bound_values(const DensityMatrix *density, const double *energies, const double *radii,
                                  double *bounds) {
    const Cascade *const cascade = density->cascade;
    FieldOfValues values = {0};
    for (size_t site = 0; site < cascade->keys.count; site++) {
        double *const own = bounds + 2 * (size_t)cascade->sites[site].sector;
        const bool is_first = site == cascade->first_sites[cascade->sites[site].sector];
        own[0] = fmin(is_first ? INFINITY : own[0], energies[site] - radii[site]);
        own[1] = fmax(is_first ? -INFINITY : own[1], energies[site] + radii[site]);
        values.damping = fmax(values.damping, cascade->sites[site].damping);
    }
    for (size_t block = 0; block < density->pairs.count; block++) {
        const double *const rows = bounds + 2 * (size_t)tuple_set_at(&density->pairs, block)[0];
        const double *const columns = bounds + 2 * (size_t)tuple_set_at(&density->pairs, block)[1];
        values.frequency = fmax(values.frequency, fmax(rows[1] - columns[0], columns[1] - rows[0]));
    }
    values.frequency += values.damping;
    for (size_t jump = 0; jump < cascade->jump_count; jump++)
        values.growth += cascade->jumps[jump].rate / 4;
    values.growth = fmin(values.growth, values.damping / 4);
    return values;
}

typedef struct {
    double steps, length; /* of each */
    double centre, focus; /* c and f */
    double growth;        /* (a + b)/f */
    Series series;
} DampedSeries;

/* The ellipse passes through the rectangle's corners. For a rectangle with the half sides w ≪ f, the sum of
 * its axes, and so the number of terms, is least if the minor one is about ∛(f·w²). */
static DampedSeries plan_steps(FieldOfValues values, double length) {
    const double half_width = values.damping + values.growth;
    const double steps =
        ceil(fmax(1, length * fmax(half_width / DAMPING_PER_STEP, values.frequency / RADIANS_PER_STEP)));
    const double step = length / steps;
    const double best = cbrt(values.frequency * half_width * half_width) + THINNEST_ELLIPSE / step;
    const double minor = half_width + fmin(E_FOLDS_OF_GROWTH / step, best);
    const double major = fmax(values.frequency / sqrt(1 - pow(half_width / minor, 2)), M_SQRT2 * minor);
    const double focus = sqrt((major - minor) * (major + minor));
    return (DampedSeries){steps, step, values.damping - values.growth, focus,
                          .growth = (major + minor) / focus};
}

/* The weights that are left out must be small beside the growth of their terms, which depends on their
 * number. */
static bool find_weights(DampedSeries *plan, double error, Arena *arena) {
    const double allowed = error * exp(plan->centre * plan->length);
    for (double cut = allowed * exp(-2.0 * E_FOLDS_OF_GROWTH);;) {
        if (!series_init(&plan->series, plan->focus * plan->length, fmax(cut, LEAST_ERROR), arena))
            return false;
        const double needed = allowed * pow(plan->growth, -(double)plan->series.degree);
        if (cut <= needed || cut <= LEAST_ERROR)
            return true;
        cut = needed / 1000;
    }
}

/* The series' own weights carry the signs of i^k. */
static void take_step(Liouvillian *liouvillian, const DensityPart *part, const DampedSeries *plan,
                      double *const terms[2]) {
    const DensityMatrix *const density = liouvillian->density;
    const double decay = exp(-plan->centre * plan->length);
    const double *const weights = plan->series.weights;
    for (size_t i = part->first; i < part->end; i++) {
        terms[0][i] = density->numbers[i];
        terms[1][i] = 0;
        density->numbers[i] *= decay * weights[0];
    }
    for (size_t k = 1; k <= plan->series.degree && !solver_is_cancelled(density->cascade->task->solver); k++)
        liouvillian_apply(liouvillian, part,
                          (LindbladProduct){.scale = (k == 1 ? 1 : 2) / plan->focus,
                                            .weight = (k % 4 < 2 ? decay : -decay) * weights[k],
                                            .current = terms[(k - 1) % 2],
                                            .previous = terms[k % 2],
                                            .sum = density->numbers});
}

/* Each part of ρ takes all its steps while it is in the cache. The first tells whether the others are needed.
 */
static bool take_steps(Passage *passage, const DampedSeries *plan, double *const terms[2], Fault *fault) {
    Liouvillian *const liouvillian = passage->liouvillian;
    const DensityMatrix *const density = liouvillian->density;
    const Solver *const solver = density->cascade->task->solver;
    const size_t steps = (size_t)plan->steps;
    for (size_t step = 0; step < steps && !passage_has_leaked(passage) && !solver_is_cancelled(solver);
         step++)
        take_step(liouvillian, density->parts, plan, terms);
    const size_t count = passage_has_leaked(passage) ? 1 : density->part_count;
    const double work = plan->steps * (double)plan->series.degree * liouvillian->work;
#pragma omp parallel for num_threads(solver->threads)                                                        \
    schedule(dynamic) if (count > 2 && work > WORK_WORTH_THREADS)
    for (size_t i = 1; i < count; i++)
        for (size_t step = 0; step < steps && !solver_is_cancelled(solver); step++)
            take_step(liouvillian, &density->parts[i], plan, terms);
    return !solver_is_cancelled(solver) || fault_cancelled(fault);
}

static bool sum_series(Passage *passage, const double *energies, FieldOfValues values, Fault *fault) {
    Liouvillian *const liouvillian = passage->liouvillian;
    DensityMatrix *const density = liouvillian->density;
    const double length = density->cascade->task->to - density->cascade->task->from;
    if (!liouvillian_may_hold(liouvillian, 3, fault) ||
        !liouvillian_may_work(liouvillian, values.frequency * length, fault))
        return false;
    DampedSeries plan = plan_steps(values, length);
    if (!find_weights(&plan, ERROR_MARGIN * pow(passage->allowed_leak, 2) / plan.steps,
                      &density->cascade->arena))
        return fault_out_of_memory(fault);
    const double products = plan.steps * (double)plan.series.degree;
    if (!liouvillian_may_work(liouvillian, products, fault) || !density_fill(density, passage->state, fault))
        return false;
    double *const terms[2] = {density_vector(density), density_vector(density)};
    liouvillian_set_diagonal(liouvillian, energies, plan.centre);
    if (!terms[0] || !terms[1] || !liouvillian_fix(liouvillian))
        return fault_out_of_memory(fault);
    if (!take_steps(passage, &plan, terms, fault))
        return false;
    for (size_t site = 0; site < density->cascade->keys.count; site++)
        passage->turns[site] = cexp(I * (energies[site] * length));
    passage->round_off = DBL_EPSILON * products;
    passage->noise = (DensityNoise){.amplitude = passage->allowed_leak,
                                    .relative = fmin(passage->round_off, passage->allowed_error)};
    return true;
}

bool passage_by_series(Passage *passage, bool *is_done, Fault *fault) {
    Cascade *const cascade = passage->liouvillian->density->cascade;
    const size_t count = cascade->keys.count;
    RateForest forest = {.parents = arena_alloc(&cascade->arena, count, sizeof(uint32_t)),
                         .rates = arena_alloc(&cascade->arena, count, sizeof(double))};
    double *const energies = arena_alloc(&cascade->arena, count, sizeof *energies);
    double *const radii = arena_alloc(&cascade->arena, count, sizeof *radii);
    double *const bounds = arena_alloc(&cascade->arena, 2 * cascade->sector_count, sizeof *bounds);
    if (!forest.parents || !forest.rates || !energies || !radii || !bounds)
        return fault_out_of_memory(fault);
    *is_done = cascade->task->hamiltonian->may_be_autonomous && find_gauge(passage, &forest, energies, radii);
    return !*is_done ||
           sum_series(passage, energies, bound_values(passage->liouvillian->density, energies, radii, bounds),
                      fault);
}
