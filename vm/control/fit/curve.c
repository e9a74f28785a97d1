#include "vm/control/fit/curve.h"

#include <math.h>
#include <stdlib.h>

#include "vm/physics/lab/line_shape.h"

bool curve_init(Curve *curve, Prediction prediction) {
    *curve = (Curve){.prediction = prediction};
    if (prediction.line_width > 0)
        return true;
    const size_t count = prediction.count;
    double *numbers = calloc(count, 2 * sizeof *numbers);
    for (size_t i = 0; numbers && i < count; i++) {
        numbers[i] = prediction.points[i].energy;
        numbers[count + i] = prediction.points[i].counts;
    }
    curve->spline = gsl_spline_alloc(gsl_interp_cspline, count);
    const bool ok =
        numbers && curve->spline && !gsl_spline_init(curve->spline, numbers, numbers + count, count);
    free(numbers);
    return ok;
}

static double sum_lines(const Prediction *lines, double energy) {
    double sum = 0;
    for (size_t i = 0; i < lines->count; i++) {
        const double distance = energy - lines->points[i].energy;
        if (fabs(distance) < 4 * lines->line_width)
            sum += lines->points[i].counts * voigt_profile(distance, lines->line_width, 0);
    }
    return sum;
}

double curve_at(Curve *curve, double energy) {
    if (!curve->spline)
        return sum_lines(&curve->prediction, energy);
    const Channel first = curve->prediction.points[0],
                  last = curve->prediction.points[curve->prediction.count - 1];
    if (energy >= first.energy && energy <= last.energy)
        return gsl_spline_eval(curve->spline, energy, &curve->cursor);
    /* Beyond its grid a curve falls off as a Lorentzian's tail does. */
    const double ratio = (last.energy - first.energy) / (2 * energy - first.energy - last.energy);
    return (energy < first.energy ? first.counts : last.counts) * ratio * ratio;
}

void curve_free(Curve *curve) {
    free(curve->prediction.points);
    gsl_spline_free(curve->spline);
    *curve = (Curve){0};
}
