#include "vm/physics/propagation/collocation/chain_links.h"

bool chain_links_init(ChainLinks *links, Collocation *method, LinkLayout layout) {
    Arena *const arena = &method->arena;
    const size_t numbers = 2 * layout.margin + (layout.bundle_count - 1) * layout.bundle_stride +
                           LINK_TAIL_ROW * layout.row_stride + BUNDLE_LANES;
    const NodeRows rows = {arena_alloc_aligned(arena, numbers / LANES, sizeof(Lanes)),
                           arena_alloc_aligned(arena, numbers / BUNDLE_LANES, sizeof(Lanes))};
    *links = (ChainLinks){.method = method,
                          .layout = layout,
                          .links = arena_alloc(arena, layout.bundle_count * BUNDLE_LANES, sizeof(ChainLink)),
                          .phases = arena_alloc_aligned(arena, layout.bundle_count, sizeof(LinkPhases))};
    if (!rows.doubles || !rows.singles || !links->links || !links->phases)
        return false;
    links->rows = shifted_rows(rows, (ptrdiff_t)layout.margin);
    return true;
}

/* Sets `phases` to exp(i·frequency·z), or at a step's centre to all of the link but its drive. */
static void set_phases(const ChainLinks *links, size_t bundle, double z, bool is_centre,
                       BundleNumbers *phases) {
    const Collocation *const method = links->method;
    for (size_t first = 0; first < links->layout.lanes; first += LANES) {
        const ChainLink *const group = links->links + bundle * BUNDLE_LANES + first;
        Lanes angles;
        Turn turn;
        for (size_t lane = 0; lane < LANES; lane++)
            angles.lane[lane] = group[lane].frequency * z;
        for (size_t lane = 0; is_centre && lane < LANES; lane++)
            angles.lane[lane] += hamiltonian_start_phase(method->hamiltonian, group[lane].frequency);
        method->kernels->turn(&angles, &turn);
        for (size_t lane = 0; lane < LANES; lane++) {
            const double weight = is_centre ? group[lane].weight : 1;
            phases->real[first + lane] = weight * turn.cosine.lane[lane];
            phases->imaginary[first + lane] = weight * turn.sine.lane[lane];
        }
    }
}

static void enter_bundle(const ChainLinks *links, const Gauss *gauss, size_t bundle) {
    const Collocation *const method = links->method;
    const LinkLayout *const layout = &links->layout;
    LinkPhases *const phases = &links->phases[bundle];
    if (collocation_is_first_step(method)) {
        for (size_t node = 0; node < LANES; node++)
            set_phases(links, bundle, method->step / 2 * method->positions.lane[node], false,
                       &phases->nodes[node]);
        set_phases(links, bundle, method->step, false, &phases->advance);
    }
    if (collocation_renews_phases(method))
        set_phases(links, bundle, collocation_centre(method), true, &phases->centre);
    method->kernels->couple_bundle(gauss, phases, layout->lanes, method->drives,
                                   shifted_rows(links->rows, (ptrdiff_t)(bundle * layout->bundle_stride)),
                                   layout->row_stride);
}

/* Cauchy and Schwarz's bound on ∫|drive|dz, which takes one root and not sixteen. */
static double drive_area(const Gauss *gauss, const Nodes *drive) {
    double squares = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        double of_pair = 0;
        for (size_t half = 0; half < 2; half++)
            of_pair += drive->real[half].lane[lane] * drive->real[half].lane[lane] +
                       drive->imaginary[half].lane[lane] * drive->imaginary[half].lane[lane];
        squares += gauss->weights.lane[lane] * of_pair;
    }
    return sqrt(2 * squares);
}

double chain_links_enter_step(ChainLinks *links) {
    const Collocation *const method = links->method;
    const Gauss *const gauss = gauss_rule();
    const size_t count = links->layout.bundle_count;
    for (size_t i = 0; collocation_is_first_step(method) && i < count * BUNDLE_LANES; i++)
        links->heaviest = links->links[i].weight > links->heaviest ? links->links[i].weight : links->heaviest;
    if (method->threads > 1) {
#pragma omp parallel for num_threads(method->threads) schedule(static)
        for (size_t bundle = 0; bundle < count; bundle++)
            enter_bundle(links, gauss, bundle);
    } else {
        for (size_t bundle = 0; bundle < count; bundle++)
            enter_bundle(links, gauss, bundle);
    }
    return 2 * links->heaviest * drive_area(gauss, method->drives);
}
