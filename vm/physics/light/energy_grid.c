#include "vm/physics/light/energy_grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "vm/physics/tuple_set.h"

static const double SPACING = 0.75; /* in widths: aliasing changes an overlap by 2·exp(−2π²/0.75²) = 1e-15 */
static const double REACH = 13; /* in points: beyond it a packet is below 5e-11 */

typedef struct {
    double energy;
    uint32_t number;
} Energy;

static int compare_energies(const void *a, const void *b) {
    const double first = ((const Energy *)a)->energy, second = ((const Energy *)b)->energy;
    return (first > second) - (first < second);
}

/* Numbers the energies that differ in any bit. There are far fewer of them to sort than there are entries. */
static bool number_energies(const State *state, TupleSet *distinct, uint32_t *numbers) {
    for (size_t entry = 0; entry < state->count; entry++) {
        const double energy = state_energy(state, entry);
        int32_t bits[2];
        memcpy(bits, &energy, sizeof bits);
        if (!tuple_set_add(distinct, bits, &numbers[entry]))
            return false;
    }
    return true;
}

/* Drops the energies that are one state with the last, and notes where each went. Returns how many stay. */
static size_t merge_equal(Energy *energies, size_t count, double same, uint32_t *merged) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || energies[i].energy - energies[kept - 1].energy >= same)
            energies[kept++].energy = energies[i].energy;
        merged[energies[i].number] = (uint32_t)(kept - 1);
    }
    return kept;
}

/* Each run of overlapping packets gets a stretch of the grid to itself. */
static void place_packets(Packet *packets, const Energy *energies, size_t count, double width) {
    const double step = SPACING * width;
    size_t free_point = 0;
    for (size_t start = 0, end = 1; start < count; start = end++) {
        while (end < count && energies[end].energy - energies[end - 1].energy < 2 * REACH * step)
            end++;
        const double reach = end - start > 1 ? REACH : 0;
        for (size_t i = start; i < end; i++) {
            const double along = i > start ? (energies[i].energy - energies[start].energy) / step : 0;
            const double centre = (double)free_point + reach + along;
            packets[i] = (Packet){(size_t)ceil(centre - reach), (size_t)floor(centre + reach), centre};
        }
        free_point = packets[end - 1].last + 1;
    }
}

bool energy_grid_init(EnergyGrid *grid, const State *state, double width, Fault *fault) {
    TupleSet distinct = {.length = 2};
    *grid = (EnergyGrid){.packet_of = calloc(state->count + 1, sizeof *grid->packet_of)};
    bool ok = grid->packet_of && number_energies(state, &distinct, grid->packet_of);
    Energy *const energies = calloc(distinct.count + 1, sizeof *energies);
    uint32_t *const merged = calloc(distinct.count + 1, sizeof *merged);
    grid->packets = calloc(distinct.count + 1, sizeof *grid->packets);
    ok = ok && energies && merged && grid->packets;
    if (ok) {
        for (uint32_t number = 0; number < distinct.count; number++) {
            energies[number].number = number;
            memcpy(&energies[number].energy, tuple_set_at(&distinct, number), sizeof(double));
        }
        qsort(energies, distinct.count, sizeof *energies, compare_energies);
        grid->packet_count = merge_equal(energies, distinct.count, SAME_ENERGY * state->photon, merged);
        place_packets(grid->packets, energies, grid->packet_count, width);
        for (size_t entry = 0; entry < state->count; entry++)
            grid->packet_of[entry] = merged[grid->packet_of[entry]];
    }
    free(energies);
    free(merged);
    tuple_set_free(&distinct);
    return ok || fault_out_of_memory(fault);
}

void energy_grid_free(EnergyGrid *grid) {
    free(grid->packets);
    free(grid->packet_of);
    *grid = (EnergyGrid){0};
}

double packet_amplitude(const Packet *packet, size_t point) {
    if (packet->first == packet->last)
        return 1;
    const double widths = SPACING * ((double)point - packet->centre);
    return sqrt(SPACING / sqrt(2 * M_PI)) * exp(-widths * widths / 4);
}

bool state_peak_energy(const State *state, double *energy, Fault *fault) {
    EnergyGrid grid;
    const bool has_grid = energy_grid_init(&grid, state, 0, fault);
    double *const lines = has_grid ? calloc(grid.packet_count + 1, sizeof *lines) : NULL;
    if (!lines) {
        energy_grid_free(&grid);
        return fault_out_of_memory(fault);
    }
    double strongest = 0;
    for (size_t entry = 0; entry < state->count; entry++) {
        lines[grid.packet_of[entry]] += state_probability(state, entry);
        strongest = fmax(strongest, lines[grid.packet_of[entry]]);
    }
    *energy = -INFINITY;
    for (size_t entry = 0; entry < state->count; entry++)
        if (lines[grid.packet_of[entry]] >= 0.99 * strongest)
            *energy = fmax(*energy, state_energy(state, entry));
    free(lines);
    energy_grid_free(&grid);
    return true;
}
