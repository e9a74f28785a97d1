/* How mixed a mixture is, and how few branches can stand for it. */
#ifndef ZONE_VM_PHYSICS_LIGHT_MIXEDNESS_H
#define ZONE_VM_PHYSICS_LIGHT_MIXEDNESS_H

#include "vm/physics/light/mixture.h"

/* Tr ρ². */
bool mixture_purity(const Mixture *mixture, const Solver *solver, double *purity, Fault *fault);

/* −Tr ρ·log₂ρ. */
bool mixture_entropy(const Mixture *mixture, const Solver *solver, double *entropy, Fault *fault);

/* The same ρ in no more entries, and in about as many branches as its rank where that is no larger. Free
 * `compressed` even when this fails. */
bool mixture_compress(Mixture *compressed, const Mixture *mixture, const Solver *solver, Fault *fault);

#endif
