#include "collect.h"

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
  Word moving, age;
} Copier;

static inline Copier open_copier(const Space *space) {
  return (Copier){space->top, space->end, space->moving, space->age};
}

static inline __attribute__((always_inline)) void forward(Space *space, Copier *to, Word *slot) {
  Word *object = as_pointer(*slot);
  if (!object) return;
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
  copy_words(copy + 1, object + 1, words - 1);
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

void ppl_scavenge(Space *space) {
  Copier to = open_copier(space);
  Block *block = space->scanned_block;
  Word *object = space->scanned;
  while (object != to.top && !space->failed) {
    if (block->next && object == block->top) {
      block = block->next;
      object = block->words;
    }
    Pointers at = object_pointers(object);
    int64_t words = object_words(object);
    for (int64_t group = 0; group < at.groups; group++)
      for (int64_t i = 0; i < at.count; i++) forward(space, &to, object + at.first + group * at.stride + i);
    object += words;
  }
  space->top = to.top;
  space->scanned_block = block;
  space->scanned = object;
}
