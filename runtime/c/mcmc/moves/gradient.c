// A trajectory of NUTS, as a move of the trace.
#include "mcmc/density/density.h"
#include "mcmc/moves/moves.h"
#include "mcmc/trace/trace.h"

// To find a state that has a gradient, so many rounds of a move for each draw are made.
enum { START_ROUNDS = 100 };

// An iteration of nuts makes at least so many other moves, if it makes any.
static const double LEAST_MOVES = 4;

// Trajectories cannot cross a wall of weight zero, and cannot reach an edge. If this share of them
// ends at one, the draws that they move get the other moves too.
static const double WALLED = 0.02;

// Among other moves, a trajectory costs about as much as so many runs of the model, and the moves
// between two trajectories should cost the same. But a warm-up needs some hundreds.
static const double TRAJECTORY_RUNS = 8, LEAST_TRAJECTORIES = 500;

#define UNKNOWN __builtin_nan("")
static const Trajectory NONE = {UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN};

static bool find_start(Workspace *w, Mix *mix, Density *d) {
  for (int round = 0; round < START_ROUNDS && !has_failed(w->run); round++) {
    if (find_point(d, NULL, mix->beta)) return true;
    for (int64_t i = 0; i < w->mass + 4 && !has_failed(w->run); i++) move_otherwise(w, mix);
  }
  return false;
}

static void share_others(const Workspace *w, Hamiltonian *h) {
  bool is_walled = !h->sampler || h->walls > WALLED * h->lessons || w->request.warmup < 20;
  double moves = w->request.has_other_draws || !h->sampler ? h->mass : 0;
  h->others = moves || is_walled ? (int64_t)(moves > LEAST_MOVES ? moves + 0.5 : LEAST_MOVES) : 0;
  h->spared = !is_walled ? 1 : moves > LEAST_MOVES ? 1 - LEAST_MOVES / moves : 0;
}

bool open_sampler_of(Workspace *w, Mix *mix, int64_t lessons) {
  Hamiltonian *h = &mix->hamiltonian;
  Density *d = density_of(w);
  Tuning tuning = mix->tuning;
  mix->tuning = TUNING_ADAPTS;
  bool has_start = d && find_start(w, mix, d);
  mix->tuning = tuning;
  if (!has_start && w->request.follows_gradient && d) blame_start(d);
  if (!has_start || !d->target.size) return false;
  h->sampler = open_sampler(&d->target, w->request.acceptance, lessons, part_limit(w->run));
  h->size = d->target.size, h->lessons_left = lessons;
  if (!h->sampler) run_out_of_memory(w);
  return h->sampler;
}

void begin_trajectories(Workspace *w, Mix *mix) {
  const ChainRequest *request = &w->request;
  Hamiltonian *h = &mix->hamiltonian;
  double period = TRAJECTORY_RUNS * (double)(w->length + w->mass) / WHOLE_WORK;
  double longest = (double)most(request->warmup, request->iterations / 2) / LEAST_TRAJECTORIES;
  period = period < longest ? period : longest;
  double share = request->follows_gradient ? 1 : 1 / (period > 8 ? period : 8);
  // Fewer than the warm-up will have, where chance decides that.
  double lessons = (double)request->warmup * (share < 1 ? 0.8 * share : 1);
  h->mass = (double)w->mass, w->trajectory = NONE;
  if (request->density && mix->beta > 0 && open_sampler_of(w, mix, (int64_t)lessons)) {
    Density *d = w->density;
    h->share = share;
    if (!begin_warm_up(h->sampler, d->tree, &d->target, &d->point, &w->rng)) run_out_of_memory(w);
    if (!has_failed(w->run)) write_draws(d);
  }
  share_others(w, h);
}

static void count_trajectory(Hamiltonian *h, const Density *d, Trajectory t, bool has_faulted) {
  TrajectoryTotals *totals = &h->totals;
  double rise = t.energy - h->last_energy, gap = t.energy - h->mean_energy;
  totals->jumps += totals->followed++ ? rise * rise : 0;
  h->mean_energy += gap / (double)totals->followed, h->last_energy = t.energy;
  totals->squares += gap * (t.energy - h->mean_energy);
  totals->gradients += (int64_t)t.steps, totals->divergences += t.diverged != 0;
  totals->saturated += !t.diverged && t.depth >= (double)d->w->request.most_depth;
  if (has_faulted) totals->faults++, totals->fault_site = d->fault_site;
}

static void learn(Workspace *w, Hamiltonian *h, Trajectory t, bool has_faulted) {
  Density *d = w->density;
  if (!learn_from(h->sampler, t, d->tree, &d->target, &d->point, &w->rng)) run_out_of_memory(w);
  // Early trajectories meet walls that the posterior is far from.
  if (--h->lessons_left > w->request.warmup / 2) return;
  h->lessons++, h->walls += has_faulted;
}

Verdict move_by_gradient(Workspace *w, Mix *mix) {
  Hamiltonian *h = &mix->hamiltonian;
  Density *d = density_of(w);
  w->trajectory = NONE;
  if (!d) return (Verdict){0};
  bool is_located = d->user == mix && h->user == d && d->version == w->version;
  if (!(is_located && d->tape.beta == mix->beta) && !find_point(d, centring_of(h->sampler), mix->beta))
    return h->is_lost = true, (Verdict){0};
  d->user = mix, h->user = d, h->is_lost = false;
  double before = d->point.density;
  int64_t faults = d->faults;
  Trajectory t = follow_trajectory(h->sampler, h->stretch.size, d->tree, &d->target, &d->point, &w->rng);
  bool has_faulted = t.diverged && d->faults > faults, has_moved = d->point.density != before;
  bool learns = mix->tuning == TUNING_ADAPTS && h->lessons_left > 0;
  if (learns) learn(w, h, t, has_faulted);
  d->is_ahead |= has_moved || learns;
  // Nothing looks at the states of a warm-up that makes no other moves.
  bool waits = learns && h->lessons_left && h->may_wait && !h->others;
  if (d->is_ahead && !waits && !has_failed(w->run) && !write_draws(d))
    d->user = NULL, has_moved = false, h->walls += learns, t.diverged = true;
  if (mix->tuning == TUNING_TALLIES)
    adapt_step_size(mix, &h->stretch, t.acceptance, w->request.acceptance);
  if (mix->tuning == TUNING_FIXED && !has_failed(w->run)) {
    count_trajectory(h, d, t, has_faulted);
    mix->proposed[MOVE_TRAJECTORY]++, mix->accepted[MOVE_TRAJECTORY] += has_moved;
    mix->changes += has_moved;
  }
  w->trajectory = t;
  return (Verdict){has_moved, has_moved, t.acceptance, 0};
}

bool is_spared(Workspace *w, const Mix *mix, const Draw *draw) {
  const Hamiltonian *h = &mix->hamiltonian;
  w->forgives = is_led_by_gradient(w) && is_moved(w->density, draw);
  if (!w->forgives || !h->is_between || h->is_lost) return false;
  return h->spared == 1 || unit(w) < h->spared;
}

Verdict iterate_nuts(Workspace *w, Mix *mix) {
  Hamiltonian *h = &mix->hamiltonian;
  int64_t changes = mix->changes;
  Verdict verdict = {0};
  w->trajectory = NONE;
  if (h->sampler) verdict = move_by_gradient(w, mix);
  // Only rounding can lead to a state without a gradient, unless the other moves take all draws.
  int64_t others = h->is_lost ? most(h->others, (int64_t)LEAST_MOVES) : h->others;
  h->is_between = true;
  for (int64_t i = 0; i < others && !has_failed(w->run); i++) {
    Verdict other = move_otherwise(w, mix);
    verdict.accepted |= other.accepted, verdict.changed |= other.changed;
  }
  h->is_between = false;
  mix->changes = least(mix->changes, changes + 1);
  if (mix->tuning == TUNING_ADAPTS) {
    h->mass += 0.05 * ((double)w->mass - h->mass);
    bool waited = w->density && w->density->is_ahead;
    share_others(w, h);
    if (waited && h->others && !write_draws(w->density)) w->density->user = NULL;
  }
  return verdict;
}

// To at most `most` of some traces that lie in a row, evenly spaced.
void fit_trajectories(Workspace *w, Mix *mix, const Word *traces, int64_t count, int64_t most) {
  Hamiltonian *h = &mix->hamiltonian;
  Density *d = density_of(w);
  for (int64_t i = 0; i < count && !has_failed(w->run); i++, traces += *traces) {
    if (i * most % count >= most || !load_trace(w, traces)) continue;
    if (find_point(d, centring_of(h->sampler), mix->beta) && !show_point(h->sampler, &d->point))
      run_out_of_memory(w);
  }
  if (!has_failed(w->run) && !fit_to_points(h->sampler)) run_out_of_memory(w);
}
