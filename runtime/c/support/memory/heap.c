#include "support/memory/heap.h"

#include <stdlib.h>

#include "support/memory/region.h"

// In words. A loop that makes less garbage than the first leaves it to its caller, and an old space
// grows by at least the second between collections.
enum { ALLOWANCE = 2 * BLOCK_WORDS, LEAST_GROWTH = (4 << 20) / sizeof(Word) };

// With poison, young blocks are tiny and have no allowance, so that every loop collects.
enum { TINY_BLOCK = 24 };

static int64_t usual_allowance(const Heap *heap) {
  int64_t share = heap->most_young / 16;
  return heap->memory->poison ? 0 : share < ALLOWANCE ? share : ALLOWANCE;
}

static Block *young_block(Heap *heap, int64_t words) {
  if (!heap->memory->poison) return block_take(heap->memory, words);
  return block_take_exactly(heap->memory, words > TINY_BLOCK ? words : TINY_BLOCK);
}

Block *space_block(Space *space, int64_t words) {
  Heap *heap = space->owner;
  if (*heap->halted) return NULL;
  return space->age == PPL_YOUNG ? young_block(heap, words) : block_take(heap->memory, words);
}

static Space empty_space(Heap *heap, Word moving, Word age) {
  return (Space){.moving = moving, .age = age, .owner = heap};
}

static void drop_nursery(Heap *heap) {
  Context *c = heap->context;
  heap->nursery = NULL;
  heap->has_young_large = false;
  heap->pinned = 0;
  c->heap = c->heap_end = NULL;
  c->taken = 0;
  int64_t usual = usual_allowance(heap);  // what the last batch needed beyond that fades slowly
  int64_t extra = usual && c->allowance > usual ? c->allowance - usual : 0;
  c->allowance = usual + extra - extra / 16;
}

void heap_open(Heap *heap, Memory *memory, Context *c, int64_t most_young_bytes,
               const _Atomic bool *halted) {
  *heap = (Heap){.context = c, .memory = memory, .halted = halted, .collect_at = LEAST_GROWTH};
  heap->most_young = most_young_bytes / (int64_t)sizeof(Word);
  heap->old = empty_space(heap, PPL_YOUNG, PPL_OLD_EVEN);
  drop_nursery(heap);
}

static void give_chain(Heap *heap, Block *chain) {
  Block *small = NULL;
  for (Block *next; chain; chain = next) {
    next = chain->next;
    if (is_large(chain))
      large_give(heap->memory, chain);
    else
      chain->next = small, small = chain;
  }
  blocks_give(heap->memory, small);
}

static Block *close_space(Space *space) {
  if (space->last) space->last->top = space->top;
  return space->first;
}

void heap_clear(Heap *heap) {
  Block *chains[] = {heap->nursery, heap->frozen, heap->large, heap->doomed,
                     close_space(&heap->old)};
  for (int i = 0; i < 5; i++) give_chain(heap, chains[i]);
  heap->frozen = heap->large = heap->doomed = NULL;
  heap->large_words = 0;
  heap->collect_at = LEAST_GROWTH;
  heap->old = empty_space(heap, PPL_YOUNG, PPL_OLD_EVEN);
  drop_nursery(heap);
}

void heap_close(Heap *heap) {
  heap_clear(heap);
  buffer_free(&heap->region);
}

static bool may_grow(const Heap *heap, int64_t words) {
  return !*heap->halted && words <= heap->most_young - heap->context->taken;
}

static void add_young(Heap *heap, Block *block) {
  block->next = heap->nursery;
  heap->nursery = block;
  heap->context->taken += block_room(block);
}

Word *heap_refill(Heap *heap, int64_t words) {
  Block *block = may_grow(heap, words) ? young_block(heap, words) : NULL;
  if (!block) return NULL;
  add_young(heap, block);
  heap->context->heap = block->words + words;
  heap->context->heap_end = block->end;
  return block->words;
}

Word *heap_alloc_large(Heap *heap, int64_t words) {
  Block *block = may_grow(heap, words) ? large_take(&heap->pool, heap->memory, words) : NULL;
  if (!block) return NULL;
  add_young(heap, block);
  heap->has_young_large = true;
  block->words[0] = PPL_LARGE;
  return block->words;
}

static inline Place place_of(void *owner, const Word *object) {
  const Buffer *region = &((const Heap *)owner)->region;
  if (!region->count) return IN_PLACE;
  const Word *found = region->words;
  for (int64_t count = region->count; count > 1; count -= count / 2)
    found += found[count / 2] < as_word(object) ? count / 2 : 0;
  const Block *block = (const Block *)as_pointer(*found);
  return *found < as_word(object) && as_word(object) < as_word(block->end) ? IN_REGION : IN_PLACE;
}

static int compare_words(const void *left, const void *right) {
  Word a = *(const Word *)left, b = *(const Word *)right;
  return (a > b) - (a < b);
}

static bool list_region(Heap *heap, int64_t mark) {
  Buffer *region = &heap->region;
  region->count = 0;
  const Block *block = heap->nursery;
  for (int64_t left = heap->context->taken - mark; left; block = block->next) {
    left -= block_room(block);
    if (is_large(block)) continue;
    Word *entry = buffer_extend(region, 1, INT64_MAX);
    if (!entry) return false;
    *entry = as_word((const Word *)block);
  }
  if (region->count) qsort(region->words, (size_t)region->count, sizeof(Word), compare_words);
  return true;
}

// All of it but the large arrays that were visited.
static void free_region(Heap *heap, int64_t mark) {
  Context *c = heap->context;
  Block *dead = NULL, **link = &heap->nursery;
  for (int64_t left = c->taken - mark; left;) {
    Block *block = *link;
    left -= block_room(block);
    if (is_large(block) && block->words[0] & PPL_VISITED) {
      link = &block->next;
      continue;
    }
    if (block->end == c->heap_end) c->heap = c->heap_end = NULL;
    c->taken -= block_room(block);
    *link = block->next;
    block->next = dead, dead = block;
  }
  give_chain(heap, dead);
}

bool heap_collect_scope(Heap *heap, Scope *scope, Roots *roots) {
  Context *c = heap->context;
  if (heap->ignores_scopes) {
    scope->limit = INT64_MAX;
    return true;
  }
  if (scope->mark < heap->pinned) scope->mark = heap->pinned;
  if (!list_region(heap, scope->mark)) return false;
  Space space = empty_space(heap, PPL_YOUNG, PPL_YOUNG);
  Tracer tracer = {.space = &space, .stamp = (Word)c->stamp};
  Roots all = {.next = roots};
  if (heap->held) all.words = heap->held->words, all.count = heap->held->count;
  int64_t work = trace_region(&tracer, scope, &all);
  if (!space.failed) free_region(heap, scope->mark);
  end_trace(&tracer, c, &heap->nursery);
  plan_next(c, scope, &space, work, usual_allowance(heap), heap->most_young);
  return !space.failed;
}

void heap_freeze(Heap *heap) {
  Block **end = &heap->nursery;
  while (*end) end = &(*end)->next;
  *end = heap->frozen;
  heap->frozen = heap->nursery;
  drop_nursery(heap);
}

// Frees a chain, but for the large arrays that have the old space's age, which join it.
static void sift(Heap *heap, Block *chain) {
  Block *dead = NULL;
  for (Block *next; chain; chain = next) {
    next = chain->next;
    if (is_large(chain) && (chain->words[0] & PPL_AGE_MASK) == heap->old.age) {
      chain->next = heap->large, heap->large = chain;
      heap->large_words += block_room(chain);
    } else {
      chain->next = dead, dead = chain;
    }
  }
  give_chain(heap, dead);
}

bool heap_promote(Heap *heap, Trace *trace, void *owner) {
  if (!heap_has_young(heap)) return true;
  Context *c = heap->context;
  Block *newest = heap->nursery;
  bool is_alone = !newest->next && !heap->has_young_large;
  heap->old.low = is_alone ? newest->words : NULL;
  heap->old.high = newest->end;
  trace(owner, &heap->old);
  ppl_scavenge(&heap->old, INT64_MAX);
  if (heap->old.failed) {
    heap_freeze(heap);
    return false;
  }
  // The block that was in use is the warmest, and starts the next nursery.
  Block **link = &heap->nursery;
  while (*link && (is_large(*link) || block_room(*link) != BLOCK_WORDS)) link = &(*link)->next;
  Block *warm = heap->memory->poison ? NULL : *link;
  if (warm) *link = warm->next;
  sift(heap, heap->nursery);
  drop_nursery(heap);
  if (warm) {
    add_young(heap, warm);
    c->heap = warm->words, c->heap_end = warm->end;
  }
  return true;
}

void heap_condemn(Heap *heap, bool contested) {
  Word age = heap->old.age;
  heap->doomed = close_space(&heap->old);
  heap->old = empty_space(heap, age, age ^ PPL_OLD_EVEN ^ PPL_OLD_ODD);
  heap->old.contested = contested;
}

void heap_release(Heap *heap) {
  Block *large = heap->large;
  blocks_give(heap->memory, heap->doomed);
  heap->doomed = heap->large = NULL;
  heap->large_words = 0;
  sift(heap, large);
  heap->old.moving = PPL_YOUNG;
  heap->old.contested = false;
}

// A collection needs room for its copies, so near the limit it comes sooner.
int64_t next_collection(const Memory *memory, Census live) {
  if (memory->poison) return 1;
  int64_t growth = live.work + LEAST_GROWTH;
  int64_t room = memory->limit / (int64_t)sizeof(Word) / 2 - live.words;
  if (growth > room) growth = room > live.work / 4 ? room : live.work / 4;
  return live.words + growth;
}

bool heap_collect(Heap *heap, Trace *trace, void *owner) {
  if (!heap_promote(heap, trace, owner)) return false;
  Census before = {0}, live = {0};
  heap_count(heap, &before);
  if (before.words < heap->collect_at && !heap->memory->poison) return true;
  heap_condemn(heap, false);
  trace(owner, &heap->old);
  ppl_scavenge(&heap->old, INT64_MAX);
  heap_release(heap);
  heap_count(heap, &live);
  heap->collect_at = next_collection(heap->memory, live);
  return !heap->old.failed;
}
