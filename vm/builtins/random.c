/* Random numbers. Each draw takes one number from the stream, so one argument never shifts the later draws.
 */
#include <gsl/gsl_cdf.h>

#include "vm/builtins/call.h"
#include "vm/builtins/registry.h"

static bool run_normal(Call *call) {
    if (call_real(call, 1) < 0)
        return call_error(call, "'sd' must not be negative, but is %s",
                          quantity_text(call_real(call, 1), call->types[1].dimension, 6).text);
    const double deviate = gsl_cdf_ugaussian_Pinv(gsl_rng_uniform_pos(call_random(call)));
    call->result = value_real(call_real(call, 0) + call_real(call, 1) * deviate);
    return true;
}

static bool run_uniform(Call *call) {
    const double a = call_real(call, 0), b = call_real(call, 1);
    call->result = value_real(a + (b - a) * gsl_rng_uniform(call_random(call)));
    return true;
}

static const Builtin BUILTINS[] = {
    {"normal",
     {{"mean", "real D", REQUIRED, "the centre"},
      {"sd", "real D", REQUIRED, "the standard deviation, which is the FWHM / 2.355"}},
     "real D",
     EFFECT_DRAWS,
     .run = run_normal,
     .help = "A draw from a Gaussian distribution. Each sample of an `average` has its own draws, which "
             "--seed decides."},
    {"uniform",
     {{"a", "real D", REQUIRED, "one end"}, {"b", "real D", REQUIRED, "the other"}},
     "real D",
     EFFECT_DRAWS,
     .run = run_uniform,
     .help = "A draw that is equally likely anywhere from a to b."},
};

const BuiltinGroup RANDOM_BUILTINS = {"Random numbers", BUILTINS, COUNT_OF(BUILTINS)};
