// A trajectory of NUTS, as a move of the trace.
#include "mcmc/density/density.h"
#include "mcmc/moves/moves.h"
#include "mcmc/trace/trace.h"

// To find a state that has a gradient, so many rounds of a move for each draw are made.
// Filling the stack or the memory takes long, and seldom depends on the state.
enum { START_ROUNDS = 100, START_OVERFLOWS = 3 };

// Beside its steps, a trajectory costs about as much as so many runs of the model.
static const double OTHER_RUNS = 4;

// Where joint moves can take all draws at once, trajectories get this much work for each unit of
// theirs. They gain little there, and are long where one metric must serve several modes.
static const double BESIDE_JOINT_MOVES = 0.3;

// In a larger model a ladder gives them an equal part, but its warm-up needs some hundreds.
static const double LEAST_TRAJECTORIES = 500;

bool find_start(Workspace *w, Mix *mix) {
  Density *d = density_of(w);
  Tuning tuning = mix->tuning;
  bool is_found = false;
  mix->tuning = TUNING_ADAPTS;
  for (int round = 0; round < START_ROUNDS && !has_failed(w->run); round++) {
    if ((is_found = find_point(d, NULL, mix->beta)) || d->overflows >= START_OVERFLOWS) break;
    for (int64_t i = 0; i < w->mass + 4 && !has_failed(w->run); i++) move_otherwise(w, mix, 0);
  }
  mix->tuning = tuning;
  if (!is_found && w->request.follows_gradient && d) blame_start(d);
  mix->hamiltonian.size = is_found ? d->target.size : 0;
  return mix->hamiltonian.size;
}

void share_trajectories(const Workspace *w, Mix *mix, double least_share) {
  Hamiltonian *h = &mix->hamiltonian;
  double runs = OTHER_RUNS + (h->steps + 8) / (h->tries + 1);
  double equal = WHOLE_WORK / (runs * (double)(w->length + w->mass));
  h->share = equal > least_share ? equal : least_share;
  if (h->share > MOST_TRAJECTORIES) h->share = MOST_TRAJECTORIES;
  // A population's fitted move is the cheaper, where it gets anywhere.
  if (h->size <= MOST_COORDINATES) h->share = mix->fitted > 0.3 ? 0 : BESIDE_JOINT_MOVES / runs;
  h->steps = h->tries = 0;
}

static void share_in_chain(const Workspace *w, Mix *mix) {
  int64_t moves = 1 + most(w->request.warmup, 500);  // so that a longer chain repeats a shorter one
  share_trajectories(w, mix, LEAST_TRAJECTORIES / (double)moves);
}

Sampler *sampler_for(Workspace *w, int64_t lessons) {
  Target *target = &w->density->target;
  Sampler *sampler = open_sampler(target, w->request.acceptance, lessons, part_limit(w->run));
  if (!sampler) run_out_of_memory(w);
  return sampler;
}

void begin_trajectories(Workspace *w, Mix *mix, bool is_alone) {
  const ChainRequest *request = &w->request;
  Hamiltonian *h = &mix->hamiltonian;
  w->trajectory = NO_TRAJECTORY;
  if (request->density && mix->beta > 0 && find_start(w, mix)) {
    Density *d = w->density;
    share_in_chain(w, mix);
    // Fewer than the warm-up will have, where chance decides that.
    double lessons = (double)request->warmup * (request->follows_gradient ? 1 : 0.8 * h->share);
    h->lessons_left = (int64_t)lessons;
    if (!(h->sampler = sampler_for(w, h->lessons_left))) return;
    if (!begin_warm_up(h->sampler, d->tree, &d->target, &d->point, &w->rng)) run_out_of_memory(w);
    if (!has_failed(w->run)) write_draws(d);
  }
  mix->iterations.is_alone = is_alone;
  plan_iterations(w, mix);
}

// Whether the density's point is the state's, under this mix's centring and beta.
static bool is_located(const Density *d, const Mix *mix) {
  bool is_same_pair = d->user == mix && mix->hamiltonian.user == d;
  return is_same_pair && d->version == d->w->version && d->tape.beta == mix->beta;
}

Passage pass_by_gradient(Workspace *w, Mix *mix, bool waits) {
  Hamiltonian *h = &mix->hamiltonian;
  Density *d = density_of(w);
  if (!d || !(is_located(d, mix) || find_point(d, centring_of(h->sampler), mix->beta)))
    return (Passage){.meets_edge = true};
  d->user = mix, h->user = d;
  size_t bytes = (size_t)d->target.size * sizeof(double);
  __builtin_memcpy(d->origin, d->point.position, bytes);
  int64_t walls = d->walls;
  Trajectory t =
      follow_trajectory(h->sampler, h->stretch.size, d->tree, &d->target, &d->point, &w->rng);
  Passage passage = {t, __builtin_memcmp(d->origin, d->point.position, bytes),
                     t.diverged && d->walls > walls, false};
  h->steps += t.steps, h->tries++;
  d->is_ahead |= passage.has_moved;
  if (mix->tuning == TUNING_ADAPTS && h->lessons_left > 0) {
    if (!learn_from(h->sampler, t, d->tree, &d->target, &d->point)) run_out_of_memory(w);
    if (!--h->lessons_left) share_in_chain(w, mix);
    d->is_ahead = true;
  }
  if (d->is_ahead && !waits && !has_failed(w->run) && !write_draws(d))
    passage.has_moved = false, passage.meets_edge = true;
  if (mix->tuning == TUNING_TALLIES)
    adapt_step_size(mix, &h->stretch, t.acceptance, w->request.acceptance);
  if (mix->tuning == TUNING_FIXED && !has_failed(w->run)) {
    mix->proposed[MOVE_TRAJECTORY]++, mix->accepted[MOVE_TRAJECTORY] += passage.has_moved;
    mix->changes += passage.has_moved;
  }
  return passage;
}

bool has_gradient(const Workspace *w, const Draw *draw) { return is_moved(w->density, draw); }
