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

HELPER void replace_previous(const Recurrence *step, size_t tile, const Vector *product, bool has_sum) {
    EACH (part, PARTS) {
        const Vector previous = PART(step->previous[tile], part);
        const Vector next = step->scale * product[part] - previous;
        PART(step->previous[tile], part) = next;
        if (has_sum)
            PART(step->sum[tile], part) =
                PART(step->sum[tile], part) + step->previous_weight * previous + step->next_weight * next;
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
        replace_previous(&step, tile, product, has_sum);
    }
}

TARGET static void recur_by_rows(const Recurrence *recurrence, size_t first, size_t end) {
    const Recurrence step = *recurrence;
    const SparseRows rows = step.matrix->rows;
    const double *const numbers = (const double *)step.current;
    for (size_t tile = first; tile < end; tile++) {
        Lanes sums;
        for (size_t lane = 0, i = rows.starts[tile * LANES]; lane < LANES; lane++) {
            double sum = 0;
            for (; i < rows.starts[tile * LANES + lane + 1]; i++)
                sum += rows.elements[i] * numbers[rows.columns[i]];
            sums.lane[lane] = sum;
        }
        Vector product[PARTS];
        EACH (part, PARTS)
            product[part] = PART(sums, part) + (PART(step.matrix->diagonal[tile], part) - step.centre) *
                                                   PART(step.current[tile], part);
        replace_previous(&step, tile, product, step.sum != NULL);
    }
}

TARGET static void recur(const Recurrence *recurrence, size_t first, size_t end) {
    if (recurrence->matrix->rows.starts) {
        recur_by_rows(recurrence, first, end);
        return;
    }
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

TARGET static void sample(Lanes *const *terms, const Lanes *weights, const uint32_t *slots, size_t count,
                          Lanes *sums) {
    const double *const numbers[2] = {(const double *)terms[0], (const double *)terms[1]};
    const Lanes own[2] = {weights[0], weights[1]};
    for (size_t i = 0; i < count; i++)
        EACH (term, 2) {
            const double number = numbers[term][slots[i]];
            EACH (part, PARTS)
                PART(sums[2 * i + term], part) += number * PART(own[term], part);
        }
}
