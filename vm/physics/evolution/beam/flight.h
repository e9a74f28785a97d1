/* A flight: the steps of one electron, from its STEP_ELECTRON to the next one's. */
#ifndef ZONE_VM_PHYSICS_EVOLUTION_BEAM_FLIGHT_H
#define ZONE_VM_PHYSICS_EVOLUTION_BEAM_FLIGHT_H

#include "vm/physics/model/schedule.h"
#include "vm/physics/solver.h"

/* The steps start … end − 1. It may be only as much of a flight as the schedule has so far. */
typedef struct {
    size_t start, end;
} Flight;

/* The first STEP_ELECTRON from `step` on, or `end` if none comes before it. */
size_t flight_end(const Schedule *schedule, size_t step, size_t end);

static inline const Electron *flight_electron(const Schedule *schedule, Flight flight) {
    return schedule_step(schedule, flight.start)->electron;
}

/* Of its steps, without the electron's own. */
static inline size_t flight_length(Flight flight) {
    return flight.end - flight.start - 1;
}

/* Whether a channel can stand for the flight: it has only zones and beam splitters, none of its zones needs
 * the state itself for a warning of the frame, and it keeps the norm of any light. */
bool flight_is_channel(const Schedule *schedule, Flight flight, Model model);
/* How far the modes decay in the zones that couple them, in lifetimes. */
double flight_attenuation(const Schedule *schedule, Flight flight);
/* Whether two such flights do the same to the light, from the electron's arrival to their last step. */
bool flights_are_equal(const Schedule *schedule, Flight first, Flight second);

/* A beam keeps a channel for each of so many kinds of flight. */
enum { FLIGHT_KINDS = 8 };

/* The last few flights that differ from each other. Start from {0}. */
typedef struct {
    Flight kinds[FLIGHT_KINDS];
    size_t count; /* of all that were ever added */
} FlightLog;

/* The number of the flight's kind, or FLIGHT_KINDS. */
size_t flight_log_find(const FlightLog *log, const Schedule *schedule, Flight flight);
/* The new kind takes the number of the oldest, which this returns. */
size_t flight_log_add(FlightLog *log, Flight flight);

static inline bool flight_log_has(const FlightLog *log, const Schedule *schedule, Flight flight) {
    return flight_log_find(log, schedule, flight) < FLIGHT_KINDS;
}

#endif
