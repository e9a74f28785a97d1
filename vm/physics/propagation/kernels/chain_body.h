/* The kernel of a chain's Chebyshev series: a part of kernel_bodies.h.
 *
 * Each lane holds a block of consecutive sites, so a site's neighbours are in the same lane of the rows
 * before and after, and only the first and the last row need a shuffle. A complex ψ has its real parts in one
 * half of the lanes and its imaginary parts in the other. The links between the halves, and to spare sites,
 * are 0. */

#if WIDTH == 8
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 7, 0, 1, 2, 3, 4, 5, 6)
#define ROTATE_DOWN(vector) __builtin_shufflevector(vector, vector, 1, 2, 3, 4, 5, 6, 7, 0)
#elif WIDTH == 4
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 3, 0, 1, 2)
#define ROTATE_DOWN(vector) __builtin_shufflevector(vector, vector, 1, 2, 3, 0)
#else
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 1, 0)
#define ROTATE_DOWN(vector) ROTATE_UP(vector)
#endif

/* Keeps GCC from holding on to what it has loaded, for which there are no registers. */
#define FORGET_MEMORY() __asm__("" ::: "memory")

/* One more row follows the last: the first again, a lane down. */
typedef struct {
    Vector diagonal, coupling; /* of 2x; the coupling is to the row before */
    Vector even, odd;          /* the latest two terms */
    Vector cosine, sine;       /* the sums of the even and of the odd terms */
} StridedRow;

typedef struct {
    StridedRow *rows;
    size_t count;    /* at least 2 */
    size_t blocks;   /* the lanes that one copy of the chain takes */
    size_t top_row;  /* that of the last site */
    Vector leaks[2]; /* the couplings outwards from the first row and from that one */
    Vector early;    /* see RimSums */
    double late;
} StridedChain;

HELPER void load_chain(const ChainSeries *series, StridedChain *chain) {
    const double scale = 2 * series->scale;
    for (size_t lane = 0; lane < WIDTH; lane++) {
        const size_t part = lane >= chain->blocks, first = (lane - part * chain->blocks) * chain->count;
        const size_t end = first + chain->count < series->count ? first + chain->count : series->count;
        StridedRow *row = chain->rows;
        for (size_t site = first; site < end; site++, row++) {
            ((double *)&row->diagonal)[lane] = -scale * (series->rates[site] + series->centre);
            ((double *)&row->coupling)[lane] = scale * series->couplings[site];
            ((double *)&row->even)[lane] =
                ALMOST_ZERO + ((const double *)series->amplitudes)[2 * site + part];
        }
        if (first == 0) {
            ((double *)&chain->rows->coupling)[lane] = 0;
            chain->leaks[0][lane] = series->couplings[0];
        }
        if (first < end && end == series->count)
            chain->leaks[1][lane] = series->couplings[end];
    }
    chain->rows[chain->count].coupling = ROTATE_DOWN(chain->rows->coupling);
}

HELPER void unload_chain(const ChainSeries *series, const StridedChain *chain) {
    for (size_t lane = 0, site = 0; lane < chain->blocks; lane++)
        for (size_t row = 0; row < chain->count && site < series->count; row++, site++) {
            const double *const cosine = (const double *)&chain->rows[row].cosine + lane;
            const double *const sine = (const double *)&chain->rows[row].sine + lane;
            double *const parts = (double *)&series->amplitudes[site];
            parts[0] = series->is_real ? cosine[0] : cosine[0] + sine[WIDTH / 2];
            parts[1] = series->is_real ? -sine[0] : cosine[WIDTH / 2] - sine[0];
        }
}

/* The elements of 2x in one row. */
typedef struct {
    Vector below, diagonal, above;
} RowElements;

HELPER RowElements elements_of(const StridedRow *row) {
    return (RowElements){row->coupling, row->diagonal, row[1].coupling};
}

HELPER Vector next_in_row(RowElements elements, Vector below, Vector here, Vector above, Vector previous) {
    return elements.diagonal * here - previous + elements.below * below + elements.above * above;
}

/* T₁ = x·T₀ */
HELPER void begin_chain(StridedRow *rows, size_t count) {
    Vector below = ROTATE_UP(rows[count - 1].even);
    rows[count].even = ROTATE_DOWN(rows->even);
    for (StridedRow *row = rows; row < rows + count; below = row++->even)
        row->odd = next_in_row(elements_of(row), below, row->even, row[1].even, splat(0)) / 2;
}

/* Unless `weights` is NULL, the sums gain the two old terms and the two new ones. */
HELPER void store_terms(StridedRow *row, Vector old_odd, Vector even, Vector odd, const Vector *weights) {
    if (weights) {
        row->cosine = row->cosine + weights[0] * row->even + weights[2] * even;
        row->sine = row->sine + weights[1] * old_odd + weights[3] * odd;
    }
    row->even = even;
    row->odd = odd;
}

/* Two terms in one pass, which halves the loads: the even one runs a row ahead of the odd one. */
HELPER void next_two_terms(StridedRow *rows, size_t count, const Vector *weights) {
    StridedRow *const last = rows + count - 1;
    Vector odd = rows[0].odd, odd_above = rows[1].odd;
    const Vector odd_beyond = ROTATE_DOWN(odd);
    rows[count].odd = odd_beyond;
    const Vector last_even = next_in_row(elements_of(last), last[-1].odd, last->odd, odd_beyond, last->even);
    RowElements elements = elements_of(rows);
    Vector even_below = ROTATE_UP(last_even);
    Vector even = next_in_row(elements, ROTATE_UP(last->odd), odd, odd_above, rows->even);
    const Vector even_beyond = ROTATE_DOWN(even);
    /* After three rows each vector is back in its register. */
    for (StridedRow *row = rows;;)
        EACH (i, 3) {
            if (row == last) {
                store_terms(last, odd, even, next_in_row(elements, even_below, even, even_beyond, odd),
                            weights);
                return;
            }
            RowElements next = {elements.above, row[1].diagonal, row[2].coupling};
            Vector odd_ahead = row[2].odd;
            LOAD_ONCE(next.diagonal);
            LOAD_ONCE(next.above);
            LOAD_ONCE(odd_ahead);
            const Vector even_above = next_in_row(next, odd, odd_above, odd_ahead, row[1].even);
            store_terms(row++, odd, even, next_in_row(elements, even_below, even, even_above, odd), weights);
            elements = next;
            even_below = even;
            even = even_above;
            odd = odd_above;
            odd_above = odd_ahead;
        }
}

/* A short chain holds its two latest terms in registers, and leaves a few for the weights. */
enum { MOST_HELD_ROWS = WIDTH == 8 ? 13 : 6 };

/* The term takes the place of the one before the last. */
HELPER void next_held_term(StridedRow *rows, size_t count, Vector *previous, const Vector *current,
                           size_t parity, const double *weights) {
    FORGET_MEMORY();
    EACH (i, count) {
        Vector below = current[(i + count - 1) % count], above = current[(i + 1) % count];
        if (i == 0)
            below = ROTATE_UP(below);
        if (i + 1 == count)
            above = ROTATE_DOWN(above);
        Vector *const sum = parity == 0 ? &rows[i].cosine : &rows[i].sine;
        Vector partial = *sum;
        if (weights)
            partial += weights[parity] * previous[i];
        previous[i] = next_in_row(elements_of(rows + i), below, current[i], above, previous[i]);
        if (weights)
            *sum = partial + weights[parity + 2] * previous[i];
    }
}

/* Sums eight terms, from the latest two on, and ends with the two after them. `count` is a constant. */
HELPER void sum_eight_held_terms(StridedRow *rows, size_t count, const double *weights) {
    Vector even[MOST_HELD_ROWS], odd[MOST_HELD_ROWS];
    EACH (i, count) {
        even[i] = rows[i].even;
        odd[i] = rows[i].odd;
    }
#pragma GCC unroll 1
    for (const double *first = weights; first < weights + 8; first += 4) {
        const double four[4] = {first[0], first[1], first[2], first[3]};
        next_held_term(rows, count, even, odd, 0, four);
        next_held_term(rows, count, odd, even, 1, four);
        next_held_term(rows, count, even, odd, 0, NULL);
        next_held_term(rows, count, odd, even, 1, NULL);
    }
    EACH (i, count) {
        rows[i].even = even[i];
        rows[i].odd = odd[i];
    }
}

/* The latest terms are those of k − 1 and k. */
HELPER void observe_rim(const ChainSeries *series, StridedChain *chain, size_t k) {
    Vector even = {0}, odd = {0};
    EACH (side, 2) {
        const StridedRow *const row = chain->rows + side * chain->top_row;
        even += (chain->leaks[side] * row->even) * (chain->leaks[side] * row->even);
        odd += (chain->leaks[side] * row->odd) * (chain->leaks[side] * row->odd);
    }
    if (k <= series->last_early) {
        chain->early += even + odd;
        return;
    }
    const Pair weights = *(const Pair *)(series->weights + k - 1);
    const Pair squares = totals(even, odd) * weights * weights;
    chain->late += sqrt(squares[0] + squares[1]);
}

HELPER bool goes_on(const ChainSeries *series) {
    return !series->cancelled || !*series->cancelled;
}

/* Gives the number of terms that it has summed. */
HELPER size_t sum_held_terms(const ChainSeries *series, StridedChain *chain, size_t count) {
    size_t k = 0;
    for (; k + 8 <= series->degree + 1 && goes_on(series); k += 8) {
        observe_rim(series, chain, k + 1);
        sum_eight_held_terms(chain->rows, count, series->weights + k);
    }
    return k;
}

/* Each number of rows up to MOST_HELD_ROWS gets code of its own. */
HELPER size_t sum_terms_if_held(const ChainSeries *series, StridedChain *chain) {
    switch (chain->count) {
    case 2:
        return sum_held_terms(series, chain, 2);
    case 3:
        return sum_held_terms(series, chain, 3);
    case 4:
        return sum_held_terms(series, chain, 4);
    case 5:
        return sum_held_terms(series, chain, 5);
    case 6:
        return sum_held_terms(series, chain, 6);
#if WIDTH == 8
    case 7:
        return sum_held_terms(series, chain, 7);
    case 8:
        return sum_held_terms(series, chain, 8);
    case 9:
        return sum_held_terms(series, chain, 9);
    case 10:
        return sum_held_terms(series, chain, 10);
    case 11:
        return sum_held_terms(series, chain, 11);
    case 12:
        return sum_held_terms(series, chain, 12);
    case 13:
        return sum_held_terms(series, chain, 13);
#endif
    default:
        return 0;
    }
}

/* The latest terms are those of `first` and the next. */
HELPER void sum_terms_from(const ChainSeries *series, StridedChain *chain, size_t first) {
    for (size_t k = first; k < series->degree && goes_on(series); k += 4) {
        if (k > first)
            next_two_terms(chain->rows, chain->count, NULL);
        if (k % 8 == 0 || !series->is_long)
            observe_rim(series, chain, k + 1);
        Vector weights[4];
        EACH (i, 4)
            weights[i] = splat(series->weights[k + i]);
        next_two_terms(chain->rows, chain->count, weights);
        if (!series->is_long)
            observe_rim(series, chain, k + 3);
    }
}

TARGET static RimSums sum_chain(const ChainSeries *given) {
    const ChainSeries own = *given, *const series = &own; /* which no store of a Vector can change */
    StridedChain chain = {.rows = (StridedRow *)series->room, .blocks = series->is_real ? WIDTH : WIDTH / 2};
    chain.count =
        series->count > chain.blocks ? (uint32_t)(series->count - 1) / (uint32_t)chain.blocks + 1 : 2;
    chain.top_row = (uint32_t)(series->count - 1) % (uint32_t)chain.count;
    load_chain(series, &chain);
    begin_chain(chain.rows, chain.count);
    sum_terms_from(series, &chain, series->is_long ? sum_terms_if_held(series, &chain) : 0);
    unload_chain(series, &chain);
    return (RimSums){totals(chain.early, chain.early)[0], chain.late};
}
