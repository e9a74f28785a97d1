/* The kernel of a Chebyshev series: a part of kernel_bodies.h. */

/* The numbers of `vector` moved one lane up or down, with the gap filled from its neighbour in memory. */
#if WIDTH == 8
#define SHIFT_UP(before, vector) __builtin_shufflevector(before, vector, 7, 8, 9, 10, 11, 12, 13, 14)
#define SHIFT_DOWN(vector, after) __builtin_shufflevector(vector, after, 1, 2, 3, 4, 5, 6, 7, 8)
#elif WIDTH == 4
#define SHIFT_UP(before, vector)                                                                             \
    __builtin_shufflevector(__builtin_shufflevector(before, vector, 2, 3, 4, 5), vector, 1, 4, 3, 6)
#define SHIFT_DOWN(vector, after)                                                                            \
    __builtin_shufflevector(vector, __builtin_shufflevector(vector, after, 2, 3, 4, 5), 1, 4, 3, 6)
#else
#define SHIFT_UP(before, vector) __builtin_shufflevector(before, vector, 1, 2)
#define SHIFT_DOWN(vector, after) __builtin_shufflevector(vector, after, 1, 2)
#endif

HELPER void add_hops(const TileMatrix *matrix, size_t tile, const double *numbers, Vector *product) {
    const Hop *const last = matrix->hops + matrix->first_hops[tile + 1];
    for (const Hop *hop = matrix->hops + matrix->first_hops[tile]; hop < last; hop++) {
        const LooseVector *const source = (const LooseVector *)(numbers + hop->offset);
        EACH (part, PARTS)
            product[part] +=
                ((const Vector *)((const double *)matrix->coefficients + hop->first_coefficient))[part] *
                source[part];
    }
}

HELPER void recur_as(const Recurrence *recurrence, size_t first, size_t end, bool has_hops, bool has_sum) {
    const Recurrence step = *recurrence;
    const TileMatrix matrix = *step.matrix;
    Vector here = PART(step.current[first], 0);
    Vector handed_up = {0};
    if (first > 0)
        handed_up = PART(matrix.coefficients[matrix.bands[first - 1]], PARTS - 1) *
                    PART(step.current[first - 1], PARTS - 1);
    for (size_t tile = first; tile < end; tile++) {
        Vector product[PARTS];
        const Lanes *const bands = &matrix.coefficients[matrix.bands[tile]];
        EACH (part, PARTS) {
            const Vector after = ((const Vector *)step.current)[tile * PARTS + part + 1];
            const Vector band = PART(*bands, part);
            const Vector upward = band * here;
            product[part] =
                SHIFT_UP(handed_up, upward) + (PART(matrix.diagonal[tile], part) - step.centre) * here;
            product[part] += band * SHIFT_DOWN(here, after);
            handed_up = upward;
            here = after;
        }
        if (has_hops)
            add_hops(&matrix, tile, (const double *)step.current, product);
        EACH (part, PARTS) {
            const Vector previous = PART(step.previous[tile], part);
            const Vector next = step.scale * product[part] - previous;
            PART(step.previous[tile], part) = next;
            if (has_sum)
                PART(step.sum[tile], part) =
                    PART(step.sum[tile], part) + step.previous_weight * previous + step.next_weight * next;
        }
    }
}

TARGET static void recur(const Recurrence *recurrence, size_t first, size_t end) {
    const bool has_hops = recurrence->matrix->first_hops[recurrence->matrix->tile_count] > 0;
    if (has_hops && recurrence->sum)
        recur_as(recurrence, first, end, true, true);
    else if (has_hops)
        recur_as(recurrence, first, end, true, false);
    else if (recurrence->sum)
        recur_as(recurrence, first, end, false, true);
    else
        recur_as(recurrence, first, end, false, false);
}
