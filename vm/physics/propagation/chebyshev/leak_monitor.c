/* The leak of a Chebyshev series of argument R, estimated from its terms on the boundary.
 *
 * Up to k = R the terms show about what ψ shows at the part k/R of the segment, and the later ones count by
 * their weights. That is cheap, but for a state far from the middle of the spectrum it looks well beyond the
 * segment's end. A long rim would have to move out a long way for it, so there ψ itself is summed for the
 * second half. The terms of a short series hardly cancel, and their sizes are summed instead. */
#include "vm/physics/propagation/chebyshev/leak_monitor.h"

#include "lang/support/invariant.h"

/* These were found by trial, and trade the cost of the monitor against the size of the window. */
enum {
    LONG_RIM = 64,
    SHORT_ARGUMENT = 3,
    LONGEST_SUMMED_SERIES = 20000,
};

static bool weigh_samples(SeriesMonitor *monitor, double error, Arena *arena) {
    const Series *const series = monitor->series;
    monitor->sample_weights = arena_alloc_aligned(arena, series->degree + 1, sizeof(Lanes));
    if (!monitor->sample_weights)
        return false;
    for (size_t lane = 0; lane < LANES; lane++) {
        Series shorter;
        if (!series_init(&shorter, series->argument * (1 + (double)lane / (LANES - 1)) / 2, error, arena))
            return false;
        for (size_t k = 0; k <= shorter.degree && k <= series->degree; k++)
            monitor->sample_weights[k].lane[lane] = shorter.weights[k];
    }
    return true;
}

/* All terms count as late, by their mean weights in the samples. */
static bool bound_samples(SeriesMonitor *monitor, Arena *arena) {
    double *const weights = arena_alloc(arena, monitor->series->degree + 1, sizeof *weights);
    for (size_t k = 0; weights && k <= monitor->series->degree; k++)
        for (size_t lane = 0; lane < LANES; lane++)
            weights[k] += fabs(monitor->sample_weights[k].lane[lane]) / LANES;
    monitor->late_weights = weights;
    monitor->first_late = 0;
    return weights != NULL;
}

/* A counting sort by tile. */
static bool find_numbers(SeriesMonitor *monitor, const Operator *hamiltonian, const LeakMonitor *boundary,
                         Arena *arena) {
    const size_t tiles = hamiltonian->matrix.tile_count, size = hamiltonian->copy_size;
    monitor->firsts = arena_alloc(arena, tiles + 2, sizeof *monitor->firsts);
    monitor->slots = arena_alloc(arena, monitor->count, sizeof *monitor->slots);
    monitor->weights = arena_alloc(arena, monitor->count, sizeof *monitor->weights);
    if (!monitor->firsts || !monitor->slots || !monitor->weights)
        return false;
    const MonitoredSite *const end = boundary->sites + boundary->count;
    for (const MonitoredSite *site = boundary->sites; site < end; site++)
        for (size_t slot = hamiltonian->slots[site->rank]; slot < tiles * LANES; slot += size)
            monitor->firsts[slot / LANES + 2]++;
    for (size_t tile = 2; tile <= tiles; tile++)
        monitor->firsts[tile] += monitor->firsts[tile - 1];
    for (const MonitoredSite *site = boundary->sites; site < end; site++)
        for (size_t slot = hamiltonian->slots[site->rank]; slot < tiles * LANES; slot += size) {
            const uint32_t number = monitor->firsts[slot / LANES + 1]++;
            monitor->slots[number] = (uint32_t)slot;
            monitor->weights[number] = site->weight;
        }
    return true;
}

bool series_monitor_init(SeriesMonitor *monitor, const Operator *hamiltonian, Segment *segment,
                         Boundary boundary, const Series *series, double error) {
    const LeakMonitor *const sites = &segment->window->monitors[boundary];
    Arena *const arena = &segment->arena;
    const size_t count = hamiltonian->copies * sites->count;
    const bool is_summed = sites->count >= LONG_RIM && series->degree <= LONGEST_SUMMED_SERIES;
    *monitor = (SeriesMonitor){.series = series,
                               .kernels = segment->kernels,
                               .count = count,
                               .interval = series_is_long(series) ? 8 : 2,
                               .early_end = is_summed ? series->argument / 2 : series->argument,
                               .first_late = (size_t)series->argument + 1,
                               .late_weights = series->weights};
    if (count == 0)
        return true;
    if (!find_numbers(monitor, hamiltonian, sites, arena) ||
        (monitor->early_end >= 1 && !(monitor->early = arena_alloc(arena, count, sizeof(double)))) ||
        (is_summed && !weigh_samples(monitor, error, arena)))
        return false;
    if (is_summed && series->argument > SHORT_ARGUMENT)
        return (monitor->samples = arena_alloc_aligned(arena, 2 * count, sizeof(Lanes))) != NULL;
    monitor->late = arena_alloc(arena, count, sizeof(double));
    return monitor->late && (!is_summed || bound_samples(monitor, arena));
}

/* Two terms are taken at once, since one alone may vanish by parity. */
void series_monitor_observe(const SeriesMonitor *monitor, size_t k, Lanes *const *terms, size_t first,
                            size_t end) {
    INVARIANT(k % 2 == 1 && k <= monitor->series->degree);
    const size_t low = monitor->firsts[first], high = monitor->firsts[end];
    const uint32_t *const slots = monitor->slots;
    if (monitor->samples)
        monitor->kernels->sample(terms, &monitor->sample_weights[k - 1], slots + low, high - low,
                                 monitor->samples + 2 * low);
    if ((k & (monitor->interval - 1)) != 1)
        return;
    const double *const evens = (const double *)terms[0], *const odds = (const double *)terms[1];
    if ((double)k <= monitor->early_end)
        for (size_t i = low; i < high; i++)
            monitor->early[i] += evens[slots[i]] * evens[slots[i]] + odds[slots[i]] * odds[slots[i]];
    if (monitor->late && k >= monitor->first_late)
        for (size_t i = low; i < high; i++) {
            const double even = monitor->late_weights[k - 1] * evens[slots[i]];
            const double odd = monitor->late_weights[k] * odds[slots[i]];
            monitor->late[i] += sqrt(even * even + odd * odd);
        }
}

static double mean_of_samples(const SeriesMonitor *monitor) {
    LeakNorm norms[LANES] = {0};
    for (size_t i = 0; i < monitor->count; i++)
        for (size_t lane = 0; lane < LANES; lane++) {
            const double cosine = monitor->weights[i] * monitor->samples[2 * i].lane[lane];
            const double sine = monitor->weights[i] * monitor->samples[2 * i + 1].lane[lane];
            leak_norm_add(&norms[lane], cosine * cosine + sine * sine);
        }
    double mean = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        mean += sqrt(leak_norm_squared(norms[lane])) / LANES;
    return mean;
}

double series_monitor_mean(const SeriesMonitor *monitor) {
    LeakNorm early = {0}, late = {0};
    for (size_t i = 0; monitor->early && i < monitor->count; i++)
        leak_norm_add(&early, monitor->weights[i] * monitor->weights[i] * monitor->early[i]);
    for (size_t i = 0; monitor->late && i < monitor->count; i++)
        leak_norm_add(&late, pow(monitor->weights[i] * monitor->late[i], 2));
    return series_mean(monitor->series, leak_norm_squared(early), sqrt(leak_norm_squared(late))) +
           (monitor->samples ? mean_of_samples(monitor) : 0);
}
