/* The errors and warnings of a fit, in the user's terms. */
#include <math.h>

#include "compiler/api/fit.h"
#include "lang/support/number.h"

/* Of a variance. Beyond it, more samples would help more than more electrons. */
static const double LARGE_SAMPLING_SHARE = 0.5;
/* Between neighbouring channels, under a Gaussian blur of two channels: exp(−1/16). Detectors blur less. */
static const double LARGEST_BLUR_CORRELATION = 0.94;
/* A factor on an uncertainty that is worth a warning: one standard deviation then covers 60 %. */
static const double NOTABLE_WIDENING = 1.2;
/* No peak is measured with so few counts. It has been scaled, as to an area or a height of 1. */
static const double LEAST_PEAK_COUNTS = 100;

void fit_report_failure(FitStatus status, const FitModel *model, const FitResult *result,
                        Diagnostics *found) {
    switch (status) {
    case FIT_OK:
        break;
    case FIT_REFUSED:
        diagnostics_error(found, (Span){0}, "the model refuses values that it took before");
        break;
    case FIT_FEW_CHANNELS:
        diagnostics_error(found, (Span){0}, "this fit needs at least %zu channels, and has %zu",
                          fit_least_channels(model), result->count);
        diagnostics_remedy(found, "widen --range or the program's energies, or free fewer params");
        break;
    case FIT_FLAT_DATA:
        diagnostics_error(found, (Span){0}, "every channel has the same value, so there is nothing to fit");
        break;
    case FIT_NO_RESEMBLANCE:
        diagnostics_error(found, (Span){0},
                          "the program's spectrum does not resemble the data anywhere near its start");
        diagnostics_remedy(found, "check the sign and unit of the axis, and start closer with --set");
        break;
    case FIT_OUT_OF_MEMORY:
        diagnostics_out_of_memory(found);
        break;
    case FIT_CANCELLED:
        diagnostics_error(found, (Span){0}, "the run was cancelled");
        break;
    }
}

static void warn_of_unknowns(const FitLabels *labels, const FitModel *model, const FitResult *result,
                             Diagnostics *found) {
    for (size_t i = 0; i < labels->count + FIT_EXTRAS; i++) {
        if (isfinite(result->uncertainties[i]) || !fit_has_unknown(labels, i))
            continue;
        const bool is_zero = fit_ends_at_zero(model, result, i);
        diagnostics_add(found, SEVERITY_WARNING, (Span){0}, "the data do not determine '%s': %s",
                        fit_label(labels, i).name,
                        is_zero ? "it ends at 0, where it has no effect of its own"
                                : "it has no effect here, or the same as another");
        if (i < labels->count)
            diagnostics_remedy(found, "leave it out of --free");
    }
    if (result->ambiguous < labels->count) {
        const UnknownLabel *const param = &labels->parameters[result->ambiguous];
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "another minimum, with %s = %s, fits about as well", param->name,
                        quantity_text(result->alternative, param->dimension, 4).text);
        diagnostics_remedy(found, "choose between them with an assert in the program");
    }
    if (result->bounded < labels->count)
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "'%s' ends at the edge of what the program accepts, so a better fit may lie beyond",
                        labels->parameters[result->bounded].name);
}

static void warn_of_quality(const FitResult *result, size_t channel_count, Diagnostics *found) {
    if (result->count + result->rays.count < channel_count)
        diagnostics_add(found, SEVERITY_NOTE, (Span){0},
                        "%zu channels lie beyond the program's energies, and are left out",
                        channel_count - result->count - result->rays.count);
    if (result->grid_is_coarse) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the program's energies are too far apart to follow its peaks");
        diagnostics_remedy(found, "give a finer grid, or leave 'energies' out");
    }
    if (result->is_unresolved) {
        diagnostics_add(
            found, SEVERITY_WARNING, (Span){0},
            "the peaks end as narrow as the channels resolve, so their width is only an upper bound");
        diagnostics_remedy(found, "leave the width out of --free, or fit sideband populations");
    }
    if (result->sampling_share > LARGE_SAMPLING_SHARE) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the uncertainties come more from the program's random samples than from the data");
        diagnostics_remedy(found,
                           "average more samples, or integrate with: average x in normal(mean, sd) { … }");
    }
    if (!result->has_converged) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0}, "the fit has not converged");
        diagnostics_remedy(found, "start from these values with --set, or free fewer params");
    }
}

void fit_note_correlation(double correlation, Diagnostics *found) {
    if (correlation > 0)
        diagnostics_add(found, SEVERITY_NOTE, (Span){0},
                        "neighbouring residuals are correlated by %s, as by a detector's blur; the "
                        "uncertainties allow for it",
                        number_rounded(correlation, 2).text);
}

static void warn_of_misfit(const FitResult *result, Diagnostics *found) {
    const bool is_misfit =
        result->reduced_chi_squared > 1 + MISFIT_DEVIATIONS * result->chi_squared_deviation;
    if (is_misfit || result->poisson_excess > 0) {
        diagnostics_add(
            found, SEVERITY_WARNING, (Span){0},
            "the residuals are %s times the noise%s, and the uncertainties were widened to match",
            number_rounded(sqrt(fmax(result->poisson_excess, result->reduced_chi_squared)), 2).text,
            result->poisson_excess > result->reduced_chi_squared ? " of counted electrons" : "");
        diagnostics_remedy(
            found, "look at them with --plot: the model may lack something, or need another start%s",
            result->poisson_excess > 0 ? "; a detector with several counts for each electron does this too"
                                       : "");
    } else if (result->correlation > LARGEST_BLUR_CORRELATION && result->blur > 1) {
        /* Without a blur to excuse them, such residuals are within the noise, as those of exact data are. */
        diagnostics_add(
            found, SEVERITY_WARNING, (Span){0},
            "neighbouring residuals are correlated by %s, more than by a detector's blur: the model "
            "may lack something, though χ² takes that for noise",
            number_rounded(result->correlation, 2).text);
        diagnostics_remedy(found,
                           "look at them with --plot; a measured 'zero_loss', or a 'tail', often helps");
    } else {
        fit_note_correlation(result->correlation, found);
    }
}

static void warn_of_rays(const FitResult *result, Diagnostics *found) {
    for (size_t i = 0; i < result->rays.count; i++) {
        const NumberText energy = number_rounded(result->rays.energies[i], 6);
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the channel at %s eV gained stands out alone, as a cosmic ray or a hot pixel does, "
                        "and is left out",
                        energy.text);
        diagnostics_remedy(found, "if it is one, say so with --mask; if not, the model lacks it");
    }
}

/* Its counts; or if the data are scaled down, the electrons that their noise shows. */
static double count_signal(const FitModel *model, const FitResult *result) {
    const size_t amplitude = model->count + FIT_AMPLITUDE;
    const double counts = result->values[amplitude], deviation = result->uncertainties[amplitude];
    return result->noise == NOISE_POISSON || !(deviation > 0) ? counts
                                                              : fmax(counts, pow(counts / deviation, 2));
}

/* The peak's noise is common to all sidebands, so it moves what their place and shape tell, and hardly their
 * weights. From one detector, its variance is at most that of the data times the ratio of their counts. */
static void warn_of_peak_noise(const ProgramModel *model, double signal, Diagnostics *found) {
    if (model->peak_counts == 0)
        return;
    const double widening = sqrt(1 + signal / model->peak_counts);
    if (model->peak_counts < LEAST_PEAK_COUNTS) {
        diagnostics_add(
            found, SEVERITY_NOTE, (Span){0},
            "the zero-loss file is not in counts, so Zone cannot tell whether its noise matters; the "
            "uncertainties lack it");
    } else if (widening > NOTABLE_WIDENING) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the zero-loss file has only %s counts beside the data's %s: its noise makes "
                        "energy_offset, and any param that shifts or widens the peaks, up to %s times as "
                        "uncertain as stated",
                        number_rounded(model->peak_counts, 2).text, number_rounded(signal, 2).text,
                        number_rounded(widening, 2).text);
        diagnostics_remedy(
            found, "a coupling is hardly affected; for the others, add up more spectra without light");
    }
}

void fit_report_doubts(const ProgramModel *model, const FitResult *result, size_t channel_count,
                       Diagnostics *found) {
    warn_of_unknowns(&model->labels, &model->model, result, found);
    warn_of_quality(result, channel_count, found);
    warn_of_rays(result, found);
    warn_of_misfit(result, found);
    warn_of_peak_noise(model, count_signal(&model->model, result), found);
}

static void warn_of_flag(const MeasuredScan *scan, const ScanResult *result, SpectrumFlag flag,
                         Diagnostics *found) {
    static const char *const MEANINGS[] = {
        [FLAG_EMPTY] = "too few channels, or the same value in all; not fitted",
        [FLAG_REFUSED] = "the program fails there; not fitted",
        [FLAG_NO_SIGNAL] = "nothing stands out from the background",
        [FLAG_MISFIT] = "far larger residuals than the others have, and so little say in what is shared",
        [FLAG_UNCONVERGED] = "the fit has not converged",
        [FLAG_AMBIGUOUS] = "another minimum fits about as well",
        [FLAG_UNDETERMINED] = "the data do not determine a param of --each, which is not listed",
        [FLAG_RAY] = "lone channels, as of a cosmic ray, are left out",
    };
    size_t count = 0, first = 0;
    for (size_t i = result->count; i-- > 0;) {
        count += result->flags[i] == flag;
        first = result->flags[i] == flag ? i : first;
    }
    if (count == 0)
        return;
    Buffer place = {0};
    scan_describe_place(scan, scan->points[first].place, &place);
    diagnostics_add(found, SEVERITY_WARNING, (Span){0}, "%zu of %zu spectra %s flagged '%s', %s %s: %s",
                    count, result->count, count == 1 ? "is" : "are", FLAG_NAMES[flag],
                    count == 1 ? "at" : "the first at", buffer_text(&place), MEANINGS[flag]);
    buffer_free(&place);
}

/* What is shared rests on all spectra, and all else on one. */
static double count_scan_signal(const ProgramModel *model, const ScanResult *result) {
    double sum = 0, most = 0;
    for (size_t i = 0; i < result->count; i++) {
        const double signal =
            result->flags[i] > FLAG_MISFIT ? count_signal(&model->model, &result->spectra[i]) : 0;
        sum += signal;
        most = fmax(most, signal);
    }
    return model->shared_count > 0 ? sum : most;
}

void fit_report_scan(const ProgramModel *model, const ScanResult *result, Diagnostics *found) {
    FitLabels shared = model->labels;
    shared.count = model->shared_count;
    shared.is_shared = true;
    warn_of_unknowns(&shared, &model->model, &result->whole, found);
    warn_of_quality(&result->whole, 0, found);
    for (SpectrumFlag flag = 0; flag < FLAG_NONE; flag++)
        warn_of_flag(model->scan, result, flag, found);
    if (result->is_random) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the program draws random numbers, whose scatter is not in a scan's uncertainties");
        diagnostics_remedy(found, "integrate with: average x in normal(mean, sd) { … }");
    }
    warn_of_misfit(&result->whole, found);
    warn_of_peak_noise(model, count_scan_signal(model, result), found);
}
