// The routines for the other samplers that run in vectors.
#include "support/lanes/attempts.h"

#define A reals_at(k->a, i)
#define B reals_at(k->b, i)

#define SAMPLE_DIRECTLY(name, arity, ...)                           \
  SAMPLE_ROUTINE(name, arity) {                                     \
    FOR_VECTORS(i, k->c) {                                          \
      Int alive = admit(k, i, ppl_##name##_valid(__VA_ARGS__));     \
      Bits rng = load(k->rng + i);                                  \
      store(out + i, (Bits)ppl_##name##_sample(&rng, __VA_ARGS__)); \
      move_on(k->rng, i, alive, rng);                               \
    }                                                               \
  }

SAMPLE_DIRECTLY(bernoulli, 1, A)
SAMPLE_DIRECTLY(geometric, 1, A)
SAMPLE_DIRECTLY(lomax, 2, A, B)
SAMPLE_DIRECTLY(uniform, 2, A, B)
SAMPLE_DIRECTLY(cauchy, 2, A, B)
SAMPLE_DIRECTLY(laplace, 2, A, B)
SAMPLE_DIRECTLY(lognormal, 2, A, B)

SAMPLE_ROUTINE(exponential, 1) {
  ziggurat_batch(k, out, PPL_EXPONENTIAL_WIDTHS, unit_from, ppl_finish_exponential);
  FOR_VECTORS(i, k->c) {
    admit(k, i, ppl_exponential_valid(A));
    store(out + i, bits_of(from_bits(load(out + i)) * (1 / A)));
  }
}

SAMPLE_ROUTINE(gaussian, 2) {
  ziggurat_batch(k, out, PPL_GAUSSIAN_WIDTHS, signed_unit_from, ppl_finish_gaussian);
  Bits doubt = bits_of(reals_at(k->b, 0) - DBL_MIN) >> 63;  // if the deviation is too small
  FOR_VECTORS(i, k->c) {
    Real deviation = B, x = A + deviation * from_bits(load(out + i));
    doubt |= unless_finite(x);
    if (k->b.varies) doubt |= bits_of(deviation - DBL_MIN) >> 63;
    store(out + i, bits_of(x));
  }
  if (PPL_RARELY(any(doubt != 0))) FOR_VECTORS(i, k->c) admit(k, i, ppl_gaussian_valid(A, B));
}

// The shapes of live lanes are valid.
static void raised_gammas(const Context *c, Argument shapes, Word *out) {
  Queue queue;
  int64_t queued = 0;
  FOR_VECTORS(i, c) {
    Int alive = alive_at(c->weight, i);
    Real shape = alive ? raised_shape(reals_at(shapes, i)) : (Real)1;
    Bits before = load(c->rng + i), after = before;
    Attempt t = gamma_attempt(&after, shape, 0, false);
    store(out + i, t.value & (Bits)alive), move_on(c->rng, i, alive, after);
    queued = enqueue(&queue, queued, alive & ~t.accepted, i + POSITIONS, before, shape, 0);
  }
  drain(gamma_attempt, &queue, queued, c->rng, out);
}

SAMPLE_ROUTINE(gamma, 2) {
  FOR_VECTORS(i, k->c) admit(k, i, ppl_gamma_valid(A, B));
  raised_gammas(k->c, k->a, out);
  FOR_VECTORS(i, k->c) {
    Bits rng = load(k->rng + i);
    store(out + i, bits_of(gamma_from(&rng, from_bits(load(out + i)), A, B)));
    move_on(k->rng, i, alive_at(k->weight, i), rng);
  }
}

SAMPLE_ROUTINE(beta, 2) {
  Word others[PPL_LANES];
  FOR_VECTORS(i, k->c) admit(k, i, ppl_beta_valid(A, B));
  raised_gammas(k->c, k->a, out);
  raised_gammas(k->c, k->b, others);
  FOR_VECTORS(i, k->c) {
    Bits rng = load(k->rng + i);
    store(out + i,
          bits_of(beta_from(&rng, from_bits(load(out + i)), from_bits(load(others + i)), A, B)));
    move_on(k->rng, i, alive_at(k->weight, i), rng);
  }
}
