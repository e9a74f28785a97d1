/* The discrete WKB approximation: from site to site an amplitude falls by the decaying root of the three-term
 * recurrence that it obeys. These laws know no basis, and are inlined into each walk that uses them. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FALLS_H
#define ZONE_VM_PHYSICS_PROPAGATION_WINDOW_FALLS_H

#include <stdlib.h>

#include "vm/physics/propagation/window/forecast.h"

/* For what a walk does on every site: the compiler then takes much of it out of the loop. */
#define ALWAYS_INLINE __attribute__((always_inline)) static inline

/* Keeps `tunnelled`, a float, from underflowing. */
#define DEEPEST_TUNNELLING 1e-30

/* How an amplitude falls from one site to the next, where the coupling both ways is `coupling` and the
 * equation's diagonal is `barrier`. */
static inline double evanescence(double coupling, double barrier) {
    return barrier <= coupling ? 1 : coupling / (barrier + sqrt((barrier - coupling) * (barrier + coupling)));
}

/* The fall of a displaced Fock state. Up to the mean photon number a Poisson distribution passes by, whose
 * peak amplitude falls as n^(−1/4). */
static inline double displaced_fall(const Link *link, double displacement, int32_t distance) {
    const double photons = displacement * displacement;
    return abs(distance) <= photons ? 1 - 0.25 / abs(distance)
                                    : evanescence(2 * displacement * link->weight, fabs(distance + photons));
}

/* The fall of Bessel functions, under all the moves along the link's axis. */
static inline double bessel_fall(const Forecaster *forecaster, const Link *link, double speed,
                                 int32_t distance) {
    const Hamiltonian *const hamiltonian = forecaster->hamiltonian;
    const Move *const own = link->move;
    double sites_per_metre = 0;
    for (const Move *move = hamiltonian->moves;
         move < hamiltonian->moves + hamiltonian->move_count && move->axis <= own->axis; move++)
        if (move->axis == own->axis)
            sites_per_metre += 2 * abs(move->step) * (move == own ? speed : move->peak);
    return evanescence(sites_per_metre * forecaster->length, abs(distance));
}

/* The fall for want of time, which each kind of mode has a closed form for. */
static inline double fall_in_time(const Forecaster *forecaster, const Link *link, double speed,
                                  int32_t distance) {
    switch (forecaster->hamiltonian->axes[link->move->axis].kind) {
    case MODE_BOSON:
    case MODE_TWO_LEVEL: /* which fills as an empty cavity does at first */
        return displaced_fall(link, speed * forecaster->length, distance);
    case MODE_CLASSICAL:
        break;
    }
    return bessel_fall(forecaster, link, speed, distance);
}

/* The next site's forecast, but for its amplitude. */
static inline Forecast carry_over(const Forecast *from, Way way, EffectiveWave wave, double strength) {
    return (Forecast){.detuning = from->detuning + way.direction * wave.detuning,
                      .speed = strength > from->speed ? (float)strength : from->speed,
                      .band = from->band,
                      .source = from->source};
}

static inline double fall_outwards(const Forecaster *forecaster, Way way, const Link *link, double speed,
                                   int32_t distance) {
    const bool is_outward = (int64_t)distance * way.direction * way.move->step > 0;
    return is_outward ? fall_in_time(forecaster, link, speed, distance) : 1;
}

/* The amplitude takes the steeper of the two falls. `area` is the link's coupling times the length. */
static inline Forecast fall(const Forecast *from, Forecast next, double in_time, double in_energy,
                            double area, int32_t distance) {
    double change = in_energy < in_time ? in_energy / in_time : 1;
    next.tunnelled = from->tunnelled * change > DEEPEST_TUNNELLING ? (float)(from->tunnelled * change)
                                                                   : (float)DEEPEST_TUNNELLING;
    if (in_energy == 1 && from->tunnelled < 1) {
        /* A resonance beyond a barrier fills with time, and saturates as squeezing does. */
        const double filling = from->tunnelled * area / fmax(1, abs(distance) / 2.0);
        change = fmax(1, tanh(filling) / from->tunnelled);
        next.tunnelled = 1;
    }
    next.amplitude = from->amplitude * in_time * change;
    return next;
}

/* The fall for want of energy. The other moves widen the band of detunings that the state can take. */
static inline double fall_in_energy(const Link *link, double couplings, double coupling, double barrier) {
    const double others = couplings - (link->move->is_filtered ? 0 : link->move->peak * link->weight);
    return evanescence(2 * coupling, others > 0 ? barrier - 2 * others : barrier);
}

/* Parallel links, of one way and one weight, mostly have one fall in time. Start from {0}. */
typedef struct {
    float speed;
    int32_t distance;
    double in_time;
} LastFall;

/* For the site to which the link leads, at `distance` from the source along its axis. `couplings` is
 * band_couplings of all moves at the site before. */
ALWAYS_INLINE Forecast forecast_step(const Forecaster *forecaster, const Forecast *from, Way way,
                                     const Link *link, double couplings, int32_t distance, LastFall *last) {
    const EffectiveWave wave = link_effective_wave(forecaster->hamiltonian, link);
    const double strength = forecaster->margin * wave.strength;
    const double coupling = strength * link->weight;
    const Forecast next = carry_over(from, way, wave, strength);
    /* A strong move on the way does not speed up a weak one. */
    const float own = (float)(forecaster->margin * way.move->peak);
    const float speed = next.speed < own ? next.speed : own;
    if (last->in_time == 0 || last->speed != speed || last->distance != distance)
        *last = (LastFall){speed, distance, fall_outwards(forecaster, way, link, speed, distance)};
    const double in_energy = fall_in_energy(link, couplings, coupling, fabs(next.detuning) - from->band);
    return fall(from, next, last->in_time, in_energy, coupling * forecaster->length, distance);
}

#endif
