/* Calibration by a quasi-Newton iteration, whose Jacobian is that of each tone alone on its two levels. So it
 * needs one or two propagations, where general least squares would need some for each tone.
 * A zone M that should be the rotations T is measured as M·T†. The diagonal of that holds the light shifts.
 * Its entry on each driven link is nulled with that tone's amplitude, phase and mismatch. */
#include "vm/gates/layer.h"

#include <math.h>
#include <stdlib.h>

#include "lang/support/invariant.h"
#include "vm/physics/model/dispersion.h"

enum { MAX_ROUNDS = 8 };    /* a safeguard: each round about squares the excess */
enum { PULSE_SLICES = 32 }; /* the midpoint rule then has the two-level model right to about 1e-3 */
enum { LEAK_LEVELS = 3 };   /* as far as a three-photon transition reaches */

/* In radians over the zone. Two turns end the main lobe of a Hann pulse's spectrum; within it a link is
 * driven, and not merely shifted. */
static const double LEAST_DETUNING = 4 * M_PI;
/* A correction goes unchecked when the model's own error is below this part of the error that remains. */
static const double UNCHECKED_SHARE = 0.01;

static const double FIELD_HEADROOM = 0.97;     /* of the limit, which leaves the rest to the calibration */
static const double COARSEST_TOLERANCE = 1e-6; /* an amplitude that is off by this costs its square */
static const double GOOD_ENOUGH = 1e-11;       /* gate error of one zone: ten times that square */

/* A tone's settings, relative to its rotation's phase at the middle of the zone. */
typedef struct {
    double complex coupling;
    double mismatch;
} LayerSetting;

typedef struct {
    const Design *design;
    Layer *layer;
    Levels rows;               /* the gate's levels, which are the columns, and those that they leak to */
    size_t below;              /* rows below the gate */
    double complex *deviation; /* M·T† */
    LayerSetting settings[MAX_LAYER_TONES];
} Calibration;

double layer_max_angle(const Design *design) {
    return 2 * FIELD_HEADROOM * design_max_g(design, envelope_max_peak());
}

Zone layer_zone(const Design *design, const Layer *layer) {
    return (Zone){design->schedule->position, design->length, layer->terms, layer->count, design->place};
}

/* Second order in the tones: a link that is detuned by Δ moves its levels by ±(g·s/L)²/Δ. That holds while
 * the pulse is slow beside Δ, as it is in any good gate. */
double layer_light_shift(const Design *design, const Layer *layer, int32_t level) {
    const Electron *const electron = design->schedule->electron;
    const double energy = electron->energy + level * electron->photon;
    const double above = wavevector_step(energy, electron->photon);
    const double below = wavevector_step(energy - electron->photon, electron->photon);
    double phase = 0;
    for (size_t i = 0; i < layer->count && design->solver.model == MODEL_EXACT; i++) {
        const Term *const term = &layer->terms[i];
        const double wavevector = term_wavevector(term, electron, NULL, design->length);
        const double up = (above - wavevector) * design->length, down = (below - wavevector) * design->length;
        if (fmin(fabs(up), fabs(down)) > LEAST_DETUNING)
            phase -= layer->envelope.mean_square * term->g * term->g * (1 / up - 1 / down);
    }
    return phase;
}

/* Measuring */

static void set_terms(const Calibration *work, Term *terms) {
    const Design *const design = work->design;
    const double middle = design->schedule->position / design->length + 0.5;
    for (size_t i = 0; i < work->layer->count; i++) {
        const Rotation *const rotation = &work->layer->rotations[i];
        const LayerSetting setting = work->settings[i];
        terms[i] = design_tone(design, design->gate.levels.first + (int32_t)rotation->link,
                               setting.coupling * cexp(I * (rotation->phase + setting.mismatch * middle)));
        terms[i].mismatch = setting.mismatch;
        terms[i].shape = work->layer->envelope.shape;
    }
}

static double complex *diagonal_entry(const Calibration *work, size_t level) {
    return work->deviation + (work->below + level) * work->design->gate.levels.count + level;
}

static bool measure(const Calibration *work, Fault *fault) {
    const Design *const design = work->design;
    const size_t size = design->gate.levels.count;
    const Electron electron = design_electron(design, 0);
    Solver solver = design->solver;
    /* The gate needs few digits, but its tones and its frame must reproduce as any other result does. */
    solver.tolerance = fmin(fmax(solver.tolerance, solver_default().tolerance), COARSEST_TOLERANCE);
    Term terms[MAX_LAYER_TONES];
    set_terms(work, terms);
    Zone zone = layer_zone(design, work->layer);
    zone.terms = terms;
    if (!ladder_zone_matrix(&electron, &zone, &solver, work->rows, design->gate.levels, work->deviation,
                            fault))
        return false;
    for (size_t i = 0; i < work->layer->count; i++) {
        const Rotation *const rotation = &work->layer->rotations[i];
        const Rotation conjugate = {.angle = -rotation->angle, .phase = -rotation->phase};
        double complex *const pair = work->deviation + rotation->link;
        for (size_t row = 0; row < work->rows.count; row++)
            rotation_apply(&conjugate, &pair[row * size], &pair[row * size + 1]);
    }
    return true;
}

/* The zone's gate error once its light shifts are in the frame. */
static double zone_error(const Calibration *work) {
    const size_t size = work->design->gate.levels.count;
    double inside = 0, elsewhere = 0;
    for (size_t row = 0; row < work->rows.count; row++)
        for (size_t column = 0; column < size; column++)
            *(row == work->below + column ? &inside : &elsewhere) +=
                squared_size(work->deviation[row * size + column]);
    /* The first form keeps its digits, and the second counts what left the rows. */
    return fmax(elsewhere / (double)size, 1 - inside / (double)size - 2 * COARSEST_TOLERANCE);
}

/* The small rotation x·σx + y·σy that tone i makes beyond its own, as x + iy about the tone's axis. */
static double complex excess_rotation(const Calibration *work, size_t i) {
    const size_t size = work->design->gate.levels.count;
    const Rotation *const rotation = &work->layer->rotations[i];
    const double complex *const block = diagonal_entry(work, rotation->link);
    const double complex up = I * block[size] * conj(block[size + 1]), down = I * block[1] * conj(block[0]);
    return (up + conj(down)) / 2 * cexp(-I * rotation->phase);
}

static double largest_excess(const Calibration *work) {
    double largest = 0;
    for (size_t i = 0; i < work->layer->count; i++)
        largest = fmax(largest, cabs(excess_rotation(work, i)));
    return largest;
}

/* Correcting, with a model of each tone on its own two levels */

/* dy/d(mismatch) of a pulse of area θ: (sin θ/2 − ∫ sin(θ·S(u)) du)/2, with S the shape's integral. */
static double mismatch_response(const Shape *shape, double angle) {
    double integral = 0, area = 0;
    for (int slice = 0; slice < PULSE_SLICES; slice++) {
        const double step = shape_value(shape, (slice + 0.5) / PULSE_SLICES) / PULSE_SLICES;
        integral += sin(angle * (area + step / 2)) / PULSE_SLICES;
        area += step;
    }
    return (sin(angle) / 2 - integral) / 2;
}

/* One Newton step. The phase has no effect on y at a π pulse and the mismatch at a weak one, so they share
 * the step by least norm. */
static LayerSetting corrected(LayerSetting setting, const Shape *shape, double angle, double complex excess,
                              double max_g) {
    const double by_phase = sin(angle) / angle, by_mismatch = mismatch_response(shape, angle);
    const double share = cimag(excess) / (by_phase * by_phase + by_mismatch * by_mismatch);
    setting.coupling -= creal(excess) + I * share * by_phase;
    setting.coupling *= fmin(1, max_g / cabs(setting.coupling));
    setting.mismatch -= share * by_mismatch;
    return setting;
}

/* Applies the pulse to a pair of amplitudes for `direction` 1, and takes it back for −1. */
static void apply_pulse(LayerSetting setting, const Shape *shape, double phase, int direction,
                        double complex *lower, double complex *upper) {
    for (int slice = 0; slice < PULSE_SLICES; slice++) {
        const double u = 0.5 + direction * ((slice + 0.5) / PULSE_SLICES - 0.5);
        const Rotation part = {.angle = direction * 2 * cabs(setting.coupling) * shape_value(shape, u) /
                                        PULSE_SLICES,
                               .phase = phase + carg(setting.coupling) - setting.mismatch * (u - 0.5)};
        rotation_apply(&part, lower, upper);
    }
}

/* Corrects each tone, and changes its block of the deviation as the model predicts. */
static void correct(Calibration *work) {
    const size_t size = work->design->gate.levels.count;
    const Shape *const shape = &work->layer->envelope.shape;
    const double max_g = design_max_g(work->design, shape_peak(shape));
    for (size_t i = 0; i < work->layer->count; i++) {
        const Rotation *const rotation = &work->layer->rotations[i];
        const LayerSetting before = work->settings[i];
        work->settings[i] = corrected(before, shape, rotation->angle, excess_rotation(work, i), max_g);
        double complex *const block = diagonal_entry(work, rotation->link);
        double complex change[2] = {1, 0}; /* the first column of an SU(2) matrix */
        apply_pulse(before, shape, rotation->phase, -1, &change[0], &change[1]);
        apply_pulse(work->settings[i], shape, rotation->phase, 1, &change[0], &change[1]);
        /* The light shifts act last. */
        change[1] *= cexp(I * carg(block[size + 1] * conj(block[0])));
        for (size_t column = 0; column < 2; column++) {
            const double complex lower = block[column], upper = block[size + column];
            block[column] = change[0] * lower - conj(change[1]) * upper;
            block[size + column] = change[1] * lower + conj(change[0]) * upper;
        }
    }
}

static void keep_settings(const Calibration *work) {
    Layer *const layer = work->layer;
    set_terms(work, layer->terms);
    for (size_t level = 0; level < work->design->gate.levels.count; level++)
        layer->phases[level] = carg(*diagonal_entry(work, level));
    layer->error = zone_error(work);
}

/* The model misses about the square of a correction. While that is small beside the error that no correction
 * cures, one propagation is enough. */
static bool calibrate(Calibration *work, Fault *fault) {
    for (int round = 0; round < MAX_ROUNDS; round++) {
        if (!measure(work, fault))
            return false;
        if (round > 0 && zone_error(work) >= work->layer->error)
            break;
        keep_settings(work);
        const double excess = largest_excess(work);
        if (excess * excess < GOOD_ENOUGH)
            break;
        correct(work);
        const double predicted = zone_error(work);
        if (predicted < work->layer->error && pow(excess, 4) < UNCHECKED_SHARE * predicted) {
            correct(work);
            keep_settings(work);
            break;
        }
    }
    return true;
}

bool layer_calibrate(const Design *design, Layer *layer, Fault *fault) {
    INVARIANT(layer->count > 0 && layer->count <= MAX_LAYER_TONES);
    Calibration work = {.design = design, .layer = layer, .rows = design_window(design, LEAK_LEVELS)};
    work.below = (size_t)(design->gate.levels.first - work.rows.first);
    for (size_t i = 0; i < layer->count; i++)
        work.settings[i].coupling = layer->rotations[i].angle / 2;
    work.deviation = calloc(work.rows.count * design->gate.levels.count, sizeof *work.deviation);
    const bool ok = work.deviation ? calibrate(&work, fault) : fault_out_of_memory(fault);
    free(work.deviation);
    return ok;
}
