/* Tells early that a window will be too large, so that it need not be drawn up to the limit. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_SIZE_ESTIMATE_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_SIZE_ESTIMATE_H

#include "vm/physics/propagation/window/forecast.h"

/* What a window is drawn from. */
typedef struct {
    const State *state;
    const Basis *basis; /* so far */
    Forecaster forecaster;
    Forecast source;  /* of the state's first entry */
    double threshold; /* a link that passes less than this per metre is not followed */
    double site_room; /* the memory that the propagator takes for one site, in amplitudes */
} Outlook;

/* The memory of a window, its propagator and the state that it leaves, in amplitudes. A tile takes about 4,
 * and a key a little for each axis. */
static inline double outlook_room(const Outlook *outlook, double sites, double tiles) {
    const size_t key_bytes = (outlook->forecaster.hamiltonian->axis_count - 1) * sizeof(int32_t);
    return sites * (outlook->site_room + (double)key_bytes / BYTES_PER_AMPLITUDE) + tiles * 4;
}

/* The room that the window will take at least; 0 unless each axis has one wave. */
double outlook_least_room(const Outlook *outlook);

/* Refuses a window of this room, and gives false. Under weak couplings it names a tolerance that fits. */
bool outlook_refuse(const Outlook *outlook, double room, const Solver *solver, Fault *fault);

#endif
