/* The state's estimate of its error settles most readings. It is a bound, so where it fails the error is
 * measured against a twin before anyone is warned. */
#include "vm/builtins/ratio.h"

#include <math.h>

#include "lang/support/number.h"
#include "vm/physics/evolution/run.h"

/* The goal, in tolerances. It lets g² of light with a tenth of a photon go without a second run. */
#define RATIO_MARGIN 50
/* However loose the tolerance, a ratio keeps two digits. */
#define LOOSEST_GOAL 1e-2
/* No smaller error is warned of, however fine the tolerance: a division is bound to lose some digits. */
#define ERROR_WORTH_A_WARNING 1e-7

double call_ratio_goal(const Call *call) {
    return fmin(RATIO_MARGIN * call->experiment->solver.tolerance, LOOSEST_GOAL);
}

static double unit_of(const Ratio *ratio) {
    return fmax(1, cabs(ratio->value));
}

static bool read_refined(Call *call, RatioReader *read, void *context, Accuracy *accuracy, Ratio *ratio) {
    for (;;) {
        if (!read(call, context, *accuracy, ratio))
            return false;
        const double excess = ratio->truncation / (unit_of(ratio) * call_ratio_goal(call));
        if (excess <= 1 || ratio->is_finest ||
            call->experiment->solver.tolerance * accuracy->scale <= FINEST_AMPLITUDE)
            return true;
        /* Whole refinements, so that readings of about the same size share a run. */
        const double step = experiment_refinement(call->experiment);
        accuracy->scale /= pow(step, ceil(log(fmin(excess, 1 / FINEST_AMPLITUDE)) / log(step)));
    }
}

bool call_read_ratio(Call *call, RatioReader *read, void *context) {
    Accuracy accuracy = {.scale = 1};
    Ratio ratio = {0}, twin = {0};
    if (!read_refined(call, read, context, &accuracy, &ratio))
        return false;
    const double allowed = fmax(2 * call_ratio_goal(call), ERROR_WORTH_A_WARNING) * unit_of(&ratio);
    if (ratio.truncation + ratio.rounding <= allowed)
        return true;
    if (ratio.is_finest) {
        call_warn(call, SEVERITY_WARNING, 0,
                  "'%s' may be off by up to %s, as a finer run would outgrow the limit on the state's size",
                  call->builtin->name, number_rounded(ratio.truncation + ratio.rounding, 2).text);
        return true;
    }
    accuracy.is_twin = true;
    if (!read(call, context, accuracy, &twin))
        return false;
    const double error = cabs(ratio.value - twin.value);
    if (!(error <= allowed))
        call_warn(call, SEVERITY_WARNING, 0,
                  "'%s' divides by amplitudes so small that rounding leaves it %s: avoid couplings that "
                  "nearly cancel, and very long flights",
                  call->builtin->name,
                  error < LOOSEST_GOAL * unit_of(&ratio) ? "only a few digits" : "no sure digit");
    return true;
}
