/* The kernels of a collocation step: a part of kernel_bodies.h. The lanes hold the step's nodes. */

/* A complex function at WIDTH nodes and at their mirror images. */
typedef struct {
    Vector real[2], imaginary[2];
} Mirrored;

HELPER Mirrored oscillate(const Oscillator *oscillator, size_t part) {
    const double real = creal(oscillator->centre);
    const double imaginary = cimag(oscillator->centre);
    const Vector cosine = PART(oscillator->nodes.cosine, part);
    const Vector sine = PART(oscillator->nodes.sine, part);
    return (Mirrored){{real * cosine - imaginary * sine, real * cosine + imaginary * sine},
                      {imaginary * cosine + real * sine, imaginary * cosine - real * sine}};
}

/* Written out, as the operator * checks for infinities. */
HELPER void advance(Oscillator *oscillator) {
    Pair *const centre = (Pair *)&oscillator->centre;
    const Pair turned = (Pair){-1, 1} * __builtin_shufflevector(*centre, *centre, 1, 0);
    *centre = *centre * creal(oscillator->advance) + turned * cimag(oscillator->advance);
}

HELPER void store(Nodes *nodes, size_t part, const Mirrored *value) {
    EACH (half, 2) {
        PART(nodes->real[half], part) = value->real[half];
        PART(nodes->imaginary[half], part) = value->imaginary[half];
    }
}

/* Neighbouring waves with one envelope are added up before it is applied. Returns the first after them. */
HELPER const Oscillator *add_like_waves(const Oscillator *wave, const Oscillator *end, const Lanes *envelopes,
                                        size_t part, Mirrored *sum) {
    const uint32_t factor = wave->factor;
    Vector even[2] = {{0}}, odd[2] = {{0}};
    for (; wave < end && wave->factor == factor; wave++) {
        even[0] += creal(wave->centre) * PART(wave->nodes.cosine, part);
        even[1] += cimag(wave->centre) * PART(wave->nodes.cosine, part);
        odd[0] -= cimag(wave->centre) * PART(wave->nodes.sine, part);
        odd[1] += creal(wave->centre) * PART(wave->nodes.sine, part);
    }
    EACH (half, 2) {
        const Vector envelope = PART(envelopes[2 * factor + half], part);
        sum->real[half] += envelope * (half == 0 ? even[0] + odd[0] : even[0] - odd[0]);
        sum->imaginary[half] += envelope * (half == 0 ? even[1] + odd[1] : even[1] - odd[1]);
    }
    return wave;
}

TARGET static void sum_waves(Oscillator *waves, size_t count, const Lanes *envelopes, Nodes *result) {
    for (size_t part = 0; part < PARTS; part++) {
        Mirrored sum = {0};
        for (const Oscillator *wave = waves; wave < waves + count;)
            wave = add_like_waves(wave, waves + count, envelopes, part, &sum);
        store(result, part, &sum);
    }
    for (size_t i = 0; i < count; i++)
        advance(&waves[i]);
}

/* Σ weights·(values − base) */
HELPER Pair apply(const Lanes *weights, const Nodes *values, Pair base) {
    Vector real = {0};
    Vector imaginary = {0};
    EACH (half, 2)
        EACH (part, PARTS) {
            real += PART(weights[half], part) * (PART(values->real[half], part) - base[0]);
            imaginary += PART(weights[half], part) * (PART(values->imaginary[half], part) - base[1]);
        }
    return totals(real, imaginary);
}

HELPER double size_of(Pair number) {
    return fabs(number[0]) + fabs(number[1]);
}

TARGET static void couple(const Gauss *gauss, Oscillator *oscillators, size_t count, const Nodes *drives,
                          Nodes *couplings, double *tails) {
    for (size_t i = 0; i < count; i++) {
        const Nodes *const drive = &drives[oscillators[i].factor];
        EACH (part, PARTS) {
            const Mirrored phase = oscillate(&oscillators[i], part);
            Mirrored product;
            EACH (half, 2) {
                const Vector real = PART(drive->real[half], part);
                const Vector imaginary = PART(drive->imaginary[half], part);
                product.real[half] = phase.real[half] * real - phase.imaginary[half] * imaginary;
                product.imaginary[half] = phase.real[half] * imaginary + phase.imaginary[half] * real;
            }
            store(&couplings[i], part, &product);
        }
        tails[i] = size_of(apply(gauss->tail, &couplings[i], (Pair){0, 0}));
        advance(&oscillators[i]);
    }
}

TARGET static double begin_step(const CollocationStep *step, size_t first, size_t end) {
    double squares = 0;
    for (size_t site = first; site < end; site++) {
        const double real = creal(step->start[site]);
        const double imaginary = cimag(step->start[site]);
        const Mirrored constant = {{splat(real), splat(real)}, {splat(imaginary), splat(imaginary)}};
        EACH (part, PARTS)
            store(&step->values[site], part, &constant);
        squares += real * real + imaginary * imaginary;
    }
    return squares;
}

/* sum −= i·coupling·value, with a weight each for the coupling's real and imaginary parts. The second is
 * split in two, as a constant `sign` costs nothing. */
HELPER void add_edge(Mirrored *sum, const Nodes *coupling, const Nodes *value, size_t part, double weight,
                     double signed_weight, double sign) {
    EACH (half, 2) {
        Vector real = weight * PART(coupling->real[half], part);
        Vector imaginary = signed_weight * PART(coupling->imaginary[half], part);
        Vector value_real = PART(value->real[half], part);
        Vector value_imaginary = PART(value->imaginary[half], part);
        LOAD_ONCE(real);
        LOAD_ONCE(imaginary);
        LOAD_ONCE(value_real);
        LOAD_ONCE(value_imaginary);
        sum->real[half] += real * value_imaginary;
        sum->real[half] += sign * imaginary * value_real;
        sum->imaginary[half] -= real * value_real;
        sum->imaginary[half] += sign * imaginary * value_imaginary;
    }
}

/* A site that is being updated. */
typedef struct {
    Nodes slope;    /* ψ′ = −iHψ, as the sums (half 0) and the differences (half 1) of mirrored nodes */
    Vector squares; /* of the change in the step's second half, where it is largest */
    Pair centre;    /* the start plus half the integral over the step */
    size_t site;
} Update;

HELPER void differentiate(const CollocationStep *step, const Edge *first, const Edge *end, bool is_plain,
                          Update *update) {
    Vector real_integral = {0};
    Vector imaginary_integral = {0};
    EACH (part, PARTS) {
        Mirrored sum = {0};
        if (is_plain) {
            add_edge(&sum, &step->couplings[first[0].coupling], &step->values[first[0].site], part, 1, 1, -1);
            add_edge(&sum, &step->couplings[first[1].coupling], &step->values[first[1].site], part, 1, 1, 1);
        }
        for (const Edge *edge = first; !is_plain && edge < end; edge++)
            add_edge(&sum, &step->couplings[edge->coupling], &step->values[edge->site], part, edge->weight,
                     edge->signed_weight, 1);
        const Mirrored folded = {{sum.real[0] + sum.real[1], sum.real[0] - sum.real[1]},
                                 {sum.imaginary[0] + sum.imaginary[1], sum.imaginary[0] - sum.imaginary[1]}};
        store(&update->slope, part, &folded);
        real_integral += PART(step->gauss->weights, part) * folded.real[0];
        imaginary_integral += PART(step->gauss->weights, part) * folded.imaginary[0];
    }
    update->centre =
        *(const Pair *)&step->start[update->site] + totals(real_integral, imaginary_integral) / 2;
}

/* False if the site can be left as it is. */
HELPER bool begin_update(const CollocationStep *step, size_t site, bool is_plain, Update *update) {
    const Edge *const first = step->edges + step->first_edges[site];
    const Edge *const end = is_plain ? first + 2 : step->edges + step->first_edges[site + 1];
    double nearby = 0;
    for (const Edge *edge = first; edge < end; edge++)
        nearby += step->changes[edge->site];
    step->changes[site] = 0;
    if (nearby < step->negligible)
        return false;
    update->site = site;
    differentiate(step, first, end, is_plain, update);
    return true;
}

/* The two sums that gauss.h describes. */
typedef struct {
    Vector of_odd[PARTS], of_even[PARTS];
} Integrals;

HELPER Vector set_values(const Integrals *integrals, Lanes *values) {
    Vector squares = {0};
    EACH (part, PARTS) {
        const Vector later = integrals->of_odd[part] + integrals->of_even[part];
        const Vector change = later - PART(values[0], part);
        squares += change * change;
        PART(values[0], part) = later;
        PART(values[1], part) = integrals->of_odd[part] - integrals->of_even[part];
    }
    return squares;
}

HELPER void integrate(const Gauss *gauss, Update *update, Nodes *values) {
    Integrals real = {0};
    Integrals imaginary = {0};
    EACH (part, PARTS) {
        real.of_odd[part] = splat(update->centre[0]);
        imaginary.of_odd[part] = splat(update->centre[1]);
    }
    EACH (node, LANES)
        EACH (part, PARTS) {
            Vector from_even = PART(gauss->from_even[node], part);
            Vector from_odd = PART(gauss->from_odd[node], part);
            LOAD_ONCE(from_even);
            LOAD_ONCE(from_odd);
            real.of_even[part] += from_even * update->slope.real[0].lane[node];
            real.of_odd[part] += from_odd * update->slope.real[1].lane[node];
            imaginary.of_even[part] += from_even * update->slope.imaginary[0].lane[node];
            imaginary.of_odd[part] += from_odd * update->slope.imaginary[1].lane[node];
        }
    update->squares = set_values(&real, values->real) + set_values(&imaginary, values->imaginary);
}

/* The sites go through each stage in groups, so that the processor always has independent work. */
TARGET static double iterate(const CollocationStep *shared, size_t first, size_t end) {
    enum { GROUP = 16 };
    const CollocationStep step = *shared;
    double squares = 0;
    for (size_t site = first; site < end;) {
        Update updates[GROUP];
        size_t count = 0;
        for (; count < GROUP && site < end; site++)
            count += step.is_plain[site] ? begin_update(&step, site, true, &updates[count])
                                         : begin_update(&step, site, false, &updates[count]);
        for (size_t i = 0; i < count; i++)
            integrate(step.gauss, &updates[i], &step.values[updates[i].site]);
        for (size_t i = 0; i < count; i++) {
            const double change = totals(updates[i].squares, updates[i].squares)[0] / LANES;
            step.changes[updates[i].site] = change;
            squares += change;
        }
    }
    return squares;
}

TARGET static double finish_step(const CollocationStep *shared, size_t first, size_t end) {
    const CollocationStep step = *shared;
    double squares = 0;
    for (size_t site = first; site < end; site++) {
        const Pair start = *(const Pair *)&step.start[site];
        const Pair change = apply(step.gauss->integral_end, &step.values[site], start);
        const double tail = size_of(apply(step.gauss->integral_tail, &step.values[site], start));
        *(Pair *)&step.end[site] = start + change;
        double factor = step.overtones[site] + tail * (1.0 / TAILS_PER_ERROR);
        for (size_t edge = step.first_edges[site]; edge < step.first_edges[site + 1]; edge++)
            factor += step.edges[edge].weight * step.coupling_tails[step.edges[edge].coupling];
        squares += tail * factor * tail * factor;
    }
    return squares;
}
