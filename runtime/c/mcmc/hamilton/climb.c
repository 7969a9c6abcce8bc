// A start for the warm-up. A draw of the prior can be very far out, or near a mode of no mass, so a
// few are climbed by L-BFGS (Nocedal 1980).
//
// The top of a climb may be the neck of a funnel, which is dense but holds nothing. So, as in
// Pathfinder (Zhang, Carpenter, Gelman and Vehtari 2022), a climb gives the point on its way that
// seems to have the most mass around it.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/maths.h"

enum { PAIRS = 8, PATIENCE = 6, SCREENED = 3, CLIMBS = 16 };
static const double VAST_GAIN = 1e6;

typedef struct {
  Point point;
  double *variance;
  double mass, top;  // logs: of the point's density times its scales, and of the density reached
} Summit;

typedef struct {
  Target *target;
  const Centring *centring;
  int64_t size, pairs, evaluations;
  Point here, trial;
  Matrix moves, changes;  // of the position, and of minus the gradient
  double curvatures[PAIRS];
  double *variance, *direction;
} Climber;

static Point cut_point(double **block, int64_t size) {
  Matrix rows = cut_matrix(block, 3, size);
  return (Point){0, row_at(rows, 0), row_at(rows, 1), row_at(rows, 2)};
}

static void take_trial(Climber *c) {
  Point held = c->here;
  c->here = c->trial, c->trial = held;
}

static void find_direction(Climber *c) {
  int64_t n = c->size, oldest = c->pairs - fewer(c->pairs, PAIRS);
  double shares[PAIRS], *d = memcpy(c->direction, c->here.gradient, (size_t)n * sizeof(double));
  for (int64_t pair = c->pairs - 1; pair >= oldest; pair--) {
    int64_t k = pair % PAIRS;
    shares[k] = inner(row_at(c->moves, k), d, n) / c->curvatures[k];
    add_multiple(d, -shares[k], row_at(c->changes, k), n);
  }
  for (int64_t i = 0; i < n; i += 4) FOUR(d, i) *= FOUR(c->variance, i);
  for (int64_t pair = oldest; pair < c->pairs; pair++) {
    int64_t k = pair % PAIRS;
    double back = inner(row_at(c->changes, k), d, n) / c->curvatures[k];
    add_multiple(d, shares[k] - back, row_at(c->moves, k), n);
  }
}

// Backtracks to a point that is higher by enough, and leaves it as the trial.
static bool search_line(Climber *c) {
  double slope = inner(c->direction, c->here.gradient, c->size), longest = 0;
  // No coordinate much more than doubles, since it may be a logarithm.
  for (int64_t i = 0; i < c->size; i++)
    longest = within(__builtin_fabs(c->direction[i]) / (2 + __builtin_fabs(c->here.position[i])),
                     longest, 1e300);
  double length = longest > 1 ? 1 / longest : 1;
  for (int tries = 0; tries < 20 && slope > 0; tries++) {
    for (int64_t i = 0; i < c->size; i++)
      c->trial.position[i] = c->here.position[i] + length * c->direction[i];
    c->target->evaluate(c->target, c->centring, &c->trial), c->evaluations++;
    double gain = c->trial.density - c->here.density, hoped = length * slope;
    if (gain > 1e-4 * hoped && gain < __builtin_inf()) return true;
    length *= within(hoped / (2 * (hoped - gain)), 0.1, 0.5);
  }
  return false;
}

// Keeps the step to the trial, and updates the diagonal as Gilbert and Lemarechal (1989) do.
static void learn_curvature(Climber *c) {
  int64_t n = c->size, k = c->pairs % PAIRS;
  double sy = 0, yy = 0, ss = 0, *v = c->variance;
  for (int64_t i = 0; i < n; i++) {
    double s = c->trial.position[i] - c->here.position[i];
    double y = c->here.gradient[i] - c->trial.gradient[i];
    sy += s * y, yy += y * y * v[i], ss += s * s / v[i];
  }
  if (!(sy > 1e-10 * __builtin_sqrt(yy * ss) && yy > 0)) {
    // The density is not concave here, so the next step may be bolder.
    c->pairs = 0;
    for (int64_t i = 0; i < n; i++) v[i] = within(4 * v[i], 1e-100, 1e100);
    return;
  }
  for (int64_t i = 0; i < n; i++) {
    double s = row_at(c->moves, k)[i] = c->trial.position[i] - c->here.position[i];
    double y = row_at(c->changes, k)[i] = c->here.gradient[i] - c->trial.gradient[i];
    double precision = yy / v[i] * (1 - s * s / (v[i] * ss)) + y * y;
    if (precision > 0) v[i] = within(sy / precision, 1e-100, 1e100);
  }
  c->curvatures[k] = sy, c->pairs++;
}

static double log_volume(const Climber *c) {
  double sum = 0, product = 1;
  for (int64_t i = 0; i < c->size; i++) {
    product *= c->variance[i];
    if (product < 1e-200 || product > 1e200) sum += ppl_log(product), product = 1;
  }
  return (sum + ppl_log(product)) / 2;
}

static void keep_summit(const Climber *c, Summit *summit, double mass) {
  copy_point(&summit->point, &c->here, c->size);
  memcpy(summit->variance, c->variance, (size_t)c->size * sizeof(double));
  summit->mass = mass;
}

static void climb(Climber *c, int64_t most_evaluations, Summit *summit) {
  double n = (double)c->size, mark = c->here.density;
  for (int64_t i = 0; i < c->size; i++)
    c->variance[i] = 1 / within(__builtin_fabs(c->here.gradient[i]), 1, 1e100);
  keep_summit(c, summit, -__builtin_inf());
  c->pairs = 0, most_evaluations += c->evaluations;
  for (int idle = 0; idle < PATIENCE && c->evaluations < most_evaluations; idle++) {
    find_direction(c);
    if (c->target->has_stopped(c->target) || !search_line(c)) break;
    learn_curvature(c);
    take_trial(c);
    double mass = c->here.density + log_volume(c);
    if (mass > summit->mass + 1 + n / 4) keep_summit(c, summit, mass);
    if (c->here.density > mark + 0.1 + n / 100) mark = c->here.density, idle = -1;
  }
  summit->top = c->here.density;
}

// Moves towards the origin, where the posterior of a vague prior tends to be, while that gains more
// than `least`. Down an exponential's slope, a climb would take a step for each unit.
static void shrink_start(Climber *c, double least) {
  while (inner(c->here.position, c->here.position, c->size) > 1) {
    for (int64_t i = 0; i < c->size; i++) c->trial.position[i] = c->here.position[i] / 4;
    c->target->evaluate(c->target, c->centring, &c->trial), c->evaluations++;
    if (!(c->trial.density > c->here.density + least)) return;
    take_trial(c);
  }
}

// The densest of a few draws. False if none has a density.
static bool draw_start(Climber *c) {
  c->here.density = -__builtin_inf();
  for (int tries = 0, found = 0; tries < 40 && found < SCREENED; tries++) {
    if (c->target->has_stopped(c->target)) return false;
    if (!c->target->redraw(c->target, c->trial.drawn)) continue;
    c->target->locate(c->target, c->centring, &c->trial, NULL);
    found += __builtin_isfinite(c->trial.density);
    if (c->trial.density > c->here.density) take_trial(c);
  }
  return __builtin_isfinite(c->here.density);
}

bool climb_to_start(Sampler *sampler, Target *target, Point *point) {
  int64_t n = sampler->size, most = fewer(sampler->warmup, 300);
  double *start = malloc((size_t)((16 + 2 * PAIRS) * padded(n)) * sizeof(double)), *block = start;
  if (!start) return false;
  Climber c = {.target = target, .centring = &sampler->centring, .size = n};
  c.here = cut_point(&block, n), c.trial = cut_point(&block, n);
  c.moves = cut_matrix(&block, PAIRS, n), c.changes = cut_matrix(&block, PAIRS, n);
  c.variance = cut_matrix(&block, 1, n).at, c.direction = cut_matrix(&block, 1, n).at;
  Summit best, other;
  best.point = cut_point(&block, n), best.variance = cut_matrix(&block, 1, n).at;
  other.point = cut_point(&block, n), other.variance = cut_matrix(&block, 1, n).at;
  copy_point(&c.here, point, n);
  shrink_start(&c, VAST_GAIN);
  climb(&c, 20 + most, &best);
  double margin = 10 + (double)n / 2;
  for (int climbs = 1, agreeing = 1; target->redraw; climbs++) {
    // Where climbs end apart, a best that has seldom been reached may not be the best there is.
    int effort = agreeing < climbs && agreeing < 3 ? 2 : 1;
    if (climbs >= effort * CLIMBS || c.evaluations > effort * 2 * most || !draw_start(&c)) break;
    // Shrunken starts are much alike, so only one is shrunk for a small gain.
    shrink_start(&c, climbs == 1 ? 0 : VAST_GAIN);
    climb(&c, 20 + most, &other);
    agreeing += __builtin_fabs(other.top - best.top) < margin;
    // Were any gain enough, every chain would start in the highest mode, and R-hat could not tell
    // that there are others.
    if (other.top > best.top + margin && other.mass > best.mass) {
      Summit held = best;
      best = other, other = held, agreeing = 1;
    }
  }
  copy_point(point, &best.point, n);
  for (int64_t i = 0; i < n; i++) sampler->metric.scale[i] = __builtin_sqrt(best.variance[i]);
  return free(start), true;
}
