/* Cavities as the arguments of built-ins. All report an error when they return false. */
#ifndef ZONE_VM_BUILTINS_CAVITY_ARGUMENTS_H
#define ZONE_VM_BUILTINS_CAVITY_ARGUMENTS_H

#include "vm/builtins/call.h"
#include "vm/physics/readings/light/phase_space.h"

#define CAVITY_PARAMETER                                                                                     \
    { "cavity", "cavity", REQUIRED, "the mode" }

/* The index of a cavity among the current experiment's modes. */
bool call_find_mode(Call *call, Value cavity, size_t *index);

/* Refuses an emitter, for a reading of phase space. */
bool call_require_oscillator(Call *call, Value cavity);

/* Adds the cavity, or the list of them, that an argument holds. None may come twice. */
bool call_add_modes(Call *call, size_t index, Part *part);

/* Adds the first `count` cavities that were declared. */
bool call_add_first_modes(Call *call, size_t count, Part *part);

/* Warns if `outcome` is not among the `outcomes` only because its level counts each photon as one. */
void call_warn_of_level(Call *call, const Part *part, const TupleSet *outcomes, const int32_t *outcome);

/* The part's state at the end of the schedule. Free `reduced` unless this fails. */
bool call_reduce(Call *call, const Part *part, Reduced *reduced);
/* Of the part's one mode, but only the first two moments of its field need be right. Free `density` unless
 * this fails. */
bool call_field_moments(Call *call, const Part *part, Density *density);

/* The diagonal of that state. With an `outcome`, those of other photon numbers may be left out. Free
 * `distribution` unless this fails. */
bool call_distribution(Call *call, const Part *part, const int32_t *outcome, Distribution *distribution);

/* Reads a number from a list as a photon number or, if `is_level`, as a level. */
bool call_quantum_number(Call *call, Value value, bool is_level, int32_t *number);

#endif
