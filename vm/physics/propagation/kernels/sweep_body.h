/* One order of Dyson's series on one bundle. bundle_body.h includes this once for each precision, and defines
 * its number REAL, the vectors REALS and LOOSE_REALS, its MEMBER of NodeRows, its FLOOR, and NAMED(name). */

#define SIDES NAMED(Sides)
#define ROW(rows, row) (*(REALS *)((rows) + (row)*BUNDLE_LANES))

/* The rows of the neighbours below and above, at one node. */
typedef struct {
    const REAL *values[2], *links[2];
    size_t value_stride, link_stride; /* from node to node, and from row to row */
} SIDES;

/* slope −= i·Hψ, with the real part first. Then goes on to the next node. */
HELPER void NAMED(add_node)(REALS *slope, SIDES *sides, size_t first_side, size_t last_side) {
    EACH (side, 2) {
        if (side < first_side || side > last_side)
            continue;
        const REAL sign = side == 0 ? 1 : -1;
        REALS link_real = *(const LOOSE_REALS *)sides->links[side];
        REALS link_imaginary = *(const LOOSE_REALS *)(sides->links[side] + sides->link_stride);
        REALS real = *(const LOOSE_REALS *)sides->values[side];
        REALS imaginary = *(const LOOSE_REALS *)(sides->values[side] + BUNDLE_LANES);
        LOAD_ONCE(link_real);
        LOAD_ONCE(link_imaginary);
        LOAD_ONCE(real);
        LOAD_ONCE(imaginary);
        slope[0] = slope[0] + link_real * imaginary + sign * link_imaginary * real;
        slope[1] = slope[1] - link_real * real + sign * link_imaginary * imaginary;
        sides->links[side] += 2 * sides->link_stride;
        sides->values[side] += sides->value_stride;
    }
}

/* Adds the integral of ψ′ to the change. Unless the order is the last, it also adds the tail, and writes ψ′
 * as the sums and the differences of mirrored nodes, and half its integral for the centre. */
HELPER void NAMED(differentiate_lanes)(const DysonSweep *sweep, SiteBundle *bundle, size_t lane,
                                       size_t first_side, size_t last_side, bool is_last) {
    const REAL(*const rule)[LANES] = sweep->line->rule.MEMBER;
    const size_t link = sweep->line->link_offset + lane;
    SIDES sides = {{bundle->below.values.MEMBER + lane, bundle->above.values.MEMBER + lane},
                   {bundle->below.links.MEMBER + link, bundle->above.links.MEMBER + link},
                   sweep->is_first ? 0 : 2 * BUNDLE_LANES,
                   sweep->line->link_stride};
    REAL *rows = bundle_values(bundle).MEMBER + lane;
    REALS integral[2] = {{0}}, tail[2] = {{0}};
    for (size_t node = 0; node < LANES; node++, rows += ROWS_PER_PAIR * BUNDLE_LANES) {
        REALS later[2] = {-(REALS){0}, -(REALS){0}}; /* adding to −0 costs nothing */
        NAMED(add_node)(later, &sides, first_side, last_side);
        REALS sum[2] = {later[0], later[1]};
        NAMED(add_node)(sum, &sides, first_side, last_side);
        EACH (part, 2) {
            integral[part] += rule[FOLDED_WEIGHTS][node] * sum[part];
            if (is_last)
                continue;
            const REALS difference = 2 * later[part] - sum[part];
            ROW(rows, part) = sum[part];
            ROW(rows, 2 + part) = difference;
            tail[part] += rule[FOLDED_TAIL][node] * sum[part];
            tail[part] += rule[FOLDED_TAIL + 1][node] * difference;
        }
    }
    NAMED(gather)(&bundle->change, lane, integral, sweep->unit);
    if (is_last)
        return;
    NAMED(gather)(&bundle->tail, lane, tail, sweep->unit);
    EACH (part, 2)
        ROW(rows, part) = integral[part] / 2 + FLOOR;
}

/* The outermost diagonals of a band's order have a neighbour on one side only. */
HELPER void NAMED(differentiate)(const DysonSweep *sweep, size_t index, bool is_last) {
    const BundleLine *const line = sweep->line;
    SiteBundle *const bundle = &line->bundles[index];
    for (size_t lane = 0; lane < line->lanes; lane += sizeof(REALS) / sizeof(REAL))
        if (line->is_band && index == sweep->first)
            NAMED(differentiate_lanes)(sweep, bundle, lane, 1, 1, is_last);
        else if (line->is_band && index == sweep->last)
            NAMED(differentiate_lanes)(sweep, bundle, lane, 0, 0, is_last);
        else
            NAMED(differentiate_lanes)(sweep, bundle, lane, 0, 1, is_last);
}

/* sums[to] += Σ matrix[node][to]·rows[node] */
HELPER void NAMED(apply_folded)(const REAL (*matrix)[LANES], const REAL *rows, REALS *sums) {
    EACH (node, LANES) {
        REALS row = *(const REALS *)(rows + node * ROWS_PER_PAIR * BUNDLE_LANES);
        LOAD_ONCE(row);
        EACH (to, LANES)
            sums[to] += matrix[node][to] * row;
    }
}

/* Takes the real or the imaginary part of a slope to its integral up to each node, as gauss.h describes.
 * Returns the sum of the squares at every second node of the step's second half. An order grows as zⁿ, or
 * more slowly where its phases turn fast, so that is about its largest square or more. */
HELPER REALS NAMED(integrate_part)(const REAL (*rule)[LANES], REAL *rows) {
    REALS of_even[LANES], of_odd[LANES];
    EACH (to, LANES) {
        of_even[to] = -(REALS){0};
        of_odd[to] = ROW(rows, CENTRE_ROW);
    }
    NAMED(apply_folded)(rule + FOLDED_FROM_EVEN, rows, of_even);
    NAMED(apply_folded)(rule + FOLDED_FROM_ODD, rows + 2 * BUNDLE_LANES, of_odd);
    REALS squares = -(REALS){0};
    EACH (to, LANES) {
        const REALS later = of_odd[to] + of_even[to];
        ROW(rows, to * ROWS_PER_PAIR) = later;
        ROW(rows, to * ROWS_PER_PAIR + 2) = of_odd[to] - of_even[to];
        if (to % 2 == 1)
            squares += later * later;
    }
    return squares;
}

HELPER void NAMED(integrate)(const DysonSweep *sweep, SiteBundle *bundle, REAL *squares) {
    const BundleLine *const line = sweep->line;
    REAL *const rows = bundle_values(bundle).MEMBER;
    for (size_t lane = 0; lane < line->lanes; lane += sizeof(REALS) / sizeof(REAL))
        for (size_t part = 0; part < 2; part++)
            ROW(squares + lane, 0) +=
                NAMED(integrate_part)(line->rule.MEMBER, rows + part * BUNDLE_LANES + lane);
}

#undef SIDES
#undef ROW
#undef REAL
#undef REALS
#undef LOOSE_REALS
#undef MEMBER
#undef FLOOR
#undef NAMED
