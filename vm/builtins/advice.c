#include "vm/builtins/advice.h"

#include <math.h>
#include <stdio.h>

#include "lang/support/number.h"
#include "vm/builtins/remedies.h"

/* Light of this mean multiplies the size or the work of a zone about a thousandfold. */
#define BRIGHT_THERMAL_MEAN 40.0
#define BRIGHT_PURE_MEAN 1e4
/* Results to fewer than three digits are not worth offering. */
enum { FEWEST_DIGITS = 3 };

static double mean_photons(const Mode *mode) {
    if (mode->light == LIGHT_COHERENT)
        return pow(cabs(mode->value), 2);
    return mode->light == LIGHT_GIVEN ? 0 : creal(mode->value);
}

/* From 1 on, the light is bright. */
static double brightness(const Mode *mode) {
    return mean_photons(mode) / (mode->light == LIGHT_THERMAL ? BRIGHT_THERMAL_MEAN : BRIGHT_PURE_MEAN);
}

/* Light is the only cause of a fault at a cavity's own place. In a zone, bright light is one of them. */
static void blame_light(const Fault *fault, const Schedule *schedule, Advice *advice) {
    const Mode *brightest = NULL;
    bool is_at_cavity = false;
    for (size_t i = 0; i < schedule->mode_count; i++) {
        const Mode *const mode = schedule->modes[i];
        is_at_cavity |= mode->place == fault->place;
        if (brightness(mode) > (brightest ? brightness(brightest) : 0))
            brightest = mode;
    }
    if (!brightest || (!is_at_cavity && brightness(brightest) < 1))
        return;
    const bool is_thermal = brightest->light == LIGHT_THERMAL;
    snprintf(advice->text, sizeof advice->text,
             "a cavity holds %s light with a mean of %s photons: lower that, %s, %s%s",
             is_thermal                           ? "thermal"
             : brightest->light == LIGHT_COHERENT ? "coherent"
                                                  : "Fock",
             number_rounded(mean_photons(brightest), 6).text,
             is_thermal ? "average over tones of random strength for a classical field"
                        : "use a tone for a classical field",
             is_at_cavity ? "" : "or else ", is_at_cavity ? "or raise --max-states" : fault_remedy(fault));
}

static bool try_state(Experiment *copy, void *context) {
    (void)context;
    Fault ignored;
    return experiment_abridged_state(copy, (Accuracy){.scale = 1}, &ignored) != NULL;
}

static bool succeeds_at(const Experiment *experiment, double tolerance, Trial *trial, void *context) {
    Experiment copy;
    Fault ignored;
    bool succeeds = experiment_fork(&copy, experiment, &ignored);
    copy.solver.tolerance = tolerance;
    succeeds = succeeds && trial(&copy, context);
    experiment_free(&copy);
    return succeeds;
}

/* It may be only a faint tail that comes to rest. If the trial is sound as it is, the fault lies elsewhere.
 */
Advice tolerance_advice(const Fault *fault, const Experiment *experiment, Trial *trial, void *context) {
    const double present = experiment->solver.tolerance;
    int digits = FEWEST_DIGITS;
    while (pow(10, -digits) > present && succeeds_at(experiment, pow(10, -digits), trial, context))
        digits++;
    Advice advice;
    if (digits > FEWEST_DIGITS && !succeeds_at(experiment, present, trial, context))
        snprintf(advice.text, sizeof advice.text,
                 "only a faint tail gets there, and solver(tolerance: 1e-%d) passes over it; or %s",
                 digits - 1, fault_remedy(fault));
    else
        snprintf(advice.text, sizeof advice.text, "%s", fault_remedy(fault));
    return advice;
}

Advice fault_advice(const Fault *fault, const Experiment *experiment) {
    if (fault->kind == FAULT_SLOWED_TO_REST)
        return tolerance_advice(fault, experiment, try_state, NULL);
    Advice advice;
    snprintf(advice.text, sizeof advice.text, "%s", fault_remedy(fault) ? fault_remedy(fault) : "");
    if (fault->kind == FAULT_STATE_SIZE || fault->kind == FAULT_ZONE_WORK)
        blame_light(fault, &experiment->schedule, &advice);
    return advice;
}
