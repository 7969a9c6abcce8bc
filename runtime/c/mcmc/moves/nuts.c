// An iteration of nuts: a trajectory, and then a fixed number of other moves.
#include "mcmc/density/density.h"
#include "mcmc/moves/moves.h"

// An iteration makes at least so many other moves, if it makes any.
static const double LEAST_MOVES = 4;

// Trajectories cannot cross a wall of weight zero, nor enter a funnel's neck. If this share of them
// diverges, their draws get the other moves too. So they do once any has met an edge (trace/edges.h).
static const double WALLED = 0.02;

// A warm-up of fewer iterations shows too little of walls.
// Early trajectories meet walls that the posterior is far from, and the last may be single steps.
enum { LEAST_WARM_UP = 20, SETTLED = 100 };

// Nothing looks at the states of a lone chain's warm-up, so without other moves the workspace
// follows only so often: to notice an edge.
enum { MOST_WAITS = 4 };

void plan_iterations(const Workspace *w, Mix *mix) {
  Iterations *plan = &mix->iterations;
  bool has_sampler = mix->hamiltonian.sampler;
  bool is_walled = !has_sampler || w->request.warmup < LEAST_WARM_UP || plan->meets_edges ||
                   plan->walls > WALLED * plan->late;
  plan->mass += ((double)w->mass - plan->mass) * (plan->done ? 0.05 : 1);
  bool moves_all = has_sampler && !w->request.has_other_draws;
  double moves = moves_all || plan->mass < LEAST_MOVES ? LEAST_MOVES : plan->mass;
  // A swap can bring a state that has no gradient. A held draw can be a wall that is seldom met.
  plan->others = moves_all && !is_walled && plan->is_alone ? 0 : (int64_t)(moves + 0.5);
  plan->spared = 1 - (is_walled ? LEAST_MOVES : 1) / moves;
}

static void count_trajectory(Workspace *w, Iterations *plan, Passage passage) {
  TrajectoryTotals *totals = &plan->totals;
  Trajectory t = passage.trajectory;
  double rise = t.energy - plan->last_energy, gap = t.energy - plan->mean_energy;
  totals->jumps += totals->followed++ ? rise * rise : 0;
  plan->mean_energy += gap / (double)totals->followed, plan->last_energy = t.energy;
  totals->squares += gap * (t.energy - plan->mean_energy);
  totals->gradients += (int64_t)t.steps, totals->divergences += t.diverged != 0;
  totals->saturated += !t.diverged && t.depth >= (double)w->request.most_depth;
  if (!passage.meets_wall) return;
  // A fault is the one to tell of, as it may be a mistake in the model.
  const Ending *wall = &w->density->wall;
  if (wall->status == STATUS_FAULT || totals->wall.status != STATUS_FAULT) totals->wall = *wall;
  totals->walls++;
}

static bool follow_gradient(Workspace *w, Mix *mix) {
  Iterations *plan = &mix->iterations;
  bool is_tuned = mix->tuning != TUNING_ADAPTS, is_late = 2 * plan->done >= w->request.warmup;
  int64_t left = w->request.warmup - 1 - plan->done;
  bool waits = !is_tuned && !plan->others && (!is_late || left % MOST_WAITS);
  Passage passage = pass_by_gradient(w, mix, waits && left);
  bool has_diverged = passage.trajectory.steps > 0 && passage.trajectory.diverged;
  bool tells = has_diverged || passage.trajectory.steps > 1;
  if (!is_tuned && tells && (is_late || plan->done >= SETTLED))
    plan->late++, plan->walls += has_diverged;
  if (!is_tuned && is_late) plan->meets_edges |= passage.meets_edge;
  if (passage.meets_edge && !plan->meets_edges) passage.trajectory.diverged = true;
  if (passage.trajectory.steps > 0) w->trajectory = passage.trajectory;
  if (passage.trajectory.steps > 0 && is_tuned) count_trajectory(w, plan, passage);
  // Without other moves, only rounding leads to a state that has no gradient.
  for (int i = 0; !passage.trajectory.steps && !plan->others && i < LEAST_MOVES; i++)
    if (!has_failed(w->run)) move_otherwise(w, mix, 0);
  return passage.has_moved;
}

Verdict iterate_nuts(Workspace *w, Mix *mix) {
  Iterations *plan = &mix->iterations;
  int64_t changes = mix->changes;
  w->trajectory = NO_TRAJECTORY;
  bool has_moved = mix->hamiltonian.sampler && follow_gradient(w, mix);
  for (int64_t i = 0; i < plan->others && !has_failed(w->run); i++)
    has_moved |= move_otherwise(w, mix, plan->spared).changed;
  mix->changes = least(mix->changes, changes + 1);
  if (mix->tuning == TUNING_ADAPTS) {
    plan->done++, plan_iterations(w, mix);
    if (plan->others && w->density && w->density->is_ahead) write_draws(w->density);
  }
  return (Verdict){has_moved, has_moved, has_moved, 0};
}
