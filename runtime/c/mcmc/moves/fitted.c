// A move that would keep the Gaussian that has been fitted to a population.
//
// Where that is standard, it proposes sqrt(1 - s^2) z + s n, for standard noise n (Neal 1998; Cotter,
// Roberts, Stuart and White 2013). A size s of 1 forgets the state in one move, where a walk takes
// some multiple of the number of coordinates. As s shrinks, it becomes a walk.
#include "mcmc/moves/moves.h"
#include "support/numerics/distributions.h"

// False if a coordinate is not finite.
static bool standardise(const Group *group, double *x) {
  double scale = __builtin_sqrt(best_scaling(group)), sum = 0;
  for (int64_t i = 0; i < group->size; i++) {
    double rest = (x[i] - group->mean[i]) * scale;
    for (int64_t j = 0; j < i; j++) rest -= group->factor[i][j] * x[j];
    sum += x[i] = rest / group->factor[i][i];
  }
  return is_finite(sum);
}

// Every member's segment has been run again. A bound that has moved too can have changed the step.
static bool locate_proposal(const Workspace *w, const Group *group, double *x) {
  const Buffer *draws = &w->proposal.draws;
  const Draw *end = (const Draw *)(draws->words + draws->count);
  for (const Draw *draw = ITEMS(Draw, *draws); draw < end; draw = next_draw(draw)) {
    Span span = draw->slot < 0 ? (Span){0} : spans_of(group)[draw->slot];
    if (span.words && span.words != draw->words) return false;
    if (span.words) unconstrain(draw, x + span.first);
  }
  return true;
}

Verdict move_by_fit(Workspace *w, Mix *mix) {
  const Group *group = largest_group(mix);
  double z[MOST_COORDINATES], jump[MOST_COORDINATES], forth = 0, back = 0, distance = 0;
  w->step.count = 0;
  double *step = (double *)extend(w, &w->step, group->size);
  if (!step || !locate_group(w, group, z) || !standardise(group, z)) return (Verdict){0};
  double size = mix->fitted_step.size, pull = 1 - __builtin_sqrt(1 - size * size);
  double scale = 1 / __builtin_sqrt(best_scaling(group));
  for (int64_t i = 0; i < group->size; i++) {
    double noise = ppl_gaussian_sample(&w->rng, 0, 1);
    jump[i] = size * noise - pull * z[i];
    step[i] = scale * jump[i];
    forth += noise * noise, distance += jump[i] * jump[i];
  }
  begin_joint_proposal(w, group, CARRY_VALUE);
  double gain = judge(w);
  if (!(gain > MINUS_INFINITY && locate_proposal(w, group, z) && standardise(group, z)))
    gain = MINUS_INFINITY;
  // The noise with which the reverse move would take the opposite step.
  for (int64_t i = 0; i < group->size; i++) {
    double noise = (pull * z[i] - jump[i]) / size;
    back += noise * noise;
  }
  w->proposal.log_ratio += (forth - back) / 2;
  Verdict verdict = decide(w, mix, gain);
  if (mix->tuning != TUNING_FIXED) {
    mix->fitted_tries++, mix->fitted_gain += verdict.chance * distance;
    adapt_step_size(mix, &mix->fitted_step, verdict.chance, FITTED_RATE);
  }
  return verdict;
}
