/* The channels of a beam: one for each kind of flight, and one for each mode's loss. Each is built when it is
 * first needed, and kept for as long as it serves. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_CHANNELS_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_CHANNELS_H

#include "vm/physics/evolution/beam/choi.h"
#include "vm/physics/evolution/beam/kraus.h"

typedef struct {
    FlightLog log;
    struct FlightChannel *flights[FLIGHT_KINDS];
    struct LossOperators {
        double attenuation, least;
        KrausChannel kraus;
    } losses[MOST_BOX_MODES];
} ChannelShelf;

/* A reading must change nothing that follows. So it builds on the beam's shelf only what the flight is going
 * to build there, and all else on a shelf of its own. Start from {0}. */
typedef struct {
    ChannelShelf beam, readings;
} Channels;

/* Free `copy` even when this fails. */
bool channels_copy(Channels *copy, const Channels *channels, Fault *fault);
void channels_free(Channels *channels);

typedef struct {
    double position;       /* to which the electron flies on after its last step */
    const Electron *next;  /* for which the light then waits, or NULL for a reading */
    int32_t photons_apart; /* elements whose photon numbers differ by more may be left out */
} Onward;

/* Sets `result` to the light after the flight and its decay, and adds the errors to `rest`. `light` stays the
 * same ρ, but may be stored in another way. Free `result` even when this fails. */
bool channels_pass(Channels *channels, const FlightTask *task, Onward onward, BandedLight *light,
                   BandedLight *result, State *rest, Fault *fault);

/* Makes `levels`, a state without entries, a view of ASPECT_LEVELS after the flight. It gets no entries if
 * only the whole state can tell them. */
bool channels_measure(Channels *channels, FlightTask task, const BandedLight *light, State *levels,
                      Fault *fault);

#endif
