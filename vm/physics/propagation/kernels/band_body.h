/* The kernels of a large gate's band: a part of kernel_bodies.h. The lanes hold neighbouring columns. */

TARGET static double collect_band(const BundleLine *line, Band change) {
    SiteBundle *const middle = &line->bundles[line->count / 2];
    Vector largest = {0};
    for (size_t lane = 0; lane < line->lanes; lane += WIDTH) {
        Vector tails = {0};
        for (ptrdiff_t diagonal = -change.reach; diagonal <= change.reach; diagonal++) {
            double *const row = band_diagonal(change, diagonal) + line->link_offset;
            const ComplexVector tail = load_numbers(&middle[diagonal].tail, lane);
            VECTOR_AT(row, lane) = VECTOR_AT(middle[diagonal].change.real, lane);
            VECTOR_AT(row + change.stride, lane) = VECTOR_AT(middle[diagonal].change.imaginary, lane);
            tails += tail.real * tail.real + tail.imaginary * tail.imaginary;
        }
        largest = larger(largest, tails);
    }
    for (ptrdiff_t diagonal = -change.reach; diagonal <= change.reach; diagonal++)
        clear_sums(&middle[diagonal]);
    set_order_zero(middle);
    return largest_lane(largest);
}

/* The entries of one diagonal in two vectors of columns. */
HELPER void multiply_entries(Band change, Band before, ptrdiff_t to, size_t column, double *after) {
    const ptrdiff_t first = to - change.reach > -before.reach ? to - change.reach : -before.reach;
    const ptrdiff_t last = to + change.reach < before.reach ? to + change.reach : before.reach;
    const double *factors = band_diagonal(change, to - first) + column + first;
    const double *entries = band_diagonal(before, first) + column;
    Vector products[2][4] = {{{0}}};
    for (ptrdiff_t from = first; from <= last;
         from++, factors -= 2 * change.stride - 1, entries += 2 * before.stride)
        EACH (i, 2) {
            ComplexVector factor = load_from_row(factors + i * WIDTH, change.stride);
            ComplexVector entry = load_from_row(entries + i * WIDTH, before.stride);
            LOAD_ONCE(factor.real);
            LOAD_ONCE(factor.imaginary);
            LOAD_ONCE(entry.real);
            LOAD_ONCE(entry.imaginary);
            products[i][0] += factor.real * entry.real;
            products[i][1] += factor.imaginary * entry.imaginary;
            products[i][2] += factor.real * entry.imaginary;
            products[i][3] += factor.imaginary * entry.real;
        }
    EACH (i, 2) {
        const double *const old = band_diagonal(before, to) + column + i * WIDTH;
        double *const new = after + (old - before.main);
        VECTOR_AT(new, 0) = VECTOR_AT(old, 0) + (products[i][0] - products[i][1]);
        VECTOR_AT(new, before.stride) = VECTOR_AT(old, before.stride) + (products[i][2] + products[i][3]);
    }
}

/* A few columns at a time stay in the cache. */
TARGET static void multiply_band(Band change, Band before, double *after) {
    for (size_t column = 0; column < before.count; column += 2 * WIDTH)
        for (ptrdiff_t to = -before.reach; to <= before.reach; to++)
            multiply_entries(change, before, to, column, after);
}
