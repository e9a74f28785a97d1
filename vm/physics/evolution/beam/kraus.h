/* A channel on the light in a box, as Kraus operators of a few diagonals each. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_KRAUS_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_KRAUS_H

#include "vm/physics/state/banded_light.h"

/* Start from {0}. */
typedef struct {
    PhotonBox box;
    PhotonBox reach;     /* of the changes in the photon numbers */
    Diagonals diagonals; /* element n of the one with the offset j is ⟨n + j|K|n⟩ */
    size_t count;
    size_t *ends;     /* of each operator's diagonals */
    ptrdiff_t spread; /* the most by which two offsets of one operator differ */
} KrausChannel;

/* These two replace the operators, and leave out what leaves the box. Each member of a Choi state is
 * Σ K|n⟩|n⟩ for one operator K, once the electron is traced out. */
bool kraus_from_choi(KrausChannel *channel, const State *choi, const PhotonBox *domain, const PhotonBox *box,
                     const Solver *solver, Fault *fault);
/* Each photon of the mode stays with the probability exp(−attenuation). Chances below `least` are left out.
 */
bool kraus_of_loss(KrausChannel *channel, const PhotonBox *box, size_t mode, double attenuation, double least,
                   const Solver *solver, Fault *fault);
void kraus_free(KrausChannel *channel);

typedef struct {
    double least;     /* terms and elements below it are left out */
    ptrdiff_t widest; /* and so are the diagonals beyond this offset */
} KrausRequest;

/* Sets `result` to Σ KρK†. `light` is in the channel's box, and may gain diagonals below its main one. Free
 * `result` even when this fails. */
bool kraus_apply(const KrausChannel *channel, BandedLight *light, KrausRequest request, BandedLight *result,
                 const Solver *solver, Fault *fault);

#endif
