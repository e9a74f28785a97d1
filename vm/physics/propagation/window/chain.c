/* A basis that is given, and not drawn around a state: a ladder cut off to some levels. */
#include "vm/physics/propagation/window/basis.h"

bool basis_init_chain(Basis *basis, const Hamiltonian *hamiltonian, const State *state, size_t count) {
    basis_init(basis, hamiltonian, state, 0);
    for (size_t i = 0; i < count; i++) {
        const int32_t key[KEY_PHOTONS] = {[KEY_QUANTA] = state->keys[KEY_QUANTA] + (int32_t)i};
        const Site site = basis_site(basis, key);
        if (site == NO_SITE || !basis_admit(basis, site / LANES, lane_of(site)))
            return false;
    }
    return basis_join(basis);
}
