/* The kernel of a chain's Chebyshev series: a part of kernel_bodies.h.
 *
 * Each lane holds a block of consecutive sites, so a site's neighbours are in the same lane of the rows
 * before and after, and only the first and the last row need a shuffle. A complex ψ has its real parts in one
 * half of the lanes and its imaginary parts in the other. The links between the halves, and to spare sites,
 * are 0. */

#if WIDTH == 8
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 7, 0, 1, 2, 3, 4, 5, 6)
#define ROTATE_DOWN(vector) __builtin_shufflevector(vector, vector, 1, 2, 3, 4, 5, 6, 7, 0)
#define SWAP_HALVES(vector) __builtin_shufflevector(vector, vector, 4, 5, 6, 7, 0, 1, 2, 3)
#elif WIDTH == 4
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 3, 0, 1, 2)
#define ROTATE_DOWN(vector) __builtin_shufflevector(vector, vector, 1, 2, 3, 0)
#define SWAP_HALVES(vector) __builtin_shufflevector(vector, vector, 2, 3, 0, 1)
#else
#define ROTATE_UP(vector) __builtin_shufflevector(vector, vector, 1, 0)
#define ROTATE_DOWN(vector) ROTATE_UP(vector)
#define SWAP_HALVES(vector) ROTATE_UP(vector)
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

/* The result is cosine − i·sine. Its parts first take the places of those two. */
HELPER void unload_chain(const ChainSeries *series, const StridedChain *chain) {
    for (StridedRow *row = chain->rows; row < chain->rows + chain->count; row++) {
        const Vector cosine = row->cosine;
        if (!series->is_real) {
            row->cosine += SWAP_HALVES(row->sine);
            row->sine -= SWAP_HALVES(cosine);
        }
        row->sine = -row->sine;
    }
    for (size_t lane = 0, site = 0; lane < chain->blocks; lane++) {
        const size_t end = site + chain->count < series->count ? site + chain->count : series->count;
        for (const StridedRow *row = chain->rows; site < end; row++, site++)
            *(Pair *)&series->amplitudes[site] =
                (Pair){((const double *)&row->cosine)[lane], ((const double *)&row->sine)[lane]};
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

/* What a pass over the rows carries along: the new even term runs a row ahead of the new odd one. */
typedef struct {
    RowElements elements;
    Vector even_below, even; /* new */
    Vector old_odd, old_odd_above;
} RowPass;

/* Unless `weights` is NULL, the sums gain the two old terms and the two new ones. */
HELPER void finish_row(StridedRow *row, const RowPass *pass, Vector even_above, const Vector *weights) {
    if (weights)
        row->cosine = row->cosine + weights[0] * row->even + weights[2] * pass->even;
    row->even = pass->even;
    Vector sine = row->sine;
    if (weights)
        sine += weights[1] * pass->old_odd;
    const Vector odd = next_in_row(pass->elements, pass->even_below, pass->even, even_above, pass->old_odd);
    row->odd = odd;
    if (weights)
        row->sine = sine + weights[3] * odd;
}

HELPER void pass_row(StridedRow *row, RowPass *pass, const Vector *weights) {
    RowElements next = {pass->elements.above, row[1].diagonal, row[2].coupling};
    Vector odd_ahead = row[2].odd;
    LOAD_ONCE(next.diagonal);
    LOAD_ONCE(next.above);
    LOAD_ONCE(odd_ahead);
    const Vector even_above = next_in_row(next, pass->old_odd, pass->old_odd_above, odd_ahead, row[1].even);
    finish_row(row, pass, even_above, weights);
    *pass = (RowPass){next, pass->even, even_above, pass->old_odd_above, odd_ahead};
}

/* Two terms in one pass, which halves the loads. */
HELPER void next_two_terms(StridedRow *rows, size_t count, const Vector *weights) {
    enum { ROUND = 3 }; /* after so many rows each vector is back in its register */
    StridedRow *const last = rows + count - 1;
    RowPass pass = {.elements = elements_of(rows), .old_odd = rows[0].odd, .old_odd_above = rows[1].odd};
    const Vector odd_beyond = ROTATE_DOWN(pass.old_odd);
    rows[count].odd = odd_beyond;
    const Vector last_even = next_in_row(elements_of(last), last[-1].odd, last->odd, odd_beyond, last->even);
    pass.even_below = ROTATE_UP(last_even);
    pass.even =
        next_in_row(pass.elements, ROTATE_UP(last->odd), pass.old_odd, pass.old_odd_above, rows->even);
    const Vector even_beyond = ROTATE_DOWN(pass.even);
    StridedRow *row = rows;
    for (size_t round = (count - 1) / ROUND; round > 0; round--, row += ROUND)
        EACH (i, ROUND)
            pass_row(row + i, &pass, weights);
    for (; row < last; row++)
        pass_row(row, &pass, weights);
    finish_row(last, &pass, even_beyond, weights);
}

/* A short chain holds its two latest terms in registers, and leaves a few for the weights. */
enum { MOST_HELD_ROWS = WIDTH == 8 ? 13 : 6 };

/* The term takes the place of the one before the last. */
HELPER void next_held_term(StridedRow *rows, size_t count, Vector *previous, const Vector *current,
                           size_t parity, const Vector *weights) {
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

HELPER void splat_four(const double *numbers, Vector *vectors) {
    EACH (i, 4)
        vectors[i] = splat(numbers[i]);
}

HELPER bool goes_on(const ChainSeries *series) {
    return !series->cancelled || !*series->cancelled;
}

HELPER void store_held_terms(StridedRow *rows, size_t count, const Vector *even, const Vector *odd) {
    EACH (i, count) {
        rows[i].even = even[i];
        rows[i].odd = odd[i];
    }
}

/* Sums the terms in eights, and gives their number. `count` is a constant. */
HELPER size_t sum_held_terms(const ChainSeries *series, StridedChain *chain, size_t count) {
    StridedRow *const rows = chain->rows;
    Vector even[MOST_HELD_ROWS], odd[MOST_HELD_ROWS];
    EACH (i, count) {
        even[i] = rows[i].even;
        odd[i] = rows[i].odd;
    }
    size_t k = 0;
    while (k + 7 <= series->degree && goes_on(series)) {
        observe_rim(series, chain, k + 1);
        do {
            Vector weights[4];
            splat_four(series->weights + k, weights);
            next_held_term(rows, count, even, odd, 0, weights);
            next_held_term(rows, count, odd, even, 1, weights);
            next_held_term(rows, count, even, odd, 0, NULL);
            next_held_term(rows, count, odd, even, 1, NULL);
            k += 4;
        } while (k % 8 != 0);
        store_held_terms(rows, count, even, odd);
    }
    return k;
}

/* Each number of rows up to MOST_HELD_ROWS gets code of its own. */
HELPER size_t sum_terms_if_held(const ChainSeries *series, StridedChain *chain) {
#define HOLD(rows)                                                                                           \
    case rows:                                                                                               \
        return sum_held_terms(series, chain, rows)
    switch (chain->count) {
        HOLD(2);
        HOLD(3);
        HOLD(4);
        HOLD(5);
        HOLD(6);
#if WIDTH == 8
        HOLD(7);
        HOLD(8);
        HOLD(9);
        HOLD(10);
        HOLD(11);
        HOLD(12);
        HOLD(13);
#endif
    default:
        return 0;
    }
#undef HOLD
}

/* The latest terms are those of `first` and the next. */
HELPER void sum_terms_from(const ChainSeries *series, StridedChain *chain, size_t first) {
    for (size_t k = first; k < series->degree && goes_on(series); k += 4) {
        if (k > first)
            next_two_terms(chain->rows, chain->count, NULL);
        if (k % 8 == 0 || !series->is_long)
            observe_rim(series, chain, k + 1);
        Vector weights[4];
        splat_four(series->weights + k, weights);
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
