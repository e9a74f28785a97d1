/* The search for the lowest minimum in the shared unknowns, on a few spectra of all widths: the pilots. It
 * descends from the start, and as long as that leaves more than noise, from the scan's own origin, from the
 * global fit of single spectra, and from the lowest points of a scan of each shared parameter. */
#include <stdlib.h>
#include <string.h>

#include "vm/fit/scan/scan_problem.h"
#include "vm/fit/search.h"

enum {
    SINGLE_FITS = 2, /* the widest spectrum may be a bad one */
    LINE_POINTS = 33,
    MAX_ROUNDS = 4,
};

/* In χ². */
static const double TOLERANCE = 0.05, CLEAR_GAIN = 1;

typedef struct {
    ScanProblem *scan;
    ScanEstimate start, best, trial, spare;
} PilotSearch;

static void swap(ScanEstimate *first, ScanEstimate *second) {
    const ScanEstimate kept = *first;
    *first = *second;
    *second = kept;
}

/* Whether the best is beyond doubt, or nothing more can be done. An estimated noise may hide a misfit. */
static bool is_settled(const PilotSearch *search) {
    const ScanProblem *const scan = search->scan;
    bool is_convincing = search->best.cost < INFINITY;
    for (size_t i = 0; i < search->best.count; i++)
        is_convincing = is_convincing && estimate_state(scan, &search->best, i)->is_convincing &&
                        scan->observations[search->best.members[i]].noise != NOISE_SCATTER;
    return is_convincing || scan->status != FIT_OK ||
           (scan->model->model.starts_near && search->best.cost < INFINITY);
}

/* Descends from these shared values. A spectrum may find a better minimum of its own once those have moved.
 * True if that ends clearly lower than the best so far. */
static bool try_start(PilotSearch *search, const ScanEstimate *from, const double *shared) {
    ScanProblem *const scan = search->scan;
    memcpy(search->trial.shared, shared, sizeof search->trial.shared);
    scan_pass(scan, PASS_SEARCH, from, &search->trial, NULL);
    for (int round = 0; round < MAX_ROUNDS && search->trial.cost < INFINITY && scan->shared > 0; round++) {
        scan_descend(scan, &search->trial, TOLERANCE);
        memcpy(search->spare.shared, search->trial.shared, sizeof search->spare.shared);
        if (!scan_pass(scan, PASS_SEARCH, &search->trial, &search->spare, NULL) ||
            !(search->spare.cost < search->trial.cost - CLEAR_GAIN))
            break;
        swap(&search->trial, &search->spare);
    }
    if (!(search->trial.cost < search->best.cost - CLEAR_GAIN))
        return false;
    swap(&search->best, &search->trial);
    scan_measure_peak(scan, &search->best);
    return true;
}

/* A time zero lies near the delay of the widest spectrum, however far the start is from it. */
static void try_origins(PilotSearch *search) {
    const ScanProblem *const scan = search->scan;
    for (size_t j = 0; j < scan->shared; j++) {
        const size_t setting = scan->model->kindred[j];
        if (setting == scan->model->setting_count || scan->signs[j] != SIGN_FREE)
            continue;
        for (int sign = 1; sign >= -1 && !is_settled(search); sign -= 2) {
            ScanEstimate moved = search->start;
            moved.shared[j] = sign * scan->spectra[scan->widest].settings[setting];
            if (try_start(search, &search->start, moved.shared))
                search->start.shared[j] = moved.shared[j];
        }
    }
}

typedef struct {
    const FitModel *model;
    const ScanSpectrum *spectrum;
} SingleModel;

static FitStatus predict_single(void *context, const double *parameters, unsigned draw,
                                Prediction *prediction) {
    const SingleModel *const single = context;
    double all[MAX_FREE + MAX_SETTINGS];
    memcpy(all, parameters, single->model->count * sizeof *all);
    memcpy(all + single->model->count, single->spectrum->settings, sizeof single->spectrum->settings);
    return single->model->predict(single->model->context, all, draw, prediction);
}

/* What one spectrum does not determine keeps its start. */
static void try_single_fit(PilotSearch *search, size_t spectrum) {
    ScanProblem *const scan = search->scan;
    SingleModel single = {&scan->model->model, &scan->spectra[spectrum]};
    FitModel model = *single.model;
    model.predict = predict_single;
    model.context = &single;
    double shared[MAX_FREE];
    memcpy(shared, search->start.shared, sizeof shared);
    memcpy(model.starts, shared, scan->shared * sizeof *shared);
    FitResult result;
    const FitStatus status = fit_spectrum(&model, single.spectrum->channels, single.spectrum->count, &result);
    if (status == FIT_OUT_OF_MEMORY || status == FIT_CANCELLED)
        scan_fail(scan, status);
    if (status != FIT_OK)
        return;
    for (size_t j = 0; j < scan->shared; j++) {
        const bool is_origin =
            scan->signs[j] == SIGN_FREE && scan->model->kindred[j] < scan->model->setting_count;
        if (!is_origin &&
            (result.uncertainties[j] < fabs(result.values[j]) || !isfinite(result.uncertainties[j])))
            shared[j] = scan->signs[j] == SIGN_EVEN ? fmax(fabs(result.values[j]), least_value(scan, j))
                                                    : result.values[j];
    }
    fit_result_free(&result);
    try_start(search, &search->start, shared);
}

static bool search_line(PilotSearch *search, size_t parameter) {
    ScanProblem *const scan = search->scan;
    double values[LINE_POINTS], costs[LINE_POINTS], shared[MAX_FREE];
    memcpy(shared, search->best.shared, sizeof shared);
    memcpy(search->trial.shared, shared, sizeof shared);
    for (size_t i = 0; i < LINE_POINTS; i++) {
        search->trial.shared[parameter] = values[i] =
            search_moved(shared[parameter], scan->model->model.scales[parameter],
                         scan->signs[parameter] != SIGN_FREE, 2.0 * (double)i / (LINE_POINTS - 1) - 1);
        scan_pass(scan, PASS_PROBE, &search->best, &search->trial, NULL);
        costs[i] = search->trial.cost;
    }
    bool is_open[LINE_POINTS], has_improved = false;
    for (size_t i = 0; i < LINE_POINTS; i++)
        is_open[i] = abs((int)i - LINE_POINTS / 2) > 1 && (i == 0 || costs[i] < costs[i - 1] - CLEAR_GAIN) &&
                     (i + 1 == LINE_POINTS || costs[i] < costs[i + 1]) && costs[i] < INFINITY;
    for (int descent = 0; descent < DESCENTS_PER_LINE && !is_settled(search); descent++) {
        const size_t lowest = take_lowest(costs, is_open, LINE_POINTS);
        if (lowest == LINE_POINTS)
            break;
        shared[parameter] = values[lowest];
        has_improved |= try_start(search, &search->best, shared);
    }
    return has_improved;
}

static void search_shared(PilotSearch *search) {
    ScanProblem *const scan = search->scan;
    const ScanEstimate *const start = &search->start;
    try_start(search, start, start->shared);
    try_origins(search);
    for (size_t i = 1; i <= SINGLE_FITS && i <= start->count && scan->shared > 0 && !is_settled(search); i++)
        try_single_fit(search, start->members[start->count - i]);
    bool has_improved = search->best.cost < INFINITY;
    for (int round = 0; round < MAX_ROUNDS && has_improved; round++) {
        has_improved = false;
        for (size_t j = 0; j < scan->shared && !is_settled(search); j++)
            has_improved |= search_line(search, j);
    }
}

bool pilots_search(ScanProblem *scan, ScanEstimate *pilots) {
    PilotSearch search = {.scan = scan, .start = *pilots};
    search.start.cost = INFINITY;
    if (estimate_copy(scan, &search.start, &search.best) &&
        estimate_copy(scan, &search.start, &search.trial) &&
        estimate_copy(scan, &search.start, &search.spare)) {
        search_shared(&search);
        swap(pilots, &search.best);
    }
    estimate_free(&search.best);
    estimate_free(&search.trial);
    estimate_free(&search.spare);
    return scan->status == FIT_OK && (pilots->cost < INFINITY || scan_fail(scan, FIT_REFUSED));
}
