// The step size, by stochastic approximation (Robbins and Monro 1951). Its iterates settle, where
// those of dual averaging scatter, so the acceptance after the warm-up is the one aimed at.
#include "mcmc/hamilton/sampler.h"
#include "support/numerics/maths.h"
#include "support/numerics/random.h"

static const double LARGE_ERROR = 5, RARE = 0.005;

// For a standard Gaussian (Beskos and others 2013).
double usual_step_size(int64_t size) {
  return 1.4 / __builtin_sqrt(__builtin_sqrt((double)size + 1));
}

bool is_slow(const Sampler *sampler) {
  double steps = sampler->pace.steps * usual_step_size(sampler->size);
  return steps > 10 * __builtin_sqrt(__builtin_sqrt(sampler->pace.caution));
}

void search_step_size(Sampler *sampler, Tree *tree, Target *target, const Point *point,
                      uint64_t *rng) {
  uint64_t momentum = ppl_random_bits(rng);
  sampler->step_size = usual_step_size(sampler->size);
  for (int tries = 0; tries < 60 && !target->has_stopped(target); tries++) {
    double error = one_step_error(sampler, tree, target, point, momentum);
    if (error < 0.5) break;
    sampler->step_size /= error < 100 ? 2 : 4;
  }
}

// A step this small against the force is accurate wherever the density is smooth. What errors are
// left come from jumps, and a smaller step would only take longer to meet them.
static bool is_blameless(const Sampler *sampler, Trajectory trajectory) {
  const Pace *pace = &sampler->pace;
  bool is_stuck = trajectory.diverged || trajectory.acceptance * trajectory.steps < 0.5;
  return !is_stuck && sampler->step_size * sampler->step_size * pace->force < 1 - pace->acceptance;
}

// A Gaussian gives no large error at any usual acceptance. So one tells of a sharper region, where
// kept trajectories would diverge, and the aim is raised until such errors are rare.
static void adapt_caution(Pace *pace, double error) {
  double factor = 1 + 0.15 * ((error > LARGE_ERROR) - RARE);
  pace->caution = within(pace->caution * factor, 1, MOST_CAUTION);
}

void adapt_pace(Sampler *sampler, Trajectory trajectory, Tree *tree, const Point *point) {
  Pace *pace = &sampler->pace;
  pace->age++;
  if (sampler->time > SETTLING && pace->age > 10) adapt_caution(pace, worst_error(tree));
  double force = within(squared_force(sampler, tree, point), 0, 1e300);
  pace->force += (force - pace->force) / within(pace->age, 1, 20);
  pace->steps += (trajectory.steps - pace->steps) / within(pace->age, 1, 20);
  double allowed = (1 - pace->acceptance) / pace->caution, lost = 1 - trajectory.acceptance;
  // Under a new metric the step may be far too small, and the loss then goes as its square. A leap
  // must leave time to be undone.
  pace->is_rising &= lost < allowed / 8 && sampler->time + 4 <= sampler->warmup;
  if (pace->is_rising) {
    sampler->step_size *= within(__builtin_sqrt(allowed / 4 / lost), 1, 4);
  } else {
    if (is_blameless(sampler, trajectory)) lost = 0;
    double gain = 1 / (__builtin_sqrt(allowed) * (1.5 + pace->age / 2));
    sampler->step_size *= ppl_exp(within(gain * (allowed - lost), -1.5, 1));
  }
  sampler->step_size = within(sampler->step_size, 1e-100, 1e100);
}
