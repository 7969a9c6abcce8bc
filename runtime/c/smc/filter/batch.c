// Running one chunk of lanes to their next checkpoint.
#include "smc/filter/filter.h"

void start_lanes(const Filter *f, Population to, int64_t at, int64_t position, int64_t count) {
  for (int64_t i = 0; i < count; i++) to.origin[at + i] = (int32_t)(position + i);
  if (f->model.lockstep) return;
  for (int64_t i = 0; i < count; i++) to.state[at + i] = PPL_ENTRY_BLOCK;
}

void reset_weights(double *weight, int64_t lanes) {
  for (int64_t i = 0; i < lanes; i++) weight[i] = 0;
  for (int64_t i = lanes; i % PPL_VECTOR; i++) weight[i] = MINUS_INFINITY;
}

void tally_rows(const Filter *f, Tally *tally, Word block) {
  const Live *live = &f->model.live[block];
  tally->scalars = most(tally->scalars, most(live->scalars, !f->model.lockstep));
  tally->pointers = most(tally->pointers, live->pointers);
  if (block > tally->block) tally->block = block;
  tally->running |= block != PPL_STOP_BLOCK;
}

static void sight(Sighting *sighting, int64_t position, int64_t site) {
  if (site >= 0 && position >= sighting->position) *sighting = (Sighting){position, site};
}

static bool run_in_lockstep(Worker *w, int64_t lanes) {
  Context *c = &w->host->context;
  const Word unwritten = ~(Word)0;
  Word *shared = c->shared_out = w->shared[w->tally.shared != NULL];
  shared[0] = unwritten;
  c->lane = 0;
  w->filter->model.advance(c);
  bool alive = shared[0] != unwritten, kept = alive && !w->tally.shared;
  if (w->host->heap.nursery) collect_young(w, 0, alive ? lanes : 0, kept ? shared : NULL);
  if (kept) {
    w->tally.shared = shared;
    tally_rows(w->filter, &w->tally, shared[0]);
  }
  return alive && shared[0] != PPL_STOP_BLOCK;
}

static bool run_singly(Worker *w, int64_t lanes) {
  Context *c = &w->host->context;
  const Filter *f = w->filter;
  void (*advance)(Context *) = f->model.advance;
  const double *weight = c->weight;
  const Word *block = c->state;
  Word tallied = ~(Word)0, running = 0;
  int64_t collected = 0, ran = -1;
  for (int64_t lane = 0; lane < lanes; lane++) {
    if (!(weight[lane] > MINUS_INFINITY)) continue;
    if (lane > ran && block[lane] != PPL_STOP_BLOCK) {
      c->lane = lane;
      advance(c);
      ran = least(c->lane, lanes - 1);
      if (w->host->stopped | w->host->unwinding) break;
      if (heap_is_due(&w->host->heap)) {
        collect_young(w, collected, ran + 1, NULL);
        collected = ran + 1;
      }
      if (!(weight[lane] > MINUS_INFINITY)) continue;
    }
    running |= block[lane];
    if (block[lane] != tallied) tally_rows(f, &w->tally, tallied = block[lane]);
  }
  if (w->host->heap.nursery) collect_young(w, collected, lanes, NULL);
  return running != PPL_STOP_BLOCK;
}

// ppl_particle_stream for each lane. `position` and `count` are whole groups.
static void key_lanes(uint64_t *rng, uint64_t key, uint64_t position, uint64_t count) {
  _Static_assert(PPL_VECTOR % PPL_STREAM_GROUP == 0, "a chunk starts at a group");
  typedef uint64_t Group __attribute__((vector_size(8 * PPL_STREAM_GROUP), aligned(8), may_alias));
  Group distances;
  for (int j = 0; j < PPL_STREAM_GROUP; j++) distances[j] = ppl_stream(0, j);
  const Group numbers = {1, 2, 3, 4, 5, 6, 7, 8};
  uint64_t starts[PPL_LANES / PPL_STREAM_GROUP], groups = count / PPL_STREAM_GROUP;
  for (uint64_t g = 0; g < groups; g += 8) {
    Group mixed = key + (numbers + position / PPL_STREAM_GROUP + g) * PPL_GOLDEN_GAMMA;
    *(Group *)(starts + g) = PPL_MIX(mixed);
  }
  for (uint64_t g = 0; g < groups; g++) ((Group *)rng)[g] = starts[g] + distances;
}

bool run_batch(Worker *w, Population in, int64_t chunk, double *weight, int64_t lanes,
               int64_t position) {
  Filter *f = w->filter;
  Context *c = &w->host->context;
  int64_t count = c->count = round_up(lanes, PPL_VECTOR);
  c->weight = weight;
  c->rng = w->rng, c->globals = f->request.globals, c->shared_in = f->shared;
  c->state = in.state + (chunk << f->weights.shift);
  c->stride = in.stride;
  c->stamp = f->step + 1;
  c->weight_site = c->death_site = -1;
  c->far_site = 0;
  w->host->chunk = chunk, w->host->position = position;
  w->host->rejections = f->request.rejections;
  key_lanes(w->rng, f->key, (uint64_t)position, (uint64_t)count);
  if (w->host->unwinding) allow_stack(w->host);
  w->host->stopped = false;
  bool running = f->model.lockstep ? run_in_lockstep(w, lanes) : run_singly(w, lanes);
  sight(&w->tally.weight, position, c->weight_site);
  sight(&w->tally.death, position, c->death_site);
  w->tally.far_site = most(w->tally.far_site, c->far_site);
  return running;
}
