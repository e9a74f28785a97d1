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

void channels_free(Channels *channels) {
    for (size_t kind = 0; kind < FLIGHT_KINDS; kind++)
        flight_channel_free(channels->flights[kind]);
    for (size_t mode = 0; mode < MOST_BOX_MODES; mode++)
        kraus_free(&channels->losses[mode].kraus);
    *channels = (Channels){0};
}

/* Operators are left out, as they can be made again just as they were. */
bool channels_copy(Channels *copy, const Channels *channels, Fault *fault) {
    *copy = (Channels){.log = channels->log};
    for (size_t mode = 0; mode < MOST_BOX_MODES; mode++) {
        copy->losses[mode] = channels->losses[mode];
        copy->losses[mode].kraus = (KrausChannel){0};
    }
    for (size_t kind = 0; kind < FLIGHT_KINDS; kind++) {
        const FlightChannel *const source = channels->flights[kind];
        if (!source)
            continue;
        FlightChannel *const own = copy->flights[kind] = calloc(1, sizeof *own);
        if (!own)
            return fault_out_of_memory(fault);
        own->coverage = source->coverage;
        if (!markov_copy(&own->chain, &source->chain, fault) || !state_copy(&own->choi, &source->choi, fault))
            return false;
    }
    return true;
}

/* NULL after a fault. */
static FlightChannel *find_channel(Channels *channels, const FlightTask *task, Fault *fault) {
    size_t kind = flight_log_find(&channels->log, task->schedule, task->flight);
    if (kind == FLIGHT_KINDS) {
        kind = flight_log_add(&channels->log, task->flight);
        flight_channel_free(channels->flights[kind]);
        channels->flights[kind] = NULL;
    }
    if (!channels->flights[kind])
        channels->flights[kind] = calloc(1, sizeof(FlightChannel));
    if (!channels->flights[kind])
        fault_out_of_memory(fault);
    return channels->flights[kind];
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
    if (!coverage_serves(&channel->coverage, light, task)) {
        state_free(&channel->choi);
        kraus_free(kraus);
        if (!choi_cover(&channel->choi, &channel->coverage, light, true, state_trace_electron, task, fault))
            return false;
    }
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
static const FlightRecord *pass_flight(FlightChannel *channel, const FlightTask *task, int32_t photons_apart,
                                       BandedLight *light, BandedLight *result, Fault *fault) {
    MarkovChain *const chain = &channel->chain;
    if (banded_is_diagonal(light) && !chain->is_ruled_out) {
        if (!markov_cover(chain, light, task, fault))
            return NULL;
        if (!chain->is_ruled_out)
            return markov_apply(chain, light, task, result, fault) ? &chain->record : NULL;
    }
    return pass_operators(channel, task, photons_apart, light, result, fault) ? &channel->coverage.record
                                                                              : NULL;
}

static bool pass_loss(Channels *channels, size_t mode, double attenuation, const FlightTask *task,
                      int32_t photons_apart, BandedLight *light, Fault *fault) {
    struct LossOperators *const loss = &channels->losses[mode];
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
    Decay decay = *task->rates;
    *result = (BandedLight){0};
    if (flight_length(task->flight) > 0) {
        FlightChannel *const channel = find_channel(channels, task, fault);
        const FlightRecord *const record =
            channel ? pass_flight(channel, task, onward.photons_apart, light, result, fault) : NULL;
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
            if (!pass_loss(channels, mode, decay.owed[mode], task, onward.photons_apart, result, fault))
                return false;
            rest->error.rounding.weight += ROUNDINGS_PER_CHANNEL * DBL_EPSILON;
        }
    return true;
}

bool channels_measure(Channels *channels, const FlightTask *task, const BandedLight *light, State *levels,
                      Fault *fault) {
    FlightChannel *const channel = find_channel(channels, task, fault);
    if (!channel || !meter_cover(&channel->meter, light, task, fault))
        return false;
    add_record(levels, &channel->meter.coverage.record);
    return channel->meter.is_ruled_out || meter_read(&channel->meter, light, levels, fault);
}
