/* A Choi state is flown again when the light leaves its domain, or when the shares of the tolerance have
 * fallen below its own. Both have room to spare, so that happens ever more rarely. */
#include "vm/physics/evolution/beam/choi.h"

#include <math.h>
#include <string.h>

#include "vm/physics/evolution/beam/interpolation.h"

/* These were found by trial, and decide only the speed. */
#define TOLERANCE_TO_SPARE 64
#define WIDTH_TO_SPARE 0.5
enum { FEWEST_NODES = 16 };
/* The part of a tolerance that the shares of a run's steps leave over. */
#define FOR_FINISH 0.05

static bool choi_init(State *choi, ChoiStart start, const State *modes, double photon, Fault *fault) {
    const size_t witness = modes->mode_count;
    *choi = (State){.mode_count = witness + 1, .photon = photon, .herald_probability = 1};
    memcpy(choi->kinds, modes->kinds, sizeof choi->kinds);
    memcpy(choi->photons, modes->photons, sizeof choi->photons);
    choi->kinds[witness] = MODE_BOSON;
    choi->photons[witness] = photon;
    int32_t key[MAX_KEY_SIZE] = {0};
    for (size_t i = 0; i < start.count; i++) {
        box_photons(start.box, start.indices ? start.indices[i] : i, key + KEY_PHOTONS);
        key[KEY_PHOTONS + witness] = (int32_t)i;
        key[KEY_MEMBER] = start.is_coherent ? 0 : (int32_t)i;
        if (!state_append(choi, key, 1 / sqrt((double)start.count), fault))
            return false;
    }
    return true;
}

bool choi_fly(State *choi, ChoiStart start, double tolerance, const FlightTask *task, FlightRecord *record,
              Fault *fault) {
    Solver finer = *task->solver;
    finer.tolerance = tolerance;
    Decay decay = *task->rates;
    const double photon = flight_electron(task->schedule, task->flight)->photon;
    const bool ok = choi_init(choi, start, task->modes, photon, fault) &&
                    task->fly(task->context, task->schedule, task->flight, choi, &decay, &finer, fault);
    *record = (FlightRecord){choi->error, choi->round_off, choi->rounded_phase, decay};
    return ok;
}

bool coverage_serves(const Coverage *coverage, const BandedLight *light, const FlightTask *task) {
    return coverage->tolerance > 0 && coverage->tolerance <= task->tolerance &&

           box_contains(&coverage->domain, &light->support);
}

static size_t longest_side(const PhotonBox *box) {
    return box_side(box, longest_mode(box));
}

double choi_size(const PhotonBox *box) {
    return box_volume(box) * fmin(1, FEWEST_NODES / (double)longest_side(box));
}

/* The witness spreads the norm over all its states, so an error in the Choi state is one in the operators
 * times the root of their number. Round-off is about the same part of each state's amplitudes. */
static bool fly_and_finish(State *choi, ChoiStart start, double tolerance, ChoiFinish *finish,
                           const FlightTask *task, FlightRecord *record, Fault *fault) {
    const double magnification = sqrt((double)start.count);
    Solver finer = *task->solver;
    finer.tolerance = FOR_FINISH * tolerance / magnification;
    const bool ok =
        choi_fly(choi, start, tolerance / magnification, task, record, fault) && finish(choi, &finer, fault);
    record->error.truncation.amplitude =
        magnification * (record->error.truncation.amplitude + finer.tolerance);
    return ok;
}

/* Leaves `choi` without entries if the nodes are too few. */
static bool fly_nodes(State *choi, Coverage *coverage, double tolerance, ChoiFinish *finish,
                      const FlightTask *task, Fault *fault) {
    DomainSample sample;
    Interpolation interpolation = {.least = task->least * tolerance / task->tolerance, .allowed = tolerance};
    const bool ok = domain_sample_init(&sample, &coverage->domain, coverage->node_count, fault) &&
                    fly_and_finish(choi, (ChoiStart){&coverage->domain, sample.indices, sample.count, true},
                                   tolerance, finish, task, &coverage->record, fault) &&
                    choi_interpolate(choi, &sample, &interpolation, task->solver, fault);
    domain_sample_free(&sample);
    if (interpolation.has_failed)
        state_free(choi);
    coverage->record.error.truncation.weight += fmin(interpolation.error, tolerance);
    coverage->record.error.rounding.weight += fmax(0, interpolation.error - tolerance);
    return ok;
}

bool choi_cover(State *choi, Coverage *coverage, const BandedLight *light, ChoiFinish *finish,
                const FlightTask *task, Fault *fault) {
    const double spare = task->repeats ? WIDTH_TO_SPARE : 0;
    const double tolerance = task->tolerance / (task->repeats ? TOLERANCE_TO_SPARE : 1);
    *choi = (State){0};
    *coverage =
        (Coverage){.domain = box_widened(&light->support, spare, task->modes->kinds),

                   .node_count = coverage->node_count > FEWEST_NODES ? coverage->node_count : FEWEST_NODES};
    const double size = box_volume(&coverage->domain);
    if (size > fmin((double)task->solver->max_states, MAX_LEVEL))
        return solver_refuse_states(task->solver, size, fault);
    /* Nodes that save less than a third are not worth the risk of their being too few. */
    while (choi->count == 0 && 3 * coverage->node_count <= 2 * longest_side(&coverage->domain)) {
        if (!fly_nodes(choi, coverage, tolerance, finish, task, fault))
            return false;
        coverage->node_count += choi->count == 0 ? coverage->node_count / 2 : 0;
    }
    const ChoiStart all = {&coverage->domain, NULL, (size_t)size, .is_coherent = true};
    if (choi->count == 0 && !fly_and_finish(choi, all, tolerance, finish, task, &coverage->record, fault))
        return false;
    coverage->tolerance = tolerance;
    return true;
}
