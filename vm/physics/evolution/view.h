/* A view is a state that agrees with the true one in what a reading looks at, and may be far smaller. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_VIEW_H
#define ZONE_VM_PHYSICS_EVOLUTION_VIEW_H

#include "vm/physics/state/banded_light.h"

typedef enum {
    ASPECT_WHOLE,
    ASPECT_LIGHT,   /* the density matrix of all the modes */
    ASPECT_PHOTONS, /* its diagonal */
    ASPECT_LEVELS,  /* the probabilities of the electron's levels and energies */
} Aspect;

typedef struct {
    const State *state;
    /* If a state for ASPECT_PHOTONS lacks the light's coherences, this has them, between photon numbers that
     * differ by up to two. Otherwise NULL. */
    const BandedLight *light;
} View;

#endif
