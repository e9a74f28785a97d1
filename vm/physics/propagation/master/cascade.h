/* The window of the master equation: the sites that a state can reach by links and by jumps.
 *
 * Links stay within a sector. A jump takes one photon from a mode, and so leads from all of one sector into
 * one other: the sectors form a cascade. Under a tone, which changes the quanta too, it may lead into the
 * same one. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_MASTER_CASCADE_H
#define ZONE_VM_PHYSICS_PROPAGATION_MASTER_CASCADE_H

#include "lang/support/tuple_set.h"
#include "vm/physics/propagation/sector.h"
#include "vm/physics/propagation/window/window.h"

/* A coupled mode that decays. Its jump operator is √rate·a. */
typedef struct {
    size_t axis;
    double rate; /* per metre */
} Jump;

typedef struct {
    uint32_t lower, upper;
    Link link;
} SiteLink;

typedef struct {
    double damping; /* Σ rate·a†a */
    double peak;    /* the forecast of its amplitude */
    /* Its population times this adds up, over the stretch, to the square of what the boundary's monitor
     * shows. */
    double monitors[BOUNDARY_COUNT];
    uint32_t sector;
} CascadeSite;

typedef struct {
    const SectorTask *task;
    Jump jumps[MAX_MODES];
    size_t jump_count;
    /* An entry for each site. They are sorted by sector, in an order that a jump keeps. */
    State keys;
    CascadeSite *sites;
    uint32_t *site_of; /* each entry of the state */
    SiteLink *links;
    size_t link_count;
    uint32_t *landings;    /* for each jump and site, where it leads, or NO_SITE */
    uint32_t *first_sites; /* of each sector, and then their count */
    size_t sector_count;
    Arena arena;
} Cascade;

/* `request.room` is not used. Free the cascade even when this fails. */
bool cascade_init(Cascade *cascade, const SectorTask *task, const double *decays, const State *state,
                  WindowRequest request, Fault *fault);
void cascade_free(Cascade *cascade);

static inline uint32_t cascade_landing(const Cascade *cascade, size_t jump, size_t site) {
    return cascade->landings[jump * cascade->keys.count + site];
}

/* √rate·⟨n − 1|a|n⟩ */
static inline double cascade_jump_weight(const Cascade *cascade, size_t jump, size_t site) {
    const Axis *const axis = &cascade->task->hamiltonian->axes[cascade->jumps[jump].axis];
    return sqrt(cascade->jumps[jump].rate) *
           mode_weight(axis->kind, state_key(&cascade->keys, site)[axis->column]);
}

static inline uint32_t cascade_sector_size(const Cascade *cascade, size_t sector) {
    return cascade->first_sites[sector + 1] - cascade->first_sites[sector];
}

#endif
