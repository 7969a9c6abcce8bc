// Running the segments that a move reaches, and making the outcome the workspace's state.
#include "mcmc/trace/workspace.h"

void begin_proposal(Workspace *w, Move move) {
  Proposal *p = &w->proposal;
  p->move = move;
  p->key = ppl_random_bits(&w->rng);
  p->reruns.count = p->draws.count = p->states.count = p->held.count = p->pending.count = 0;
  p->reach = move.kind == MOVE_WHOLE || move.renews ? w->length - 1 : -1;
  p->segment = -1;
  p->growth = p->newcomers = 0;
  p->log_ratio = p->likelihood = p->jump = 0;
  p->changes = p->refused = p->in_kernel = false;
  if (move.kind == MOVE_WHOLE || move.segment >= 0) must_run(w, most(move.segment, 0));
}

void must_run(Workspace *w, int64_t segment) {
  Proposal *p = &w->proposal;
  if (segment <= p->reach && p->segment >= 0) return;
  if (!extend(w, &p->pending, 1)) return;
  int64_t *heap = ITEMS(int64_t, p->pending), at = p->pending.count - 1;
  for (; at && heap[(at - 1) / 2] > segment; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
  heap[at] = segment;
}

// The first segment after `done` that must run, or -1.
static int64_t next_pending(Proposal *p, int64_t done) {
  int64_t *heap = ITEMS(int64_t, p->pending);
  while (p->pending.count) {
    int64_t first = heap[0], count = --p->pending.count, last = heap[count], at = 0;
    for (int64_t child; (child = 2 * at + 1) < count; at = child) {
      child += child + 1 < count && heap[child + 1] < heap[child];
      if (heap[child] >= last) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    if (first > done) return first;
  }
  return -1;
}

static inline void copy_state(const Workspace *w, Word *to, const Word *from) {
  const Live *live = &w->model.live[from[0]];
  int64_t first = w->model.scalar_rows;
  // These are few words that were just stored singly, on which a vector load would stall.
  for (int64_t i = 0; i < live->scalars; i++) to[i] = ((const volatile Word *)from)[i];
  for (int64_t i = first; i < first + live->pointers; i++) to[i] = ((const volatile Word *)from)[i];
}

static inline bool same_state(const Workspace *w, const Word *left, const Word *right) {
  const Live *live = &w->model.live[left[0]];
  for (int64_t i = 0; i < live->scalars; i++)
    if (left[i] != right[i]) return false;
  int64_t first = w->model.scalar_rows;
  return !live->pointers || same_words(left + first, right + first, live->pointers, 0);
}

// A filter may have used the context meanwhile.
static void take_context(Workspace *w) {
  Context *c = &w->host->context;
  c->count = c->stride = 1;
  c->lane = 0;
  c->weight = &w->weight.rest;
  c->rng = &w->stream;
  c->state = w->state;
  c->globals = w->request.globals;
  w->host->chunk = w->host->position = 0;
  w->host->stopped = false, w->host->rejections = w->request.rejections;
  if (w->host->unwinding) allow_stack(w->host);
}

// Runs from `w->state`, and leaves the next state there. Null if the run has no weight.
static inline Rerun *run_segment(Workspace *w, int64_t index) {
  Proposal *p = &w->proposal;
  Context *c = &w->host->context;
  int64_t first_word = p->draws.count;
  p->segment = index, p->first_held = p->held.count;
  p->drawn = p->extra_mass = w->memo.open.count = 0;
  c->stamp = ++w->stamp;
  w->weight.rest = 0;
  if (w->has_vast_weights) w->weight = (Weight){0};
  w->stream = ppl_stream(p->key, (uint64_t)index);
  if (PPL_LIKELY(w->model.advance))
    w->model.advance(c);
  else
    w->state[0] = PPL_STOP_BLOCK;
  if (!(w->weight.rest > MINUS_INFINITY) || w->out_of_memory) return NULL;
  Rerun *rerun = APPEND(w, Rerun, p->reruns);
  if (!rerun) return NULL;
  *rerun = (Rerun){index,         first_word,    p->draws.count, p->drawn, p->drawn + p->extra_mass,
                   p->first_held, p->held.count, -1,             {.rest = w->weight.rest}};
  if (!PPL_LIKELY(!w->has_vast_weights)) rerun->weight = w->weight;
  return rerun;
}

bool run_proposal(Workspace *w) {
  Proposal *p = &w->proposal;
  take_context(w);
  for (int64_t index = next_pending(p, -1); index >= 0; index = next_pending(p, index)) {
    copy_state(w, w->state, snapshot_at(w, index));
    p->next = segment_at(w, index)->first;
    for (;; index++) {
      Rerun *rerun = run_segment(w, index);
      if (!rerun) return false;
      const Segment *old = segment_at(w, index);
      p->likelihood += rerun->weight.rest - old->weight.rest;
      for (int k = 0; k < 2 && !PPL_LIKELY(!w->has_vast_weights); k++)
        p->likelihood += rerun->weight.vast[k] - old->weight.vast[k];
      p->growth += rerun->mass - old->mass;
      const Word *snapshot = snapshot_at(w, index + 1);
      if (w->state[0] != snapshot[0]) {
        fail(w->run, STATUS_UNALIGNED, block_site(snapshot[0]), 0);
        return false;
      }
      // A filter has reused the heap that the old result lay in.
      bool same = !w->request.has_filter && same_state(w, w->state, snapshot);
      if (!same) {
        rerun->state = p->states.count;
        Word *state = extend(w, &p->states, w->rows);
        if (!state) return false;
        copy_state(w, state, w->state);
      }
      if (index + 1 == w->length) return !w->out_of_memory;
      if (same && index >= p->reach) break;
      // Going on from the old objects keeps them shared with the later snapshots.
      if (same) copy_state(w, w->state, snapshot);
    }
  }
  return !w->out_of_memory;
}

const Word *proposed_result(const Workspace *w) { return w->state; }

static void add_mass(Workspace *w, int64_t segment, int64_t change) {
  int64_t *sums = ITEMS(int64_t, w->sums);
  for (int64_t i = segment + 1; i <= w->length; i += i & -i) sums[i] += change;
  w->mass += change;
}

static PPL_NOINLINE void store_held(Workspace *w, const Rerun *rerun, Segment *segment) {
  int64_t count = rerun->end_held - rerun->first_held;
  segment->held.count = 0;
  Word *held = count ? extend(w, &segment->held, count) : NULL;
  if (held) copy_words(held, w->proposal.held.words + rerun->first_held, count);
  remember_calls(w, segment);
}

// A score that is not finite is left out, so that it cannot spoil the sum for good.
static void store_segment(Workspace *w, const Rerun *rerun, Segment *segment) {
  int64_t words = rerun->end_word - rerun->first_word;
  segment->draws.count = 0;
  Word *draws = words ? extend(w, &segment->draws, words) : NULL;
  segment->count = draws ? rerun->count : 0;
  segment->mass = draws ? rerun->mass : 0;
  segment->weight = rerun->weight;
  if (w->holds_objects) store_held(w, rerun, segment);
  segment->prior = 0;
  if (draws) copy_words(draws, w->proposal.draws.words + rerun->first_word, words);
  const Draw *draw = (const Draw *)draws;
  for (int64_t i = 0; i < segment->count; i++, draw = next_draw(draw))
    if (is_finite(draw->score)) segment->prior += draw->score;
}

void accept_proposal(Workspace *w) {
  Proposal *p = &w->proposal;
  const Rerun *reruns = ITEMS(Rerun, p->reruns);
  for (const Rerun *rerun = reruns; rerun < reruns + COUNT(Rerun, p->reruns); rerun++) {
    Segment *segment = segment_at(w, rerun->index);
    if (rerun->mass != segment->mass) add_mass(w, rerun->index, rerun->mass - segment->mass);
    store_segment(w, rerun, segment);
    if (rerun->state < 0) continue;
    copy_state(w, snapshot_at(w, rerun->index + 1), p->states.words + rerun->state);
    w->sample_is_stale |= rerun->index + 1 == w->length;
  }
  w->sample_is_stale |= w->undo.count && w->model.live[PPL_STOP_BLOCK].pointers;
  w->undo.count = 0, w->version++;
  w->totals_are_stale |= !w->mends_totals;
  if (!w->totals_are_stale) mend_totals(w);
}

void reject_proposal(Workspace *w) { undo_writes(w); }

bool grow_run(Workspace *w) {
  int64_t index = w->length;
  begin_proposal(w, (Move){.kind = MOVE_PRIOR, .segment = -1});
  take_context(w);
  copy_state(w, w->state, snapshot_at(w, index));
  w->proposal.next = segment_at(w, index)->first;
  w->meets_forecast = false;
  const Rerun *rerun = run_segment(w, index);
  if (!rerun) return false;
  if (w->meets_forecast) w->last_block = w->state[0];
  if (index == w->known) {
    Segment *next = APPEND(w, Segment, w->segments);
    if (!next) return false;
    *next = (Segment){.first = w->proposal.next};
    if (!extend(w, &w->snapshots, w->rows)) return false;
    w->known++;
  }
  store_segment(w, rerun, segment_at(w, index));
  segment_at(w, index)->leaves_wish = w->wish.is_open;
  copy_state(w, snapshot_at(w, ++w->length), w->state);
  return true;
}

bool run_is_whole(const Workspace *w) {
  return snapshot_at(w, w->length)[0] == w->last_block;
}

void sum_run(Workspace *w) {
  w->sums.count = w->mass = 0, w->version++;
  Word *sums = extend(w, &w->sums, w->length + 1);
  if (!sums) return;
  for (int64_t i = 0; i <= w->length; i++) sums[i] = 0;
  for (int64_t i = 0; i < w->length; i++) add_mass(w, i, segment_at(w, i)->mass);
  open_totals(w);
  w->sample_is_stale = true;
}

// A filter is yet to take the parameters from the heap.
void grow_whole_run(Workspace *w) {
  while (!run_is_whole(w) && grow_run(w))
    if (!w->request.has_filter) collect_garbage(w);
}

bool draw_run(Workspace *w) {
  w->length = 0;
  grow_whole_run(w);
  if (run_is_whole(w)) sum_run(w);
  return run_is_whole(w) && !has_failed(w->run);
}

// Without a workspace, the model's calls draw afresh and record nothing.
const Word *run_forecast(Workspace *w, uint64_t key) {
  take_context(w);
  copy_state(w, w->state, snapshot_at(w, w->length));
  w->run->workspace = NULL;
  w->host->rejections = NULL;  // the state is accepted already
  w->proposal.held.count = 0;
  w->weight = (Weight){0};
  for (uint64_t step = 0; w->state[0] != PPL_STOP_BLOCK && !has_failed(w->run);) {
    w->stream = ppl_stream(key, step++);  // the model does not store its generator at a checkpoint
    w->host->context.stamp = ++w->stamp;
    w->model.advance(&w->host->context);
    if (!(w->weight.rest > MINUS_INFINITY)) break;
    collect_garbage(w);
  }
  w->run->workspace = w;
  return w->weight.rest > MINUS_INFINITY && !has_failed(w->run) ? w->state : NULL;
}

static void trace_roots(void *owner, Space *space) {
  Workspace *w = owner;
  bool is_forecast = !w->run->workspace;
  for (int64_t i = 0; i <= w->length + is_forecast; i++) {
    Word *state = i <= w->length ? snapshot_at(w, i) : w->state;
    int64_t count = w->model.live[state[0]].pointers;
    ppl_evacuate(space, state + w->model.scalar_rows, count, NULL);
  }
  trace_columns(w, space);
  if (w->wish.is_open && w->wish.kind >= KIND_REALS) ppl_evacuate(space, &w->wish.value, 1, NULL);
  if (!w->holds_objects) return;
  // Past the run's end too, as the next run can use the calls of the last.
  for (int64_t i = 0; i < COUNT(Segment, w->segments); i++)
    ppl_evacuate(space, segment_at(w, i)->held.words, segment_at(w, i)->held.count, NULL);
  trace_memo(w, space);
}

// Under particle MCMC the trace is one segment, so no snapshot's pointers are used again.
void collect_garbage(Workspace *w) {
  Heap *heap = &w->host->heap;
  bool due = heap_is_due(heap) && heap->context->taken > w->snapshots.count;
  if (!(due || w->run->request.collect_always) || has_failed(w->run)) return;
  w->holds_adopted = false;
  if (w->request.has_filter) return heap_clear(heap);
  unsettle_memo(&w->memo);
  if (heap_collect(heap, trace_roots, w)) return mend_memo(w);
  fail(w->run, STATUS_OUT_OF_MEMORY, -1, (Word)w->run->request.memory_limit);
}

const Draw *find_draw(const Workspace *w, int64_t rank, Move *move) {
  const int64_t *sums = ITEMS(int64_t, w->sums);
  int64_t segment = 0;
  for (int64_t bit = (int64_t)1 << (63 - __builtin_clzll((Word)w->length)); bit; bit >>= 1) {
    int64_t sum = segment + bit <= w->length ? sums[segment + bit] : INT64_MAX;
    int64_t passed = -(int64_t)(sum <= rank);
    segment += bit & passed, rank -= sum & passed;
  }
  move->segment = segment, move->index = 0;
  const Draw *draw = ITEMS(Draw, segment_at(w, segment)->draws);
  for (; (rank -= mass_of(draw)) >= 0; move->index++) draw = next_draw(draw);
  return draw;
}

const Draw *find_slot(const Workspace *w, int64_t slot, Move *move) {
  move->segment = slot_at(w, slot)->segment, move->index = 0;
  const Draw *draw = ITEMS(Draw, segment_at(w, move->segment)->draws);
  for (; draw->slot != slot; move->index++) draw = next_draw(draw);
  return draw;
}
