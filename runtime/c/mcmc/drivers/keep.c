// The states that a driver keeps. They wait in an outbox, and the driver waits if that is full.
#include "mcmc/drivers/drivers.h"
#include "mcmc/trace/trace.h"

void open_keeper(Keeper *keeper, Run *run, void lead(void *), void close(void *)) {
  run->driver = (Driver){lead, close, keeper};
  keeper->run = run;
  keeper->outcome.log_z_variance = __builtin_nan("");
  keeper->outcome.far_site = -1;
}

void free_batch(Batch *batch) {
  buffer_free(&batch->rows);
  buffer_free(&batch->heap);
  buffer_free(&batch->moves);
  buffer_free(&batch->trajectories);
}

void close_keeper(Keeper *keeper) {
  free_batch(&keeper->outbox);
  free_batch(&keeper->delivered);
  buffer_free(&keeper->outcome.rates);
  buffer_free(&keeper->outcome.trace);
  buffer_free(&keeper->snapshot);
}

// With the lock held.
static void await_room(Keeper *keeper) {
  Run *run = keeper->run;
  const Batch *out = &keeper->outbox;
  if (!run->started) return;  // it runs on the thread that will take its states
  if (!(run->is_full = out->rows.count + out->heap.count + out->moves.count >= FULL_OUTBOX)) return;
  pthread_cond_broadcast(&run->changed);
  while (run->is_full && !run->halted) pthread_cond_wait(&run->changed, &run->lock);
}

bool post_state(Workspace *w, Batch *batch, Posted *posted, int64_t limit) {
  const Model *model = w->filter ? &w->filter->model : &w->model;
  int64_t pointers = w->request.keeps_sweeps ? 1 : model->live[PPL_STOP_BLOCK].pointers;
  if (w->request.serve) pointers = 0;
  const Sample *sample = &w->sample;
  int64_t width = sample->row.count;
  if (pointers && (posted->source != w || posted->number != w->samples || !batch->rows.count)) {
    *posted = (Posted){w, w->samples, batch->heap.count};
    Word *heap = buffer_extend(&batch->heap, sample->heap.count, limit);
    if (!heap) return false;
    copy_words(heap, sample->heap.words, sample->heap.count);
  }
  Word *row = buffer_extend(&batch->rows, STATE_DENSITIES + width, limit);
  if (!row) return false;
  if (w->request.follows_gradient) {
    Word *entry = buffer_extend(&batch->trajectories, sizeof(Trajectory) / sizeof(Word), limit);
    if (!entry) return false;
    *(Trajectory *)entry = w->trajectory;
  }
  Totals totals = totals_of(w);
  *row++ = float_bits(totals.likelihood);
  *row++ = float_bits(totals.prior);
  for (int64_t i = 0; i < width; i++)
    row[i] = sample->row.words[i] + (i < width - pointers ? 0 : (Word)posted->at);
  return true;
}

static void lack_memory(Keeper *keeper) {
  fail(keeper->run, STATUS_OUT_OF_MEMORY, -1, (Word)keeper->run->request.memory_limit);
}

void keep_state(Keeper *keeper, Workspace *w) {
  Run *run = keeper->run;
  if (w->log_z == MINUS_INFINITY) return;  // no sweep has survived yet
  bool is_wanted = keeper->states++ % w->request.wants_samples == 0;
  if ((is_wanted || !w->samples) && !renew_sample(w)) return;
  pthread_mutex_lock(&run->lock);
  bool fits = post_state(w, &keeper->outbox, &keeper->posted, run->request.memory_limit);
  await_room(keeper);
  pthread_mutex_unlock(&run->lock);
  if (!fits) lack_memory(keeper);
}

void log_move(Keeper *keeper, const double move[MOVE_WORDS]) {
  Run *run = keeper->run;
  pthread_mutex_lock(&run->lock);
  Word *entry = buffer_extend(&keeper->outbox.moves, MOVE_WORDS, run->request.memory_limit);
  for (int i = 0; entry && i < MOVE_WORDS; i++) entry[i] = float_bits(move[i]);
  await_room(keeper);
  pthread_mutex_unlock(&run->lock);
  if (!entry) lack_memory(keeper);
}

static void add_rate(ChainOutcome *outcome, Rate rate) {
  if (!rate.proposed) return;
  Word *entry = buffer_extend(&outcome->rates, sizeof rate / sizeof(Word), INT64_MAX);
  if (entry) *(Rate *)entry = rate;
}

void report(Keeper *keeper, const Workspace *w, const Mix *mix) {
  ChainOutcome *outcome = &keeper->outcome;
  outcome->changes = mix->changes;
  outcome->rates.count = outcome->trace.count = 0;
  bool has_trace = w->request.keeps_trace && !has_failed(keeper->run);
  if (has_trace && !save_trace(w, &outcome->trace, w->run->request.memory_limit)) outcome->trace.count = 0;
  outcome->trajectories = mix->iterations.totals;
  if (mix->hamiltonian.sampler) {
    outcome->tuned = tuned_of(mix->hamiltonian.sampler);
    outcome->coordinates = mix->hamiltonian.size;
  }
  outcome->filter_failed |= w->filter_failed;
  if (w->filter) outcome->far_site = w->filter->outcome.far_site;
  if (mix->noise.sweeps) outcome->log_z_variance = mix->log_z_variance;
  for (int64_t i = 0; i < COUNT(PlaceTuning, mix->places); i++) {
    const PlaceTuning *place = ITEMS(PlaceTuning, mix->places) + i;
    for (int kind = 0; kind <= MOVE_KERNEL; kind++)
      add_rate(outcome,
               (Rate){place->site, kind, place->proposed[kind], place->accepted[kind], {0}});
  }
  for (int64_t i = 0; i < COUNT(OwnMove, mix->own); i++)
    add_rate(outcome, ITEMS(OwnMove, mix->own)[i].rate);
  if (!w->mass && !w->request.has_filter) return;
  for (int kind = MOVE_JOINT; kind < MOVE_KINDS; kind++)
    add_rate(outcome, (Rate){-1, kind, mix->proposed[kind], mix->accepted[kind], {0}});
}

const Batch *ppl_chain_take(Run *run) {
  Keeper *keeper = run->driver.state;
  pthread_mutex_lock(&run->lock);
  Batch taken = keeper->outbox;
  keeper->outbox = keeper->delivered;
  keeper->outbox.rows.count = keeper->outbox.heap.count = keeper->outbox.moves.count = 0;
  keeper->outbox.trajectories.count = 0;
  keeper->delivered = taken;
  run->is_full = false;
  pthread_cond_broadcast(&run->changed);
  pthread_mutex_unlock(&run->lock);
  return &keeper->delivered;
}

int64_t ppl_chain_moves(Run *run) { return ((Keeper *)run->driver.state)->moves; }
const ChainOutcome *ppl_chain_outcome(Run *run) { return &((Keeper *)run->driver.state)->outcome; }
