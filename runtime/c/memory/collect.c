#include "memory/collect.h"

PPL_NOINLINE Word *ppl_space_grow(Space *space, int64_t words) {
  Block *block = space->failed ? NULL : space->new_block(space->owner, words);
  if (!block) {
    space->failed = true;
    return NULL;
  }
  block->next = NULL;
  if (space->last) {
    space->closed = space_words(space);
    space->last->top = space->top;
    space->last->next = block;
  } else {
    space->first = space->scanned_block = block;
    space->scanned = block->words;
  }
  space->last = block;
  space->top = block->words + words;
  space->end = block->end;
  return block->words;
}

// What changes with each object, held apart from the space so that it stays in registers.
typedef struct {
  Word *top, *end;
  Word moving, age, low, span;
} Copier;

static inline Copier open_copier(const Space *space) {
  Word low = space->low ? as_word(space->low) : 1;
  Word span = space->low ? as_word(space->high) - low : UINT64_MAX;
  return (Copier){space->top, space->end, space->moving, space->age, low, span};
}

// Up to this many words are copied singly: a vector load would stall on the stores that just made
// them.
enum { SMALL_OBJECT = 8 };

static inline __attribute__((always_inline)) void forward(Space *space, Copier *to, Word *slot) {
  if (*slot - to->low >= to->span) return;  // null too
  Word *object = as_pointer(*slot);
  Word header = *object;
  if ((header & PPL_AGE_MASK) != to->moving) {
    if ((header & 0xff) == PPL_MOVED) *slot = header >> 8;
    return;
  }
  int64_t words = object_words(object);
  Word *copy = to->top;
  if (PPL_LIKELY(to->end - copy >= words)) {
    to->top += words;
  } else {
    space->top = to->top;
    if (!(copy = ppl_space_grow(space, words))) return;
    *to = open_copier(space);
  }
  copy[0] = (header & ~(Word)PPL_AGE_MASK) | to->age;
  if (words > SMALL_OBJECT) {
    copy_words(copy + 1, object + 1, words - 1);
  } else {
    for (int64_t i = 1; i < SMALL_OBJECT && i < words; i++) copy[i] = ((volatile Word *)object)[i];
  }
  if (header_kind(header) == PPL_ARRAY) copy[PPL_ARRAY_BUILDER] = 0;
  *object = as_word(copy) << 8 | PPL_MOVED;
  *slot = as_word(copy);
}

void ppl_evacuate(Space *space, Word *roots, int64_t count, const double *weight) {
  Copier to = open_copier(space);
  for (int64_t i = 0; i < count; i++)
    if (!weight || weight[i] > -__builtin_inf()) forward(space, &to, roots + i);
  space->top = to.top;
}

// Old objects are far from the cache, so what the scan will soon need is fetched in advance.
enum { LOOK_AHEAD = 24 };

typedef struct {
  const Word *object;
  int lead;  // how many objects it is ahead of the scan
} Scout;

static inline void send_ahead(Scout *scout, const Word *scanned, const Word *end) {
  if (scout->lead)
    scout->lead--;
  else
    scout->object = scanned;
  for (int i = 0; i < 2 && scout->lead < LOOK_AHEAD; i++, scout->lead++) {
    const Word *next = scout->object + object_words(scout->object);
    if (next == end) return;
    Pointers at = object_pointers(scout->object = next);
    for (int64_t k = 0; k < at.count && at.groups; k++) {
      __builtin_prefetch(as_pointer(next[at.first + k]), 1);
      __builtin_prefetch(as_pointer(next[at.first + k] + 5 * sizeof(Word)));
    }
  }
}

void ppl_scavenge(Space *space) {
  Scout scout = {0};
  Copier to = open_copier(space);
  Block *block = space->scanned_block;
  Word *object = space->scanned;
  while (object != to.top && !space->failed) {
    if (block->next && object == block->top) {
      block = block->next;
      object = block->words;
    }
    if (to.moving != PPL_YOUNG) send_ahead(&scout, object, block->next ? block->top : to.top);
    Pointers at = object_pointers(object);
    int64_t words = object_words(object);
    for (int64_t group = 0; group < at.groups; group++)
      for (int64_t i = 0; i < at.count; i++)
        forward(space, &to, object + at.first + group * at.stride + i);
    object += words;
  }
  space->top = to.top;
  space->scanned_block = block;
  space->scanned = object;
}
