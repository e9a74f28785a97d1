/* Arithmetic on one amplitude. */
#ifndef ZONE_VM_PHYSICS_AMPLITUDE_H
#define ZONE_VM_PHYSICS_AMPLITUDE_H

#include <complex.h>

/* |z|², without the square root of cabs. */
static inline double squared_size(double complex number) {
    return creal(number) * creal(number) + cimag(number) * cimag(number);
}

#endif
