// Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).
//
// Each rung has a beta and its own mix of moves. A scan moves every rung's workspace, and then
// offers swaps to the even pairs of neighbours, or to the odd ones, by turns. A workspace keeps its
// own generator, so no thread's order can change a draw.
#include <stdlib.h>

#include "mcmc/drivers/drivers.h"

typedef struct {
  Workspace *workspace;
  int heading;  // 1 from when it is at the first rung, -1 from when it then gets to the last
} Replica;

typedef struct {
  _Alignas(128) Mix mix;
  Replica replica;
  Totals totals;
} Rung;

typedef struct {
  Keeper keeper;
  Plan *plan;
  Scans *round;
  uint64_t rng;
  int64_t count, scans, scans_run, warmed;
  Rung rungs[];
} Ladder;

static void start_rung(void *state, int member, int64_t number) {
  Ladder *ladder = state;
  Rung *rung = ladder->rungs + number;
  Workspace *w = rung->replica.workspace, *first = ladder->rungs->replica.workspace;
  take_part(&ladder->keeper, member, w);
  if ((w == first || find_run(w, first)) && improve_start(w)) open_mix(w, &rung->mix);
  leave_part(&ladder->keeper, member, w, number);
}

// At beta 0 a whole run from the prior is accepted if it has any weight, which shows how many do.
static void move_rung(void *state, int member, int64_t number) {
  Ladder *ladder = state;
  Scans *round = ladder->round;
  Rung *rung = ladder->rungs + number;
  Workspace *w = rung->replica.workspace;
  Mix *mix = &rung->mix;
  take_part(&ladder->keeper, member, w);
  if (!ladder->scans_run) begin_trajectories(w, mix, false);
  for (int64_t i = 1; i <= round->moves && !has_failed(w->run); i++) {
    bool is_cold = number == ladder->count - 1 && mix->beta > 0;
    if (mix->beta == 0 && (i % 2 || w->request.has_filter))
      round->attempts++, round->survivors += move_whole(w, mix, false).accepted;
    else if (is_cold && !round->is_warm_up)
      sample_once(&ladder->keeper, w, mix, round->keeps_states);
    else
      make_move(w, mix);
    if (round->is_warm_up) tune_mix(w, mix, ladder->warmed + i);
  }
  if (!has_failed(w->run)) rung->totals = totals_of(w);
  leave_part(&ladder->keeper, member, w, number);
}

static void offer_swaps(Ladder *ladder) {
  Rung *first = ladder->rungs, *last = first + ladder->count - 1;
  for (Rung *low = first + ladder->scans++ % 2, *high; (high = low + 1) <= last; low += 2) {
    double gap = high->mix.beta - low->mix.beta;
    double log_ratio = gap * (low->totals.likelihood - high->totals.likelihood);
    if (!(ppl_random_unit(&ladder->rng) < ppl_exp(log_ratio))) continue;
    Replica held = low->replica;
    low->replica = high->replica, high->replica = held;
  }
  ladder->round->round_trips += first->replica.heading < 0;
  first->replica.heading = 1;
  if (last > first && last->replica.heading) last->replica.heading = -1;
}

static void keep_first(Ladder *ladder) {
  Keeper *keeper = &ladder->keeper;
  Workspace *cold = ladder->rungs[ladder->count - 1].replica.workspace;
  if (!cold->request.keep_first || keeper->states) return;
  take_part(keeper, 0, cold);
  keep_state(keeper, cold);
  leave_part(keeper, 0, cold, 0);
}

static void archive_ladder(Archive *a, void *state) {
  Ladder *ladder = state;
  Rung *first = ladder->rungs, *end = first + ladder->count;
  ARCHIVE(a, ladder->rng), ARCHIVE(a, ladder->scans), ARCHIVE(a, ladder->scans_run);
  ARCHIVE(a, ladder->warmed);
  for (Rung *rung = first; rung < end; rung++) {
    Workspace *w = rung->replica.workspace;
    if (is_restoring(a)) take_part(&ladder->keeper, 0, w);
    archive_workspace(a, w, &rung->mix), archive_mix(a, &rung->mix);
    ARCHIVE(a, rung->replica.heading), ARCHIVE(a, rung->totals);
    if (is_restoring(a)) leave_part(&ladder->keeper, 0, w, 0);
  }
  // Swaps can bring a workspace back to the mix that it last had.
  for (Rung *rung = first; rung < end; rung++)
    for (Rung *other = first; rung->replica.workspace->request.density && other < end; other++)
      archive_pairing(a, rung->replica.workspace, &other->mix);
}

static void run_round(Ladder *ladder, int64_t *cost) {
  Run *run = ladder->keeper.run;
  const Scans *round = ladder->round;
  for (int64_t k = 0; k < ladder->count; k++) {
    ladder->rungs[k].mix.beta = round->betas[k];
    ladder->rungs[k].mix.tuning = round->is_warm_up ? TUNING_ADAPTS : TUNING_FIXED;
  }
  if (!round->is_warm_up) keep_first(ladder);
  ladder->keeper.unkept = round->unkept;
  const Rung *cold = ladder->rungs + ladder->count - 1;
  Totals *totals = (Totals *)round->totals + round->scans_made * ladder->count;
  for (int64_t scan = round->scans_made; scan < round->scans; scan++) {
    team_run(&run->team, move_rung, ladder, ladder->count, cost);
    hand_over_output(run, INT64_MAX, -1);
    if (has_failed(run)) return;
    for (int64_t k = 0; k < ladder->count; k++) *totals++ = ladder->rungs[k].totals;
    if (round->is_warm_up) count_moves(&ladder->keeper, ladder->warmed += round->moves);
    if (round->moves) offer_swaps(ladder);
    ladder->round->scans_made++, ladder->scans_run++;
    ladder->round->unkept = ladder->keeper.unkept;
    pause_if_asked(&ladder->keeper, cold->replica.workspace, &cold->mix);
  }
}

static void run_ladder(void *state) {
  Ladder *ladder = state;
  Keeper *keeper = &ladder->keeper;
  Run *run = keeper->run;
  Workspace *first = ladder->rungs->replica.workspace;
  int64_t cost = 0;
  take_part(keeper, 0, first);
  find_run(first, NULL);
  leave_part(keeper, 0, first, 0);
  if (!has_failed(run)) team_run(&run->team, start_rung, ladder, ladder->count, &cost);
  hand_over_output(run, INT64_MAX, -1);
  ladder->round->draws = first->mass;
  const Rung *cold = ladder->rungs + ladder->count - 1;
  if (first->request.snapshot && restore_driver(keeper, &first->request))
    pause_driver(keeper, cold->replica.workspace, &cold->mix);
  for (cost = 0; !has_failed(run) && ladder->plan();) run_round(ladder, &cost);
  pause_driver(keeper, cold->replica.workspace, &cold->mix);
  report(keeper, cold->replica.workspace, &cold->mix);
}

static void close_ladder(void *state) {
  Ladder *ladder = state;
  for (int64_t k = 0; k < ladder->count; k++) close_mix(&ladder->rungs[k].mix);
  close_keeper(&ladder->keeper);
  free(ladder);
}

Run *ppl_ladder_new(const RunRequest *given, const ChainRequest *request, int64_t rungs, Plan *plan,
                    Scans *round) {
  void *region;
  size_t bytes = sizeof(Ladder) + (size_t)rungs * sizeof(Rung);
  if (posix_memalign(&region, _Alignof(Ladder), bytes)) return NULL;
  Ladder *ladder = __builtin_memset(region, 0, bytes);
  Run *run = run_open(given, least(given->threads, rungs));
  if (!run) return free(ladder), NULL;
  open_keeper(&ladder->keeper, run, run_ladder, close_ladder);
  ladder->keeper.archive = archive_ladder;
  ladder->plan = plan, ladder->round = round;
  ladder->rng = ppl_step_key(given->seed, given->sweep, 0);
  for (; ladder->count < rungs; ladder->count++) {
    Workspace *w = ladder->rungs[ladder->count].replica.workspace = open_part(run, request, rungs);
    if (!w) return ppl_run_free(run), NULL;
    w->rng = ppl_step_key(given->seed, given->sweep, 1 + (uint64_t)ladder->count);
  }
  return run;
}
