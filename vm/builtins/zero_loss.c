#include "vm/builtins/zero_loss.h"

#include <math.h>

#include "vm/physics/readings/instrument/line_shape.h"

enum { FWHM, LORENTZIAN, MEASURED, AXIS };

bool check_spectrum_file(const Source *file, Diagnostics *diagnostics) {
    MeasuredSpectrum spectrum;
    SpectrumLayout layout;
    const bool ok = spectrum_read(file, AXIS_FROM_FILE, &layout, &spectrum, diagnostics);
    spectrum_free(&spectrum);
    return ok;
}

bool call_measured_spectrum(Call *call, size_t index, MeasuredSpectrum *spectrum) {
    *spectrum = (MeasuredSpectrum){0};
    size_t axis = AXIS_FROM_FILE;
    if (call_has(call, index + 1) && !call_choice(call, index + 1, AXIS_NAMES, &axis))
        return false;
    SpectrumLayout layout;
    Diagnostics repeated = {0}; /* the compiler has shown the file's warnings */
    const bool ok =
        spectrum_read(call->arguments[index].file, (EnergyAxis)axis, &layout, spectrum, &repeated);
    if (!ok && repeated.out_of_memory)
        call_out_of_memory(call);
    else if (!ok)
        call_error(call, "%s", repeated.items[repeated.count - 1].message);
    else if (layout.axis_is_assumed)
        call_warn(call, SEVERITY_WARNING, 0, "this file is read as %s; give axis: \"gain\" or \"loss\"",
                  layout.reading);
    diagnostics_free(&repeated);
    return ok;
}

/* A monotone cubic through the channels stays positive, and adds no ripples to the noise. */
static bool interpolate(Call *call, const MeasuredSpectrum *spectrum, ZeroLoss *peak) {
    const size_t count = spectrum->count;
    const ChannelPeak top = channels_peak(spectrum->channels, count);
    if (!top.is_whole)
        return call_error(call,
                          "the zero-loss file must hold a peak that falls to half its height on both sides");
    double *energies = call_scratch(call, count, 2 * sizeof *energies);
    if (!energies)
        return false;
    double *densities = energies + count, counts = 0;
    for (size_t i = 0; i < count; i++) {
        energies[i] = spectrum->channels[i].energy - top.centre;
        densities[i] = fmax(0, spectrum->channels[i].counts);
        counts += densities[i];
    }
    *peak = (ZeroLoss){
        energies[0],
        energies[count - 1],
        top.width,
        .energies = energies,
        .densities = densities,
        .measured = {spectrum->channels[channels_tallest(spectrum->channels, count)].width, counts},
        .curve = gsl_interp_alloc(gsl_interp_steffen, count)};
    if (!peak->curve)
        return call_out_of_memory(call);
    if (gsl_interp_init(peak->curve, energies, densities, count))
        return call_error(call, "the energies of the zero-loss file are too close together");
    const double area = gsl_interp_eval_integ(peak->curve, energies, densities, peak->low, peak->high, NULL);
    for (size_t i = 0; i < count; i++)
        densities[i] /= area;
    gsl_interp_init(peak->curve, energies, densities, count);
    return true;
}

static bool analytic_peak(Call *call, size_t index, ZeroLoss *peak) {
    const double gaussian = call_has(call, index + FWHM) ? call_real(call, index + FWHM) : 0;
    const double lorentzian = call_has(call, index + LORENTZIAN) ? call_real(call, index + LORENTZIAN) : 0;
    if (gaussian < 0 || lorentzian < 0 || gaussian + lorentzian == 0)
        return call_error(call, "the widths of the zero-loss peak must be positive");
    if (call_has(call, index + AXIS))
        return call_error(call, "axis describes a zero_loss file, and none is given");
    const double reach = 4 * gaussian + 50 * lorentzian;
    *peak =
        (ZeroLoss){-reach, reach, fmax(gaussian, lorentzian), .gaussian = gaussian, .lorentzian = lorentzian};
    return true;
}

static bool add_tail(Call *call, double tail, ZeroLoss *peak) {
    /* A tail of this part of the width moves the peak by round-off. At the reach it has fallen by 1e-13. */
    const double negligible = 1e-16, reach = 30;
    if (!(peak->gaussian > 0) || peak->lorentzian > 0) {
        call_error(call, "a tail goes with fwhm alone");
        return call_remedy(call, "leave lorentzian and zero_loss out, or give only the measured peak");
    }
    peak->tail = fabs(tail) > negligible * peak->gaussian ? tail : 0;
    peak->low -= reach * fmax(tail, 0);
    peak->high -= reach * fmin(tail, 0);
    return true;
}

static bool read_peak(Call *call, size_t index, ZeroLoss *peak) {
    const bool has_width = call_has(call, index + FWHM) || call_has(call, index + LORENTZIAN);
    if (has_width == call_has(call, index + MEASURED)) {
        call_error(call, "%s needs either the width of the zero-loss peak or a measured one",
                   call->builtin->name);
        return call_remedy(call, "give fwhm: 0.7 eV, or zero_loss: \"file.msa\"");
    }
    if (has_width)
        return analytic_peak(call, index, peak);
    MeasuredSpectrum spectrum;
    const bool ok =
        call_measured_spectrum(call, index + MEASURED, &spectrum) && interpolate(call, &spectrum, peak);
    spectrum_free(&spectrum);
    return ok;
}

bool call_zero_loss(Call *call, size_t index, size_t tail, ZeroLoss *peak) {
    return read_peak(call, index, peak) &&
           (!call_has(call, tail) || add_tail(call, call_real(call, tail), peak));
}

void zero_loss_add(const ZeroLoss *peak, double centre, double probability, const double *energies,
                   double *densities, size_t count) {
    if (peak->tail != 0) {
        for (size_t i = 0; i < count; i++)
            densities[i] += probability * tailed_profile(energies[i] - centre, peak->gaussian, peak->tail);
        return;
    }
    if (!peak->curve) {
        voigt_add(densities, energies, count, centre, probability, peak->gaussian, peak->lorentzian);
        return;
    }
    gsl_interp_accel cursor = {0};
    for (size_t i = 0; i < count; i++) {
        const double energy = energies[i] - centre;
        if (energy >= peak->low && energy <= peak->high)
            densities[i] += probability * fmax(0, gsl_interp_eval(peak->curve, peak->energies,
                                                                  peak->densities, energy, &cursor));
    }
}

void zero_loss_free(ZeroLoss *peak) {
    gsl_interp_free(peak->curve);
}
