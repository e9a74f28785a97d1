/* Gauss–Legendre collocation in equal steps, whose nodes are also the quadrature rule. The steps are halved
 * until their estimated errors add up to less than the tolerance. */
#include <stdlib.h>

#include "lang/support/invariant.h"
#include "vm/physics/evolution/ladder.h"
#include "vm/physics/propagation/collocation/gauss_seidel.h"

/* Values at the nodes have the order 17, not 32 as at a step's end, so the steps are about half the stepper's
 * longest. */
#define RADIANS_PER_STEP 13
/* Each halving gains about 8 digits, so an error that outlasts these does not come from the length of the
 * steps. */
enum { MOST_HALVINGS = 3 };

typedef struct {
    Collocation method;
    GaussSeidel iteration;
    size_t size;
    int halvings;
    double complex *columns; /* of U, each by site number; then room for one more */
    Trajectory *trajectory;
} Tracer;

/* The equal steps from `from` to the next knot. */
static double steps_to_knot(const Tracer *tracer, double from, double *knot) {
    const Zone *const zone = tracer->method.hamiltonian->zone;
    *knot = collocation_next_knot(&tracer->method, from, zone->length);
    return ldexp(ceil((*knot - from) / collocation_longest_step(&tracer->method, RADIANS_PER_STEP)),
                 tracer->halvings);
}

static double count_steps(const Tracer *tracer) {
    const Zone *const zone = tracer->method.hamiltonian->zone;
    double steps = 0;
    double z = 0;
    while (z < zone->length)
        steps += steps_to_knot(tracer, z, &z);
    return steps;
}

/* Nodes are recorded in ascending order. */
static size_t node_index(size_t half, size_t lane) {
    return half == 0 ? LANES + lane : LANES - 1 - lane;
}

static void record_column(const Tracer *tracer, size_t column) {
    const size_t size = tracer->size;
    double complex *const matrices =
        tracer->trajectory->matrices + tracer->trajectory->node_count * size * size;
    for (size_t row = 0; row < size; row++) {
        const Nodes *const values = &tracer->iteration.values[tracer->method.network.numbers[row]];
        for (size_t half = 0; half < 2; half++)
            for (size_t lane = 0; lane < LANES; lane++)
                matrices[(node_index(half, lane) * size + row) * size + column] =
                    values->real[half].lane[lane] + I * values->imaginary[half].lane[lane];
    }
}

static void take_step(Tracer *tracer, double precision) {
    Collocation *const method = &tracer->method;
    Trajectory *const trajectory = tracer->trajectory;
    const Gauss *const gauss = gauss_rule();
    const size_t size = tracer->size;
    collocation_enter_step(method);
    gauss_seidel_enter_step(&tracer->iteration);
    const double centre = method->hamiltonian->zone->start + collocation_centre(method);
    double complex *const spare = tracer->columns + size * size;
    double worst = 0;
    for (size_t column = 0; column < size; column++) {
        const StepError error =
            gauss_seidel_solve(&tracer->iteration, tracer->columns + column * size, spare, precision);
        worst = isfinite(error.truncation + error.iteration) ? fmax(worst, error.truncation) : INFINITY;
        record_column(tracer, column);
        for (size_t i = 0; i < size; i++)
            tracer->columns[column * size + i] = spare[i];
    }
    for (size_t half = 0; half < 2; half++)
        for (size_t lane = 0; lane < LANES; lane++) {
            const size_t node = trajectory->node_count + node_index(half, lane);
            trajectory->positions[node] = centre + gauss_node(gauss, half, lane) * method->step / 2;
            trajectory->weights[node] = gauss->weights.lane[lane] * method->step / 2;
        }
    trajectory->node_count += NODES;
    trajectory->error += worst;
}

static void trace(Tracer *tracer, double precision) {
    const Zone *const zone = tracer->method.hamiltonian->zone;
    const uint32_t *const numbers = tracer->method.network.numbers;
    const size_t size = tracer->size;
    for (size_t column = 0; column < size; column++)
        for (size_t row = 0; row < size; row++)
            tracer->columns[column * size + numbers[row]] = (row == column) + ALMOST_ZERO * (1 + I);
    double z = 0;
    while (z < zone->length) {
        const double from = z;
        const double steps = steps_to_knot(tracer, from, &z);
        collocation_plan(&tracer->method, from, (z - from) / steps, 0); /* which gives the Gauss rule */
        while ((double)tracer->method.steps_taken < steps)
            take_step(tracer, precision);
    }
    double complex *const last = tracer->trajectory->matrices + tracer->trajectory->node_count * size * size;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            last[row * size + column] = tracer->columns[column * size + numbers[row]];
}

static bool allocate_and_trace(Tracer *tracer, const Solver *solver, Fault *fault) {
    Trajectory *const trajectory = tracer->trajectory;
    const size_t size = tracer->size;
    const double steps = count_steps(tracer);
    const double amplitudes = (steps * NODES + 1) * (double)size * (double)size;
    if (amplitudes > (double)solver->max_states)
        return solver_refuse_states(solver, amplitudes, fault);
    if (solver_is_cancelled(solver))
        return fault_cancelled(fault);
    trajectory->positions = malloc(((size_t)steps * NODES + 1) * sizeof(double));
    trajectory->weights = malloc(((size_t)steps * NODES + 1) * sizeof(double));
    trajectory->matrices = malloc((size_t)amplitudes * sizeof(double complex));
    if (!trajectory->positions || !trajectory->weights || !trajectory->matrices)
        return fault_out_of_memory(fault);
    trace(tracer, solver->tolerance / steps);
    INVARIANT(trajectory->node_count == (size_t)steps * NODES);
    return true;
}

static bool trace_within_tolerance(Tracer *tracer, const Solver *solver, Fault *fault) {
    tracer->columns =
        arena_alloc(&tracer->method.arena, tracer->size * (tracer->size + 1), sizeof(double complex));
    if (!tracer->columns)
        return fault_out_of_memory(fault);
    for (; tracer->halvings <= MOST_HALVINGS; tracer->halvings++) {
        trajectory_free(tracer->trajectory);
        if (!allocate_and_trace(tracer, solver, fault))
            return false;
        if (tracer->trajectory->error <= solver->tolerance)
            return true;
    }
    return fault_raise(fault, FAULT_NOT_CONVERGED,
                       "the evolution along the zone does not converge to the tolerance");
}

static bool trace_on_levels(const Hamiltonian *hamiltonian, const State *bare, Levels levels,
                            const Solver *solver, Trajectory *trajectory, Fault *fault) {
    Basis basis;
    bool ok = basis_init_chain(&basis, hamiltonian, bare, levels.count);
    Tracer tracer = {.size = levels.count, .trajectory = trajectory};
    ok = ok && collocation_init(&tracer.method, &basis, kernels_best()) &&
                 gauss_seidel_init(&tracer.iteration, &tracer.method)
             ? trace_within_tolerance(&tracer, solver, fault)
             : fault_out_of_memory(fault);
    collocation_free(&tracer.method);
    basis_free(&basis);
    return ok;
}

bool ladder_trajectory(const Electron *electron, const Zone *zone, const Solver *solver, Levels levels,
                       Trajectory *trajectory, Fault *fault) {
    *trajectory = (Trajectory){0};
    if (zone->term_count == 0 || levels.count == 0)
        return fault_raise(fault, FAULT_NO_MATRIX, "a trajectory needs a tone and a level");
    int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = levels.first};
    const State bare = {.count = 1, .keys = key, .photon = electron->photon};
    const Model model = solver->model == MODEL_SINC ? MODEL_EXACT : solver->model;
    Hamiltonian hamiltonian;
    const bool ok = hamiltonian_init(&hamiltonian, electron, zone, &bare, model,
                                     (HamiltonianOptions){.keep_idle_terms = true}, fault) &&
                    ladder_check_levels(electron, levels, fault) &&
                    trace_on_levels(&hamiltonian, &bare, levels, solver, trajectory, fault);
    hamiltonian_free(&hamiltonian);
    if (!ok)
        trajectory_free(trajectory);
    return ok;
}

void trajectory_free(Trajectory *trajectory) {
    free(trajectory->positions);
    free(trajectory->weights);
    free(trajectory->matrices);
    trajectory->positions = trajectory->weights = NULL;
    trajectory->matrices = NULL;
    trajectory->node_count = 0;
    trajectory->error = 0;
}
