/* Gauss–Legendre collocation: the drives at the nodes of equal steps, and the parts of the error estimate
 * that depend on the step alone. */
#include "vm/physics/propagation/collocation/collocation.h"

#include <float.h>

#include "lang/support/invariant.h"

/* docs/numerics.md derives the error estimate that these constants belong to. */

/* The most of ‖H‖·step. The terms of Dyson's series first grow, up to xⁿ/n! ≈ 65 at x = 6, so a longer step
 * would cost more sweeps and lose more digits. Found by trial. */
#define MOST_NORM_PER_STEP 6

/* An overtone that turns by w radians in half a step adds OVERTONE_SHARE·min(1, w/UNRESOLVED_RADIANS)¹³ of
 * its size to the tail of the evolution. The form follows the Legendre coefficient 31·j₁₅(w) of exp(iwx),
 * which rises as about that power and levels off near 1 there. The two numbers were found by trial: without
 * the overtones the estimate fell short by up to a factor of 2 at σ ≈ 0.4. */
#define UNRESOLVED_RADIANS 14.5
#define OVERTONE_SHARE 0.15
enum { HIGHEST_OVERTONE = 5 }; /* the next is below 1/720 of the coupling */

/* The error of the Gauss rule on exp(iwx), in units of the square of its tail, times the 2 to 4 by which
 * ‖H‖·step exceeds one coupling. The ratio grows with w, and is 1.3e-9 at the stepper's longest step, w = 14.
 */
#define QUADRATURE_ERROR_PER_TAILS 4e-9

/* Gauss nodes lie sparsely at a step's centre, where they first miss a fast phase. The substitution
 * z ∝ x + a·x³ + b·x⁵ evens them out. With these a and b, the best of those tried on fifteen tones, a step
 * errs 20 to 50 times less. */
#define EVENING_CUBIC 0.1
#define EVENING_QUINTIC 0.025
/* But it raises the tails of slow phases. It pays where the tail of a coupling may be this part of its size,
 * as at w = 5.7, where the two tails are equal. */
#define LEAST_EVENED_TAIL 5e-5
/* The error of the rule is then up to this many squared tails, which only a coupling this strong outweighs.
 */
#define EVENED_ERROR_PER_TAILS 1e-5
#define LEAST_EVENED_COUPLING 1e-3

static uint32_t shape_number(Collocation *method, const Shape *shape) {
    for (uint32_t i = 0; i < method->shape_count; i++)
        if (shape_equal(method->shapes[i], shape))
            return i;
    method->shapes[method->shape_count] = shape;
    return (uint32_t)method->shape_count++;
}

static bool allocate(Collocation *method) {
    const Hamiltonian *const hamiltonian = method->hamiltonian;
    Arena *const arena = &method->arena;
    method->shapes = arena_alloc(arena, hamiltonian->wave_count, sizeof(const Shape *));
    method->envelopes = arena_alloc_aligned(arena, 2 * hamiltonian->wave_count, sizeof(Lanes));
    method->waves = arena_alloc_aligned(arena, hamiltonian->wave_count, sizeof(Oscillator));
    method->drives = arena_alloc_aligned(arena, hamiltonian->drive_count, sizeof(Nodes));
    method->overtones = arena_alloc(arena, method->network.site_count, sizeof(double));
    return method->shapes && method->envelopes && method->waves && method->drives && method->overtones;
}

bool collocation_init(Collocation *method, const Basis *basis, const Kernels *kernels) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    *method = (Collocation){.hamiltonian = hamiltonian, .kernels = kernels, .threads = 1};
    if (!network_init(&method->network, basis) || !allocate(method))
        return false;
    for (size_t i = 0; i < hamiltonian->wave_count; i++) {
        method->waves[i].frequency = hamiltonian->waves[i].residual;
        method->waves[i].factor = shape_number(method, &hamiltonian->waves[i].shape);
    }
    return true;
}

void collocation_free(Collocation *method) {
    network_free(&method->network);
    arena_free(&method->arena);
}

double collocation_longest_step(const Collocation *method, double radians) {
    return 1 / fmax(fmax(method->network.frequency / radians, method->network.norm / MOST_NORM_PER_STEP),
                    ALMOST_ZERO);
}

double collocation_next_knot(const Collocation *method, double from, double to) {
    for (size_t i = 0; i < method->shape_count; i++)
        to = hamiltonian_next_knot(method->hamiltonian, method->shapes[i], from, to);
    return to;
}

/* The counts are for one node, read off the kernels and rounded. */
double collocation_step_work(const Collocation *method) {
    enum { ITERATIONS = 6, PER_SITE = 60, PER_EDGE = 10, PER_OSCILLATOR = 20, PER_SHAPE = 100 };
    const Network *const network = &method->network;
    const size_t oscillators = network->coupling_count + method->hamiltonian->wave_count;
    const size_t per_iteration =
        PER_SITE * network->site_count + PER_EDGE * network->first_edges[network->site_count];
    return NODES * (double)(ITERATIONS * per_iteration + PER_OSCILLATOR * oscillators +
                            PER_SHAPE * method->shape_count);
}

double collocation_centre(const Collocation *method) {
    return method->from + ((double)method->steps_taken - 0.5) * method->step;
}

/* Sets `centre` to exp(i·frequency·(start + z)), or else `advance` to exp(i·frequency·z). */
static void set_phases(const Collocation *method, Oscillator *oscillators, size_t count, double z,
                       bool is_centre) {
    for (size_t first = 0; first < count; first += LANES) {
        Oscillator *const group = oscillators + first;
        const size_t lanes = count - first < LANES ? count - first : LANES;
        Lanes angles = {0};
        Turn turn;
        for (size_t lane = 0; lane < lanes; lane++)
            angles.lane[lane] =
                group[lane].frequency * z +
                (is_centre ? hamiltonian_start_phase(method->hamiltonian, group[lane].frequency) : 0);
        method->kernels->turn(&angles, &turn);
        for (size_t lane = 0; lane < lanes; lane++)
            *(is_centre ? &group[lane].centre : &group[lane].advance) =
                turn.cosine.lane[lane] + I * turn.sine.lane[lane];
    }
}

static void set_step(const Collocation *method, Oscillator *oscillators, size_t count) {
    const double step = method->step;
    for (size_t i = 0; i < count; i++) {
        Lanes angles;
        for (size_t lane = 0; lane < LANES; lane++)
            angles.lane[lane] = oscillators[i].frequency * step / 2 * method->positions.lane[lane];
        method->kernels->turn(&angles, &oscillators[i].nodes);
    }
    set_phases(method, oscillators, count, step, false);
}

void collocation_tune(const Collocation *method, Oscillator *oscillators, size_t count) {
    if (collocation_is_first_step(method))
        set_step(method, oscillators, count);
    if (collocation_renews_phases(method))
        set_phases(method, oscillators, count, collocation_centre(method), true);
}

/* A coupling c of frequency ω gives the evolution overtones nω of size (c/ω)ⁿ/n!. The nodes miss a part of
 * each that grows as the 13th power of its frequency, and levels off. */
static double missed_overtones(Oscillation oscillation, double step, double central_rate) {
    const double coupling = oscillation.strength * step / 2;
    const double frequency = oscillation.frequency * step / 2 + coupling + DBL_MIN;
    const double ratio = coupling / frequency;
    const double unresolved = frequency * central_rate * (1 / UNRESOLVED_RADIANS);
    double size = ratio;
    double missed = 0;
    for (int n = 2; n <= HIGHEST_OVERTONE; n++) {
        const double x = n * unresolved < 1 ? n * unresolved : 1;
        const double fourth = (x * x) * (x * x);
        size *= ratio * (1.0 / n);
        missed += size * OVERTONE_SHARE * x * fourth * fourth * fourth;
    }
    return missed;
}

static bool evening_pays(const Network *network, double step, double allowed) {
    const double tail = LEAST_EVENED_TAIL * network->strongest * step / 2;
    return network->weakest * step / 2 >= LEAST_EVENED_COUPLING &&
           allowed * TAILS_PER_ERROR >= 2 * tail * tail;
}

/* Returns dz/dx at the centre, in half steps. */
static double place_nodes(Collocation *method, bool is_evened) {
    const double cubic = is_evened ? EVENING_CUBIC : 0, quintic = is_evened ? EVENING_QUINTIC : 0;
    const double scale = 1 / (1 + cubic + quintic);
    const Gauss *const gauss = gauss_rule();
    for (size_t lane = 0; lane < LANES; lane++) {
        const double x = gauss->nodes.lane[lane], square = x * x;
        method->positions.lane[lane] = scale * x * (1 + square * (cubic + square * quintic));
        method->rates.lane[lane] = scale * (1 + square * (3 * cubic + square * 5 * quintic));
    }
    return scale;
}

void collocation_plan(Collocation *method, double from, double step, double allowed) {
    INVARIANT(step > 0);
    const Network *const network = &method->network;
    method->from = from;
    method->step = step;
    method->steps_taken = 0;
    const bool is_evened = evening_pays(network, step, allowed);
    const double central_rate = place_nodes(method, is_evened);
    /* The second part is the error of the quadrature itself, which is all that is left at weak coupling. */
    method->per_coupling_tail =
        1.0 / TAILS_PER_ERROR + (is_evened
                                     ? EVENED_ERROR_PER_TAILS / (network->weakest * step / 2)
                                     : QUADRATURE_ERROR_PER_TAILS / fmax(network->norm * step, ALMOST_ZERO));
    for (size_t site = 0; site < network->site_count; site++)
        method->overtones[site] = missed_overtones(network->oscillations[site], step, central_rate);
}

/* The envelope includes the rate of the nodes. */
static void sample_shape(const Collocation *method, const Shape *shape, size_t half, Lanes *envelope) {
    const Zone *const zone = method->hamiltonian->zone;
    const double centre = collocation_centre(method) / zone->length;
    const double to_end = (half == 0 ? method->step : -method->step) / (2 * zone->length);
    const bool has_cosine = shape->kind == SHAPE_HANN || shape->kind == SHAPE_BLACKMAN;
    for (size_t lane = 0; lane < LANES; lane++) {
        const double u = centre + to_end * method->positions.lane[lane];
        envelope->lane[lane] = has_cosine ? 2 * M_PI * u : shape_value(shape, u);
    }
    if (has_cosine) {
        Turn turn;
        method->kernels->turn(envelope, &turn);
        for (size_t lane = 0; lane < LANES; lane++)
            envelope->lane[lane] = shape_from_cosine(shape->kind, turn.cosine.lane[lane]);
    }
    for (size_t lane = 0; lane < LANES; lane++)
        envelope->lane[lane] *= method->rates.lane[lane];
}

void collocation_enter_step(Collocation *method) {
    const Hamiltonian *const hamiltonian = method->hamiltonian;
    method->steps_taken++;
    collocation_tune(method, method->waves, hamiltonian->wave_count);
    for (size_t i = 0; collocation_renews_phases(method) && i < hamiltonian->wave_count; i++)
        method->waves[i].centre *= hamiltonian->waves[i].amplitude * (method->step / 2);
    for (size_t i = 0; i < 2 * method->shape_count; i++)
        if (collocation_is_first_step(method) || method->shapes[i / 2]->kind != SHAPE_FLAT)
            sample_shape(method, method->shapes[i / 2], i % 2, &method->envelopes[i]);
    for (size_t i = 0; i < hamiltonian->drive_count; i++) {
        const Drive *const drive = &hamiltonian->drives[i];
        method->kernels->sum_waves(method->waves + (drive->waves - hamiltonian->waves), drive->wave_count,
                                   method->envelopes, &method->drives[i]);
    }
}
