/* A WKB estimate of how much amplitude each site will get. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FORECAST_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FORECAST_H

#include "vm/physics/propagation/window/basis.h"

/* What the estimate knows of a site. It spreads outwards from the nearest entry of the state, the source. */
typedef struct {
    double amplitude; /* the most it will hold */
    double detuning;  /* from the source */
    float tunnelled;  /* the factor by which detuning lowered the amplitude, which a resonance can win back */
    float speed;      /* the strongest coupling on the way from the source */
    float band;       /* the detuning that the coupling at the source can make up for */
    uint32_t source;
} Forecast;

/* Each degree of caution follows flows this much weaker, and takes the couplings as this much stronger. Found
 * by trial. */
#define FLOW_PER_CAUTION 100
#define COUPLING_PER_CAUTION 1.1

typedef struct {
    const Hamiltonian *hamiltonian;
    double length;
    double margin; /* couplings count as this much stronger */
} Forecaster;

/* The sum of the couplings of the moves first … end − 1, at a site with these coordinates. Those that leave
 * links out make no band, and count only if `all`. */
static inline double total_coupling(const Hamiltonian *hamiltonian, const int32_t *coordinates, size_t first,
                                    size_t end, bool all) {
    double sum = 0;
    for (const Move *move = hamiltonian->moves + first; move < hamiltonian->moves + end; move++)
        if (all || !move->is_filtered)
            sum += move->peak * mode_weight(hamiltonian->axes[move->axis].kind, coordinates[move->axis] + 1);
    return sum;
}

/* What these moves add to the band of detunings on a link from the site. One move adds none to its own. */
static inline double band_couplings(const Hamiltonian *hamiltonian, const int32_t *coordinates, size_t first,
                                    size_t end) {
    return hamiltonian->move_count > 1 ? total_coupling(hamiltonian, coordinates, first, end, false) : 0;
}

/* The way to a site when photons are lost on it. */
typedef struct {
    int32_t distance; /* that the links have moved along this axis, whatever was lost */
    double damping;   /* what the photons gained add to the decay per metre */
    double couplings; /* of all moves, at the site before */
} LossyPath;

Forecast forecast_lossy_step(const Forecaster *forecaster, const Forecast *from, Way way, const Link *link,
                             LossyPath path);

/* For the site to which a path's jump of this `number`, from 1 on, leads. `rate` is for each of the
 * `photons`. */
Forecast forecast_jump(const Forecaster *forecaster, const Forecast *from, double rate, double photons,
                       int32_t number);

#endif
