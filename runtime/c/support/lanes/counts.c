// The routines for Poisson and Binomial draws. Their stages are loops apart, because one would be a
// chain too long for the processor to overlap.
#include "support/lanes/rough.h"

enum { VECTORS = PPL_LANES / PPL_VECTOR, PAIR = 2 * PPL_VECTOR, PAIRS = PPL_LANES / PAIR };
static const double TWO_PI = 6.283185307179586;

// The top of a uniform draw in the `small` lanes of the vector at i, and 0 in the others.
PPL_INLINE Half draw_top(Batch *k, int64_t i, Int small) {
  Bits rng = load(k->rng + i), bits = next_bits(&rng);
  move_on(k->rng, i, small, rng);
  return (Half)PPL_CONVERT(bits >> 41 & (Bits)small, Whole);
}

PPL_INLINE Rough uniform_from(const Half top[2]) {
  return (Rough)((Short)both(top) | (Short)(Rough)1) - 1;
}

PPL_INLINE Half roughly(Int small, Real x) {
  return PPL_CONVERT(from_bits(bits_of(x) & (Bits)small), Half);
}

PPL_INLINE void store_counts(const Batch *k, Word *out, int64_t i, Short found) {
  store(out + i, PPL_CONVERT(found.lo, Bits));
  if (i + PPL_VECTOR < k->c->count) store(out + i + PPL_VECTOR, PPL_CONVERT(found.hi, Bits));
}

PPL_INLINE Rough side_by_side(Real low, Real high) {
  return both((Half[]){PPL_CONVERT(low, Half), PPL_CONVERT(high, Half)});
}

// Whether rough squares of a proposal's height and mass decide it in all lanes.
PPL_INLINE bool decide(Proposal t, Real square_height, Half square_mass, Whole far, Int *accepted) {
  const float near = 2e-3f;
  Half height = PPL_CONVERT(square_height, Half);
  Whole below = (height < square_mass * (1 - near)) & ~far;
  Whole above = height > square_mass * (1 + near);
  *accepted = t.in_box | PPL_CONVERT(below, Int);
  return all(*accepted | PPL_CONVERT(above, Int));
}

static __attribute__((noinline, cold)) Attempt exactly(Attempter attempt, Bits rng, Real a,
                                                       Real b) {
  return attempt(&rng, a, b, true);
}

PPL_INLINE Attempt quick_poisson(Bits *rng, Real rate, Real unused, bool thorough) {
  (void)thorough;
  Bits before = *rng;
  Hat h = poisson_hat(rate, unused);
  Proposal t = propose(rng, h);
  Short far;
  Rough mass = rough_square_mass(side_by_side(rate, rate),
                                 side_by_side(t.offset + (h.base - rate), 0), 0, &far);
  Int accepted;
  if (PPL_RARELY(!decide(t, t.height * t.height * (TWO_PI * rate), mass.lo, far.lo, &accepted)))
    return exactly(poisson_attempt, before, rate, unused);
  return count_attempt(h.base, t.offset, accepted);
}

// The mass is as that of the hits times that of the misses, if both were Poisson counts.
PPL_INLINE Attempt quick_binomial(Bits *rng, Real n, Real p, bool thorough) {
  (void)thorough;
  Bits before = *rng;
  Hat h = binomial_hat(n, p);
  Proposal t = propose(rng, h);
  Real hits = n * p, mode_gap = h.base - hits, gap = t.offset + mode_gap;
  Rough mean = side_by_side(hits, n - hits), at_mode = side_by_side(mode_gap, -mode_gap);
  Rough lift = (at_mode * (at_mode + 1) + 1.f / 6) / mean;  // makes the mode's 1
  Short far;
  Rough mass = rough_square_mass(mean, side_by_side(gap, -gap), lift, &far);
  Int accepted;
  if (PPL_RARELY(!decide(t, t.height * t.height, mass.lo * mass.hi, far.lo | far.hi, &accepted)))
    return exactly(binomial_attempt, before, n, p);
  return count_attempt(h.base, t.offset, accepted);
}

// Each vector's parameters, and those vectors that have a mean too large for a search.
typedef struct {
  Real a[VECTORS], b[VECTORS];
  uint8_t large[VECTORS];
} Counts;

// Writes the large counts to `out`. The mean is a times b.
PPL_INLINE void draw_large(Batch *k, Word *out, const Counts *counts, int64_t vectors,
                           Hat hat_of(Real, Real), Attempter attempt) {
  Real u[VECTORS], v[VECTORS], base[VECTORS];
  Queue queue;
  int64_t queued = 0;
  for (int64_t j = 0; j < vectors; j++) {
    Bits rng = load(k->rng + counts->large[j] * PPL_VECTOR);
    u[j] = next_unit(&rng), v[j] = next_unit(&rng);
  }
  for (int64_t j = 0; j < vectors; j++) {
    Hat h = hat_of(counts->a[counts->large[j]], counts->b[counts->large[j]]);
    Proposal t = propose_at(u[j], v[j], h);
    base[j] = h.base, u[j] = t.in_box ? t.offset : (Real)0, v[j] = (Real)t.in_box;
  }
  for (int64_t j = 0; j < vectors; j++) {
    int64_t i = counts->large[j] * PPL_VECTOR;
    Real a = counts->a[counts->large[j]], b = counts->b[counts->large[j]];
    Int chosen = a * b >= PPL_SEARCH_MEAN, accepted = (Int)v[j] < 0;
    Bits rng = load(k->rng + i);
    blend(out + i, count_attempt(base[j], u[j], -1).value, chosen);
    move_on(k->rng, i, chosen, rng + 2 * PPL_GOLDEN_GAMMA);
    queued = enqueue(&queue, queued, chosen & ~accepted, i + POSITIONS, rng, a, b);
  }
  drain(attempt, &queue, queued, k->rng, out);
}

PPL_INLINE Int is_searched(Real rate) { return whole(rate >= 0) & whole(rate < PPL_SEARCH_MEAN); }

SAMPLE_ROUTINE(poisson, 1) {
  Rough uniform[PAIRS], rate[PAIRS], mass[PAIRS];
  const int64_t count = k->c->count, pairs = (count + PPL_VECTOR) / PAIR;
  Int others = 0;
  for (int64_t pair = 0; pair < pairs; pair++) {
    Half top[2] = {0, 0}, given[2] = {0, 0};
#pragma unroll
    for (int64_t v = 0; v < 2; v++) {
      int64_t i = (2 * pair + v) * PPL_VECTOR;
      if (v && i == count) break;
      Real mean = reals_at(k->a, i);
      Int alive = alive_at(k->weight, i), small = alive & is_searched(mean);
      top[v] = draw_top(k, i, small), given[v] = roughly(small, mean);
      others |= alive & ~small;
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
  if (!any(others)) return;
  Counts counts;
  int64_t vectors = 0;
  FOR_VECTORS(i, k->c) {
    Real mean = reals_at(k->a, i);
    Int chosen = admit(k, i, ppl_poisson_valid(mean)) & ~is_searched(mean);
    counts.a[i / PPL_VECTOR] = chosen ? mean : (Real)0, counts.b[i / PPL_VECTOR] = 1;
    counts.large[vectors] = i / PPL_VECTOR, vectors += any(chosen);
  }
  draw_large(k, out, &counts, vectors, poisson_hat, quick_poisson);
}

PPL_INLINE double rarer_of(double p) { return p < 1 - p ? p : 1 - p; }

// Counts the rarer outcome, and then flips the count where that is the miss.
SAMPLE_ROUTINE(binomial, 2) {
  const int64_t count = k->c->count;
  Counts counts;
  int64_t start[PAIRS], pairs = 0, vectors = 0;
  Bits flipped = 0, doubt = 0;
  FOR_VECTORS(i, k->c) {  // right for valid parameters and less than 2^51 trials
    Bits alive = (Bits)alive_at(k->weight, i);
    Bits n = words_at(k->a, i) & alive, p = words_at(k->b, i) & alive;
    doubt |= n | (((1ul << 51) - 1) - n) | p | (bits_of(1) - p);
    counts.a[i / PPL_VECTOR] = short_to_real((Int)n);
    counts.b[i / PPL_VECTOR] = at_most(from_bits(p), 1 - from_bits(p));
    flipped |= bits_of(0.5) - p, store(out + i, 0);
  }
  if (PPL_RARELY(any((Int)doubt))) FOR_VECTORS(i, k->c) {
    Int alive = admit(k, i, ppl_binomial_valid(ints_at(k->a, i), reals_at(k->b, i)));
    counts.a[i / PPL_VECTOR] = PPL_CONVERT(ints_at(k->a, i) & alive, Real);
    counts.b[i / PPL_VECTOR] = alive ? counts.b[i / PPL_VECTOR] : (Real)0;
  }
  unsigned searched = 0;
  for (unsigned v = 0; v < count / PPL_VECTOR; v++) {
    Real mean = counts.a[v] * counts.b[v];
    unsigned large = lane_bits(mean >= PPL_SEARCH_MEAN);
    counts.large[vectors] = v, vectors += large != 0;
    searched |= (unsigned)(lane_bits(mean > 0) != large) << v / 2;
  }
  FOR_SET_BITS(pair, searched) start[pairs++] = pair * PAIR;

  Rough uniform[PAIRS], rate[PAIRS], fall[PAIRS], mass[PAIRS];
  for (int64_t pair = 0; pair < pairs; pair++) {
    Half top[2] = {0, 0}, mean[2] = {0, 0}, p[2] = {0, 0};
#pragma unroll
    for (int64_t v = 0; v < 2; v++) {
      int64_t i = start[pair] + v * PPL_VECTOR;
      if (v && i == count) break;
      Real chance = counts.b[i / PPL_VECTOR], exact = counts.a[i / PPL_VECTOR] * chance;
      Int small = whole(exact > 0) & whole(exact < PPL_SEARCH_MEAN);
      top[v] = draw_top(k, i, small), mean[v] = roughly(small, exact);
      p[v] = PPL_CONVERT(chance, Half);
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
    Short found = rough_search(uniform[pair], mass[pair], rate[pair], fall + pair, &close);
    store_counts(k, out, i, found);
    if (PPL_RARELY(close)) FOR_SET_BITS(j, close) {
      k->rng[i + j] -= PPL_GOLDEN_GAMMA;
      out[i + j] = ppl_binomial_sample(k->rng + i + j, word_at(k->a, i + j),
                                       rarer_of(as_double(word_at(k->b, i + j))));
    }
  }

  draw_large(k, out, &counts, vectors, binomial_hat, quick_binomial);
  if (any((Int)flipped))
    FOR_VECTORS(i, k->c) blend(out + i, words_at(k->a, i) - load(out + i), reals_at(k->b, i) > 0.5);
}
