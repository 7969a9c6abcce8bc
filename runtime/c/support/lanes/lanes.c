// The routines for weights and elementary functions.
#include "support/lanes/batch.h"

int64_t ppl_weight_lanes(Context *c, int64_t site, int64_t varying, const Word *amount) {
  Argument amounts = argument(amount, varying, 0);
  double *weight = c->weight;
  int64_t i = 0, count = c->count;
  for (; i < count; i += PPL_VECTOR) {  // while no lane is dead, dies, faults or goes far
    Real old = from_bits(load(weight + i)), added = reals_at(amounts, i);
    // The product overflows from PPL_FAR on. One test is much faster than two.
    if (!all(is_finite(old + added * (0x1p1023 / (PPL_FAR / 2))))) break;
    store(weight + i, bits_of(old + added));
  }
  unsigned survivors = i > 0, met = survivors, deaths = 0, falls = 0, rises = 0;
  for (; i < count; i += PPL_VECTOR) {
    Real old = from_bits(load(weight + i)), sum = old + reals_at(amounts, i);
    Int alive = old > -PPL_INF, usable = sum < PPL_INF;
    if (PPL_RARELY(any(alive & ~usable))) {
      FOR_SET_BITS(j, lane_bits(alive & ~usable)) {
        c->lane = lane_at(c, i + j);
        ppl_fault(c, site, as_word(weight[i + j] + as_double(word_at(amounts, i + j))), 0, 0);
      }
    }
    met |= lane_bits(alive);
    deaths |= lane_bits(alive & (sum == -PPL_INF));
    Int far = (magnitude(reals_at(amounts, i)) >= PPL_FAR) & is_finite(sum);
    if (PPL_RARELY(any(far))) falls = 1, rises |= lane_bits(far & (sum > old));
    sum = usable ? sum : (Real)-PPL_INF;  // a dead lane's sum is -inf or NaN
    survivors |= lane_bits(sum > -PPL_INF);
    store(weight + i, bits_of(sum));
  }
  if (met) c->weight_site = site;
  if (deaths) c->death_site = site;
  int64_t far_site = rises ? site + 1 + PPL_FAR_RISE : falls ? site + 1 : 0;
  if (far_site > c->far_site) c->far_site = far_site;
  return survivors != 0;
}

PPL_INLINE void fill(Context *c, Word *out, double value) {
  FOR_VECTORS(i, c) store(out + i, as_word(value));
}

// Dead lanes compute at 1, so that their garbage cannot send a vector down a slow path.
#define IN_VECTORS(name)                                                                           \
  void ppl_##name##_lanes(Context *c, int64_t varying, Word *out, const Word *x) {                 \
    if (!(varying & 1)) return fill(c, out, ppl_##name(as_double(*x)));                            \
    const double *weight = c->weight;                                                              \
    FOR_VECTORS(i, c)                                                                              \
      store(out + i, bits_of(ppl_##name(alive_at(weight, i) ? from_bits(load(x + i)) : (Real)1))); \
  }

IN_VECTORS(exp)
IN_VECTORS(expm1)
IN_VECTORS(log)
IN_VECTORS(log1p)
IN_VECTORS(lgamma)

// For loops over a sequence's elements. `count` is whole vectors.
#define WHOLE_VECTORS(name)                                            \
  void ppl_##name##_vectors(Word *out, const Word *x, int64_t count) { \
    for (int64_t i = 0; i < count; i += PPL_VECTOR)                    \
      store(out + i, bits_of(ppl_##name(from_bits(load(x + i)))));     \
  }

WHOLE_VECTORS(exp)
WHOLE_VECTORS(expm1)
WHOLE_VECTORS(log)
WHOLE_VECTORS(log1p)
WHOLE_VECTORS(lgamma)

#define ONE_BY_ONE(call)       \
  if (!varying) {              \
    const int64_t i = 0;       \
    return fill(c, out, call); \
  }                            \
  for (int64_t i = 0; i < c->count; i++) out[i] = c->weight[i] > -PPL_INF ? as_word(call) : 0

#define AT(words, position) as_double(word_at(argument(words, varying, position), i))

void ppl_sin_lanes(Context *c, int64_t varying, Word *out, const Word *x) {
  ONE_BY_ONE(ppl_sin(AT(x, 0)));
}
void ppl_cos_lanes(Context *c, int64_t varying, Word *out, const Word *x) {
  ONE_BY_ONE(ppl_cos(AT(x, 0)));
}
void ppl_atan_lanes(Context *c, int64_t varying, Word *out, const Word *x) {
  ONE_BY_ONE(ppl_atan(AT(x, 0)));
}

void ppl_pow_lanes(Context *c, int64_t varying, Word *out, const Word *x, const Word *y) {
  ONE_BY_ONE(ppl_pow(AT(x, 0), AT(y, 1)));
}

void ppl_atan2_lanes(Context *c, int64_t varying, Word *out, const Word *y, const Word *x) {
  ONE_BY_ONE(ppl_atan2(AT(y, 0), AT(x, 1)));
}
