// The routines for Categorical. A draw counts the running sums below its target, without a branch.
#include "support/lanes/batch.h"

#define PPL_VECTOR_ZIGGURAT "support/lanes/ziggurat.h"
#include "support/numerics/distributions_draws.h"

static __attribute__((noinline, cold)) void refuse_sum(Batch *k, int64_t lane, double sum) {
  Word shown = as_word(sum);
  fault_lanes(k->c, k->site, lane, 1, (Argument){&shown, false}, k->b, k->d);
  k->faulted = true;
}

// Faults the lanes of the vector at i whose probabilities are not valid.
PPL_INLINE void check_sums(Batch *k, int64_t i, Real least, Real sum, Int is_one) {
  unsigned invalid = lane_bits(alive_at(k->weight, i) & ~(whole(least >= 0) & is_one));
  if (PPL_RARELY(invalid)) FOR_SET_BITS(j, invalid) refuse_sum(k, i + j, sum[j]);
}

PPL_INLINE Real checked_sum(Batch *k, int64_t i, int64_t classes, const Word *const *p) {
  Real sum = 0, least = 0;
  for (int64_t j = 0; j < classes; j++) {
    Real one = from_bits(load(p[j] + i));
    sum += one, least = at_most(least, one);
  }
  Int is_one = is_near_one(sum, (double)classes, PPL_FEW_CLASSES);
  if (PPL_RARELY(classes > PPL_FEW_CLASSES && !all(is_one))) {
    Int is_rounded = is_near_one(sum, (double)classes, PPL_MOST_ROUNDED);
    for (int64_t j = 0; j < classes; j++) is_rounded &= looks_rounded(from_bits(load(p[j] + i)));
    is_one |= is_rounded;
  }
  check_sums(k, i, least, sum, is_one);
  return sum;
}

int64_t ppl_choice_sample_lanes(Context *c, int64_t site, Word *out, int64_t classes,
                                const Word *const *p) {
  Batch k = open_batch(c, site, 0, NOTHING, NOTHING, NOTHING);
  FOR_VECTORS(i, c) {
    Bits rng = load(k.rng + i);
    Real target = next_unit(&rng) * checked_sum(&k, i, classes, p), sum = 0;
    Int found = 0;
    for (int64_t j = 0; j < classes - 1; j++) sum += from_bits(load(p[j] + i)), found -= sum < target;
    move_on(k.rng, i, alive_at(k.weight, i), rng), store(out + i, (Bits)found);
  }
  return close_batch(&k);
}

int64_t ppl_choice_score_lanes(Context *c, int64_t site, Word *out, const Word *x, int64_t classes,
                               const Word *const *p) {
  Batch k = open_batch(c, site, 0, NOTHING, NOTHING, NOTHING);
  FOR_VECTORS(i, c) {
    Real sum = checked_sum(&k, i, classes, p), chosen = 0;
    for (int64_t j = 0; j < classes; j++)
      chosen = load(x + i) == (Word)j ? from_bits(load(p[j] + i)) : chosen;
    store(out + i, bits_of(chosen / sum));
  }
  ppl_log_lanes(c, 1, out, out);
  return close_batch(&k);
}

// Short arrays of the lanes' own are summed side by side, a run of each at a time.
enum { RUN = 4, MOST_ROWS = PPL_FEW_CLASSES };

typedef struct {
  int64_t rows;
  Real total, sums[MOST_ROWS];  // NaN in a row for which a lane has no class
} Across;

PPL_INLINE void transpose_runs(Real *rows, const Word *addresses) {
  typedef double Run __attribute__((ext_vector_type(RUN), aligned(8), may_alias));
  Run r[PPL_VECTOR];
#pragma unroll
  for (int j = 0; j < PPL_VECTOR; j++) r[j] = *(const Run *)addresses[j];
#pragma unroll
  for (int n = 0; n < RUN; n++)
    rows[n] = (Real){r[0][n], r[1][n], r[2][n], r[3][n], r[4][n], r[5][n], r[6][n], r[7][n]};
}

// For the vector at i. False unless each live lane has a short array.
PPL_INLINE bool sum_across(Batch *k, int64_t i, Across *a) {
  static const Word SPARE[PPL_ARRAY_ELEMENTS + 1] = {PPL_ARRAY, 1};
  Bits arrays = alive_at(k->weight, i) ? load(k->a.words + i) : (Bits)(Word)SPARE, headers;
  Int lengths;
#pragma unroll
  for (int j = 0; j < PPL_VECTOR; j++)
    headers[j] = ((const Word *)arrays[j])[0], lengths[j] = ((const Word *)arrays[j])[PPL_SEQ_LENGTH];
  Int is_short = whole(lengths > 0) & whole(lengths <= MOST_ROWS);
  if (!all(is_short & whole((headers & PPL_KIND_MASK) == PPL_ARRAY))) return false;
  Real sum = 0, least = 0;
  for (a->rows = 0; any(lengths > a->rows); a->rows += RUN) {
    // An array's last run ends where it does, and so repeats some elements or its header.
    Int repeated = a->rows + RUN - lengths;
    repeated &= whole(repeated > 0);
    _Alignas(64) Word addresses[PPL_VECTOR];
    store(addresses, arrays + (Bits)(PPL_ARRAY_ELEMENTS + a->rows - repeated) * sizeof(Word));
    Real p[RUN];
    transpose_runs(p, addresses);
#pragma unroll
    for (int n = 0; n < RUN; n++) {
      Bits skipped = (Bits)whole(repeated > n);
      Real one = from_bits(bits_of(p[n]) & ~skipped);
      sum += one, least = at_most(least, one);
      a->sums[a->rows + n] = from_bits(bits_of(sum) | skipped);
    }
  }
  Int is_one = is_near_one(sum, PPL_CONVERT(lengths, Real), PPL_FEW_CLASSES);
  check_sums(k, i, least, a->total = sum, is_one);
  return true;
}

// Other sequences are mostly shared, as the rows of a table are. Each is checked and summed once.
enum { SLOT_BITS = 8, SLOTS = 1 << SLOT_BITS, SUMS = 8192 };

typedef struct {
  const double *p, *sums;  // no `sums` if there is no room for them
  int64_t classes;
  double total;
} Summed;

typedef struct {
  _Alignas(64) Word key[SLOTS];
  double sums[SUMS];
  Summed summed[SLOTS];
  int64_t used;
} Tables;

PPL_INLINE void forget(Tables *t) {
  for (int i = 0; i < SLOTS; i += PPL_VECTOR) store(t->key + i, 0);
  t->used = 0;
}

// False if the lane has died of it.
static __attribute__((noinline)) bool sum_up(Batch *k, Tables *t, int64_t lane, Word key,
                                             Word slot) {
  const Word *array = ppl_seq_finish(k->c, PPL_HEADER(0, 1, 0), (const Word *)key);
  if (!array) {
    ppl_out_of_memory(k->c, k->site);
    k->weight[lane] = -PPL_INF, k->faulted = true;
    return false;
  }
  const double *p = (const double *)(array + PPL_ARRAY_ELEMENTS);
  int64_t classes = (int64_t)array[PPL_SEQ_LENGTH], room = classes + PPL_VECTOR;
  if (room <= SUMS && t->used + room > SUMS) forget(t);
  double *sums = room <= SUMS ? t->sums + t->used : 0, sum = 0, least = 0;
  for (int64_t j = 0; j < classes; j++) {
    sum += p[j], least = p[j] < least ? p[j] : least;
    if (sums) sums[j] = sum;
  }
  bool is_valid = least >= 0 && any(is_near_one(sum, (double)classes, PPL_FEW_CLASSES));
  if (!is_valid && !ppl_categorical_valid(p, classes)) return refuse_sum(k, lane, sum), false;
  if (sums) store(sums + classes, bits_of(PPL_INF)), t->used += room;
  t->key[slot] = key, t->summed[slot] = (Summed){p, sums, classes, sum};
  return true;
}

PPL_INLINE const Summed *find(Batch *k, Tables *t, int64_t lane) {
  Word key = word_at(k->a, lane), slot = key * PPL_GOLDEN_GAMMA >> (64 - SLOT_BITS);
  if (!(k->weight[lane] > -PPL_INF)) return 0;
  if (PPL_RARELY(t->key[slot] != key) && !sum_up(k, t, lane, key, slot)) return 0;
  return t->summed + slot;
}

PPL_INLINE int64_t count_below(const Summed *s, double target) {
  int64_t low = 0, left = s->classes;
  if (PPL_RARELY(!s->sums)) {
    for (double sum = s->p[0]; sum < target;) sum += s->p[++low];
    return low;
  }
  // By the sign of a difference, as a compiler would turn a comparison into a branch.
  for (; left > PPL_VECTOR; left -= left / 2)
    low += (int64_t)as_word(s->sums[low + left / 2 - 1] - target) >> 63 & left / 2;
  return low + __builtin_popcount(lane_bits(from_bits(load(s->sums + low)) < target));
}

// Whether the first live lane's sequence suggests that `sum_across` will serve.
PPL_INLINE bool may_be_own(const Batch *k) {
  int64_t lane = 0;
  while (lane < k->c->count && !(k->weight[lane] > -PPL_INF)) lane++;
  return k->a.varies && lane < k->c->count &&
         (*(const Word *)k->a.words[lane] & PPL_STATIC) != PPL_STATIC;
}

SAMPLE_ROUTINE(categorical, 1) {
  Tables t;
  Across a;
  forget(&t);
  FOR_VECTORS(i, k->c) {
    Bits rng = load(k->rng + i);
    store(out + i, bits_of(next_unit(&rng))), move_on(k->rng, i, alive_at(k->weight, i), rng);
  }
  bool own = may_be_own(k);
  FOR_VECTORS(i, k->c) {
    if (own && sum_across(k, i, &a)) {
      Real target = from_bits(load(out + i)) * a.total;
      Int found = 0;
      for (int64_t row = 0; row < a.rows; row += RUN)
#pragma unroll
        for (int n = 0; n < RUN; n++) found -= whole(a.sums[row + n] < target);
      store(out + i, (Bits)found);
      continue;
    }
#pragma nounroll
    for (int64_t lane = i; lane < i + PPL_VECTOR; lane++) {
      const Summed *s = find(k, &t, lane);
      if (s) out[lane] = (Word)count_below(s, as_double(out[lane]) * s->total);
    }
  }
}

SCORE_ROUTINE(categorical, 1) {
  Tables t;
  forget(&t);
  for (int64_t lane = 0, count = k->c->count; lane < count; lane++) {
    const Summed *s = find(k, &t, lane);
    Word chosen = word_at(x, lane);
    out[lane] = as_word(s && chosen < (Word)s->classes ? s->p[chosen] / s->total : 0);
  }
  ppl_log_lanes(k->c, 1, out, out);
}
