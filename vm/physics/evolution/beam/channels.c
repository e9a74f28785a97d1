#include "vm/physics/evolution/beam/channels.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "vm/physics/evolution/beam/markov.h"
#include "vm/physics/evolution/beam/meter.h"
#include "vm/physics/state/partial_trace.h"

/* In ulps of the trace: two products and their sums. */
#define ROUNDINGS_PER_CHANNEL 2
/* The operators of a loss are cut this far below the least element, so that they last while that falls. */
#define LOSS_TO_SPARE 1e-3

/* One kind of flight, in the forms that have been needed. */
typedef struct FlightChannel {
    MarkovChain chain;
    Coverage coverage;
    State choi;         /* without its electron */
    KrausChannel kraus; /* its members, in the box that the light last had */
    Meter meter;
} FlightChannel;

static void flight_channel_free(FlightChannel *channel) {
    if (!channel)
        return;
    markov_free(&channel->chain);
    state_free(&channel->choi);
    kraus_free(&channel->kraus);
    meter_free(&channel->meter);
    free(channel);
}

static void shelf_free(ChannelShelf *shelf) {
    for (size_t kind = 0; kind < FLIGHT_KINDS; kind++)
        flight_channel_free(shelf->flights[kind]);
    for (size_t mode = 0; mode < MOST_BOX_MODES; mode++)
        kraus_free(&shelf->losses[mode].kraus);
}

void channels_free(Channels *channels) {
    shelf_free(&channels->beam);
    shelf_free(&channels->readings);
}

/* Operators are left out, as they can be made again just as they were, and so is what only readings need. */
bool channels_copy(Channels *copy, const Channels *channels, Fault *fault) {
    *copy = (Channels){.beam.log = channels->beam.log};
    for (size_t mode = 0; mode < MOST_BOX_MODES; mode++) {
        copy->beam.losses[mode] = channels->beam.losses[mode];
        copy->beam.losses[mode].kraus = (KrausChannel){0};
    }
    for (size_t kind = 0; kind < FLIGHT_KINDS; kind++) {
        const FlightChannel *const source = channels->beam.flights[kind];
        if (!source)
            continue;
        FlightChannel *const own = copy->beam.flights[kind] = calloc(1, sizeof *own);
        if (!own)
            return fault_out_of_memory(fault);
        own->coverage = source->coverage;
        if (!markov_copy(&own->chain, &source->chain, fault) || !state_copy(&own->choi, &source->choi, fault))
            return false;
    }
    return true;
}

/* NULL if the shelf has none for the flight. */
static FlightChannel *look_up(const ChannelShelf *shelf, const Schedule *schedule, Flight flight) {
    const size_t kind = flight_log_find(&shelf->log, schedule, flight);
    return kind < FLIGHT_KINDS ? shelf->flights[kind] : NULL;
}

/* The channel of the task's flight, which is put on `shelf` if it is new. A beam's first flight counts as one
 * that repeats, since it is likely to. NULL after a fault. */
static FlightChannel *find_channel(Channels *channels, ChannelShelf *shelf, FlightTask *task, Fault *fault) {
    FlightChannel *channel = look_up(&channels->beam, task->schedule, task->flight);
    channel = channel ? channel : look_up(shelf, task->schedule, task->flight);
    task->repeats |= channel || channels->beam.log.count == 0;
    if (channel)
        return channel;
    channel = calloc(1, sizeof *channel);
    if (!channel) {
        fault_out_of_memory(fault);
        return NULL;
    }
    const size_t kind = flight_log_add(&shelf->log, task->flight);
    flight_channel_free(shelf->flights[kind]);
    return shelf->flights[kind] = channel;
}

static bool is_chain(const FlightChannel *channel, const BandedLight *light) {
    return banded_is_diagonal(light) && !channel->chain.is_ruled_out;
}

/* Builds the form that the light is to take. A second call changes nothing. */
static bool cover_light(FlightChannel *channel, const BandedLight *light, const FlightTask *task,
                        Fault *fault) {
    if (is_chain(channel, light) && !markov_cover(&channel->chain, light, task, fault))
        return false;
    if (is_chain(channel, light) || coverage_serves(&channel->coverage, light, task))
        return true;
    state_free(&channel->choi);
    kraus_free(&channel->kraus);
    return choi_cover(&channel->choi, &channel->coverage, light, state_trace_electron, task, fault);
}

/* A reading within the flight would have built on the channels of the flights that it begins with. */
static bool cover_beginnings(const ChannelShelf *shelf, const BandedLight *light, FlightTask task,
                             Fault *fault) {
    const Flight whole = task.flight;
    task.repeats = true;
    for (size_t kind = 0; kind < FLIGHT_KINDS && kind < shelf->log.count; kind++) {
        task.flight.end = whole.start + 1 + flight_length(shelf->log.kinds[kind]);
        if (task.flight.end < whole.end &&
            flights_are_equal(task.schedule, shelf->log.kinds[kind], task.flight) &&
            !cover_light(shelf->flights[kind], light, &task, fault))
            return false;
    }
    return true;
}

/* Each use repeats the same error, so even the round-off adds up in full. */
static void add_record(State *rest, const FlightRecord *record) {
    rest->error.truncation.amplitude += record->error.truncation.amplitude;
    rest->error.truncation.weight += record->error.truncation.weight;
    rest->error.rounding.amplitude += record->error.rounding.amplitude;
    rest->error.rounding.weight += record->error.rounding.weight + ROUNDINGS_PER_CHANNEL * DBL_EPSILON;
    rest->round_off += record->round_off;
    rest->rounded_phase = rest->rounded_phase ? rest->rounded_phase : record->rounded_phase;
}

static bool is_laid_out(const KrausChannel *kraus, const BandedLight *light) {
    return kraus->count > 0 && box_contains(&kraus->box, &light->box) &&
           box_contains(&light->box, &kraus->box);
}

/* Gives the light room for all that the operators can make of it. */
static bool make_room(BandedLight *light, const KrausChannel *kraus, const FlightTask *task, Fault *fault) {
    PhotonBox needed = light->support;
    for (size_t mode = 0; mode < needed.mode_count; mode++) {
        needed.fewest[mode] += kraus->reach.fewest[mode];
        needed.most[mode] += kraus->reach.most[mode];
    }
    const PhotonBox box = box_with_room(&light->box, &needed, task->modes->kinds);
    if (box_contains(&light->box, &box))
        return true;
    BandedLight moved;
    const bool ok = banded_in_box(&moved, light, &box, task->solver, fault);
    banded_free(ok ? light : &moved);
    if (ok)
        *light = moved;
    return ok;
}

static KrausRequest request_for(const BandedLight *light, const FlightTask *task, int32_t photons_apart) {
    const size_t stride = box_stride(&light->box, light->box.mode_count - 1);
    return (KrausRequest){task->least,
                          (ptrdiff_t)fmin((double)photons_apart * (double)stride, (double)light->size)};
}

/* Operators show their reach only once they are laid out, and may then need a larger box. */
static bool pass_operators(FlightChannel *channel, const FlightTask *task, int32_t photons_apart,
                           BandedLight *light, BandedLight *result, Fault *fault) {
    KrausChannel *const kraus = &channel->kraus;
    while (make_room(light, kraus, task, fault)) {
        if (is_laid_out(kraus, light))
            return kraus_apply(kraus, light, request_for(light, task, photons_apart), result, task->solver,
                               fault);
        if (!kraus_from_choi(kraus, &channel->choi, &channel->coverage.domain, &light->box, task->solver,
                             fault))
            break;
    }
    return false;
}

/* Returns the record of the form that it took, or NULL after a fault. */
static const FlightRecord *pass_flight(Channels *channels, ChannelShelf *shelf, FlightTask task,
                                       int32_t photons_apart, BandedLight *light, BandedLight *result,
                                       Fault *fault) {
    if (shelf == &channels->beam && !cover_beginnings(shelf, light, task, fault))
        return NULL;
    FlightChannel *const channel = find_channel(channels, shelf, &task, fault);
    if (!channel || !cover_light(channel, light, &task, fault))
        return NULL;
    if (is_chain(channel, light))
        return markov_apply(&channel->chain, light, &task, result, fault) ? &channel->chain.record : NULL;
    return pass_operators(channel, &task, photons_apart, light, result, fault) ? &channel->coverage.record
                                                                               : NULL;
}

static bool pass_loss(ChannelShelf *shelf, size_t mode, double attenuation, const FlightTask *task,
                      int32_t photons_apart, BandedLight *light, Fault *fault) {
    struct LossOperators *const loss = &shelf->losses[mode];
    if (loss->attenuation != attenuation || loss->least > task->least) {
        kraus_free(&loss->kraus);
        *loss = (struct LossOperators){attenuation, .least = LOSS_TO_SPARE * task->least};
    }
    while (make_room(light, &loss->kraus, task, fault)) {
        if (is_laid_out(&loss->kraus, light)) {
            BandedLight before = *light;
            const bool ok = kraus_apply(&loss->kraus, &before, request_for(&before, task, photons_apart),
                                        light, task->solver, fault);
            banded_free(&before);
            return ok;
        }
        if (!kraus_of_loss(&loss->kraus, &light->box, mode, attenuation, loss->least, task->solver, fault))
            break;
    }
    return false;
}

bool channels_pass(Channels *channels, const FlightTask *task, Onward onward, BandedLight *light,
                   BandedLight *result, State *rest, Fault *fault) {
    ChannelShelf *const shelf = onward.next ? &channels->beam : &channels->readings;
    Decay decay = *task->rates;
    *result = (BandedLight){0};
    if (flight_length(task->flight) > 0) {
        const FlightRecord *const record =
            pass_flight(channels, shelf, *task, onward.photons_apart, light, result, fault);
        if (!record)
            return false;
        add_record(rest, record);
        decay = record->decay;
    } else if (!banded_copy(result, light, fault))
        return false;
    decay_fly(&decay, flight_electron(task->schedule, task->flight), onward.position);
    if (onward.next)
        decay_wait(&decay, onward.next);
    for (size_t mode = 0; mode < decay.mode_count; mode++)
        if (decay.owed[mode] > 0) {
            if (!pass_loss(shelf, mode, decay.owed[mode], task, onward.photons_apart, result, fault))
                return false;
            rest->error.rounding.weight += ROUNDINGS_PER_CHANNEL * DBL_EPSILON;
        }
    return true;
}

bool channels_measure(Channels *channels, FlightTask task, const BandedLight *light, State *levels,
                      Fault *fault) {
    FlightChannel *const channel = find_channel(channels, &channels->readings, &task, fault);
    if (!channel || (is_chain(channel, light) && !markov_cover(&channel->chain, light, &task, fault)))
        return false;
    if (is_chain(channel, light)) {
        add_record(levels, &channel->chain.record);
        return markov_measure(&channel->chain, light, levels, fault);
    }
    if (!meter_cover(&channel->meter, light, &task, fault))
        return false;
    add_record(levels, &channel->meter.coverage.record);
    return channel->meter.is_ruled_out || meter_read(&channel->meter, light, levels, fault);
}
