// The collector within a step, for the CPU and the GPU alike. Freestanding, and free of recursion.
//
// A scope's region is the blocks and large arrays that the nursery has taken since it was opened.
// What is live there is copied, and stays young. The step's other objects are traced where they
// lie, since builders, tables and the store are written in place and may point into the region.
#pragma once
#include "support/memory/space.h"
#include "support/values/scope.h"

typedef enum { FOREIGN, IN_PLACE, IN_REGION } Place;

// Defined by each engine, for an object that bears the young age. FOREIGN is for one that is not of
// this thread's nursery, and so cannot point into it.
static inline Place place_of(void *owner, const Word *object);

typedef struct {
  Space *space;
  Word stamp;
  int64_t large;  // the words of the large arrays that are live
  Word *proxies;  // the last one, whose note is the one before
} Tracer;

// A builder's spare room moves with it.
static inline int64_t words_with_room(const Tracer *t, const Word *object) {
  Word room = header_kind(*object) == PPL_ARRAY ? object[PPL_ARRAY_BUILDER] - (t->stamp << 32) : 0;
  return object_words(object) + (room <= UINT32_MAX ? (int64_t)room * header_words(*object) : 0);
}

static inline __attribute__((always_inline)) void trace_slot(Tracer *t, Word *slot) {
  Word *object = as_pointer(*slot);
  if (!object) return;
  Word header = *object;
  if (header & (PPL_AGE_MASK | PPL_VISITED)) {
    if (has_moved(header)) *slot = new_address(header);
    return;
  }
  Place place = header & PPL_LARGE ? IN_PLACE : place_of(t->space->owner, object);
  if (place == IN_REGION) {
    Word *copy = space_take(t->space, words_with_room(t, object));
    if (!copy) return;
    copy[0] = header;
    copy_body(copy, object, header, object_words(object));
    *object = moved_to(copy);
    *slot = as_word(copy);
  } else if (place == IN_PLACE && (header_pointers(header) || header & PPL_LARGE)) {
    Word *proxy = space_take(t->space, PROXY_WORDS);
    if (!proxy) return;
    proxy[0] = PROXY_HEADER, proxy[PROXY_TARGET] = *slot, proxy[PROXY_NOTE] = as_word(t->proxies);
    t->proxies = proxy;
    *object = header | PPL_VISITED;
    if (header & PPL_LARGE) t->large += object_words(object);
    if (header_pointers(header)) t->space->in_place += object_words(object);
  }
}

// Returns a measure of the work that the roots were.
static inline int64_t trace_roots(Tracer *t, const Roots *roots) {
  int64_t work = 0;
  for (; roots; work += roots->count + 4, roots = roots->next)
    for (int64_t i = 0; i < roots->count; i++)
      if (!roots->weight || roots->weight[i] > -__builtin_inf())
        trace_slot(t, roots->words + (roots->places ? (uint32_t)roots->places[i] : i));
  return work;
}

// Copies what is live in the region to the tracer's space, and returns a measure of the work. Large
// arrays that are live bear PPL_VISITED until `end_trace`.
static inline int64_t trace_region(Tracer *t, const Scope *scope, const Roots *roots) {
  Space *space = t->space;
  int64_t work = 0;
  for (int part = 0; part < 2; part++) work += trace_roots(t, part ? scope->callers : roots);
  for (const Word *end; (end = space_seek(space));) {
    Word *next = space->scanned;
    for (; next != end; next += words_with_room(t, next)) {
      Word *object = header_kind(*next) == PPL_PROXY ? as_pointer(next[PROXY_TARGET]) : next;
      Pointers at = object_pointers(object);
      for (int64_t group = 0; group < at.groups; group++)
        for (int64_t i = 0; i < at.count; i++)
          trace_slot(t, object + at.first + group * at.stride + i);
    }
    space->scanned = next;
  }
  return work + space_words(space) + space->in_place + t->large / 4;
}

// Puts the space's blocks at the head of the nursery, and goes on allocating in the last.
static inline void end_trace(Tracer *t, Context *c, Block **nursery) {
  for (const Word *proxy = t->proxies; proxy; proxy = as_pointer(proxy[PROXY_NOTE]))
    *as_pointer(proxy[PROXY_TARGET]) &= ~(Word)PPL_VISITED;
  for (Block *block = t->space->first, *next; block; block = next) {
    next = block->next;
    block->next = *nursery;
    *nursery = block;
    c->taken += block_room(block);
  }
  if (t->space->last) c->heap = t->space->top, c->heap_end = t->space->end;
}

// Plans the next collection so that this one's work is a small share of the whole, unless the
// nursery, which may hold `most` words, is nearly full. `usual` is the engine's own allowance.
static inline void plan_next(Context *c, Scope *scope, const Space *space, int64_t work,
                             int64_t usual, int64_t most) {
  int64_t growth = 3 * work, room = (most - c->taken) / 2;
  if (growth < usual / 4) growth = usual / 4;
  if (growth > room) growth = room > work / 4 ? room : work / 4;
  scope->limit = c->taken + growth;
  // An inner loop's next scope would trace the same older objects again, and the next batch's would
  // copy as much that lives. An engine with no allowance wants to collect often.
  int64_t spared = space->in_place + (usual ? 4 * (c->taken - scope->mark) : 0);
  c->allowance = usual + (spared < room ? spared : room > 0 ? room : 0);
}
