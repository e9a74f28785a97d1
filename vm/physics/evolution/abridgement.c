#include "vm/physics/evolution/abridgement.h"

#include <math.h>

#include "vm/physics/state/thermal_light.h"

/* A program may need the whole state as well, and the abridged one then adds a third at most. */
#define LEAST_SAVING 3
/* Dimmer light never saves that much. */
#define LEAST_MEAN 40
/* Weaker couplings save no more nodes, unless the light is very bright. */
#define LEAST_STRENGTH 0x1p-10
/* Off the ladder the electron's energy is a difference of the light's. Up to so many of the ladder's photons
 * its rounding stays below SAME_ENERGY. */
#define MOST_QUANTA_OFF_LADDER 2e6
/* Each electron that is traced out spreads the nodes, and after a few they have filled the gaps. */
enum { MOST_ELECTRONS = 4 };

/* What a schedule does to one mode. */
typedef struct {
    double strength;
    bool is_detected;
    size_t electrons;
    double quanta_off_ladder; /* the most that one photon has for any electron */
} ModeUse;

static double zone_strength(const Zone *zone, size_t mode) {
    double strength = 0;
    for (const Term *term = zone->terms; term < zone->terms + zone->term_count; term++)
        strength += term->mode == (int32_t)mode ? term->g * shape_peak(&term->shape) : 0;
    return strength;
}

static ModeUse use_of(const Schedule *schedule, size_t mode) {
    const double photon = schedule->modes[mode]->photon;
    ModeUse use = {0};
    for (size_t i = 0; i < schedule->step_count && use.electrons <= MOST_ELECTRONS; i++) {
        const Step *const step = schedule_step(schedule, i);
        switch (step->kind) {
        case STEP_ELECTRON:
            use.electrons++;
            if (whole_harmonic(photon, step->electron->photon) == 0)
                use.quanta_off_ladder = fmax(use.quanta_off_ladder, photon / step->electron->photon);
            break;
        case STEP_ZONE:
            use.strength += zone_strength(&step->zone, mode);
            break;
        case STEP_HERALD:
            use.is_detected |= herald_detects_light(&step->herald) && step->herald.detector.mode == mode;
            break;
        case STEP_MODE:
        case STEP_LOSS:
            break;
        }
    }
    return use;
}

/* A detector tells photon numbers apart, so what follows it is not smooth in them. */
static double choose_strength(const Schedule *schedule, size_t mode, const Solver *solver) {
    const double mean = creal(schedule->modes[mode]->value);
    if (schedule->modes[mode]->light != LIGHT_THERMAL || mean < LEAST_MEAN)
        return UNABRIDGED;
    const ModeUse use = use_of(schedule, mode);
    if (use.is_detected || use.electrons > MOST_ELECTRONS)
        return UNABRIDGED;
    const double strength = exp2(ceil(log2(fmax(use.strength, LEAST_STRENGTH))));
    const ThermalSize size = thermal_light_size(mean, strength, solver->tolerance);
    return LEAST_SAVING * size.nodes <= size.numbers &&
                   size.numbers * use.quanta_off_ladder <= MOST_QUANTA_OFF_LADDER
               ? strength
               : UNABRIDGED;
}

Abridgement abridgement_of(const Schedule *schedule, const Solver *solver) {
    Abridgement abridgement = {0};
    for (size_t mode = 0; mode < schedule->mode_count && abridgement.count < MOST_ABRIDGED_MODES; mode++) {
        const double strength = choose_strength(schedule, mode, solver);
        if (strength == UNABRIDGED)
            continue;
        abridgement.modes[abridgement.count] = mode;
        abridgement.strengths[abridgement.count++] = strength;
    }
    return abridgement;
}

bool abridgements_are_equal(const Abridgement *a, const Abridgement *b) {
    for (size_t i = 0; i < a->count; i++)
        if (abridgement_strength(b, a->modes[i]) != a->strengths[i])
            return false;
    return a->count == b->count;
}

double abridgement_strength(const Abridgement *abridgement, size_t mode) {
    for (size_t i = 0; i < abridgement->count; i++)
        if (abridgement->modes[i] == mode)
            return abridgement->strengths[i];
    return UNABRIDGED;
}

static bool keeps_members(const Step *step) {
    switch (step->kind) {
    case STEP_MODE:
        return step->mode->decay_rate == 0;
    case STEP_ZONE:
        return true;
    case STEP_HERALD:
        return !herald_detects_light(&step->herald);
    case STEP_ELECTRON:
    case STEP_LOSS:
        break;
    }
    return false;
}

bool schedule_keeps_members(const Schedule *schedule) {
    for (size_t i = 1; i < schedule->step_count; i++)
        if (!keeps_members(schedule_step(schedule, i)))
            return false;
    return true;
}
