/* A Choi state on all photon numbers of a mode, from one on a few of them. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_INTERPOLATION_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_INTERPOLATION_H

#include "vm/physics/state/banded_light.h"

/* The states of a domain whose photons in one mode are among a few nodes. */
typedef struct {
    PhotonBox domain;
    size_t mode;
    size_t node_count;
    uint32_t *nodes;   /* counted from the domain's fewest photons */
    uint32_t *indices; /* in the domain, with the nodes running fastest */
    size_t count;
} DomainSample;

/* The mode with the most photon numbers. */
size_t longest_mode(const PhotonBox *box);

/* On so many of that mode's, at least two and at most all. Free `sample` even when this fails. */
bool domain_sample_init(DomainSample *sample, const PhotonBox *domain, size_t node_count, Fault *fault);
void domain_sample_free(DomainSample *sample);

typedef struct {
    double least,
        allowed;     /* an error below the first is not worth removing, and one above the second fails */
    bool has_failed; /* the nodes were too few, and the state is as it was */
    double error;    /* that a use of the channel adds to ρ */
} Interpolation;

/* The witness counts the sample's states before, and the domain's afterwards. The columns of the keys before
 * the photons must not depend on those. */
bool choi_interpolate(State *choi, const DomainSample *sample, Interpolation *interpolation,
                      const Solver *solver, Fault *fault);

#endif
