// The kernels for samplers that run in vectors.
//
// A rejection sampler makes a first, cheap attempt in place. The lanes that it leaves are packed
// into full vectors, and get thorough attempts until none is left.
#include "lanes/batch.h"

#define PPL_VECTOR_ZIGGURAT "lanes/ziggurat.h"
#include "numerics/distributions_draws.h"

#define A reals_at(k->a, i)
#define B reals_at(k->b, i)

#define SAMPLE_DIRECTLY(name, arity, ...)                           \
  SAMPLE_KERNEL(name, arity) {                                      \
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

SAMPLE_KERNEL(exponential, 1) {
  ziggurat_batch(k, out, PPL_EXPONENTIAL_WIDTHS, unit_from, ppl_finish_exponential);
  FOR_VECTORS(i, k->c) {
    admit(k, i, ppl_exponential_valid(A));
    store(out + i, bits_of(from_bits(load(out + i)) * (1 / A)));
  }
}

SAMPLE_KERNEL(gaussian, 2) {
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

// Lanes that await an attempt. A vector may be written at the end.
typedef struct {
  _Alignas(64) Word lane[PPL_LANES + PPL_VECTOR], rng[PPL_LANES + PPL_VECTOR];
  Word a[PPL_LANES + PPL_VECTOR], b[PPL_LANES + PPL_VECTOR];
} Queue;

// Returns the new length.
PPL_INLINE int64_t enqueue(Queue *q, int64_t length, Int which, Bits lane, Bits rng, Real a,
                           Real b) {
  unsigned chosen = lane_bits(which);
  pack(q->lane + length, lane, chosen), pack(q->rng + length, rng, chosen);
  pack(q->a + length, bits_of(a), chosen), pack(q->b + length, bits_of(b), chosen);
  return length + __builtin_popcount(chosen);
}

// Attempts the `chosen` lanes of the vector at i, gives the others 0, and returns the queue's
// length.
PPL_INLINE int64_t first_attempt(Attempter attempt, Queue *q, int64_t length, uint64_t *rngs,
                                 Word *out, int64_t i, Int chosen, Real a, Real b) {
  Bits before = load(rngs + i), after = before;
  Attempt t = attempt(&after, a, b, false);
  store(out + i, t.value & (Bits)chosen);
  move_on(rngs, i, chosen, after);
  return enqueue(q, length, chosen & ~t.accepted, i + POSITIONS, before, a, b);
}

PPL_INLINE void drain(Attempter attempt, Queue *q, int64_t length, uint64_t *rngs, Word *out) {
  while (length > 0) {
    int64_t kept = 0;
    for (int64_t i = 0; i < length; i += PPL_VECTOR) {
      // The last vector is filled up with copies of its first lane, which all write the same.
      Int used = (Int)POSITIONS < length - i;
#define ENTRIES(field) (used ? load(q->field + i) : (Bits)q->field[i])
      Bits lane = ENTRIES(lane), rng = ENTRIES(rng);
      Real a = from_bits(ENTRIES(a)), b = from_bits(ENTRIES(b));
#undef ENTRIES
      Attempt t = attempt(&rng, a, b, true);
      for (int j = 0; j < PPL_VECTOR; j++) out[lane[j]] = t.value[j], rngs[lane[j]] = rng[j];
      kept = enqueue(q, kept, used & ~t.accepted, lane, rng, a, b);
    }
    length = kept;
  }
}

// Searches run this many vectors side by side.
enum { ABREAST = 2 };

// The vectors that have a search to run.
typedef struct {
  Search search[PPL_LANES / PPL_VECTOR + ABREAST];
  int64_t start[PPL_LANES / PPL_VECTOR + ABREAST];
} Searches;

// Returns the new count. The other lanes' searches are over before they begin.
PPL_INLINE int64_t add_search(Searches *list, int64_t count, uint64_t *rngs, int64_t i, Int chosen,
                              Search s, Bits rng) {
  move_on(rngs, i, chosen, rng);
  s.left = chosen ? s.left : (Real)0;
  list->search[count] = s, list->start[count] = i;
  return count + 1;
}

// Adds what each search finds to `out`. Returns whether one may have reached the limit.
PPL_INLINE bool run_searches(Searches *list, int64_t count, Word *out) {
  bool limited = false;
  for (int v = 0; v < ABREAST - 1; v++)
    list->search[count + v] = (Search){0, 0, 0, 0}, list->start[count + v] = 0;
  for (int64_t first = 0; first < count; first += ABREAST) {
    Search s[ABREAST];
    Int found[ABREAST];
    for (int v = 0; v < ABREAST; v++) s[v] = list->search[first + v], found[v] = 0;
    int64_t k = 0;
    for (Int going = -1; any(going) && k < PPL_SEARCH_LIMIT; k += PPL_SEARCH_STRIDE) {
      going = 0;
#pragma unroll
      for (int v = 0; v < ABREAST; v++) {
        found[v] += advance_search(&s[v], k, 1);
        going |= s[v].left > 0;
      }
    }
    limited |= k == PPL_SEARCH_LIMIT;
    for (int v = 0; v < ABREAST; v++) {
      Word *to = out + list->start[first + v];
      store(to, load(to) + (Bits)found[v]);
    }
  }
  return limited;
}

PPL_INLINE bool reached_limit(const Batch *k, int64_t lane, int64_t found, double mean) {
  return k->weight[lane] > -PPL_INF && mean < PPL_SEARCH_MEAN && found == PPL_SEARCH_LIMIT;
}

typedef float Half __attribute__((ext_vector_type(PPL_VECTOR)));

// Two vectors of lanes in one.
typedef float Rough __attribute__((ext_vector_type(2 * PPL_VECTOR)));
typedef int32_t Short __attribute__((ext_vector_type(2 * PPL_VECTOR)));

PPL_INLINE Rough both(const Half pair[2]) {
  Rough joined;
  joined.lo = pair[0], joined.hi = pair[1];
  return joined;
}

PPL_INLINE unsigned short_bits(Short condition) {
  typedef bool Flags __attribute__((ext_vector_type(2 * PPL_VECTOR)));
  return __builtin_bit_cast(uint16_t, PPL_CONVERT(condition < 0, Flags));
}

// exp(-x) for x from 0 to PPL_SEARCH_MEAN, to within a share of 1e-5.
PPL_INLINE Rough rough_decay(Rough x) {
#pragma clang fp contract(fast)
  const float rounder = 0x1.8p23f + 127;
  Rough shifted = x * -1.44269504f + rounder, f = x * -1.44269504f - (shifted - rounder);
  Rough series = 0.0555041087f + f * (0.00961812911f + f * 0.00133335581f);
  return (Rough)((Short)shifted << 23) * (1 + f * (0.693147181f + f * (0.240226507f + f * series)));
}

// The Poisson search in single precision, whose running sums are off by less than 3e-5. So it finds
// what the exact search would, but for the lanes in `close`, in which one comes near the uniform.
// That also holds whether or not the CPU fuses the operations.
PPL_INLINE Short rough_search(Rough uniform, Rough rate, Rough mass, unsigned *close) {
#pragma clang fp contract(fast)
  typedef uint32_t Unsigned __attribute__((ext_vector_type(2 * PPL_VECTOR)));
  const float near = 1e-4f;
  enum { UNTESTED = 7 };
  // Raised by `near`, the least that is left while it is positive tells of both sides.
  Rough left = (uniform + near) - mass;
  Short ended = 0;
  Unsigned least = UINT32_MAX;
#define COUNT() ended += (Short)left >> 31, least = __builtin_elementwise_min(least, (Unsigned)left)
  float share = 1;
#pragma unroll
  for (int k = 1; k <= UNTESTED; k++) COUNT(), mass *= rate, share /= k, left -= mass * share;
  int k = UNTESTED;
  for (mass *= share; short_bits(~(Short)left) && k + 4 < PPL_SEARCH_LIMIT;)
#pragma unroll
    for (int step = 0; step < 4; step++, k++)
      COUNT(), mass *= rate * (float)PPL_RECIPROCALS[k], left -= mass;
#undef COUNT
  *close = short_bits((least <= __builtin_bit_cast(uint32_t, 2 * near)) | (left >= 0));
  return ended + k;
}

PPL_INLINE Int is_searched(Real rate) { return (rate >= 0) & (rate < PPL_SEARCH_MEAN); }

// The loops are apart because one would be a chain too long for the processor to overlap.
SAMPLE_KERNEL(poisson, 1) {
  typedef int32_t Whole __attribute__((ext_vector_type(PPL_VECTOR)));
  enum { PAIRS = PPL_LANES / PPL_VECTOR / 2 };
  Rough uniform[PAIRS], rate[PAIRS], mass[PAIRS];
  const int64_t count = k->c->count, pairs = (count / PPL_VECTOR + 1) / 2;
  unsigned others = 0;
  for (int64_t pair = 0; pair < pairs; pair++) {
    Half top[2] = {0, 0}, given[2] = {0, 0};
#pragma unroll
    for (int64_t v = 0; v < 2; v++) {
      int64_t i = (2 * pair + v) * PPL_VECTOR;
      if (v && i == count) break;
      Int alive = alive_at(k->weight, i), small = alive & is_searched(A);
      Bits rng = load(k->rng + i), bits = next_bits(&rng);
      move_on(k->rng, i, small, rng);
      top[v] = (Half)PPL_CONVERT(small ? bits >> 41 : (Bits)0, Whole);
      given[v] = PPL_CONVERT(small ? A : (Real)0, Half);
      others |= lane_bits(alive & ~small);
    }
    uniform[pair] = (Rough)((Short)both(top) | (Short)(Rough)1) - 1, rate[pair] = both(given);
  }
  for (int64_t pair = 0; pair < pairs; pair++) mass[pair] = rough_decay(rate[pair]);
  for (int64_t pair = 0, i = 0; pair < pairs; pair++, i += 2 * PPL_VECTOR) {
    unsigned close;
    Short found = rough_search(uniform[pair], rate[pair], mass[pair], &close);
    store(out + i, PPL_CONVERT(found.lo, Bits));
    if (i + PPL_VECTOR < count) store(out + i + PPL_VECTOR, PPL_CONVERT(found.hi, Bits));
    if (PPL_RARELY(close)) FOR_SET_BITS(j, close) {
      k->rng[i + j] -= PPL_GOLDEN_GAMMA;
      out[i + j] = ppl_poisson_sample(k->rng + i + j, as_double(word_at(k->a, i + j)));
    }
  }
  if (!others) return;
  Queue queue;
  int64_t queued = 0;
  FOR_VECTORS(i, k->c) {
    Int large = admit(k, i, ppl_poisson_valid(A)) & ~is_searched(A);
    if (!any(large)) continue;
    Bits searched = load(out + i);
    queued = first_attempt(poisson_attempt, &queue, queued, k->rng, out, i, large,
                           large ? A : (Real)PPL_SEARCH_MEAN, 0);
    store(out + i, load(out + i) | searched);
  }
  drain(poisson_attempt, &queue, queued, k->rng, out);
}

SAMPLE_KERNEL(binomial, 2) {
  Queue queue;
  Searches list;
  int64_t queued = 0, searches = 0;
  unsigned flipped = 0;
  double first = as_double(*k->b.words),
         log_miss = k->b.varies ? 0 : ppl_log1p(-(first < 1 - first ? first : 1 - first));
  FOR_VECTORS(i, k->c) {
    Int alive = admit(k, i, ppl_binomial_valid(ints_at(k->a, i), B));
    Real n = to_real(ints_at(k->a, i)), p = at_most(B, 1 - B), mean = n * p;
    Int large = alive & (mean >= PPL_SEARCH_MEAN), small = alive & (mean > 0) & ~large;
    flipped |= lane_bits(B > 0.5);
    store(out + i, 0);
    if (any(large))
      queued = first_attempt(binomial_attempt, &queue, queued, k->rng, out, i, large,
                             large ? n : (Real)0, large ? p : (Real)0);
    if (any(small)) {
      Bits rng = load(k->rng + i);
      n = small ? n : (Real)0, p = small ? p : (Real)0;
      Search s = binomial_search(&rng, n, p, k->b.varies ? ppl_log1p(-p) : (Real)log_miss);
      searches = add_search(&list, searches, k->rng, i, small, s, rng);
    }
  }
  drain(binomial_attempt, &queue, queued, k->rng, out);
  if (PPL_RARELY(run_searches(&list, searches, out))) {
    for (int64_t lane = 0; lane < k->c->count; lane++) {
      int64_t n = word_at(k->a, lane);
      double p = as_double(word_at(k->b, lane)), rarer = p < 1 - p ? p : 1 - p;
      if (reached_limit(k, lane, out[lane], n * rarer))
        out[lane] = ppl_binomial_sample(k->rng + lane, n, rarer);
    }
  }
  if (flipped)
    FOR_VECTORS(i, k->c)
      store(out + i, B > 0.5 ? words_at(k->a, i) - load(out + i) : load(out + i));
}

// The shapes of live lanes are valid.
static void raised_gammas(const Context *c, Argument shapes, Word *out) {
  Queue queue;
  int64_t queued = 0;
  FOR_VECTORS(i, c) {
    Int alive = alive_at(c->weight, i);
    Real shape = alive ? raised_shape(reals_at(shapes, i)) : (Real)1;
    queued = first_attempt(gamma_attempt, &queue, queued, c->rng, out, i, alive, shape, 0);
  }
  drain(gamma_attempt, &queue, queued, c->rng, out);
}

SAMPLE_KERNEL(gamma, 2) {
  FOR_VECTORS(i, k->c) admit(k, i, ppl_gamma_valid(A, B));
  raised_gammas(k->c, k->a, out);
  FOR_VECTORS(i, k->c) {
    Bits rng = load(k->rng + i);
    store(out + i, bits_of(gamma_from(&rng, from_bits(load(out + i)), A, B)));
    move_on(k->rng, i, alive_at(k->weight, i), rng);
  }
}

SAMPLE_KERNEL(beta, 2) {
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
