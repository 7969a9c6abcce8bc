// The kernels for Categorical. A draw counts the running sums below its target, without a branch.
#include "lanes/batch.h"

#define PPL_VECTOR_ZIGGURAT "lanes/ziggurat.h"
#include "numerics/distributions_draws.h"

PPL_INLINE Int is_simplex(Real least, Real sum) {
  return (least >= 0) & (magnitude(sum - 1) <= PPL_SIMPLEX_TOLERANCE);
}

static __attribute__((noinline, cold)) void refuse_sum(Batch *k, int64_t lane, double sum) {
  Word shown = as_word(sum);
  fault_lanes(k->c, k->site, lane, 1, (Argument){&shown, false}, k->b, k->d);
  k->faulted = true;
}

// The sums of the vector at i. Faults the lanes whose probabilities are not valid.
PPL_INLINE Real checked_sum(Batch *k, int64_t i, int64_t classes, const Word *const *p) {
  Real sum = 0, least = 0;
  for (int64_t j = 0; j < classes; j++) {
    Real one = from_bits(load(p[j] + i));
    sum += one, least = at_most(least, one);
  }
  unsigned invalid = lane_bits(alive_at(k->weight, i) & ~is_simplex(least, sum));
  if (PPL_RARELY(invalid)) FOR_SET_BITS(j, invalid) refuse_sum(k, i + j, sum[j]);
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

// Lanes mostly share a few sequences, such as the rows of a table. Each is checked and summed once.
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
  if (!any(is_simplex(least, sum))) return refuse_sum(k, lane, sum), false;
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

SAMPLE_KERNEL(categorical, 1) {
  Tables t;
  forget(&t);
  FOR_VECTORS(i, k->c) {
    Bits rng = load(k->rng + i);
    store(out + i, bits_of(next_unit(&rng))), move_on(k->rng, i, alive_at(k->weight, i), rng);
  }
  for (int64_t lane = 0, count = k->c->count; lane < count; lane++) {
    const Summed *s = find(k, &t, lane);
    if (s) out[lane] = (Word)count_below(s, as_double(out[lane]) * s->total);
  }
}

SCORE_KERNEL(categorical, 1) {
  Tables t;
  forget(&t);
  for (int64_t lane = 0, count = k->c->count; lane < count; lane++) {
    const Summed *s = find(k, &t, lane);
    Word chosen = word_at(x, lane);
    out[lane] = as_word(s && chosen < (Word)s->classes ? s->p[chosen] / s->total : 0);
  }
  ppl_log_lanes(k->c, 1, out, out);
}
