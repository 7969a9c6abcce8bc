// The kernels for Poisson and Binomial draws. Their stages are loops apart, because one would be a
// chain too long for the processor to overlap.
#include "lanes/rough.h"

enum { VECTORS = PPL_LANES / PPL_VECTOR, PAIR = 2 * PPL_VECTOR, PAIRS = PPL_LANES / PAIR };

// The top of a uniform draw in the `small` lanes of the vector at i, and 0 in the others.
PPL_INLINE Half draw_top(Batch *k, int64_t i, Int small) {
  typedef int32_t Whole __attribute__((ext_vector_type(PPL_VECTOR)));
  Bits rng = load(k->rng + i), bits = next_bits(&rng);
  move_on(k->rng, i, small, rng);
  return (Half)PPL_CONVERT(small ? bits >> 41 : (Bits)0, Whole);
}

PPL_INLINE Rough uniform_from(const Half top[2]) {
  return (Rough)((Short)both(top) | (Short)(Rough)1) - 1;
}

PPL_INLINE Half roughly(Int small, Real x) { return PPL_CONVERT(small ? x : (Real)0, Half); }

PPL_INLINE void store_counts(const Batch *k, Word *out, int64_t i, Short found) {
  store(out + i, PPL_CONVERT(found.lo, Bits));
  if (i + PPL_VECTOR < k->c->count) store(out + i + PPL_VECTOR, PPL_CONVERT(found.hi, Bits));
}

// The vectors that have a count too large to search for. Their other lanes have an `a` of 0.
typedef struct {
  Real a[VECTORS], b[VECTORS];
  int64_t start[VECTORS];
} Large;

// Writes those counts to `out`.
PPL_INLINE void draw_large(Batch *k, Word *out, const Large *large, int64_t count,
                           Hat hat_of(Real, Real), Attempter attempt) {
  Real u[VECTORS], v[VECTORS];
  Hat hat[VECTORS];
  Queue queue;
  int64_t queued = 0;
  for (int64_t j = 0; j < count; j++) hat[j] = hat_of(large->a[j], large->b[j]);
  for (int64_t j = 0; j < count; j++) {
    Bits rng = load(k->rng + large->start[j]);
    u[j] = next_unit(&rng), v[j] = next_unit(&rng);
  }
  for (int64_t j = 0; j < count; j++) {
    Proposal t = propose_at(u[j], v[j], hat[j]);
    u[j] = t.in_box ? t.offset : (Real)0, v[j] = (Real)t.in_box;
  }
  for (int64_t j = 0; j < count; j++) {
    int64_t i = large->start[j];
    Int chosen = large->a[j] > 0, accepted = (Int)v[j] < 0;
    Bits rng = load(k->rng + i);
    blend(out + i, (Bits)to_int(hat[j].base) + (Bits)to_int(u[j]), chosen);
    move_on(k->rng, i, chosen, rng + 2 * PPL_GOLDEN_GAMMA);
    queued = enqueue(&queue, queued, chosen & ~accepted, i + POSITIONS, rng, large->a[j], large->b[j]);
  }
  drain(attempt, &queue, queued, k->rng, out);
}

PPL_INLINE Int is_searched(Real rate) { return (rate >= 0) & (rate < PPL_SEARCH_MEAN); }

SAMPLE_KERNEL(poisson, 1) {
  Rough uniform[PAIRS], rate[PAIRS], mass[PAIRS];
  const int64_t count = k->c->count, pairs = (count + PPL_VECTOR) / PAIR;
  unsigned others = 0;
  for (int64_t pair = 0; pair < pairs; pair++) {
    Half top[2] = {0, 0}, given[2] = {0, 0};
#pragma unroll
    for (int64_t v = 0; v < 2; v++) {
      int64_t i = (2 * pair + v) * PPL_VECTOR;
      if (v && i == count) break;
      Real mean = reals_at(k->a, i);
      Int alive = alive_at(k->weight, i), small = alive & is_searched(mean);
      top[v] = draw_top(k, i, small), given[v] = roughly(small, mean);
      others |= lane_bits(alive & ~small);
    }
    uniform[pair] = uniform_from(top), rate[pair] = both(given);
  }
  for (int64_t pair = 0; pair < pairs; pair++) mass[pair] = rough_decay(rate[pair]);
  for (int64_t pair = 0, i = 0; pair < pairs; pair++, i += PAIR) {
    unsigned close;
    store_counts(k, out, i, rough_search(uniform[pair], mass[pair], rate[pair], 0, &close));
    if (PPL_RARELY(close)) FOR_SET_BITS(j, close) {
      k->rng[i + j] -= PPL_GOLDEN_GAMMA;
      out[i + j] = ppl_poisson_sample(k->rng + i + j, as_double(word_at(k->a, i + j)));
    }
  }
  if (!others) return;
  Large large;
  int64_t vectors = 0;
  FOR_VECTORS(i, k->c) {
    Real mean = reals_at(k->a, i);
    Int chosen = admit(k, i, ppl_poisson_valid(mean)) & ~is_searched(mean);
    large.a[vectors] = chosen ? mean : (Real)0, large.b[vectors] = 0, large.start[vectors] = i;
    vectors += any(chosen);
  }
  draw_large(k, out, &large, vectors, poisson_hat, poisson_attempt);
}

PPL_INLINE double rarer_of(double p) { return p < 1 - p ? p : 1 - p; }

// Counts the rarer outcome, and then flips the count where that is the miss.
SAMPLE_KERNEL(binomial, 2) {
  const int64_t count = k->c->count;
  Real means[VECTORS], chances[VECTORS];
  Large large;
  int64_t start[PAIRS], pairs = 0, vectors = 0;
  Bits flipped = 0;
  unsigned searched = 0;
  FOR_VECTORS(i, k->c) {
    Real given = reals_at(k->b, i), p = at_most(given, 1 - given);
    Int alive = admit(k, i, ppl_binomial_valid(ints_at(k->a, i), given));
    Real n = to_real(ints_at(k->a, i) & alive), mean = alive ? n * p : (Real)0;
    Int chosen = mean >= PPL_SEARCH_MEAN;
    large.a[vectors] = chosen ? n : (Real)0, large.b[vectors] = chosen ? p : (Real)0;
    large.start[vectors] = i, vectors += any(chosen);
    means[i / PPL_VECTOR] = mean = chosen ? (Real)0 : mean, chances[i / PPL_VECTOR] = p;
    searched |= (unsigned)any(mean > 0) << i / PAIR;
    flipped |= bits_of(0.5 - given);
    store(out + i, 0);
  }
  FOR_SET_BITS(pair, searched) start[pairs++] = pair * PAIR;

  Rough uniform[PAIRS], rate[PAIRS], fall[PAIRS], mass[PAIRS];
  for (int64_t pair = 0; pair < pairs; pair++) {
    Half top[2] = {0, 0}, mean[2] = {0, 0}, p[2] = {0, 0};
#pragma unroll
    for (int64_t v = 0; v < 2; v++) {
      int64_t i = start[pair] + v * PPL_VECTOR;
      if (v && i == count) break;
      Int small = means[i / PPL_VECTOR] > 0;
      top[v] = draw_top(k, i, small), mean[v] = PPL_CONVERT(means[i / PPL_VECTOR], Half);
      p[v] = roughly(small, chances[i / PPL_VECTOR]);
    }
    uniform[pair] = uniform_from(top), rate[pair] = both(mean), fall[pair] = both(p);
  }
  for (int64_t pair = 0; pair < pairs; pair++) {
    Rough mean = rate[pair], p = fall[pair], per_miss = 1 / (1 - p);
    mass[pair] = mean * rough_hazard(p), rate[pair] = mean * per_miss, fall[pair] = p * per_miss;
  }
  for (int64_t pair = 0; pair < pairs; pair++) mass[pair] = rough_decay(mass[pair]);
  for (int64_t pair = 0; pair < pairs; pair++) {
    unsigned close;
    int64_t i = start[pair];
    store_counts(k, out, i, rough_search(uniform[pair], mass[pair], rate[pair], fall + pair, &close));
    if (PPL_RARELY(close)) FOR_SET_BITS(j, close) {
      k->rng[i + j] -= PPL_GOLDEN_GAMMA;
      out[i + j] = ppl_binomial_sample(k->rng + i + j, word_at(k->a, i + j),
                                       rarer_of(as_double(word_at(k->b, i + j))));
    }
  }

  draw_large(k, out, &large, vectors, binomial_hat, binomial_attempt);
  if (any((Int)flipped))
    FOR_VECTORS(i, k->c) blend(out + i, words_at(k->a, i) - load(out + i), reals_at(k->b, i) > 0.5);
}
