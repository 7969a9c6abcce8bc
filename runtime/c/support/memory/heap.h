// One thread's part of the heap. It allocates in a nursery, from which what is still reachable
// moves to its old space between calls of the model. Old objects may point into other threads' old
// spaces, which must then be collected together.
#pragma once
#include "support/memory/large.h"
#include "support/values/scope.h"

typedef struct Heap {
  Context *context;
  Memory *memory;
  const _Atomic bool *halted;  // once it is set, nothing more is allocated
  int64_t most_young;          // words
  Block *nursery;              // its blocks and large arrays, the newest first
  int64_t pinned;              // no scope collects this many of its oldest words
  Block *frozen;
  bool has_young_large;
  bool ignores_scopes;  // for an engine that keeps pointers while the model runs
  const Buffer *held;   // or those pointers, if they lie together
  Space old;
  Block *large;  // the old ones
  int64_t large_words;
  Block *doomed;       // the old space's blocks, while it is being collected
  int64_t collect_at;  // for `heap_collect`
  Buffer region;       // a scope's blocks by address, while it is being collected
  Pool pool;
} Heap;

void heap_open(Heap *heap, Memory *memory, Context *c, int64_t most_young_bytes,
               const _Atomic bool *halted);
void heap_clear(Heap *heap);  // drops every object
void heap_close(Heap *heap);

// What an engine's ppl_refill, ppl_alloc_large and ppl_collect do.
Word *heap_refill(Heap *heap, int64_t words);
Word *heap_alloc_large(Heap *heap, int64_t words);
bool heap_collect_scope(Heap *heap, Scope *scope, Roots *roots);

static inline bool heap_has_young(const Heap *heap) {
  const Block *newest = heap->nursery;
  return newest && (newest->next || heap->context->heap != newest->words);
}

// Whether the nursery is outgrowing the cache.
static inline bool heap_is_due(const Heap *heap) { return heap->context->taken > BLOCK_WORDS; }

// For a fault's message, these keep the nursery's objects where they are: the first until the model
// returns, and the second for good.
static inline void heap_pin(Heap *heap) { heap->pinned = heap->context->taken; }
void heap_freeze(Heap *heap);

// Calls `ppl_evacuate` on every root.
typedef void Trace(void *owner, Space *space);

// These return false if memory has run out, and the heap is then in ruins. The second is for a heap
// that no other points into. It also collects the old space, if that has grown enough.
bool heap_promote(Heap *heap, Trace *trace, void *owner);
bool heap_collect(Heap *heap, Trace *trace, void *owner);

// To collect old spaces, whose nurseries are empty: condemn each, evacuate and scavenge into their
// `old`, and release each.
void heap_condemn(Heap *heap, bool contested);
void heap_release(Heap *heap);

// The size of some old spaces, and what it took to collect them. Both are in words.
typedef struct {
  int64_t words, work;
} Census;

static inline void heap_count(const Heap *heap, Census *census) {
  census->words += space_words(&heap->old) + heap->large_words;
  census->work += space_words(&heap->old) + heap->old.in_place + heap->large_words / 8;
}

// The size at which to collect again, given the census just after a collection.
int64_t next_collection(const Memory *memory, Census live);
