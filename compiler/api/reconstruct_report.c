/* The errors and warnings of a reconstruction, in the user's terms. */
#include "compiler/api/reconstruct.h"
#include "lang/support/number.h"

/* What a failed run says replaces the remarks on the data, which no longer matter. */
static bool report_failed_run(ProgramProbe *probe, Diagnostics *found) {
    for (size_t i = 0; i < probe->tomography.spectrum_count; i++) {
        ProbeSetting *const setting = &probe->settings[i];
        if (setting->failure.error_count == 0)
            continue;
        diagnostics_free(found);
        *found = setting->failure;
        setting->failure = (Diagnostics){0};
        Buffer place = {0};
        scan_describe_place(&probe->scan, setting->point->place, &place);
        diagnostics_add(found, SEVERITY_NOTE, (Span){0},
                        "the probe ran at %s; it must run for every state on --levels", buffer_text(&place));
        buffer_free(&place);
        return true;
    }
    return false;
}

void reconstruction_report_failure(ProgramProbe *probe, FitStatus status, const Reconstruction *result,
                                   Diagnostics *found) {
    if (result->is_nonlinear) {
        diagnostics_error(found, (Span){0}, "the probe's spectrum is not linear in the electron's state");
        diagnostics_remedy(found,
                           "a probe must not act on its own readings, or average over pulses after a herald");
    } else if (status == FIT_NO_RESEMBLANCE) {
        diagnostics_error(found, (Span){0}, "no state on these levels reaches the data's channels");
        diagnostics_remedy(found, "check --levels, and the sign and unit of the data's axis");
    } else if (status != FIT_REFUSED || !report_failed_run(probe, found)) {
        fit_report_failure(status, &probe->model.model, &(FitResult){0}, found);
    }
}

static void warn_of_open_elements(const ProgramProbe *probe, const Reconstruction *result,
                                  Diagnostics *found) {
    const size_t size = probe->tomography.levels.count;
    size_t count = 0, nearest = size;
    for (size_t row = 0; row < size; row++)
        for (size_t column = 0; column < size; column++)
            if (row >= column && reconstruction_is_open(result, size, row, column)) {
                count += row == column ? 1 : 2;
                nearest = row - column < nearest ? row - column : nearest;
            }
    if (count == 0)
        return;
    Buffer where = {0};
    if (nearest > 0)
        buffer_printf(&where, "all between levels %zu or more apart", nearest);
    diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                    "the data leave %zu of the %zu elements open, %s; only ρ ≥ 0 bounds them", count,
                    size * size, nearest > 0 ? buffer_text(&where) : "populations among them");
    buffer_free(&where);
    diagnostics_remedy(
        found, "'open_elements' lists them. Probe with a larger g or at more phases, or narrow --levels");
}

static void warn_of_levels(const ProgramProbe *probe, const Reconstruction *result, Diagnostics *found) {
    const Levels levels = probe->tomography.levels;
    if (result->wider.count == 0)
        return;
    diagnostics_add(
        found, SEVERITY_WARNING, (Span){0},
        "--levels %d..%d is too narrow: a wider state fits better, with %s %% below it and %s %% above",
        levels.first, levels.first + (int)levels.count - 1, number_rounded(100 * result->below, 2).text,
        number_rounded(100 * result->above, 2).text);
    diagnostics_remedy(found,
                       "try --levels %d..%d; a wrong g looks like this too, so free it if it is in doubt",
                       result->wider.first, result->wider.first + (int)result->wider.count - 1);
}

static void warn_of_rays(const ProgramProbe *probe, const Reconstruction *result, Diagnostics *found) {
    size_t count = 0, first = 0;
    for (size_t i = probe->tomography.spectrum_count; i-- > 0;) {
        count += result->rays[i].count;
        first = result->rays[i].count > 0 ? i : first;
    }
    if (count == 0)
        return;
    Buffer place = {0};
    scan_describe_place(&probe->scan, probe->settings[first].point->place, &place);
    diagnostics_add(
        found, SEVERITY_WARNING, (Span){0},
        "channels that stand out alone, as a cosmic ray or a hot pixel does, are left out: %zu, the "
        "first at %s eV gained and %s",
        count, number_rounded(result->rays[first].energies[0], 6).text, buffer_text(&place));
    buffer_free(&place);
    diagnostics_remedy(found,
                       "'residuals' lacks them. If they are no rays, the probe or --levels lacks something");
}

static void warn_of_noise(const Reconstruction *result, Diagnostics *found) {
    if (result->chi_squared.value > 1 + MISFIT_DEVIATIONS * result->chi_squared.deviation) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "the residuals are %s times the noise, and the errors were widened to match",
                        number_rounded(sqrt(result->chi_squared.value), 2).text);
        diagnostics_remedy(found,
                           "look at them with --plot: the probe may lack something, or need --free g; a "
                           "detector with blur, or several counts for each electron, does this too");
    } else {
        fit_note_correlation(result->blur.correlation, found);
    }
    if (result->noise_is_open) {
        diagnostics_add(
            found, SEVERITY_WARNING, (Span){0},
            "too few sidebands are left over to show the detector's noise, so the errors may be too small");
        diagnostics_remedy(found, "probe at more phases or with a larger g, or narrow --levels");
    }
}

void reconstruction_report_doubts(const ProgramProbe *probe, const Reconstruction *result,
                                  Diagnostics *found) {
    warn_of_open_elements(probe, result, found);
    for (size_t i = 0; i < probe->model.labels.count; i++) {
        if (!result->is_open[FIGURE_PARAMETERS + i])
            continue;
        diagnostics_add(
            found, SEVERITY_WARNING, (Span){0},
            "the data do not determine '%s': it has no effect here, or another state makes up for it",
            probe->model.labels.parameters[i].name);
        diagnostics_remedy(found, "leave it out of --free");
    }
    warn_of_levels(probe, result, found);
    warn_of_rays(probe, result, found);
    warn_of_noise(result, found);
    if (!result->has_converged) {
        diagnostics_add(found, SEVERITY_WARNING, (Span){0}, "the reconstruction has not converged");
        diagnostics_remedy(found, "start the free params from these values with --set, or free fewer");
    }
    if (result->failed_resamples > 0)
        diagnostics_add(found, SEVERITY_WARNING, (Span){0},
                        "%zu of the %zu resamples have not converged, so the errors are rough",
                        result->failed_resamples, probe->tomography.resamples);
}
