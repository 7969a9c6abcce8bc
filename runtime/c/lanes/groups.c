// Masking, packing and delivering lanes.
#include "lanes/groups.h"

#include "lanes/batch.h"

// Past this, a recursion goes on for one lane at a time, in frames that are far smaller.
enum { MOST_STACK = 8 << 20 };

#define EIGHT(n) n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6, n + 7
#define SIXTY_FOUR(n)                                                                   \
  EIGHT(n), EIGHT(n + 8), EIGHT(n + 16), EIGHT(n + 24), EIGHT(n + 32), EIGHT(n + 40), \
      EIGHT(n + 48), EIGHT(n + 56)
static _Alignas(64) const Word OWN_PLACES[] = {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128),
                                               SIXTY_FOUR(192)};
_Static_assert(sizeof OWN_PLACES == PPL_LANES * sizeof(Word), "a place for each lane");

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

void ppl_kill_lanes(Context *c) { FOR_VECTORS(i, c) store(c->weight + i, DEAD); }

int64_t ppl_few_lanes(const Context *c, int64_t least, uintptr_t base) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  if (base - here > MOST_STACK || here - MOST_STACK < c->stack_limit) return 1;
  FOR_VECTORS(i, c)
    if ((least -= __builtin_popcount(lane_bits(alive_at(c->weight, i)))) <= 0) return 0;
  return 1;
}

void ppl_open_scope(Context *c, Scope *scope) {
  View v = scope->outer = view_of(c);
  FOR_VECTORS(i, &v) {
    store(scope->weight + i, load(v.weight + i));
    store(v.weight + i, DEAD);
    store(scope->place + i, (load(v.place + i) & UINT32_MAX) | (i + POSITIONS) << PPL_POSITION_SHIFT);
  }
  c->weight = (double *)scope->weight, c->place = scope->place;
}

PPL_INLINE void blend(void *to, const void *from, Int chosen) {
  store(to, chosen ? load(from) : load(to));
}

void ppl_deliver(Context *c, const Scope *scope, int64_t count, const Word *const *values) {
  View v = view_of(c), outer = scope->outer;
  if (v.place == scope->place) {
    FOR_VECTORS(i, &v) {
      Int alive = alive_at(v.weight, i);
      blend(outer.weight + i, v.weight + i, alive), blend(outer.rng + i, v.rng + i, alive);
      for (int64_t k = 0; k < count; k++) blend(scope->results[k] + i, values[k] + i, alive);
    }
    return;
  }
  // Each entry has where a lane goes, above where it is.
  _Alignas(64) Row moves;
  int64_t length = 0;
  FOR_VECTORS(i, &v) {
    unsigned alive = lane_bits(alive_at(v.weight, i));
    pack(moves + length, (load(v.place + i) & ~(Word)UINT32_MAX) | (i + POSITIONS), alive);
    length += __builtin_popcount(alive);
  }
  Word *first = count ? scope->results[0] : outer.rng;
  const Word *source = count ? values[0] : v.rng;
#pragma clang loop vectorize(disable) unroll(disable)
  for (int64_t j = 0; j < length; j++) {
    uint32_t from = (uint32_t)moves[j], to = moves[j] >> PPL_POSITION_SHIFT;
    outer.weight[to] = v.weight[from], outer.rng[to] = v.rng[from], first[to] = source[from];
#pragma clang loop vectorize(disable) unroll(disable)
    for (int64_t k = 1; k < count; k++) scope->results[k][to] = values[k][from];
  }
}

// Appends the live lanes to `rows`, and returns the new length. The weights may be the first row.
PPL_INLINE int64_t append(Row *rows, int64_t length, View v, int64_t count,
                          const Word *const *values) {
  FOR_VECTORS(i, &v) {
    unsigned alive = lane_bits(alive_at(v.weight, i));
    pack(rows[WEIGHT_ROW] + length, load(v.weight + i), alive);
    pack(rows[RNG_ROW] + length, load(v.rng + i), alive);
    pack(rows[PLACE_ROW] + length, load(v.place + i), alive);
#pragma nounroll
    for (int64_t k = 0; k < count; k++)
      pack(rows[VALUE_ROWS + k] + length, load(values[k] + i), alive);
    length += __builtin_popcount(alive);
  }
  return length;
}

PPL_INLINE int64_t whole_vectors(int64_t lanes) { return (lanes + PPL_VECTOR - 1) & -PPL_VECTOR; }

PPL_INLINE void view_rows(Context *c, Row *rows, int64_t length) {
  store(rows[WEIGHT_ROW] + length, DEAD);
  View packed = {whole_vectors(length), (double *)rows[WEIGHT_ROW], rows[RNG_ROW], rows[PLACE_ROW]};
  ppl_widen(c, &packed);
}

int64_t ppl_narrow(Context *c, Group *group, const Word *keys, Word wanted, int64_t cost,
                   int64_t count, const Word **values) {
  View v = group->outer = view_of(c);
  Row *rows = group->rows;
  int64_t chosen = 0;
  FOR_VECTORS(i, &v) {
    Int taken = alive_at(v.weight, i) & (load(keys + i) == wanted);
    store(rows[WEIGHT_ROW] + i, taken ? load(v.weight + i) : DEAD);
    store(rows[RNG_ROW] + i, load(v.rng + i));  // as a kernel may move a dead lane's on
    chosen += __builtin_popcount(lane_bits(taken));
  }
  if (!chosen) return 0;
  v.weight = (double *)rows[WEIGHT_ROW];
  if ((v.count - whole_vectors(chosen)) * cost <= v.count * (VALUE_ROWS + count) * PACK_CYCLES) {
    c->weight = v.weight, c->rng = rows[RNG_ROW];
    return 1;
  }
  view_rows(c, rows, append(rows, 0, v, count, values));
  for (int64_t k = 0; k < count; k++) values[k] = rows[VALUE_ROWS + k];
  return 1;
}

void ppl_enqueue(const Context *c, Queue *queue, int64_t count, const Word *const *values) {
  Row *rows = queue->rows + queue->half * (VALUE_ROWS + count);
  queue->length = append(rows, queue->length, view_of(c), count, values);
}

Word *ppl_dequeue(Context *c, Queue *queue, int64_t count) {
  if (!queue->length) return 0;
  Row *rows = queue->rows + queue->half * (VALUE_ROWS + count);
  view_rows(c, rows, queue->length);
  queue->length = 0, queue->half ^= 1;
  return rows[VALUE_ROWS];
}
