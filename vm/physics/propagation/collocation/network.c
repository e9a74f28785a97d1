/* The graph is stored as adjacency lists, and coloured by the parity of the coordinates. */
#include "vm/physics/propagation/collocation/network.h"

#include <stdlib.h>
#include <string.h>

#include "lang/support/array.h"
#include "lang/support/invariant.h"
#include "lang/support/tuple_set.h"

typedef struct {
    Network *network;
    const Basis *basis;
    TupleSet keys; /* of the couplings: the drive, and the energy in two words */
    size_t edge_count, edge_capacity, coupling_capacity;
} NetworkBuilder;

static bool is_white(const Basis *basis, Site site) {
    const Hamiltonian *const hamiltonian = basis->hamiltonian;
    int64_t sum = (int64_t)floor((double)basis_coordinate(basis, site, 0) / abs(hamiltonian->moves[0].step));
    for (size_t axis = 1; axis < hamiltonian->axis_count; axis++)
        sum += basis_coordinate(basis, site, axis);
    return sum % 2 == 0;
}

/* Slower waves count by the sixth power of their frequency. Their products have overtones, whose tails go
 * with about the 13th, and the strength enters those squared. */
static Oscillation fastest_oscillation(const Link *link, const Drive *drive) {
    Oscillation oscillation = {.frequency =
                                   fmax(link->bend_step - drive->lowest, drive->highest - link->bend_step)};
    for (const Wave *wave = drive->waves; wave < drive->waves + drive->wave_count; wave++) {
        const double frequency = fabs(link->bend_step - wave->residual) + wave->bandwidth;
        const double part = frequency < oscillation.frequency ? frequency / oscillation.frequency : 1;
        oscillation.strength += wave->peak * (part * part * part) * (part * part * part);
    }
    return oscillation;
}

static bool find_coupling(NetworkBuilder *builder, const Link *link, const Drive *drive, uint32_t *number) {
    Network *const network = builder->network;
    const Hamiltonian *const hamiltonian = builder->basis->hamiltonian;
    const double energy = rint(link->gain / (link->move->photon * SAME_ENERGY)) + 0.0; /* no −0 */
    int32_t key[3] = {(int32_t)(drive - hamiltonian->drives)};
    memcpy(key + 1, &energy, sizeof energy);
    if (!tuple_set_add(&builder->keys, key, number))
        return false;
    if (*number < network->coupling_count)
        return true;
    if (!ARRAY_RESERVE(network->couplings, builder->coupling_capacity, network->coupling_count + 1))
        return false;
    network->couplings[network->coupling_count++] =
        (Coupling){(uint32_t)key[0], link->bend_step, fastest_oscillation(link, drive)};
    return true;
}

static bool add_edges(NetworkBuilder *builder, uint32_t rank) {
    Network *const network = builder->network;
    const Basis *const basis = builder->basis;
    const Site site = basis->sites[rank];
    const uint32_t number = network->numbers[rank];
    Oscillation *const oscillation = &network->oscillations[number];
    double row_sum = 0;
    for (size_t i = 0; i < way_count(basis->hamiltonian); i++) {
        const Way way = way_at(basis->hamiltonian, i);
        const Site other = basis_follow(basis, site, way);
        if (basis_rank(basis, other) == NO_RANK)
            continue;
        const Link link = basis_link(basis, site, way, other);
        Edge edge = {.site = network->numbers[basis_rank(basis, other)],
                     .weight = link.weight,
                     .signed_weight = -way.direction * link.weight};
        DriveWalk walk = link_drives(basis->hamiltonian, &link);
        for (const Drive *drive; (drive = next_drive(&walk));) {
            if (!find_coupling(builder, &link, drive, &edge.coupling) ||
                !ARRAY_RESERVE(network->edges, builder->edge_capacity, builder->edge_count + 1))
                return false;
            network->edges[builder->edge_count++] = edge;
            network->is_bipartite &= (edge.site < network->white_count) != (number < network->white_count);
            row_sum += link.weight * drive->peak;
            const Oscillation *const own = &network->couplings[edge.coupling].oscillation;
            *oscillation = (Oscillation){fmax(oscillation->frequency, own->frequency),
                                         fmax(oscillation->strength, link.weight * own->strength)};
            network->weakest = fmin(network->weakest, link.weight * own->strength);
        }
    }
    const Edge *const edges = network->edges + network->first_edges[number];
    network->is_plain[number] = builder->edge_count - network->first_edges[number] == 2 &&
                                edges[0].signed_weight == -1 && edges[1].signed_weight == 1;
    network->first_edges[number + 1] = builder->edge_count;
    network->frequency = fmax(network->frequency, oscillation->frequency);
    network->strongest = fmax(network->strongest, oscillation->strength);
    network->norm = fmax(network->norm, row_sum);
    return true;
}

static bool build(NetworkBuilder *builder, uint32_t *ranks) {
    Network *const network = builder->network;
    const Basis *const basis = builder->basis;
    for (size_t rank = 0; rank < basis->count; rank++)
        network->white_count += is_white(basis, basis->sites[rank]);
    size_t next[2] = {network->white_count, 0};
    for (uint32_t rank = 0; rank < basis->count; rank++) {
        network->numbers[rank] = (uint32_t)next[is_white(basis, basis->sites[rank])]++;
        ranks[network->numbers[rank]] = rank;
    }
    INVARIANT(next[0] == basis->count && next[1] == network->white_count);
    for (size_t number = 0; number < basis->count; number++)
        if (!add_edges(builder, ranks[number]))
            return false;
    return true;
}

bool network_init(Network *network, const Basis *basis) {
    *network = (Network){.site_count = basis->count,
                         .is_bipartite = true,
                         .weakest = INFINITY,
                         .numbers = calloc(basis->count, sizeof *network->numbers),
                         .is_plain = calloc(basis->count, sizeof *network->is_plain),
                         .oscillations = calloc(basis->count, sizeof *network->oscillations),
                         .first_edges = calloc(basis->count + 1, sizeof *network->first_edges)};
    NetworkBuilder builder = {.network = network, .basis = basis, .keys = {.length = 3}};
    uint32_t *const ranks = calloc(basis->count, sizeof *ranks);
    const bool ok = network->numbers && network->first_edges && network->is_plain && network->oscillations &&
                    ranks && ARRAY_RESERVE(network->edges, builder.edge_capacity, 2 * basis->count) &&
                    build(&builder, ranks);
    free(ranks);
    tuple_set_free(&builder.keys);
    return ok;
}

void network_free(Network *network) {
    free(network->numbers);
    free(network->first_edges);
    free(network->edges);
    free(network->is_plain);
    free(network->oscillations);
    free(network->couplings);
}
