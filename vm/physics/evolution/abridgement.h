/* Which thermal light of a schedule a run holds as the nodes of a rule, in place of every photon number. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_ABRIDGEMENT_H
#define ZONE_VM_PHYSICS_EVOLUTION_ABRIDGEMENT_H

#include "vm/physics/solver.h"
#include "vm/physics/state/state.h"

/* {0} abridges nothing. */
typedef struct {
    size_t count;
    size_t modes[MOST_ABRIDGED_MODES];
    double strengths[MOST_ABRIDGED_MODES]; /* as in ThermalRule */
} Abridgement;

/* Strengths are rounded up, so that a growing schedule and the points of a sweep need only a few runs. */
Abridgement abridgement_of(const Schedule *schedule, const Solver *solver);

bool abridgements_are_equal(const Abridgement *a, const Abridgement *b);

/* UNABRIDGED for any other mode. */
double abridgement_strength(const Abridgement *abridgement, size_t mode);

/* Whether each member at the end still comes from one at the start: nothing was traced out, lost or detected.
 */
bool schedule_keeps_members(const Schedule *schedule);

#endif
