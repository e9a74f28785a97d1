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

HELPER void replace_previous(const Recurrence *step, Lanes *previous, Lanes *sum, const Vector *next,
                             bool has_sum) {
    EACH (part, PARTS) {
        if (has_sum)
            PART(*sum, part) = PART(*sum, part) + step->previous_weight * PART(*previous, part) +
                               step->next_weight * next[part];
        PART(*previous, part) = next[part];
    }
}

HELPER void add_rungs(const Rung *rungs, size_t count, const double *numbers, const double *mask,
                      Vector *product) {
    EACH (part, PARTS) {
        Vector sum = rungs[0].coefficient * ((const Vector *)(numbers + rungs[0].distance))[part];
        UNROLL
        for (size_t i = 1; i < count; i++)
            sum += rungs[i].coefficient * ((const Vector *)(numbers + rungs[i].distance))[part];
        product[part] += sum * ((const Vector *)mask)[part];
    }
}

/* Keeps the compiler from giving each rung a counter of its own, for which there are no registers. */
#define OPAQUE(value) __asm__("" : "+r"(value))

HELPER void recur_as(const Recurrence *recurrence, size_t first, size_t end, size_t rung_count, bool has_hops,
                     bool has_sum) {
    const Recurrence step = *recurrence;
    const TileMatrix matrix = *step.matrix;
    const double *const patterns = (const double *)matrix.coefficients;
    const TileElements *own = &matrix.tiles[first];
    const Lanes *current = &step.current[first], *diagonal = &matrix.diagonal[first];
    Lanes *previous = &step.previous[first], *sum = has_sum ? &step.sum[first] : NULL;
    Vector here = PART(*current, 0);
    Vector handed_up = {0};
    Rung rungs[MOST_RUNGS] = {0};
    if (first > 0)
        handed_up = ((const Vector *)(patterns + own[-1].band))[PARTS - 1] * PART(current[-1], PARTS - 1);
    for (size_t run = own->run; current < step.current + end; run++) {
        const Lanes *const stop =
            step.current + (rung_count > 0 && matrix.run_ends[run] < end ? matrix.run_ends[run] : end);
        EACH (i, rung_count)
            rungs[i] = matrix.rungs[run * rung_count + i];
        do {
            Vector next[PARTS];
            OPAQUE(current);
            EACH (part, PARTS) {
                const Vector after = ((const Vector *)current)[part + 1];
                const Vector band = ((const Vector *)(patterns + own->band))[part];
                const Vector upward = band * here;
                next[part] = PART(*diagonal, part) * here - PART(*previous, part);
                next[part] += band * SHIFT_DOWN(here, after);
                next[part] += SHIFT_UP(handed_up, upward);
                handed_up = upward;
                here = after;
            }
            if (rung_count > 0)
                add_rungs(rungs, rung_count, (const double *)current, patterns + own->mask, next);
            if (has_hops)
                add_hops(&matrix, (size_t)(current - step.current), (const double *)step.current, next);
            replace_previous(&step, previous++, has_sum ? sum++ : NULL, next, has_sum);
            own++;
            diagonal++;
        } while (++current < stop);
    }
}

/* The loop is bound by its count of instructions, so each usual shape has its own, with its own registers. */
#define RECUR_FOR(name, rung_count, has_hops)                                                                \
    TARGET __attribute__((noinline)) static void name(const Recurrence *recurrence, size_t first,            \
                                                      size_t end) {                                          \
        if (recurrence->sum)                                                                                 \
            recur_as(recurrence, first, end, rung_count, has_hops, true);                                    \
        else                                                                                                 \
            recur_as(recurrence, first, end, rung_count, has_hops, false);                                   \
    }

RECUR_FOR(recur_on_one_axis, 0, false)
RECUR_FOR(recur_on_two_axes, 2, false)
RECUR_FOR(recur_on_three_axes, 4, false)
RECUR_FOR(recur_on_four_axes, 6, false)
RECUR_FOR(recur_with_hops, 0, true)
RECUR_FOR(recur_with_rungs_and_hops, recurrence->matrix->rung_count, true)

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
            product[part] = PART(step.matrix->diagonal[tile], part) * PART(step.current[tile], part) -
                            PART(step.previous[tile], part) + step.matrix->row_scale * PART(sums, part);
        replace_previous(&step, &step.previous[tile], step.sum ? &step.sum[tile] : NULL, product,
                         step.sum != NULL);
    }
}

TARGET static void recur(const Recurrence *recurrence, size_t first, size_t end) {
    static void (*const BY_AXES[])(const Recurrence *, size_t, size_t) = {
        recur_on_one_axis, recur_on_two_axes, recur_on_three_axes, recur_on_four_axes};
    const TileMatrix *const matrix = recurrence->matrix;
    const bool has_hops = !matrix->rows.starts && matrix->first_hops[matrix->tile_count] > 0;
    if (matrix->rows.starts)
        recur_by_rows(recurrence, first, end);
    else if (has_hops && matrix->rung_count == 0)
        recur_with_hops(recurrence, first, end);
    else if (has_hops || matrix->rung_count / 2 >= sizeof BY_AXES / sizeof *BY_AXES)
        recur_with_rungs_and_hops(recurrence, first, end);
    else
        BY_AXES[matrix->rung_count / 2](recurrence, first, end);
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
