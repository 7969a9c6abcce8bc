// Particle MCMC (Andrieu, Doucet and Holenstein 2010). The likelihood of a proposal is the Z of one
// sweep, which is unbiased, and a state keeps the Z with which it was accepted.
#include "mcmc/trace/workspace.h"

// The filter's heap is emptied for each sweep, so the parameters get static copies.
static bool set_parameters(Workspace *w) {
  const ChainRequest *request = &w->request;
  const Live *live = &w->model.live[PPL_STOP_BLOCK];
  Word *row = w->parameters.row.words;
  if (live->pointers &&
      !ppl_freeze(row + live->scalars, live->pointers, part_limit(w->run), &w->frozen)) {
    run_out_of_memory(w);
    return false;
  }
  Word *parameters = w->filter_globals + request->filter_words;
  for (int64_t i = 0; i < request->parameter_count; i++)
    parameters[i] = row[request->parameter_words[i]];
  return true;
}

static double sweep_here(Workspace *w, uint64_t seed) {
  if (!set_parameters(w)) return MINUS_INFINITY;
  w->filter->outcome.heap.count = 0, w->holds_adopted = false;
  filter_sweep_anew(w->filter, seed);
  return has_failed(w->run) ? MINUS_INFINITY : w->filter->outcome.log_z;
}

double run_filter(Workspace *w, const Word *result) {
  Serve *serve = w->request.serve;
  uint64_t seed = ppl_random_bits(&w->rng);
  double log_z = MINUS_INFINITY;
  if (!serve) {
    if (read_row(w, &w->model, result, 1, &w->parameters))
      log_z = sweep_here(w, seed);
  } else if (pack_sample(w, &w->model, result, 1, &w->parameters)) {
    log_z = serve(&w->parameters, seed, ++w->sweeps, w->current_sweep);
    if (log_z != log_z) fail(w->run, STATUS_CANCELLED, -1, 0);
  }
  w->filter_failed = has_failed(w->run);
  return w->proposed_log_z = has_failed(w->run) ? MINUS_INFINITY : log_z;
}

// One particle, by its weight.
static int64_t choose_particle(Workspace *w) {
  const Filter *f = w->filter;
  const double *weight = f->now.weight;
  int64_t count = f->request.particles, heaviest = 0;
  for (int64_t i = 1; i < count; i++)
    if (weight[i] > weight[heaviest]) heaviest = i;
  for (;;) {
    int64_t i = below(w, count);
    if (weight[i] > MINUS_INFINITY && unit(w) < ppl_exp(weight[i] - weight[heaviest])) return i;
  }
}

// Gives where the `KeptSweep` lies in the sample's heap.
static int64_t copy_sweep(Workspace *w) {
  const Outcome *o = &w->filter->outcome;
  const Model *model = &w->filter->model;
  const Live *live = &model->live[PPL_STOP_BLOCK];
  int64_t count = o->samples, rows = live->scalars + live->pointers;
  int64_t words = o->heap.count + (int64_t)(sizeof(KeptSweep) / sizeof(Word)) + (1 + rows) * count;
  w->sample.heap.count = 0;
  Word *heap = buffer_extend(&w->sample.heap, words, w->run->request.memory_limit);
  if (!heap) return run_out_of_memory(w), 0;
  copy_words(heap, o->heap.words, o->heap.count);
  KeptSweep *kept = (KeptSweep *)(heap + o->heap.count);
  *kept = (KeptSweep){w->samples, count, o->heap.count};
  __builtin_memcpy(kept->words, o->log_weights, (size_t)count * sizeof(Word));
  for (int64_t i = 0; i < rows; i++) {
    int64_t row = i < live->scalars ? i : i - live->scalars + model->scalar_rows;
    copy_words(kept->words + (1 + i) * count, o->state + row * o->stride, count);
  }
  return o->heap.count;
}

static bool pack_particle(Workspace *w) {
  const Filter *f = w->filter;
  return pack_sample(w, &f->model, f->now.state + w->adopted.particle, f->now.stride, &w->sample);
}

void adopt_filter(Workspace *w) {
  Filter *f = w->filter;
  w->log_z = w->proposed_log_z;
  w->current_sweep = w->sweeps;
  w->samples++;
  if (!w->request.serve && !w->request.keeps_sweeps) {
    w->adopted = (Adopted){f->seed, choose_particle(w), w->run->meets_pause};
    w->holds_adopted = true;
    if (!w->adopted.owes_forecast) pack_particle(w);
    return;
  }
  w->sample.row.count = 0;
  Word *row = extend(w, &w->sample.row, 1);
  if (row) *row = (Word)(w->request.serve ? w->sweeps : copy_sweep(w));
}

// The state's parameters lay in a heap that a sweep has since emptied.
static bool remake_parameters(Workspace *w) {
  begin_proposal(w, (Move){.kind = MOVE_WALK, .segment = 0, .index = -1});
  return run_proposal(w);
}

double repeat_filter(Workspace *w) {
  return remake_parameters(w) ? run_filter(w, proposed_result(w)) : MINUS_INFINITY;
}

void ppl_pause(Context *c) {
  _Atomic bool *meets = &c->host->run->meets_pause;
  if (!*meets) *meets = true;
}

// Runs one particle of a sweep that has paused. Its state is accepted, so no fault can reject it.
static void filter_finish(Filter *f, int64_t particle) {
  Weights *w = &f->weights;
  for (int64_t i = 0; i < f->request.particles; i++) f->now.weight[i] = i == particle ? 0 : MINUS_INFINITY;
  for (int64_t c = 0; c < w->chunks; c++)
    if (c != particle >> w->shift) w->top[c] = MINUS_INFINITY, w->sum[c] = w->squares[c] = 0;
  int64_t *rejections = f->request.rejections;
  f->request.rejections = NULL;
  f->is_finishing = true, f->run->meets_pause = false;
  run_bootstrap(f);
  f->request.rejections = rejections;
}

// It takes no bits from the moves, which are then the same however many states are kept.
bool finish_filter(Workspace *w) {
  if (!w->adopted.owes_forecast) return true;
  uint64_t rng = w->rng;
  if (!w->holds_adopted && remake_parameters(w) &&
      read_row(w, &w->model, proposed_result(w), 1, &w->parameters))
    sweep_here(w, w->adopted.seed);
  w->rng = rng;
  if (!has_failed(w->run)) filter_finish(w->filter, w->adopted.particle);
  w->adopted.owes_forecast = w->holds_adopted = false;
  return !(w->filter_failed = has_failed(w->run)) && pack_particle(w);
}
