// The heap's two generations. Each thread allocates in a nursery of its own, and after a batch
// moves what is still reachable to its part of the old space. Between steps, once the old space
// has doubled, the leader copies what the live particles reach.
#include "engine/sweep.h"

enum { LEAST_GROWTH = (4 << 20) / sizeof(Word) };

static Block *old_block(void *owner, int64_t words) {
  Sweep *s = owner;
  return s->halted ? NULL : block_take(&s->memory, words);
}

static Space empty_space(Sweep *s, Word moving) {
  return (Space){.moving = moving, .age = s->age, .new_block = old_block, .owner = s};
}

void host_open_heap(Host *host) { host->old = empty_space(host->sweep, PPL_YOUNG); }

void host_close_heap(Host *host) {
  Memory *memory = &host->sweep->memory;
  blocks_give(memory, host->nursery);
  blocks_give(memory, host->frozen);
  blocks_give(memory, host->old.first);
}

// There is no collection while a particle runs, since its stack has no map: the nursery grows.
Word *ppl_refill(Context *c, int64_t words) {
  Host *host = c->host;
  Sweep *s = host->sweep;
  if (s->halted || words > part_limit(s) / (int64_t)sizeof(Word) - host->nursery_words) return NULL;
  Block *block = block_take(&s->memory, words);
  if (!block) return NULL;
  block->next = host->nursery;
  host->nursery = block;
  host->nursery_words += block->end - block->words;
  c->heap = block->words + words;
  c->heap_end = block->end;
  return block->words;
}

static void evacuate_shared(const Sweep *s, Space *space, Word *shared) {
  ppl_evacuate(space, shared + s->model.shared_scalars, s->model.live[shared[0]].shared_pointers,
               NULL);
}

// `block` is the one at which all lanes wait, in lockstep.
static void evacuate_lanes(const Sweep *s, Space *space, Population in, int64_t first, int64_t end,
                           Word block) {
  Word *pointers = in.state + s->model.scalar_rows * in.stride;
  if (s->model.lockstep) {
    for (int64_t row = 0; first < end && row < s->model.live[block].pointers; row++)
      ppl_evacuate(space, pointers + row * in.stride + first, end - first, in.weight + first);
    return;
  }
  for (int64_t run; first < end; first += run) {
    run = 1;
    if (!(in.weight[first] > MINUS_INFINITY)) continue;
    while (first + run < end && in.state[first + run] == in.state[first]) run++;
    for (int64_t row = 0; row < s->model.live[in.state[first]].pointers; row++)
      ppl_evacuate(space, pointers + row * in.stride + first, run, in.weight + first);
  }
}

static void drop_nursery(Host *host) {
  host->nursery = NULL;
  host->nursery_words = 0;
  host->context.heap = host->context.heap_end = NULL;
}

void collect_young(Host *host, int64_t first, int64_t end, Word *shared) {
  Sweep *s = host->sweep;
  Context *c = &host->context;
  Block *newest = host->nursery;
  if (c->heap == newest->words && !newest->next) return;
  if (host->stopped || host->unwinding || s->halted) {
    while (newest->next) newest = newest->next;
    newest->next = host->frozen;
    host->frozen = host->nursery;
    drop_nursery(host);
    return;
  }
  host->old.low = newest->next ? NULL : newest->words;
  host->old.high = c->heap;
  Population lanes = {c->state, c->weight, NULL, c->stride};
  evacuate_lanes(s, &host->old, lanes, first, end, s->model.lockstep ? c->shared_out[0] : 0);
  if (shared) evacuate_shared(s, &host->old, shared);
  ppl_scavenge(&host->old);
  if (host->old.failed) {
    fail(s, STATUS_OUT_OF_MEMORY, -1, (Word)s->request.memory_limit);
    host->stopped = true;
  }
  if (newest->next || host->nursery_words > BLOCK_WORDS || s->request.collect_always) {
    newest->top = c->heap;
    blocks_give(&s->memory, newest);
    drop_nursery(host);
  } else {
    c->heap = newest->words;
  }
}

bool collect_old(Sweep *s) {
  int hosts = s->team.hired;
  int64_t words = 0;
  for (int i = 0; i < hosts; i++) words += space_words(&s->hosts[i].old);
  if (!words || (words < s->collect_at && !s->request.collect_always)) return true;

  Word moving = s->age;
  s->age ^= PPL_OLD_EVEN ^ PPL_OLD_ODD;
  Space kept = empty_space(s, moving);
  evacuate_lanes(s, &kept, s->now, 0, s->request.particles, s->shared[0]);
  if (s->model.lockstep) evacuate_shared(s, &kept, s->shared);
  ppl_scavenge(&kept);
  for (int i = 0; i < s->team.size; i++) {
    Space *old = &s->hosts[i].old;
    if (old->last) old->last->top = old->top;
    blocks_give(&s->memory, old->first);
    host_open_heap(&s->hosts[i]);
  }
  kept.moving = PPL_YOUNG;
  s->hosts[0].old = kept;
  if (kept.failed) fail(s, STATUS_OUT_OF_MEMORY, -1, (Word)s->request.memory_limit);

  // The next collection needs room for its copies, so near the limit it comes sooner.
  int64_t live = space_words(&kept), roots = s->request.particles * s->model.pointer_rows;
  int64_t room = s->request.memory_limit / (int64_t)sizeof(Word) / 2 - live;
  s->collect_at = live + most(least(live + roots + LEAST_GROWTH, room), live / 4);
  return !kept.failed;
}
