/* How far a forecast is followed, for a window of any shape. The values were found by trial. They decide the
 * speed alone, as the leak is measured afterwards. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_CAUTION_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_CAUTION_H

#include "vm/physics/propagation/window/forecast.h"
#include "vm/physics/propagation/window/window.h"

/* A link that passes less than this per metre is not followed. Further sites cost little on one axis, and
 * much on several. */
static inline double request_threshold(WindowRequest request, const Hamiltonian *hamiltonian) {
    enum { MARGIN_ON_CHAIN = 50, MARGIN_ON_LATTICE = 10 };
    double threshold =
        request.leak / request.length / (hamiltonian->axis_count == 1 ? MARGIN_ON_CHAIN : MARGIN_ON_LATTICE);
    for (unsigned i = 0; i < request.caution; i++)
        threshold /= FLOW_PER_CAUTION;
    return threshold;
}

static inline Forecaster request_forecaster(WindowRequest request, const Hamiltonian *hamiltonian) {
    Forecaster forecaster = {.hamiltonian = hamiltonian, .length = request.length, .margin = 1};
    for (unsigned i = 0; i < request.caution; i++)
        forecaster.margin *= COUPLING_PER_CAUTION;
    return forecaster;
}

/* The tail of a wide state is fed by its bulk, so its entries count as larger than they are: by
 * exp(‖H‖·length), up to a limit. `coupling` is that of all moves at one entry. */
static inline double request_tail_growth(WindowRequest request, const Hamiltonian *hamiltonian,
                                         double coupling) {
    enum { SAFETY = 4 };
    enum { MOST_ON_CHAIN = 60, MOST_ON_LATTICE = 2, PER_CAUTION = 4 }; /* exponents */
    const double most = hamiltonian->axis_count == 1 ? MOST_ON_CHAIN : MOST_ON_LATTICE;
    return SAFETY * exp(fmin(2 * coupling * request.length, most) + PER_CAUTION * request.caution);
}

#endif
