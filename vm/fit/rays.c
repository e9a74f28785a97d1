/* Cosmic rays and hot pixels. One either leaves a lone huge residual, or is so tall that the fit takes it for
 * the spectrum. Either way the fit is made again without it. */
#include <stdlib.h>
#include <string.h>

#include "vm/fit/problem.h"

/* In the residuals' own scatter. Poisson's tail, at its worst around one count, passes it once in 10⁷
 * channels. */
static const double LONE_RESIDUAL = 8;
/* A ray may hit two channels, so it is compared with those two away: they have less than this part of it. */
enum { RAY_REACH = 2 };
static const double LONE_SHARE = 0.25;
/* In channels. A peak of the model that is this wide cannot be taken for a ray. */
static const double RESOLVED_WIDTH = 2;
/* Beside narrower peaks a ray must be this many times what the model has, or improve the other channels so
 * much. */
static const double CLEAR_FACTOR = 10;
/* Leaving out what is no ray hardly improves the other channels' χ², and never by this factor. */
static const double IMPROVEMENT = 2;
/* Each fit uncovers the rays that larger ones hid. */
enum { MAX_REFITS = 3 };

typedef struct {
    const FitModel *model;
    Channel *channels; /* those that are left */
    size_t count;
    double *sizes; /* scratch, for each channel */
    RayList rays;
} RaySearch;

static bool stands_alone(const double *sizes, size_t count, size_t index) {
    const double limit = LONE_SHARE * fabs(sizes[index]);
    return (index < RAY_REACH || fabs(sizes[index - RAY_REACH]) < limit) &&
           (index + RAY_REACH >= count || fabs(sizes[index + RAY_REACH]) < limit);
}

static bool has_room(const RaySearch *search) {
    return search->rays.count < MAX_RAYS && search->count > fit_least_channels(search->model);
}

static void leave_out(RaySearch *search, double energy) {
    size_t kept = 0;
    for (size_t i = 0; i < search->count; i++)
        if (search->channels[i].energy != energy)
            search->channels[kept++] = search->channels[i];
    search->count = kept;
    search->rays.energies[search->rays.count++] = energy;
}

/* Leaves out the lone channels that are taller than all others, if their two neighbours have less than
 * `shoulders` times as much. */
static void drop_tallest(RaySearch *search, double shoulders) {
    const Channel *const channels = search->channels;
    const size_t count = search->count;
    double lowest = INFINITY, highest = 0;
    for (size_t i = 0; i < count; i++)
        lowest = fmin(lowest, channels[i].counts);
    for (size_t i = 0; i < count; i++)
        search->sizes[i] = channels[i].counts - lowest;
    for (size_t i = 0; i < count; i++)
        highest = stands_alone(search->sizes, count, i) ? highest : fmax(highest, search->sizes[i]);
    for (size_t i = count; i-- > 0 && has_room(search);) { /* from the end, as those behind one move up */
        const double beside = (i > 0 ? search->sizes[i - 1] : 0) + (i + 1 < count ? search->sizes[i + 1] : 0);
        if (search->sizes[i] > IMPROVEMENT * highest && beside < shoulders * search->sizes[i])
            leave_out(search, channels[i].energy);
    }
}

/* A detector's blur gives a ray shoulders, which stand alone once its top is gone. */
static void drop_towers(RaySearch *search, double shoulders) {
    size_t before;
    do {
        before = search->count;
        drop_tallest(search, shoulders);
    } while (search->count < before);
}

/* Whether the second fit, which lacks some channels, suits its own much better than the first does. Where it
 * finds no spectrum, or one of lone channels, those that it lacks were the sidebands. */
static bool is_much_better(const FitModel *model, const FitResult *first, const FitResult *second) {
    const size_t amplitude = model->count + FIT_AMPLITUDE;
    if (second->is_unresolved ||
        !(second->values[amplitude] > MISFIT_DEVIATIONS * second->uncertainties[amplitude]))
        return false;
    double before = 0, after = 0;
    for (size_t i = 0, j = 0; i < second->count; i++) {
        const FittedChannel channel = second->channels[i];
        while (j + 1 < first->count && first->channels[j].energy < channel.energy)
            j++;
        before += pow((channel.data - first->channels[j].fit) / channel.noise, 2);
        after += pow((channel.data - channel.fit) / channel.noise, 2);
    }
    return before > (second->channels_per_peak >= RESOLVED_WIDTH ? IMPROVEMENT : CLEAR_FACTOR) * after;
}

/* The residuals' root mean square, without one and its neighbours; at least the noise. */
static double scatter_without(const double *sizes, size_t count, size_t index) {
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += i + 1 >= index && i <= index + 1 ? 0 : sizes[i] * sizes[i];
    return fmax(sqrt(squares / (double)count), 1);
}

/* Leaves out the largest residual as long as it stands alone. True if there was any. */
static bool drop_lone_residuals(RaySearch *search, const FitResult *result) {
    const size_t known = search->rays.count, count = result->count;
    double *const sizes = search->sizes;
    for (size_t i = 0; i < count; i++)
        sizes[i] = fabs(result->channels[i].data - result->channels[i].fit) / result->channels[i].noise;
    while (has_room(search)) {
        size_t worst = 0;
        for (size_t i = 1; i < count; i++)
            worst = sizes[i] > sizes[worst] ? i : worst;
        const FittedChannel channel = result->channels[worst];
        if (!(sizes[worst] > LONE_RESIDUAL * scatter_without(sizes, count, worst) &&
              stands_alone(sizes, count, worst) &&
              (result->channels_per_peak >= RESOLVED_WIDTH ||
               channel.data > CLEAR_FACTOR * fabs(channel.fit))))
            break;
        leave_out(search, channel.energy);
        sizes[worst] = 0;
    }
    return search->rays.count > known;
}

bool leave_out_rays(const FitModel *model, Channel *channels, size_t *count, FitResult *result,
                    double *scratch) {
    RaySearch search = {model, .count = *count, .rays = result->rays};
    search.channels = channels;
    search.sizes = scratch;
    /* A ray that has taken the fit over leaves no lone residual. It has less than half the shoulders of a
     * Gaussian as wide as the model's peak. */
    if (result->reduced_chi_squared > IMPROVEMENT)
        drop_towers(&search, exp2(-4 / pow(result->channels_per_peak, 2)));
    const bool has_found = search.count < *count || drop_lone_residuals(&search, result);
    result->rays = search.rays;
    *count = search.count;
    return has_found;
}

static bool is_fatal(FitStatus status) {
    return status == FIT_OUT_OF_MEMORY || status == FIT_CANCELLED;
}

/* Fits the channels that are left. That replaces the result if it succeeds and, where it `must_improve`,
 * does. */
static FitStatus fit_again(const RaySearch *search, FitStatus status, bool must_improve, FitResult *result) {
    FitResult second = {0};
    const FitStatus outcome = fit_channels(search->model, search->channels, search->count, &second);
    if (!is_fatal(outcome) &&
        (outcome != FIT_OK || (must_improve && !is_much_better(search->model, result, &second)))) {
        fit_result_free(&second);
        return status;
    }
    second.rays = search->rays;
    fit_result_free(result);
    *result = second;
    return outcome;
}

static FitStatus fit_without_rays(RaySearch *search, const Channel *channels, FitStatus status,
                                  FitResult *result) {
    const size_t count = search->count;
    memcpy(search->channels, channels, count * sizeof *channels);
    drop_towers(search, INFINITY);
    if (search->rays.count > 0)
        status = fit_again(search, status, status == FIT_OK, result);
    if (result->rays.count == 0) {
        memcpy(search->channels, channels, count * sizeof *channels);
        search->count = count;
        search->rays.count = 0;
    }
    for (int refit = 0; refit < MAX_REFITS && status == FIT_OK && search->rays.count == result->rays.count &&
                        drop_lone_residuals(search, result);
         refit++)
        status = fit_again(search, status, false, result);
    return status;
}

FitStatus fit_spectrum(const FitModel *model, const Channel *channels, size_t count, FitResult *result) {
    FitStatus status = fit_channels(model, channels, count, result);
    if (model->has_levels || (status != FIT_OK && status != FIT_NO_RESEMBLANCE))
        return status;
    RaySearch search = {model, calloc(count, sizeof *channels), count,
                        .sizes = calloc(count, sizeof(double))};
    status = search.channels && search.sizes ? fit_without_rays(&search, channels, status, result)
                                             : FIT_OUT_OF_MEMORY;
    free(search.channels);
    free(search.sizes);
    if (status != FIT_OK)
        fit_result_free(result);
    return status;
}
