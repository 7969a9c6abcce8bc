// Masking, packing and delivering lanes.
#include "support/lanes/groups.h"

#include "support/lanes/batch.h"

// Past this, a recursion goes on for one lane at a time, in frames that are far smaller.
enum { MOST_STACK = 8 << 20 };

#define EIGHT(n) n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6, n + 7
#define SIXTY_FOUR(n)                                                                   \
  EIGHT(n), EIGHT(n + 8), EIGHT(n + 16), EIGHT(n + 24), EIGHT(n + 32), EIGHT(n + 40), \
      EIGHT(n + 48), EIGHT(n + 56)
static _Alignas(64) const Word OWN_PLACES[] = {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128),
                                               SIXTY_FOUR(192)};
_Static_assert(sizeof OWN_PLACES == PPL_LANES * sizeof(Word), "a place for each lane");

// For each byte, the places of its set bits, a byte each.
#define PUT(s, bit) \
  ((uint64_t)bit * ((s) >> bit & 1) << 8 * __builtin_popcount((s) & ((1 << bit) - 1)))
#define SET(s) (PUT(s, 1) | PUT(s, 2) | PUT(s, 3) | PUT(s, 4) | PUT(s, 5) | PUT(s, 6) | PUT(s, 7))
#define SETS_4(s) SET(s), SET(s + 1), SET(s + 2), SET(s + 3)
#define SETS_16(s) SETS_4(s), SETS_4(s + 4), SETS_4(s + 8), SETS_4(s + 12)
#define SETS_64(s) SETS_16(s), SETS_16(s + 16), SETS_16(s + 32), SETS_16(s + 48)
const uint64_t PPL_SET_BITS[256] = {SETS_64(0), SETS_64(64), SETS_64(128), SETS_64(192)};

#define DEAD ((Bits)as_word(-PPL_INF))

PPL_INLINE View view_of(const Context *c) { return (View){c->count, c->weight, c->rng, c->place}; }

void ppl_widen(Context *c, const View *outer) {
  c->count = outer->count, c->weight = outer->weight, c->rng = outer->rng, c->place = outer->place;
}

void ppl_begin_lanes(Context *c) { c->place = OWN_PLACES; }

int64_t ppl_settle_lanes(Context *c) {
  View v = view_of(c);
  int64_t first = 0;
  while (first < v.count && !any(alive_at(v.weight, first))) first += PPL_VECTOR;
  if (first == v.count) return -1;
  int64_t found = c->lane = first + __builtin_ctz(lane_bits(alive_at(v.weight, first)));
  if (v.place == OWN_PLACES) return found;
  typedef uint32_t Numbers __attribute__((ext_vector_type(PPL_VECTOR)));
  Numbers lowest = UINT32_MAX;
  for (int64_t i = first; i < v.count; i += PPL_VECTOR) {
    Bits place = load(v.place + i) | (Bits)~alive_at(v.weight, i);
    lowest = __builtin_elementwise_min(lowest, PPL_CONVERT(place, Numbers));
  }
  c->lane = __builtin_reduce_min(lowest);
  return found;
}

void ppl_fill_lanes(const Context *c, Word *out, Word value) {
  FOR_VECTORS(i, c) store(out + i, value);
}

void ppl_kill_lanes(Context *c) {
  int64_t alive = 0;
  FOR_VECTORS(i, c) {
    alive += __builtin_popcount(lane_bits(alive_at(c->weight, i)));
    store(c->weight + i, DEAD);
  }
  ppl_fault_shared(c, alive);
}

int64_t ppl_few_lanes(const Context *c, int64_t least, uintptr_t base) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  if (base - here > MOST_STACK || here - MOST_STACK < c->stack_limit) return 1;
  FOR_VECTORS(i, c)
    if ((least -= __builtin_popcount(lane_bits(alive_at(c->weight, i)))) <= 0) return 0;
  return 1;
}

// Some of a view's lanes.
typedef struct {
  union {
    uint8_t by_vector[PPL_LANES / PPL_VECTOR];
    uint64_t by_word[PPL_LANES / 64];
  };
  int64_t count;
} Chosen;

PPL_INLINE Int taken_at(View v, const Word *keys, Word wanted, int64_t i) {
  return keys ? alive_at(v.weight, i) & whole(load(keys + i) == wanted) : alive_at(v.weight, i);
}

PPL_INLINE void choose_alive(Chosen *chosen, View v) {
  int64_t count = 0;
  __builtin_memset(chosen->by_word, 0, sizeof chosen->by_word);
  FOR_VECTORS(i, &v) {
    unsigned lanes = lane_bits(alive_at(v.weight, i));
    chosen->by_vector[(uint64_t)i / PPL_VECTOR] = (uint8_t)lanes;
    count += __builtin_popcount(lanes);
  }
  chosen->count = count;
}

int64_t ppl_any_lane(const Context *c, const Word *keys, Word wanted) {
  Int found = 0;
  FOR_VECTORS(i, c) found |= taken_at(view_of(c), keys, wanted, i);
  return any(found);
}

PPL_INLINE Argument value_of(const Word *const *values, uint64_t uniform, int64_t k) {
  bool varies = k >= 64 || !(uniform >> k & 1);
  return (Argument){varies ? values[k] : (const Word *)(values + k), varies};
}

PPL_INLINE int64_t open_scope(Context *c, Scope *scope, const Word *keys, Word wanted) {
  View v = scope->outer = view_of(c);
  int64_t count = 0;
  FOR_VECTORS(i, &v) {
    Int taken = taken_at(v, keys, wanted, i);
    Bits number = load(v.place + i) & UINT32_MAX, weight = load(v.weight + i);
    store(scope->weight + i, taken ? weight : DEAD), store(v.weight + i, taken ? DEAD : weight);
    store(scope->place + i, number | (i + POSITIONS) << PPL_POSITION_SHIFT);
    count += __builtin_popcount(lane_bits(taken));
  }
  c->weight = (double *)scope->weight, c->place = scope->place;
  return count;
}

int64_t ppl_open_scope(Context *c, Scope *scope, const Word *keys, Word wanted) {
  return keys ? open_scope(c, scope, keys, wanted) : open_scope(c, scope, 0, 0);
}

void ppl_mask(Context *c, Group *group, const Word *keys, Word wanted) {
  View v = group->outer = view_of(c);
  Word *masked = group->rows[WEIGHT_ROW];
  FOR_VECTORS(i, &v) store(masked + i, load(keys + i) == wanted ? load(v.weight + i) : DEAD);
  c->weight = (double *)masked;
}

PPL_INLINE void unmask(View v, const Word *masked, const Word *keys, Word wanted, int64_t count,
                       const Word *const *rows, uint64_t uniform) {
  FOR_VECTORS(i, &v) {
    Int taken = whole(load(keys + i) == wanted);
    blend(v.weight + i, load(masked + i), taken);
#pragma nounroll
    for (int64_t k = 0; k < count; k++) {
      Bits other = words_at(value_of(rows, uniform, 2 * count + k), i);
      store((Word *)rows[k] + i, taken ? words_at(value_of(rows, uniform, count + k), i) : other);
    }
  }
}

void ppl_unmask(Context *c, const Group *group, const Word *keys, Word wanted, int64_t count,
                const Word *const *rows, uint64_t uniform) {
  if (count == 1)
    unmask(group->outer, group->rows[WEIGHT_ROW], keys, wanted, 1,
           (const Word *[]){rows[0], rows[1], rows[2]}, uniform);
  else
    unmask(group->outer, group->rows[WEIGHT_ROW], keys, wanted, count, rows, uniform);
  ppl_widen(c, &group->outer);
}

// For lanes that still lie where they did when the scope opened, and so have its generators.
PPL_INLINE int64_t deliver_in_place(View v, double *weight, Word *const *results, const Word *keys,
                                    Word wanted, int64_t count, const Word *const *values,
                                    uint64_t uniform) {
  int64_t left = 0;
  FOR_VECTORS(i, &v) {
    Int taken = taken_at(v, keys, wanted, i);
    left += __builtin_popcount(lane_bits(alive_at(v.weight, i) & ~taken));
    blend(weight + i, load(v.weight + i), taken);
    if (keys) blend(v.weight + i, DEAD, taken);
#pragma nounroll
    for (int64_t k = 0; k < count; k++)
      blend(results[k] + i, words_at(value_of(values, uniform, k), i), taken);
  }
  return left;
}

PPL_INLINE int64_t deliver(View v, const Scope *scope, const Word *keys, Word wanted, int64_t count,
                           const Word *const *values, uint64_t uniform) {
  View outer = scope->outer;
  if (v.place == scope->place && count == 1)
    return deliver_in_place(v, outer.weight, (Word *[]){scope->results[0]}, keys, wanted, 1,
                            (const Word *[]){values[0]}, uniform);
  if (v.place == scope->place)
    return deliver_in_place(v, outer.weight, scope->results, keys, wanted, count, values, uniform);
  List moves;
  _Alignas(64) Row weights;
  int64_t length = 0, alive = 0;
  FOR_VECTORS(i, &v) {
    Int chosen = taken_at(v, keys, wanted, i);
    unsigned taken = lane_bits(chosen);
    Bits weight = load(v.weight + i);
    length = list_lanes(&moves, length, i, taken);
    alive += __builtin_popcount(lane_bits(alive_at(v.weight, i)));
    if (keys) store(weights + i, weight), store(v.weight + i, chosen ? DEAD : weight);
  }
  const double *weight = keys ? (double *)weights : v.weight;
  Word *first = count ? scope->results[0] : outer.rng;
  Argument source = count ? value_of(values, uniform, 0) : (Argument){v.rng, true};
  uint32_t spread = source.varies ? UINT32_MAX : 0;
#pragma clang loop vectorize(disable) unroll(disable)
  for (int64_t j = 0; j < length; j++) {
    uint32_t from = moves.at[j], to = v.place[from] >> PPL_POSITION_SHIFT;
    Word rng = v.rng[from], result = source.words[from & spread];
    outer.weight[to] = weight[from], outer.rng[to] = rng, first[to] = result;
  }
  for (int64_t k = 1; k < count; k++) {
    Word *result = scope->results[k];
    source = value_of(values, uniform, k), spread = source.varies ? UINT32_MAX : 0;
#pragma clang loop vectorize(disable) unroll(disable)
    for (int64_t j = 0; j < length; j++)
      result[v.place[moves.at[j]] >> PPL_POSITION_SHIFT] = source.words[moves.at[j] & spread];
  }
  return alive - length;
}

int64_t ppl_deliver(Context *c, const Scope *scope, const Word *keys, Word wanted, int64_t count,
                    const Word *const *values, uint64_t uniform) {
  return keys ? deliver(view_of(c), scope, keys, wanted, count, values, uniform)
              : deliver(view_of(c), scope, 0, 0, count, values, uniform);
}

// Appends the live lanes to `rows`, which may be where their weights are. Returns the new length.
PPL_INLINE int64_t append(Row *rows, int64_t length, View v, int64_t count,
                          const Word *const *values) {
  int64_t i = 0;
#ifdef __AVX512F__
  // The unaligned stores are what costs, and the live lanes of two vectors often need only one.
  typedef uint32_t Numbers __attribute__((ext_vector_type(2 * PPL_VECTOR)));
  for (const int64_t high = PPL_VECTOR; i + high < v.count; i += 2 * PPL_VECTOR) {
    unsigned lanes = lane_bits(alive_at(v.weight, i)) | lane_bits(alive_at(v.weight, i + high)) << 8;
    const Numbers all = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Numbers order = (Numbers)_mm512_maskz_compress_epi32(lanes, (__m512i)all);
    Bits low_weights = load(v.weight + i), high_weights = load(v.weight + i + high);
    int64_t end = length + __builtin_popcount(lanes);
    do {
      __m512i picks = (__m512i)PPL_CONVERT(order.lo, Bits);
#define PICK(low, high) (Bits) _mm512_permutex2var_epi64((__m512i)(low), picks, (__m512i)(high))
#define PICK_FROM(row) PICK(load((row) + i), load((row) + i + high))
      store(rows[WEIGHT_ROW] + length, PICK(low_weights, high_weights));
      store(rows[RNG_ROW] + length, PICK_FROM(v.rng));
      store(rows[PLACE_ROW] + length, PICK_FROM(v.place));
#pragma nounroll
      for (int64_t k = 0; k < count; k++) store(rows[VALUE_ROWS + k] + length, PICK_FROM(values[k]));
#undef PICK_FROM
#undef PICK
      order.lo = order.hi;
    } while ((length += PPL_VECTOR) < end);
    length = end;
  }
#endif
  for (; i < v.count; i += PPL_VECTOR) {
    unsigned lanes = lane_bits(alive_at(v.weight, i));
    Word *to = rows[VALUE_ROWS] + length;
    pack(rows[WEIGHT_ROW] + length, load(v.weight + i), lanes);
    pack(rows[RNG_ROW] + length, load(v.rng + i), lanes);
    pack(rows[PLACE_ROW] + length, load(v.place + i), lanes);
#pragma nounroll
    for (int64_t k = 0; k < count; k++, to += PPL_ROW) pack(to, load(values[k] + i), lanes);
    length += __builtin_popcount(lanes);
  }
  return length;
}

PPL_INLINE int64_t whole_vectors(int64_t lanes) { return (lanes + PPL_VECTOR - 1) & -PPL_VECTOR; }

PPL_INLINE void view_rows(Context *c, Row *rows, int64_t length) {
  store(rows[WEIGHT_ROW] + length, DEAD);
  View packed = {whole_vectors(length), (double *)rows[WEIGHT_ROW], rows[RNG_ROW], rows[PLACE_ROW]};
  ppl_widen(c, &packed);
}

PPL_INLINE bool packing_pays(View v, int64_t lanes, int64_t cost, int64_t count) {
  return (v.count - whole_vectors(lanes)) * cost > v.count * (VALUE_ROWS + count) * PACK_CYCLES;
}

int64_t ppl_narrow(Context *c, Group *group, const Word *keys, Word wanted, int64_t cost,
                   int64_t count, const Word **values) {
  View v = group->outer = view_of(c);
  Row *rows = group->rows;
  __builtin_assume(keys);
  int64_t lanes = 0, alive = 0;
  FOR_VECTORS(i, &v) {
    Int taken = taken_at(v, keys, wanted, i);
    Bits weight = load(v.weight + i);
    lanes += __builtin_popcount(lane_bits(taken));
    alive += __builtin_popcount(lane_bits(alive_at(v.weight, i)));
    store(rows[WEIGHT_ROW] + i, taken ? weight : DEAD), store(v.weight + i, taken ? DEAD : weight);
  }
  group->left = alive - lanes;
  c->weight = (double *)rows[WEIGHT_ROW];
  return ppl_remain(c, group, lanes, cost, count, values);
}

int64_t ppl_remain(Context *c, Group *group, int64_t left, int64_t cost, int64_t count,
                   const Word **values) {
  if (!left || !packing_pays(view_of(c), left, cost, count)) return left;
  view_rows(c, group->rows, append(group->rows, 0, view_of(c), count, values));
  for (int64_t k = 0; k < count; k++) values[k] = group->rows[VALUE_ROWS + k];
  return left;
}

void ppl_enqueue(const Context *c, Queue *queue, int64_t count, const Word *const *values) {
  Row *rows = half_of(queue, queue->half, count);
  queue->length = append(rows, queue->length, view_of(c), count, values);
}

// Moves the last live lanes into the gaps among the first.
PPL_INLINE void close_gaps(Row *rows, int64_t count, const Chosen *alive, int64_t end) {
  for (int64_t word = 0; word * 64 < alive->count; word++) {
    for (uint64_t gaps = ~alive->by_word[word]; gaps; gaps &= gaps - 1) {
      int64_t gap = word * 64 + __builtin_ctzll(gaps);
      if (gap >= alive->count) return;
      do end--;
      while (!(alive->by_vector[end / PPL_VECTOR] >> end % PPL_VECTOR & 1));
#pragma clang loop vectorize(disable) unroll(disable)
      for (int64_t k = 0; k < VALUE_ROWS + count; k++) rows[k][gap] = rows[k][end];
    }
  }
}

void ppl_requeue(const Context *c, Queue *queue, int64_t count, const Word *const *values) {
  View v = view_of(c);
  Row *rows = half_of(queue, queue->half ^ 1, count);
  bool stays = !queue->length && v.weight == (double *)rows[WEIGHT_ROW] && v.count > 2 * PPL_VECTOR;
  for (int64_t k = 0; k < count; k++)  // unless values change rows
    stays &= values[k] == rows[VALUE_ROWS + k] ||
             (uintptr_t)values[k] - (uintptr_t)rows >= (VALUE_ROWS + count) * sizeof(Row);
  Chosen alive;
  if (stays) choose_alive(&alive, v);
  if (!stays || (v.count - alive.count) * 4 > v.count) return ppl_enqueue(c, queue, count, values);
  for (int64_t k = 0; k < count; k++)
    if (values[k] != rows[VALUE_ROWS + k])
      FOR_VECTORS(i, &v) store(rows[VALUE_ROWS + k] + i, load(values[k] + i));
  close_gaps(rows, count, &alive, v.count);
  queue->length = alive.count, queue->half ^= 1;
}

Word *ppl_dequeue(Context *c, Queue *queue, int64_t count) {
  if (!queue->length) return 0;
  Row *rows = half_of(queue, queue->half, count);
  view_rows(c, rows, queue->length);
  queue->length = 0, queue->half ^= 1;
  return rows[VALUE_ROWS];
}
