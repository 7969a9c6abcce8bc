// A trajectory of NUTS, as a move of the trace.
#include "mcmc/density/density.h"
#include "mcmc/moves/moves.h"
#include "mcmc/trace/trace.h"

// To find a state that has a gradient, so many rounds of a move for each draw are made.
enum { START_ROUNDS = 100 };

// An iteration of nuts makes at least so many other moves, if it makes any.
static const double LEAST_MOVES = 4;

// Trajectories cannot cross a wall of weight zero. If this share of them ends at one, the draws
// that they move get the other moves too. So they do once any has led to an edge (trace/edges.h).
static const double WALLED = 0.02;

// A workspace that waits for a warm-up's end still follows so often, to notice such an edge.
enum { MOST_WAITS = 4 };

// Beside its steps, a trajectory costs about as much as so many runs of the model.
static const double OTHER_RUNS = 4;

// Where joint moves can take all draws at once, trajectories get this much work for each unit of
// theirs. They gain little there, and are long where one metric must serve several modes.
static const double BESIDE_JOINT_MOVES = 0.3;

// In a larger model they get an equal part. But a warm-up needs some hundreds of them.
static const double LEAST_TRAJECTORIES = 500, MOST_SHARE = 0.25;

#define UNKNOWN __builtin_nan("")
static const Trajectory NONE = {UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN};

bool find_start(Workspace *w, Mix *mix) {
  Density *d = density_of(w);
  Tuning tuning = mix->tuning;
  bool is_found = false;
  mix->tuning = TUNING_ADAPTS;
  for (int round = 0; round < START_ROUNDS && !has_failed(w->run); round++) {
    if ((is_found = find_point(d, NULL, mix->beta))) break;
    for (int64_t i = 0; i < w->mass + 4 && !has_failed(w->run); i++) move_otherwise(w, mix);
  }
  mix->tuning = tuning;
  if (!is_found && w->request.follows_gradient && d) blame_start(d);
  return is_found && d->target.size;
}

void share_trajectories(const Workspace *w, Mix *mix) {
  Hamiltonian *h = &mix->hamiltonian;
  double runs = OTHER_RUNS + (h->steps + 8) / (h->tries + 1);
  double equal = WHOLE_WORK / (runs * (double)(w->length + w->mass));
  double needed = LEAST_TRAJECTORIES / (double)(1 + most(w->request.warmup, w->request.iterations / 2));
  double share = equal > needed ? equal : needed;
  bool is_small = w->density->target.size <= MOST_COORDINATES;
  h->share = is_small ? BESIDE_JOINT_MOVES / runs : share < MOST_SHARE ? share : MOST_SHARE;
  h->steps = h->tries = 0;
}

static void share_others(const Workspace *w, Hamiltonian *h) {
  bool is_unknown = !h->sampler || w->request.warmup < 20;
  bool is_walled = is_unknown || h->meets_edges || h->walls > WALLED * h->lessons;
  double moves = w->request.has_other_draws || !h->sampler ? h->mass : 0;
  h->others = moves || is_walled ? (int64_t)(moves > LEAST_MOVES ? moves + 0.5 : LEAST_MOVES) : 0;
  // Beside other draws they always get one, as a held draw can be a wall that is seldom met.
  h->spared = 1 - (is_walled ? LEAST_MOVES : 1) / (moves > LEAST_MOVES ? moves : LEAST_MOVES);
}

bool open_sampler_of(Workspace *w, Mix *mix, int64_t lessons) {
  Hamiltonian *h = &mix->hamiltonian;
  const Density *d = w->density;
  h->sampler = open_sampler(&d->target, w->request.acceptance, lessons, part_limit(w->run));
  h->size = d->target.size, h->lessons_left = lessons;
  if (!h->sampler) run_out_of_memory(w);
  return h->sampler;
}

void begin_trajectories(Workspace *w, Mix *mix) {
  const ChainRequest *request = &w->request;
  Hamiltonian *h = &mix->hamiltonian;
  h->mass = (double)w->mass, w->trajectory = NONE;
  if (request->density && mix->beta > 0 && find_start(w, mix)) {
    Density *d = w->density;
    share_trajectories(w, mix);
    // Fewer than the warm-up will have, where chance decides that.
    double lessons = (double)request->warmup * (request->follows_gradient ? 1 : 0.8 * h->share);
    if (!open_sampler_of(w, mix, (int64_t)lessons)) return;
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

// Early trajectories meet walls that the posterior is far from.
static bool is_late(const Workspace *w, const Mix *mix) {
  return mix->tuning == TUNING_ADAPTS && 2 * mix->hamiltonian.iterations >= w->request.warmup;
}

Verdict move_by_gradient(Workspace *w, Mix *mix) {
  Hamiltonian *h = &mix->hamiltonian;
  Density *d = density_of(w);
  if (!d) return (Verdict){0};
  bool is_located =
      d->user == mix && h->user == d && d->version == w->version && d->tape.beta == mix->beta;
  if ((h->is_lost = !is_located && !find_point(d, centring_of(h->sampler), mix->beta))) {
    h->meets_edges |= is_late(w, mix);
    return (Verdict){0};
  }
  d->user = mix, h->user = d;
  size_t bytes = (size_t)d->target.size * sizeof(double);
  __builtin_memcpy(d->origin, d->point.position, bytes);
  int64_t faults = d->faults;
  Trajectory t =
      follow_trajectory(h->sampler, h->stretch.size, d->tree, &d->target, &d->point, &w->rng);
  bool has_faulted = t.diverged && d->faults > faults;
  bool has_moved = __builtin_memcmp(d->origin, d->point.position, bytes);
  bool learns = mix->tuning == TUNING_ADAPTS && h->lessons_left > 0;
  if (learns && !learn_from(h->sampler, t, d->tree, &d->target, &d->point, &w->rng))
    run_out_of_memory(w);
  if (is_late(w, mix)) h->lessons++, h->walls += has_faulted;
  h->lessons_left -= learns, d->is_ahead |= has_moved || learns;
  h->steps += t.steps, h->tries++;
  if (learns && !h->lessons_left) share_trajectories(w, mix);
  // Nothing looks at the states of a warm-up that makes no other moves.
  bool waits = learns && h->may_wait && !h->others;
  waits &= !is_late(w, mix) || h->lessons_left % MOST_WAITS;
  if (d->is_ahead && !(waits && h->lessons_left) && !has_failed(w->run) && !write_draws(d)) {
    d->user = NULL, has_moved = false;
    h->meets_edges |= is_late(w, mix);
    if (!h->meets_edges) t.diverged = true;
  }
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
  if (!w->forgives || !h->is_between) return false;
  return unit(w) < h->spared;
}

Verdict iterate_nuts(Workspace *w, Mix *mix) {
  Hamiltonian *h = &mix->hamiltonian;
  int64_t changes = mix->changes;
  Verdict verdict = {0};
  w->trajectory = NONE;
  if (h->sampler) verdict = move_by_gradient(w, mix);
  // Without other moves, only rounding leads to a state that has no gradient, and none away from it.
  h->is_between = h->others;
  int64_t others = h->others ? h->others : h->is_lost * (int64_t)LEAST_MOVES;
  for (int64_t i = 0; i < others && !has_failed(w->run); i++) {
    Verdict other = move_otherwise(w, mix);
    verdict.accepted |= other.accepted, verdict.changed |= other.changed;
  }
  h->is_between = false;
  mix->changes = least(mix->changes, changes + 1);
  if (mix->tuning == TUNING_ADAPTS) {
    h->iterations++, h->mass += 0.05 * ((double)w->mass - h->mass);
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
