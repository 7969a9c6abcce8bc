// The moves of tempered SMC. A round runs short chains side by side, each from a given trace, and
// keeps several states of each (Dau and Chopin 2022). The caller weighs and resamples.
//
// A chain's generator is keyed by its round and its number, and it starts by loading its trace. So
// it does not matter which thread's workspace it gets.
#include <stdlib.h>

#include "mcmc/density/density.h"
#include "mcmc/drivers/drivers.h"
#include "mcmc/trace/trace.h"

enum { MOST_BROODS = 64, MOST_EXAMPLES = 128 };

typedef struct {
  Keeper keeper;
  ChainRequest request;
  Plan *plan;
  Generation *round;
  uint64_t rounds;
  Mix mix, copies[MOST_BROODS];
  Group fits[FOLDS][2];      // copies of the mix's groups
  Sampler *samplers[FOLDS];  // the first is the mix's
  Brood broods[MOST_BROODS];
  Workspace *workspaces[];  // by thread
} Tempered;

// Half of the memory is for the threads, and half for the states and the caller's copy of them.
static int64_t room_of_brood(const Tempered *p) {
  return p->keeper.run->request.memory_limit / 4 / p->round->brood_count;
}

static Workspace *workspace_for(Tempered *p, int member) {
  Run *run = p->keeper.run;
  Workspace *w = p->workspaces[member];
  bool is_new = !w;
  if (is_new && !(w = p->workspaces[member] = open_part(run, &p->request, 2 * run->request.threads)))
    return fail(run, STATUS_OUT_OF_MEMORY, -1, (Word)run->request.memory_limit), NULL;
  take_part(&p->keeper, member, w);
  if (is_new && member) {
    w->skips_read_stops = p->workspaces[0]->skips_read_stops;
    reset_workspace(w);
  }
  return w;
}

static bool draw_survivor(Workspace *w, Brood *brood) {
  int64_t limit = w->request.most_attempts, deepest = -1, site = -1;
  for (int64_t attempts = 0; attempts < limit && !has_failed(w->run); attempts++) {
    brood->attempts++;
    if (draw_run(w)) return true;
    if (w->length > deepest) deepest = w->length, site = w->host->context.death_site;
    collect_garbage(w);
  }
  if (!has_failed(w->run)) fail(w->run, STATUS_NO_START, site, (Word)limit);
  return false;
}

static bool store_state(const Tempered *p, Workspace *w, Brood *brood, Posted *posted) {
  int64_t limit = room_of_brood(p), width = STATE_COORDINATES + p->round->coordinates;
  double *row = (double *)buffer_extend(&brood->states, width, limit);
  if (!row) return false;
  Totals totals = totals_of(w);
  row[0] = totals.likelihood, row[1] = totals.prior;
  row[STATE_DRAWS] = (double)w->mass, row[STATE_TRACE] = (double)brood->traces.count;
  row += STATE_COORDINATES;
  for (const Joint *joint = p->mix.joints; joint < p->mix.joints + 2; joint++) {
    bool is_located = locate_group(w, joint->group, row);
    for (int64_t i = 0; i < joint->group->size; i++, row++)
      if (!is_located) *row = __builtin_nan("");
  }
  if (!save_trace(w, &brood->traces, limit)) return false;
  if (!p->round->keeps_samples || !renew_sample(w)) return true;
  return post_state(w, &brood->samples, posted, limit);
}

static void run_brood(void *state, int member, int64_t number) {
  Tempered *p = state;
  const Generation *round = p->round;
  const RunRequest *given = &p->keeper.run->request;
  Workspace *w = workspace_for(p, member);
  if (!w) return;
  Brood *brood = p->broods + number;
  Mix *mix = p->copies + number;
  Posted posted = {0};
  brood->states.count = brood->traces.count = brood->attempts = 0;
  brood->samples.rows.count = brood->samples.heap.count = 0;
  copy_mix(w, mix, &p->mix);
  int64_t chains = round->chains, end = (number + 1) * chains / round->brood_count;
  for (int64_t c = number * chains / round->brood_count; c < end && !has_failed(w->run); c++) {
    if (round->traces && !load_trace(w, round->traces + round->starts[c]) && !has_failed(w->run))
      fail(w->run, STATUS_UNALIGNED, -1, 0);
    for (int k = 0; round->traces && k < 2; k++)
      mix->joints[k].group = p->fits[round->folds[c]] + k;
    if (round->traces) mix->hamiltonian.sampler = p->samplers[round->folds[c]];
    w->rng = ppl_stream(ppl_step_key(given->seed, given->sweep, p->rounds), (uint64_t)c);
    int64_t states = (c + 1) * round->particles / chains - c * round->particles / chains;
    for (int64_t left = states; left && !has_failed(w->run); left--) {
      if (!round->traces) draw_survivor(w, brood);
      for (int64_t i = 0; i < round->moves && !has_failed(w->run); i++) make_move(w, mix);
      if (!has_failed(w->run) && !store_state(p, w, brood, &posted))
        fail(w->run, STATUS_OUT_OF_MEMORY, -1, (Word)given->memory_limit);
    }
    atomic_fetch_add_explicit(&p->keeper.moves, states, memory_order_relaxed);
  }
  leave_part(&p->keeper, member, w, number);
}

// Each fold's to the others' starts, as a metric that knows its own would raise log Z.
static void fit_metrics(Tempered *p, Workspace *w) {
  const Generation *round = p->round;
  const Word *trace = round->examples;
  Density *d = density_of(w);
  for (int64_t c = 0; c < round->chains && !has_failed(w->run); c++, trace += *trace) {
    if (c * MOST_EXAMPLES % round->chains >= MOST_EXAMPLES) continue;
    if (!load_trace(w, trace) || !find_point(d, NULL, round->beta)) continue;
    for (int64_t fold = 0; fold < FOLDS; fold++)
      if (fold != round->folds[c] && !show_point(p->samplers[fold], &d->point)) run_out_of_memory(w);
  }
  for (int64_t fold = 0; fold < FOLDS && !has_failed(w->run); fold++)
    if (!fit_to_points(p->samplers[fold])) run_out_of_memory(w);
}

// By the last round's tallies.
static void tune(Tempered *p) {
  const Generation *round = p->round;
  Workspace *w = workspace_for(p, 0);
  int64_t width = round->coordinates;
  for (int64_t k = 0; k < round->brood_count; k++) add_tallies(w, &p->mix, p->copies + k);
  for (int64_t k = 0, first = 0; k < 2; first += p->mix.joints[k++].group->size) {
    Group *group = p->mix.joints[k].group;
    for (int64_t fold = 0, at = first; fold < FOLDS; fold++, at += width) {
      fit_group(group, round->means + at, round->covariances + at * width + first, width);
      p->fits[fold][k] = *group;
    }
  }
  if (!has_failed(w->run) && load_trace(w, round->typical)) settle_mix(w, &p->mix);
  p->mix.beta = round->beta;
  if (p->mix.hamiltonian.share && !has_failed(w->run)) fit_metrics(p, w);
  leave_part(&p->keeper, 0, w, 0);
}

// Between rounds. Each chain of the next one starts from a trace, so no workspace counts.
static void archive_population(Archive *a, void *state) {
  Tempered *p = state;
  ARCHIVE(a, p->rounds), ARCHIVE(a, p->round->brood_count);
  archive_mix(a, &p->mix);
  p->samplers[0] = p->mix.hamiltonian.sampler;
  for (int fold = 1; fold < FOLDS; fold++) archive_sampler(a, p->samplers + fold);
  for (int64_t k = 0; k < p->round->brood_count && !a->has_failed; k++) archive_mix(a, p->copies + k);
}

static void run_population(void *state) {
  Tempered *p = state;
  Run *run = p->keeper.run;
  Generation *round = p->round;
  Workspace *w = workspace_for(p, 0);
  if (!w) return;
  if (find_run(w, NULL) && open_mix(w, &p->mix))
    round->coordinates = p->mix.joints[0].group->size + p->mix.joints[1].group->size;
  if (w->request.density && !has_failed(w->run)) {
    // The moves that find a state with a gradient are no part of any round.
    Mix *scratch = p->copies;
    if (copy_mix(w, scratch, &p->mix) && find_start(w, scratch)) {
      for (int fold = 0; fold < FOLDS; fold++) p->samplers[fold] = sampler_for(w, 0);
      p->mix.hamiltonian = scratch->hamiltonian, p->mix.hamiltonian.sampler = p->samplers[0];
    }
    round->swept = p->mix.hamiltonian.size > MOST_COORDINATES ? p->mix.hamiltonian.size : 0;
  }
  leave_part(&p->keeper, 0, w, 0);
  round->broods = p->broods;
  p->mix.tuning = TUNING_TALLIES;
  if (p->request.snapshot) restore_driver(&p->keeper, &p->request);
  for (int64_t cost = 0; !has_failed(run) && p->plan(); hand_over_output(run, INT64_MAX, -1)) {
    if (round->typical) tune(p);
    if (has_failed(run)) return;
    p->rounds++, p->mix.beta = round->beta;
    round->brood_count = least(round->chains, MOST_BROODS);
    team_run(&run->team, run_brood, p, round->brood_count, &cost);
  }
}

static void close_population(void *state) {
  Tempered *p = state;
  for (int k = 0; k < MOST_BROODS; k++) {
    close_mix(p->copies + k);
    buffer_free(&p->broods[k].states);
    buffer_free(&p->broods[k].traces);
    free_batch(&p->broods[k].samples);
  }
  for (int fold = 1; fold < FOLDS; fold++) close_sampler(p->samplers[fold]);
  close_mix(&p->mix);
  close_keeper(&p->keeper);
  free(p);
}

Run *ppl_population_new(const RunRequest *given, const ChainRequest *request, Plan *plan,
                        Generation *round) {
  int64_t threads = least(given->threads, MOST_BROODS);
  Tempered *p = calloc(sizeof(Tempered) + (size_t)threads * sizeof(Workspace *), 1);
  Run *run = p ? run_open(given, threads) : NULL;
  if (!run) return free(p), NULL;
  open_keeper(&p->keeper, run, run_population, close_population);
  p->keeper.archive = archive_population;
  p->request = *request, p->plan = plan, p->round = round;
  return run;
}
