/* The sites are dealt out to an even number of bundles in turn, like cards. So a site's neighbours are in its
 * own lane of the bundles beside it, and only the first and the last bundle meet one lane aside. */
#include "vm/physics/propagation/collocation/bundled_chain.h"

#include "lang/support/invariant.h"
#include "vm/physics/propagation/collocation/dyson.h"

/* A few sites leave most lanes empty. And where the norm limits the step and not the phases, most orders need
 * double precision, so more is gained by skipping the sites that have settled. Both limits were found by
 * trial. */
bool bundled_chain_suits(const Collocation *method) {
    enum { FEWEST_SITES = 12, LEAST_FREQUENCY_PER_NORM = 4 };
    const Network *const network = &method->network;
    return method->hamiltonian->move_count == 1 && method->hamiltonian->drive_count == 1 &&
           network->site_count >= FEWEST_SITES &&
           network->frequency >= LEAST_FREQUENCY_PER_NORM * network->norm;
}

/* The site's edge upwards if `direction` is 1 and downwards if it is −1, or NULL. */
static const Edge *edge_towards(const Network *network, size_t site, int direction) {
    for (size_t edge = network->first_edges[site]; edge < network->first_edges[site + 1]; edge++)
        if (direction * network->edges[edge].signed_weight < 0)
            return &network->edges[edge];
    return NULL;
}

/* A window may hold several pieces of chain. They follow one another, with no link between. */
static void deal_sites(BundledChain *chain, const Network *network, uint32_t *places_by_number) {
    const size_t count = chain->line.count;
    size_t dealt = 0;
    for (size_t lowest = 0; lowest < network->site_count; lowest++) {
        if (edge_towards(network, lowest, -1))
            continue;
        for (size_t site = lowest;;) {
            const size_t place = dealt % count * BUNDLE_LANES + dealt / count;
            const Edge *const upwards = edge_towards(network, site, 1);
            places_by_number[site] = (uint32_t)place;
            dealt++;
            if (!upwards)
                break;
            chain->links.links[place] =
                (ChainLink){-network->couplings[upwards->coupling].bend_step, upwards->weight};
            site = upwards->site;
        }
    }
    INVARIANT(dealt == network->site_count);
}

static NodeRows links_of(const BundledChain *chain, size_t bundle) {
    return shifted_rows(chain->links.rows, (ptrdiff_t)(bundle * chain->links.layout.bundle_stride));
}

static void join_bundles(const BundledChain *chain) {
    SiteBundle *const bundles = chain->line.bundles;
    for (size_t lower = 0; lower < chain->line.count; lower++) {
        const size_t upper = (lower + 1) % chain->line.count;
        const ptrdiff_t aside = upper == 0;
        bundles[lower].above =
            (Neighbour){shifted_rows(bundle_values(&bundles[upper]), aside), links_of(chain, lower)};
        bundles[upper].below = (Neighbour){shifted_rows(bundle_values(&bundles[lower]), -aside),
                                           shifted_rows(links_of(chain, lower), -aside)};
    }
}

bool bundled_chain_init(BundledChain *chain, Collocation *method) {
    const Network *const network = &method->network;
    Arena *const arena = &method->arena;
    const size_t sites = network->site_count;
    const size_t count = (sites + 2 * BUNDLE_LANES - 1) / (2 * BUNDLE_LANES) * 2;
    const LinkLayout layout = {.bundle_count = count,
                               .lanes = (sites + count - 1) / count,
                               .row_stride = BUNDLE_LANES,
                               .bundle_stride = (LINK_ROWS + 1) * BUNDLE_LANES,
                               .margin = BUNDLE_LANES};
    *chain = (BundledChain){.line = {.rule = gauss_folded_rule(),
                                     .bundles = arena_alloc_aligned(arena, count, sizeof(SiteBundle)),
                                     .count = count,
                                     .lanes = layout.lanes,
                                     .link_stride = layout.row_stride},
                            .places = arena_alloc(arena, sites, sizeof(uint32_t)),
                            .overtones = arena_alloc_aligned(arena, count, BUNDLE_LANES * sizeof(double)),
                            .partial_sums = arena_alloc(arena, count, sizeof(double))};
    uint32_t *const places_by_number = arena_alloc(arena, sites, sizeof(uint32_t));
    if (!chain->line.bundles || !chain->places || !chain->overtones || !chain->partial_sums ||
        !places_by_number || !chain_links_init(&chain->links, method, layout))
        return false;
    deal_sites(chain, network, places_by_number);
    for (size_t rank = 0; rank < sites; rank++)
        chain->places[rank] = places_by_number[network->numbers[rank]];
    join_bundles(chain);
    return true;
}

StepError bundled_chain_step(BundledChain *chain, const double complex *start, double complex *end,
                             double precision) {
    const Collocation *const method = chain->links.method;
    const Network *const network = &method->network;
    for (size_t rank = 0; collocation_is_first_step(method) && rank < network->site_count; rank++)
        chain->overtones[chain->places[rank]] = method->overtones[network->numbers[rank]];
    const DysonSeries series = {.method = method,
                                .line = &chain->line,
                                .partial_sums = chain->partial_sums,
                                .size = sqrt(method->kernels->begin_bundles(&chain->line, start)),
                                .norm = chain_links_enter_step(&chain->links),
                                .precision = precision};
    const DysonSum sum = dyson_sum(&series);
    const ErrorFactors factors = {chain->overtones, method->per_coupling_tail};
    return (StepError){sqrt(method->kernels->finish_bundles(&chain->line, &factors, end)), sum.error};
}
