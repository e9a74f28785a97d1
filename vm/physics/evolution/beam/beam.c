/* When a beam pays, what each flight may spend, and what a reading sees of it. */
#include "vm/physics/evolution/beam/beam.h"

#include <math.h>
#include <stdlib.h>

#include "vm/physics/state/arrival.h"

/* These were found by trial, and decide only the speed. */
enum {
    ELEMENTS_PER_ENTRY = 64, /* so many elements of ρ cost less in a flight than one entry of a member */
    MEMBERS_PER_CHANNEL = 8, /* building one costs as much as the flight of so many that fill the box */
    FLIGHTS_PER_CHAIN = 3,   /* a Markov chain costs as much as so many flights of diagonal light */
    DEVIATIONS_OF_LOSS = 7,  /* so far above its mean the number of lost photons is still followed */
    FEWEST_LOSSES = 4,
    COST_OF_FULL_TAILS = 6, /* no state of a Choi state is faint, so each has a wide window */
};

/* A flight's channel takes this part of its budget, and what is dropped from ρ the other. */
#define FOR_CHANNEL 0.5
#define FOR_DROPPING 0.5
/* What is dropped thinly counts as this many elements, or as so many for each state of a large box. Found by
 * trial, and no bound on its norm. */
#define DROPS_COUNTED 1e4
#define DROPS_PER_STATE 16
/* Fainter light than this counts as no fainter, which keeps the products clear of subnormal numbers. */
#define LEAST_EXCITATION 1e-20

/* The master equation takes as long for one member as for many. But each state of a Choi state has blocks of
 * its own, one for each number of lost photons. */
static double count_losses(const PhotonBox *box, double attenuation) {
    double lost = 0;
    for (size_t mode = 0; mode < box->mode_count; mode++)
        lost += -expm1(-attenuation) * box->most[mode];
    return FEWEST_LOSSES + lost + DEVIATIONS_OF_LOSS * sqrt(lost);
}

/* What a channel costs, in flights of members that have so many entries. Each further mode gives the windows
 * another axis to be wide on. Under the master equation coherent
 * light has a block for each two states, and the wider it is, the fewer of those are faint. */
static double flights_per_channel(const PhotonBox *box, double entries, bool is_diagonal,
                                  const BeamTask *task) {
    const double attenuation = flight_attenuation(task->schedule, task->flight);
    if (is_diagonal)
        return attenuation > 0 ? count_losses(box, attenuation) : FLIGHTS_PER_CHAIN;
    if (attenuation > 0)
        return COST_OF_FULL_TAILS * count_losses(box, attenuation) * pow(choi_size(box) / box_volume(box), 3);
    const double tails = pow(COST_OF_FULL_TAILS, (double)box->mode_count - 1);
    return MEMBERS_PER_CHANNEL * tails * choi_size(box) / entries;
}

bool beam_is_worthwhile(const State *light, const BeamTask *last, size_t flights) {
    if (light->mode_count == 0 || light->mode_count > MOST_BOX_MODES || light->count == 0)
        return false;
    double diagonals;
    const PhotonBox box = members_box(light, &diagonals);
    const double entries = (double)light->count, size = box_volume(&box);
    if (size * diagonals > ELEMENTS_PER_ENTRY * entries)
        return false;
    return (flights > 0 || last->flight.start == 0) &&
           flights_per_channel(&box, entries, diagonals == 1, last) <= (last->repeats ? (double)flights : 1);
}

static void forget_glimpse(Beam *beam) {
    banded_free(&beam->glimpse.light);
    beam->glimpse.end = 0;
}

void beam_free(Beam *beam) {
    if (!beam)
        return;
    banded_free(&beam->light);
    channels_free(&beam->channels);
    forget_glimpse(beam);
    state_free(&beam->view);
    free(beam);
}

static Beam *beam_unless_failed(Beam *beam, bool ok) {
    if (!ok)
        beam_free(beam);
    return ok ? beam : NULL;
}

Beam *beam_new(const State *light, const Decay *decay, size_t start, const Solver *solver, Fault *fault) {
    Beam *const beam = calloc(1, sizeof *beam);
    if (!beam)
        return beam_unless_failed(NULL, fault_out_of_memory(fault));
    beam->start = start;
    beam->rest = state_without_entries(light);
    beam->rest.origins = NULL;
    beam->rest.origin_count = 0;
    beam->rates = decay_without_debts(decay);
    return beam_unless_failed(beam, banded_from_members(&beam->light, light, solver, fault));
}

Beam *beam_copy(const Beam *beam, Fault *fault) {
    Beam *const copy = malloc(sizeof *copy);
    if (!copy)
        return beam_unless_failed(NULL, fault_out_of_memory(fault));
    *copy = (Beam){beam->start, beam->approximations, .noise = beam->noise, .rest = beam->rest,
                   .rates = beam->rates};
    return beam_unless_failed(copy, banded_copy(&copy->light, &beam->light, fault) &&
                                        channels_copy(&copy->channels, &beam->channels, fault));
}

static bool find_members(const BandedLight *light, double noise, State *members, const Solver *solver,
                         Fault *fault) {
    members->error.truncation.weight += noise * (double)light->size;
    return banded_to_members(light, noise, members, solver, fault);
}

bool beam_members(const Beam *beam, State *light, const Solver *solver, Fault *fault) {
    *light = beam->rest;
    return find_members(&beam->light, beam->noise, light, solver, fault);
}

/* Flights */

/* Whether a channel costs less than the members do, even if it is used only once. */
static bool pays_at_once(const Beam *beam, const BeamTask *task) {
    const BandedLight *const light = &beam->light;
    const double entries = box_volume(&light->support) * (double)light->diagonals.count;
    return flight_length(task->flight) == 0 ||
           flights_per_channel(&light->support, entries, banded_is_diagonal(light), task) <= 1;
}

bool beam_takes_flight(const Beam *beam, const BeamTask *task) {
    return task->is_channel && (task->repeats || pays_at_once(beam, task));
}

/* As with a thermal tail, what is dropped stays small beside the chance of two photons. */
static double least_element(const BandedLight *light, double budget) {
    const double *const populations = diagonal_numbers(&light->diagonals, 0);
    const int32_t vacuum[MOST_BOX_MODES] = {0};
    double excitation = LEAST_EXCITATION;
    for (size_t index = box_holds(&light->box, vacuum); index < light->size; index++)
        excitation += populations[index];
    return budget * excitation * excitation / fmax(DROPS_COUNTED, DROPS_PER_STATE * (double)light->size);
}

static FlightTask flight_task(const Beam *beam, const BeamTask *task, const Solver *solver) {
    return (FlightTask){task->schedule,
                        task->flight,
                        task->repeats,
                        task->fly,
                        task->context,
                        &beam->rest,
                        &beam->rates,
                        .tolerance = FOR_CHANNEL * task->tolerance,
                        .least = least_element(&beam->light, FOR_DROPPING * task->budget),
                        .solver = solver};
}

bool beam_advance(Beam *beam, const BeamTask *task, const Solver *solver, Fault *fault) {
    if (solver_is_cancelled(solver))
        return fault_cancelled(fault);
    const FlightTask flight = flight_task(beam, task, solver);
    const Step *const next = schedule_step(task->schedule, task->flight.end);
    const Onward onward = {next->position, next->electron, .photons_apart = INT32_MAX};
    State rest = beam->rest;
    BandedLight result;
    const bool ok = channels_pass(&beam->channels, &flight, onward, &beam->light, &result, &rest, fault);
    banded_free(ok ? &beam->light : &result);
    if (!ok)
        return false;
    beam->light = result;
    beam->rest = rest;
    beam->rest.error.truncation.weight += FOR_DROPPING * task->budget;
    beam->noise = flight.least;
    beam->start = task->flight.end;
    return true;
}

/* Readings */

/* A channel takes all of its flight at once, so a long flight with many readings is left to members. A short
 * one may be the beginning of many, unless it would take the master equation to find out. */
bool beam_shows_flight(const Beam *beam, const BeamTask *task) {
    if (task->repeats)
        return task->is_channel;
    return flight_length(task->flight) < FLIGHT_KINDS && task->is_channel &&
           (flight_attenuation(task->schedule, task->flight) == 0 || pays_at_once(beam, task));
}

static bool take_glimpse(Beam *beam, const BeamTask *task, bool is_whole, const Solver *solver,
                         Fault *fault) {
    Glimpse *const glimpse = &beam->glimpse;
    const double position = task->schedule->position;
    if (glimpse->end == task->flight.end && glimpse->position == position && glimpse->is_whole == is_whole)
        return true;
    forget_glimpse(beam);
    const FlightTask flight = flight_task(beam, task, solver);
    *glimpse = (Glimpse){0, position, is_whole, .rest = beam->rest, .noise = fmax(beam->noise, flight.least)};
    glimpse->rest.error.truncation.weight += FOR_DROPPING * task->budget;
    const Onward onward = {position, NULL, .photons_apart = is_whole ? INT32_MAX : 2};
    BandedLight light;
    const bool ok =
        banded_copy(&light, &beam->light, fault) &&
        channels_pass(&beam->channels, &flight, onward, &light, &glimpse->light, &glimpse->rest, fault);
    banded_free(&light);
    glimpse->end = ok ? task->flight.end : 0;
    return ok;
}

static bool view_light(Beam *beam, const BeamTask *task, bool is_whole, const Solver *solver, Fault *fault) {
    if (!take_glimpse(beam, task, is_whole, solver, fault))
        return false;
    const Glimpse *const glimpse = &beam->glimpse;
    beam->view = glimpse->rest;
    if (!is_whole)
        return banded_to_populations(&glimpse->light, &beam->view, fault);
    const Electron bystander = {
        .photon = beam->rest.photon, .amplitude_count = 1, .amplitudes = &(double complex){1}};
    return find_members(&glimpse->light, glimpse->noise, &beam->view, solver, fault) &&
           state_add_electron(&beam->view, &bystander, solver, fault);
}

static bool view_levels(Beam *beam, const BeamTask *task, const Solver *solver, Fault *fault) {
    beam->view = beam->rest;
    return channels_measure(&beam->channels, flight_task(beam, task, solver), &beam->light, &beam->view,
                            fault);
}

bool beam_view(Beam *beam, const BeamTask *task, Aspect aspect, View *view, const Solver *solver,
               Fault *fault) {
    state_free(&beam->view);
    bool ok = true;
    switch (aspect) {
    case ASPECT_WHOLE:
        break;
    case ASPECT_LIGHT:
    case ASPECT_PHOTONS:
        ok = view_light(beam, task, aspect == ASPECT_LIGHT, solver, fault);
        break;
    case ASPECT_LEVELS:
        ok = view_levels(beam, task, solver, fault);
        break;
    }
    beam->view.noisy_herald = 0;
    if (ok && beam->view.count > 0)
        *view = (View){&beam->view, aspect == ASPECT_PHOTONS ? &beam->glimpse.light : NULL};
    return ok;
}
