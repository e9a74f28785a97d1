/* The light between two electrons, as the diagonals of its density matrix. */
#ifndef ZONE_VM_PHYSICS_STATE_BANDED_LIGHT_H
#define ZONE_VM_PHYSICS_STATE_BANDED_LIGHT_H

#include "vm/physics/state/diagonals.h"
#include "vm/physics/state/state.h"

/* With more modes, light fills too little of a box. */
enum { MOST_BOX_MODES = 4 };

/* A range of photons for each mode. Its states are numbered with the first mode's photons running fastest. */
typedef struct {
    size_t mode_count;
    int32_t fewest[MOST_BOX_MODES], most[MOST_BOX_MODES];
} PhotonBox;

PhotonBox box_empty(size_t mode_count);
void box_include(PhotonBox *box, const int32_t *photons);
bool box_holds(const PhotonBox *box, const int32_t *photons);
bool box_contains(const PhotonBox *box, const PhotonBox *inner);
/* With `spare` times its volume more at either end, or so, as far as modes of these kinds can go. */
PhotonBox box_widened(const PhotonBox *box, double spare, const ModeKind *kinds);
/* `box` if it contains all that the modes can have of `needed`, and otherwise a larger one with room to
 * spare. */
PhotonBox box_with_room(const PhotonBox *box, const PhotonBox *needed, const ModeKind *kinds);
size_t box_side(const PhotonBox *box, size_t mode);
/* How far a photon of the mode moves the index. */
size_t box_stride(const PhotonBox *box, size_t mode);
double box_volume(const PhotonBox *box);
size_t box_index(const PhotonBox *box, const int32_t *photons);
void box_photons(const PhotonBox *box, size_t index, int32_t *photons);

/* Element n of the diagonal with the offset d is ⟨n|ρ|n + d⟩. Those with d ≥ 0 stand for all. */
typedef struct {
    PhotonBox box;
    PhotonBox support; /* of the elements that are not 0 */
    size_t size;       /* the box's volume */
    Diagonals diagonals;
    uint32_t *slots; /* at size + offset: the number of that diagonal, counted from 1, or 0 */
} BandedLight;

/* Free `light` even when one of these four fails. This one makes zeros. */
bool banded_init(BandedLight *light, const PhotonBox *box, const Solver *solver, Fault *fault);
/* From what state_trace_electron left, in the smallest box. */
bool banded_from_members(BandedLight *light, const State *members, const Solver *solver, Fault *fault);
/* The same ρ in a box that holds its support. */
bool banded_in_box(BandedLight *light, const BandedLight *source, const PhotonBox *box, const Solver *solver,
                   Fault *fault);
bool banded_copy(BandedLight *light, const BandedLight *source, Fault *fault);
void banded_free(BandedLight *light);

/* The box of the members, and how many diagonals their ρ can have. */
PhotonBox members_box(const State *members, double *diagonal_count);

/* Gives `members`, which has no entries, those of ρ. Elements of ρ may be wrong by `noise`. */
bool banded_to_members(const BandedLight *light, double noise, State *members, const Solver *solver,
                       Fault *fault);

/* The same for its diagonal alone. */
bool banded_to_populations(const BandedLight *light, State *members, Fault *fault);

static inline bool banded_is_diagonal(const BandedLight *light) {
    return light->diagonals.count == 1;
}

static inline uint32_t banded_slot(const BandedLight *light, ptrdiff_t offset) {
    const size_t at = light->size + (size_t)offset;
    return at < 2 * light->size ? light->slots[at] : 0;
}

/* Makes the diagonal if there is none. */
bool banded_require(BandedLight *light, ptrdiff_t offset, const Solver *solver, Fault *fault);
/* Adds the diagonals below the main one, down to the offset −depth. */
bool banded_mirror(BandedLight *light, ptrdiff_t depth, const Solver *solver, Fault *fault);
/* Drops the elements below `least`, and finds the peaks and the support of the others. */
bool banded_trim(BandedLight *light, double least, Fault *fault);

#endif
