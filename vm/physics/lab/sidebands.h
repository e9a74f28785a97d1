/* The sharp lines of the electron's spectrum, for steady light and averaged over pulses. */
#ifndef ZONE_VM_PHYSICS_LAB_SIDEBANDS_H
#define ZONE_VM_PHYSICS_LAB_SIDEBANDS_H

#include "vm/physics/experiment.h"

typedef struct {
    int32_t level;
    double energy; /* gained */
    double probability;
} Sideband;

/* By ascending level, then energy. Start from {0}, and free `lines`. */
typedef struct {
    Sideband *lines;
    size_t count;
    size_t capacity;
} Sidebands;

/* Adds the state's probabilities, times `weight`. */
bool sidebands_add_state(Sidebands *sidebands, const State *state, double weight, Fault *fault);

/* Gaussian pulses: the full widths at half maximum of the laser's intensity and of the electrons' arrival. */
typedef struct {
    double laser;
    double electron; /* may be 0 */
    double delay;
} Pulses;

/* The mean over the current electron's arrival time. Its tones have their g at the peak of the laser pulse.
 */
bool sidebands_over_pulses(Sidebands *mean, const Experiment *experiment, Pulses pulses, Fault *fault);

#endif
