/* An energy axis in the wrong unit, as of meV taken for eV. A fit to it would search for minutes and end
 * nowhere. Since a start may be far off, the data must also be unlike those of any spectrometer. */
#include "compiler/api/fit.h"
#include "lang/support/number.h"

/* In eV. Sidebands are 0.1 to 3 eV wide in most instruments, and are recorded over 250 eV at most, in
 * channels of 1 meV or more. These are those figures, wrong by a factor of 1000. */
static const double TOO_WIDE_PEAK = 100, TOO_WIDE_CHANNEL = 1;
static const double TOO_NARROW_PEAK = 3e-3, TOO_NARROW_EXTENT = 0.25;
/* A peak of the data is out of proportion at so many standard deviations of the model's whole spectrum, or
 * when the model's own peak is so many times as wide. */
static const double MOST_DEVIATIONS = 5, MOST_NARROWING = 30;

static bool refuse_axis(double peak, double extent, const char *what, Diagnostics *found) {
    diagnostics_error(
        found, (Span){0},
        "the data's axis seems to be in the wrong unit: they span %s eV and their tallest peak is "
        "%s eV wide, far too %s for the program's spectrum",
        number_rounded(extent, 3).text, number_rounded(peak, 2).text, what);
    return diagnostics_remedy(
        found,
        "name the true unit, as in the header 'energy loss (%s)' or in #XUNITS; arrays are "
        "in eV. If the axis is right, start closer with --set",
        peak > TOO_WIDE_PEAK ? "meV" : "keV");
}

bool fit_check_axis(const MeasuredSpectrum *data, const EmittedSpectrum *model, double line_width,
                    Diagnostics *found) {
    const double extent = data->channels[data->count - 1].energy - data->channels[0].energy;
    const double peak = channels_peak(data->channels, data->count).width;
    const double model_peak =
        model->is_sidebands ? line_width : channels_peak(model->channels, model->count).width;
    const double deviation =
        fmax(sqrt(channels_moments(model->channels, model->count, 0).variance), model_peak / 2);
    if (peak > TOO_WIDE_PEAK && extent > TOO_WIDE_CHANNEL * (double)data->count &&
        peak > MOST_DEVIATIONS * deviation)
        return refuse_axis(peak, extent, "wide", found);
    if (peak > 0 && peak < TOO_NARROW_PEAK && extent < fmin(TOO_NARROW_EXTENT, deviation) &&
        (model_peak == 0 || model_peak > MOST_NARROWING * peak))
        return refuse_axis(peak, extent, "narrow", found);
    return true;
}
