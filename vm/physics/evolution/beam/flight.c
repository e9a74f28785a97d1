#include "vm/physics/evolution/beam/flight.h"

#include "vm/physics/evolution/decay.h"
#include "vm/physics/model/dispersion.h"

size_t flight_end(const Schedule *schedule, size_t step, size_t end) {
    while (step < end && schedule_step(schedule, step)->kind != STEP_ELECTRON)
        step++;
    return step;
}

/* A term that picks its links by level treats overlapping parts of a wave packet differently, although they
 * have one energy. Then the trace of the light changes, and normalising it is not linear. */
static bool term_is_channel(const Term *term, const Electron *electron, Model model) {
    const bool picks_links = model == MODEL_EFFECTIVE || term->every > 1;
    return term->uneven_below == 0 && term->uneven_above == 0 && !(picks_links && electron->width > 0);
}

static bool step_is_channel(const Step *step, const Electron *electron, Model model) {
    switch (step->kind) {
    case STEP_ELECTRON:
    case STEP_MODE:
    case STEP_HERALD:
        return false;
    case STEP_ZONE:
        for (const Term *term = step->zone.terms; term < step->zone.terms + step->zone.term_count; term++)
            if (!term_is_channel(term, electron, model))
                return false;
        break;
    case STEP_LOSS:
        break;
    }
    return true;
}

bool flight_is_channel(const Schedule *schedule, Flight flight, Model model) {
    for (size_t step = flight.start + 1; step < flight.end; step++)
        if (!step_is_channel(schedule_step(schedule, step), flight_electron(schedule, flight), model))
            return false;
    return true;
}

double flight_attenuation(const Schedule *schedule, Flight flight) {
    double sum = 0;
    for (size_t step = flight.start + 1; step < flight.end; step++) {
        const Zone *const zone = step_zone(schedule_step(schedule, step));
        const ModeSet coupled = zone ? zone_modes(zone) : 0;
        for (size_t mode = 0; mode < schedule->mode_count; mode++)
            if (coupled >> mode & 1)
                sum += schedule->modes[mode]->decay_rate * zone->length;
    }
    return sum / electron_velocity(flight_electron(schedule, flight)->energy);
}

static bool electrons_are_equal(const Electron *a, const Electron *b) {
    bool are_equal = a->energy == b->energy && a->photon == b->photon && a->offset == b->offset &&
                     a->width == b->width && a->level == b->level &&
                     a->amplitude_count == b->amplitude_count && a->further_members == b->further_members;
    for (size_t i = 0; are_equal && i < a->amplitude_count * (1 + a->further_members); i++)
        are_equal = a->amplitudes[i] == b->amplitudes[i];
    return are_equal;
}

static bool terms_are_equal(const Term *a, const Term *b) {
    return a->mode == b->mode && a->harmonic == b->harmonic && a->link == b->link && a->every == b->every &&
           a->has_link == b->has_link && a->has_wavevector == b->has_wavevector && a->photon == b->photon &&
           a->g == b->g && a->phase == b->phase && a->mismatch == b->mismatch &&
           a->wavevector == b->wavevector && shape_equal(&a->shape, &b->shape);
}

static bool zones_are_equal(const Zone *a, const Zone *b) {
    bool are_equal = a->start == b->start && a->length == b->length && a->term_count == b->term_count;
    for (size_t i = 0; are_equal && i < a->term_count; i++)
        are_equal = terms_are_equal(&a->terms[i], &b->terms[i]);
    return are_equal;
}

static bool steps_are_equal(const Step *a, const Step *b) {
    if (a->kind != b->kind || a->position != b->position)
        return false;
    switch (a->kind) {
    case STEP_ZONE:
        return zones_are_equal(&a->zone, &b->zone);
    case STEP_LOSS:
        return a->loss.mode == b->loss.mode && a->loss.fraction == b->loss.fraction;
    case STEP_ELECTRON:
    case STEP_MODE:
    case STEP_HERALD:
        break;
    }
    return false;
}

bool flights_are_equal(const Schedule *schedule, Flight first, Flight second) {
    bool are_equal = flight_length(first) == flight_length(second) &&
                     electrons_are_equal(flight_electron(schedule, first), flight_electron(schedule, second));
    for (size_t i = 1; are_equal && i <= flight_length(first); i++)
        are_equal = steps_are_equal(schedule_step(schedule, first.start + i),
                                    schedule_step(schedule, second.start + i));
    return are_equal;
}

size_t flight_log_find(const FlightLog *log, const Schedule *schedule, Flight flight) {
    for (size_t kind = 0; kind < FLIGHT_KINDS && kind < log->count; kind++)
        if (flights_are_equal(schedule, log->kinds[kind], flight))
            return kind;
    return FLIGHT_KINDS;
}

size_t flight_log_add(FlightLog *log, Flight flight) {
    const size_t kind = log->count++ % FLIGHT_KINDS;
    log->kinds[kind] = flight;
    return kind;
}
