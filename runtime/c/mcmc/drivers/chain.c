// One Markov chain: Metropolis-Hastings, with or without a particle filter for its likelihood.
#include <stdlib.h>

#include "mcmc/drivers/drivers.h"

// Of the sweeps that measure the noise of log Z, while the run's length doubles.
enum { PAIRS_A_DOUBLING = 16 };

// It depends on the moves so far alone, so that a longer chain repeats a shorter one.
static bool measures_noise_at(int64_t done) {
  int64_t gap = MOVES_PER_PAIR;
  while (2 * gap * PAIRS_A_DOUBLING <= done) gap *= 2;
  return done % gap == 0;
}

typedef struct {
  Keeper keeper;
  Workspace *workspace;
  Mix mix;
} Chain;

void sample_once(Keeper *keeper, Workspace *w, Mix *mix, bool keeps) {
  const ChainRequest *request = &w->request;
  int64_t done = keeper->outcome.iterations;
  bool measures = request->has_filter && !request->keeps_sweeps;
  if (measures && measures_noise_at(done)) measure_noise(w, mix);
  if (has_failed(w->run)) return;
  int64_t began = request->log_moves ? nanoseconds() : 0;
  double before = request->log_moves ? totals_of(w).likelihood : 0;
  Verdict verdict = make_move(w, mix);
  if (has_failed(w->run)) return;
  if (request->log_moves)
    log_move(keeper, (double[]){verdict.accepted, before, before + verdict.gain,
                                (double)(nanoseconds() - began) * 1e-9});
  if (keeps && ++keeper->unkept == request->thin) keep_state(keeper, w), keeper->unkept = 0;
  // A forecast can fault.
  if (!has_failed(w->run) || w->run->stopping) keeper->outcome.iterations++;
  count_moves(keeper, request->warmup + done + 1);
}

static void archive_chain(Archive *a, void *state) {
  Chain *chain = state;
  archive_workspace(a, chain->workspace, &chain->mix);
  archive_mix(a, &chain->mix);
  archive_pairing(a, chain->workspace, &chain->mix);
}

static void warm_up(Keeper *keeper, Workspace *w, Mix *mix) {
  if (!find_run(w, NULL) || !improve_start(w) || !open_mix(w, mix)) return;
  if (w->request.snapshot) {
    restore_driver(keeper, &w->request);
  } else {
    begin_trajectories(w, mix, true);
    mix->tuning = TUNING_ADAPTS;
  }
  pause_if_asked(keeper, w, mix);
  for (int64_t moves = keeper->moves + 1; moves <= w->request.warmup && !has_failed(w->run); moves++) {
    make_move(w, mix);
    tune_mix(w, mix, moves);
    count_moves(keeper, moves);
    pause_if_asked(keeper, w, mix);
  }
}

// A chain that keeps whole sweeps has nothing to tune, and runs no sweeps but those of its moves.
// So it starts from Z = 0, and accepts the first that survives.
static void warm_up_sweeps(Keeper *keeper, Workspace *w, Mix *mix) {
  *mix = (Mix){.beta = 1, .whole = 1, .tuning = TUNING_FIXED};
  w->log_z = MINUS_INFINITY;
  if ((w->filter && !filter_allocate(w->filter)) || !reset_workspace(w) || !draw_run(w)) return;
  for (int64_t moves = 1; moves <= w->request.warmup && !has_failed(w->run); moves++) {
    make_move(w, mix);
    count_moves(keeper, moves);
  }
}

static void run_chain(void *state) {
  Chain *chain = state;
  Keeper *keeper = &chain->keeper;
  Workspace *w = chain->workspace;
  Mix *mix = &chain->mix;
  (w->request.keeps_sweeps ? warm_up_sweeps : warm_up)(keeper, w, mix);
  mix->tuning = TUNING_FIXED;
  if (w->request.keep_first && !keeper->states && !has_failed(w->run)) keep_state(keeper, w);
  while (keeper->outcome.iterations < w->request.iterations && !has_failed(w->run)) {
    sample_once(keeper, w, mix, true);
    pause_if_asked(keeper, w, mix);
  }
  pause_driver(keeper, w, mix);
  report(keeper, w, mix);
}

static void close_chain(void *state) {
  Chain *chain = state;
  close_mix(&chain->mix);
  close_workspace(chain->workspace);
  close_keeper(&chain->keeper);
  free(chain);
}

Run *ppl_chain_new(const RunRequest *given, const ChainRequest *request) {
  Chain *chain = calloc(sizeof(Chain), 1);
  if (!chain || !(chain->workspace = open_workspace(given, request))) return free(chain), NULL;
  open_keeper(&chain->keeper, chain->workspace->run, run_chain, close_chain);
  chain->keeper.archive = archive_chain;
  return chain->keeper.run;
}
