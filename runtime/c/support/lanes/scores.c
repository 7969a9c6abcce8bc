// The routines for log densities that run in vectors.
#include "support/lanes/batch.h"

#include "support/numerics/distributions_scores.h"

// The parameters of the vector at i. Dead lanes compute at 1/2, so that their garbage cannot send
// a vector down a slow path.
PPL_INLINE Real tamed(Int alive, Argument a, int64_t i) {
  return alive ? reals_at(a, i) : (Real)0.5;
}

// A function of one argument, computed once if that is the same in all lanes.
typedef struct {
  Real once;
  bool varies;
} Derived;

#define DERIVE(function, argument) \
  ((Derived){(argument).varies ? (Real)0 : function(reals_at(argument, 0)), (argument).varies})
#define DERIVED(derived, call) ((derived).varies ? (call) : (derived).once)

SCORE_ROUTINE(gaussian, 2) {
  if (k->b.varies) {
    FOR_VECTORS(i, k->c) {
      Real mean = reals_at(k->a, i), deviation = reals_at(k->b, i);
      Real log = ppl_log(tamed(admit(k, i, ppl_gaussian_valid(mean, deviation)), k->b, i));
      store(out + i, bits_of(gaussian_given(reals_at(x, i), mean, deviation, log)));
    }
    return;
  }
  Real deviation = reals_at(k->b, 0), log = ppl_log(deviation);
  Bits doubt = 0;
  FOR_VECTORS(i, k->c) {
    Real score = gaussian_given(reals_at(x, i), reals_at(k->a, i), deviation, log);
    doubt |= unless_finite(score);
    store(out + i, bits_of(score));
  }
  if (PPL_RARELY(any(doubt != 0)))
    FOR_VECTORS(i, k->c) admit(k, i, ppl_gaussian_valid(reals_at(k->a, i), deviation));
}

SCORE_ROUTINE(exponential, 1) {
  Derived log = DERIVE(ppl_log, k->a);
  FOR_VECTORS(i, k->c) {
    Real rate = tamed(admit(k, i, ppl_exponential_valid(reals_at(k->a, i))), k->a, i);
    store(out + i, bits_of(exponential_given(reals_at(x, i), rate, DERIVED(log, ppl_log(rate)))));
  }
}

SCORE_ROUTINE(gamma, 2) {
  Derived constant = DERIVE(gamma_constant, k->a), log = DERIVE(ppl_log, k->b);
  FOR_VECTORS(i, k->c) {
    Int alive = admit(k, i, ppl_gamma_valid(reals_at(k->a, i), reals_at(k->b, i)));
    Real value = tamed(alive, x, i), shape = tamed(alive, k->a, i), scale = tamed(alive, k->b, i);
    store(out + i, bits_of(gamma_given(value, value / scale, shape, DERIVED(log, ppl_log(scale)),
                                       DERIVED(constant, gamma_constant(shape)))));
  }
}

// For a density of two real parameters with a constant that depends on both.
#define SCORE_WITH_CONSTANT(name, constant)                                                       \
  SCORE_ROUTINE(name, 2) {                                                                        \
    Derived known = {constant(reals_at(k->a, 0), reals_at(k->b, 0)), k->a.varies || k->b.varies}; \
    FOR_VECTORS(i, k->c) {                                                                        \
      Int alive = admit(k, i, ppl_##name##_valid(reals_at(k->a, i), reals_at(k->b, i)));          \
      Real a = tamed(alive, k->a, i), b = tamed(alive, k->b, i);                                  \
      store(out + i,                                                                              \
            bits_of(name##_given(tamed(alive, x, i), a, b, DERIVED(known, constant(a, b)))));     \
    }                                                                                             \
  }

PPL_INLINE Real lomax_constant(Real scale, Real shape) { return log_ratio(shape, scale); }

SCORE_WITH_CONSTANT(uniform, uniform_constant)
SCORE_WITH_CONSTANT(lomax, lomax_constant)

PPL_INLINE Real log_second(Real first, Real scale) { return (void)first, ppl_log(scale); }

SCORE_WITH_CONSTANT(cauchy, log_second)
SCORE_WITH_CONSTANT(laplace, log_second)
SCORE_WITH_CONSTANT(lognormal, log_second)

#define SCORE_COUNT(name)                                                                \
  SCORE_ROUTINE(name, 1) {                                                               \
    FOR_VECTORS(i, k->c) {                                                               \
      Int alive = admit(k, i, ppl_##name##_valid(reals_at(k->a, i)));                    \
      store(out + i, bits_of(ppl_##name##_score(ints_at(x, i), tamed(alive, k->a, i)))); \
    }                                                                                    \
  }

SCORE_COUNT(bernoulli)
SCORE_COUNT(geometric)
SCORE_COUNT(poisson)

#define SCORE_TRIALS(name)                                                                     \
  SCORE_ROUTINE(name, 2) {                                                                     \
    FOR_VECTORS(i, k->c) {                                                                     \
      Int n = ints_at(k->a, i), alive = admit(k, i, ppl_##name##_valid(n, reals_at(k->b, i))); \
      store(out + i,                                                                           \
            bits_of(ppl_##name##_score(ints_at(x, i), n & alive, tamed(alive, k->b, i))));     \
    }                                                                                          \
  }

SCORE_TRIALS(binomial)
SCORE_TRIALS(negativebinomial)
