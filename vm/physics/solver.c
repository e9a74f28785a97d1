#include "vm/physics/solver.h"

const char *const MODEL_NAMES[] = {"exact", "effective", "sinc", "recoilless", NULL};

Solver solver_default(void) {
    return (Solver){
        .model = MODEL_EXACT, .tolerance = 1e-9, .max_states = 60000000, .max_work = 1e12, .threads = 1};
}

bool solver_is_cancelled(const Solver *solver) {
    return solver->cancelled && atomic_load_explicit(solver->cancelled, memory_order_relaxed);
}

bool solver_refuse_states(const Solver *solver, double states, Fault *fault) {
    return fault_set(
        fault, "weaken the couplings, loosen the tolerance, or raise --max-states",
        "the state would need room for about %.2g amplitudes (%.2g GB) or more; the limit is %zu", states,
        states * 32e-9, solver->max_states);
}

bool solver_refuse_work(const Solver *solver, double work, Fault *fault) {
    return fault_set(
        fault, "shorten the zone, weaken or retune its terms, use the effective model, or raise --max-work",
        "the couplings or detunings are too large: it would take about %.1g operations, and the limit is "
        "%.1g",
        work, solver->max_work);
}
