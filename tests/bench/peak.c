/* Prints this core's peak in floating-point operations a second: multiply-adds of doubles in the widest
 * vectors, in enough independent chains to hide their latency, and with no memory traffic. */
#include <stdio.h>
#include <time.h>

#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
enum { CHAINS = 12, ROUNDS = 10000000, TRIALS = 15 };

typedef double Vector __attribute__((vector_size(LANES * sizeof(double))));

/* Volatile, so that the compiler can neither foresee nor drop the work. */
static volatile Vector source, sink;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double operations_a_second(void) {
    const double start = now();
    const Vector factor = source + 0.5, term = source + 1;
    Vector chains[CHAINS];
    for (int i = 0; i < CHAINS; i++)
        chains[i] = source;
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < CHAINS; i++)
            chains[i] = chains[i] * factor + term;
    for (int i = 0; i < CHAINS; i++)
        sink = chains[i];
    return 2.0 * LANES * CHAINS * ROUNDS / (now() - start);
}

int main(void) {
    double peak = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        const double rate = operations_a_second();
        peak = rate > peak ? rate : peak;
    }
    printf("%g\n", peak);
    return 0;
}
