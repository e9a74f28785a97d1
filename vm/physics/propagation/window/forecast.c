/* The forecast where photons are lost, by the laws of falls.h. */
#include "vm/physics/propagation/window/forecast.h"

#include "vm/physics/propagation/window/falls.h"

/* Time limits all the photons that were emitted, lost or not. Decay is a barrier, as detuning is. */
Forecast forecast_lossy_step(const Forecaster *forecaster, const Forecast *from, Way way, const Link *link,
                             LossyPath path) {
    const EffectiveWave wave = link_effective_wave(forecaster->hamiltonian, link);
    const double strength = forecaster->margin * wave.strength;
    const double coupling = strength * link->weight;
    const Forecast next = carry_over(from, way, wave, strength);
    Link unlost = *link;
    unlost.weight = fmax(link->weight, sqrt(fmax(0, path.distance)));
    const double others = fmax(0, path.couplings - link->move->peak * link->weight);
    const double detuning = fmax(0, fabs(next.detuning) - from->band - 2 * others),
                 damping = path.damping / 2;
    return fall(from, next, fall_outwards(forecaster, way, &unlost, next.speed, path.distance),
                evanescence(2 * coupling, sqrt(detuning * detuning + damping * damping)),
                coupling * forecaster->length, path.distance);
}

/* The number of jumps falls off as a binomial distribution. But a site behind a barrier is filled again and
 * again, so its jumps win back what the barrier took. They make its amplitude real: detuning counts anew. */
Forecast forecast_jump(const Forecaster *forecaster, const Forecast *from, double rate, double photons,
                       int32_t number) {
    const double attenuation = rate * forecaster->length;
    const double binomial = sqrt(expm1(attenuation) * photons / number);
    const double refilled = fmin(sqrt(attenuation * photons / number), 1 / (double)from->tunnelled);
    Forecast next = *from;
    next.amplitude *= binomial < 1 ? binomial : fmax(1, refilled);
    next.tunnelled = (float)fmin(1, from->tunnelled * fmax(1, refilled));
    next.detuning = 0;
    return next;
}
