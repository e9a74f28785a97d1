/* Arguments and steps that several built-ins share. All report an error when they return false or NULL. */
#ifndef ZONE_VM_BUILTINS_EXPERIMENT_ARGUMENTS_H
#define ZONE_VM_BUILTINS_EXPERIMENT_ARGUMENTS_H

#include "vm/builtins/call.h"

#define PHOTON_TYPE "energy | length | frequency"
#define SHAPE_TYPE "string | [complex]"
#define POSITIONS_PARAMETER                                                                                  \
    {                                                                                                        \
        "positions", "[real]", OPTIONAL,                                                                     \
            "of the shape's samples, rising from 0 to 1; by default evenly spaced"                           \
    }

/* The energy of a PHOTON_TYPE argument. */
bool call_photon_energy(Call *call, size_t index, double *energy);

/* Gives a tone the colour of an OPTIONAL argument of PHOTON_TYPE. */
bool call_tone_colour(Call *call, size_t index, Term *tone);

/* Sets g, and the phase to that of g. */
void term_set_strength(Term *term, double complex g);

/* Where a built-in has the arguments that `tone` and `couple` have in common. */
typedef struct {
    size_t link, phase, mismatch, wavevector, shape, every, positions;
} TermArguments;

/* Completes `term`, whose mode, harmonic, strength and default link are set, and adds it to the open zone.
 * `link`, `mismatch`, `wavevector` and `positions` are OPTIONAL parameters. */
bool call_add_term(Call *call, Term term, TermArguments arguments);

/* The warnings of a propagation: of the term or the zone at `place`, unless that is 0; and all that a state
 * holds. */
void call_warn_of_frame(Call *call, Place place);
void call_warn_of_rounding(Call *call, Place place);
void call_warn_of_state(Call *call, const State *state);

/* The state at the end of the schedule, with the warnings of its propagation given. Bright thermal light may
 * be abridged, so read its photon numbers through cavity_arguments.h. */
const State *call_state(Call *call);

/* The same, for a reading of the levels' probabilities alone, which rounded phases need not spoil. */
const State *call_state_for_populations(Call *call);

/* The same, for a reading that divides: see ratio.h. A twin gives no warnings. */
const State *call_refined_state(Call *call, Accuracy accuracy);
/* The same, for a reading of one aspect. The view has no state after an error. */
View call_view(Call *call, Accuracy accuracy, Aspect aspect);

/* Refuses `what`, such as "amplitude", once a cavity has been coupled. */
bool call_require_uncoupled(Call *call, const char *what);
/* The same, and for an electron that starts mixed. */
bool call_require_pure_electron(Call *call, const char *what);

#endif
