#include "vm/physics/lab/line_shape.h"

#include <complex.h>
#include <math.h>

/* Re w(x + iy), of the Faddeeva function, which GSL lacks. For |z| ≥ 8: w ≈ i/(√π·z)·Σ (2n − 1)!!/(2z²)ⁿ. */
static double faddeeva_far(double x, double y) {
    const double complex inverse = (x - I * y) / (x * x + y * y), ratio = inverse * inverse / 2;
    double complex sum = 1;
    for (int n = x * x + y * y > 1e4 ? 3 : 11; n > 0; n--)
        sum = 1 + (2 * n - 1) * ratio * sum;
    return -cimag(inverse * sum) / sqrt(M_PI);
}

/* The midpoint rule for (y/π)·∫ e^{−t²}/((x − t)² + y²) dt on nodes that straddle x, plus the residue of the
 * pole that it passes. Its error is about exp(−π²/step²). */
static double faddeeva_near(double x, double y) {
    const double step = 0.5;
    const int centre = -(int)lround(x / step);
    double sum = 0;
    for (int k = centre - 13; k < centre + 13; k++) {
        const double distance = (k + 0.5) * step;
        sum += exp(-(x + distance) * (x + distance)) / (distance * distance + y * y);
    }
    const double pole = 2 * exp(y * y - x * x) * cos(2 * x * y) / (1 + exp(2 * M_PI * y / step));
    return step * y / M_PI * sum + (y < M_PI / step ? pole : 0);
}

double voigt_profile(double x, double gaussian, double lorentzian) {
    const double gamma = lorentzian / 2, unit = gaussian / FWHM_PER_SIGMA * M_SQRT2;
    if (unit <= 1e-8 * gamma)
        return gamma / (M_PI * (x * x + gamma * gamma));
    const double u = x / unit, y = gamma / unit;
    if (y == 0)
        return exp(-u * u) / (unit * sqrt(M_PI));
    return (u * u + y * y < 64 ? faddeeva_near(u, y) : faddeeva_far(u, y)) / (unit * sqrt(M_PI));
}
