// The schedule of a warm-up, which has three phases:
//
//   to `last_fit`     the metric is fitted at times that grow by a quarter, and the centring at
//                     times that double, each from the later part of all points so far;
//   to `last_tuning`  the step size alone is tuned;
//   to `warmup`       nothing is left to learn, and each trajectory is one step.
//
// The first ends early once its points are worth a set share of `warmup` independent ones, in every
// coordinate. Otherwise, or if other moves share the chain, there is no third.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"

enum { FIRST_FIT = 4, FIRST_CENTRING = 20 };
static const double ENOUGH = 0.05;

void plan_warm_up(Sampler *sampler, int64_t warmup) {
  sampler->warmup = sampler->last_tuning = warmup, sampler->last_fit = warmup - warmup / 5 - 3;
  sampler->next_fit = FIRST_FIT, sampler->next_centring = FIRST_CENTRING;
  sampler->history.has_frames = sampler->sites;
}

// Under a poor metric, several short trajectories teach more than a long one.
static int64_t next_depth(const Sampler *sampler) {
  int64_t t = sampler->time;
  if (t >= sampler->last_tuning) return t < sampler->warmup ? 1 : ANY_DEPTH;
  if (t >= sampler->last_fit || 4 * t >= sampler->warmup) return ANY_DEPTH;
  return t < 20 ? 4 : t < 50 ? 5 : t < 100 ? 6 : t < 250 ? 7 : ANY_DEPTH;
}

// Locates the point under a new centring. If it has no density there, as when a position overflows,
// all is centred.
static bool relocate(Sampler *sampler, Target *target, Point *point) {
  size_t bytes = (size_t)sampler->size * sizeof(double);
  double *drawn = malloc(bytes);
  if (!drawn) return false;
  memcpy(drawn, point->drawn, bytes);
  target->locate(target, &sampler->centring, point, NULL);
  if (!__builtin_isfinite(point->density)) {
    set_centring(sampler, 0);
    memcpy(point->drawn, drawn, bytes);
    target->locate(target, &sampler->centring, point, NULL);
  }
  return free(drawn), true;
}

bool begin_warm_up(Sampler *sampler, Tree *tree, Target *target, Point *point, uint64_t *rng) {
  // A centred chain never sees the neck that would tell it to change, but a non-centred one does
  // see that the data hold a draw in place.
  if (sampler->sites) {
    set_centring(sampler, 1);
    if (!relocate(sampler, target, point)) return false;
  }
  if (!sampler->size || !__builtin_isfinite(point->density)) return true;
  if (sampler->warmup && !climb_to_start(sampler, target, point)) return false;
  search_step_size(sampler, tree, target, point, rng);
  sampler->pace.is_rising = true, sampler->most_depth = next_depth(sampler);
  return true;
}

static bool is_centring(const Sampler *sampler) {
  return sampler->sites && 2 * sampler->next_centring <= sampler->warmup;
}

// Points are thinned, so that the ring spans the stretch that is fitted to.
static bool record_point(Sampler *sampler, Target *target, const Point *point) {
  History *h = &sampler->history;
  if (sampler->time % (1 + 2 * sampler->time / (3 * h->capacity))) return true;
  if (!remember_point(h, point, sampler->time)) return false;
  if (!is_centring(sampler)) return true;
  int64_t slot = slot_back(h, 0);
  Point past = past_point(h, 0);
  target->locate(target, &sampler->centring, &past, h->frames + slot * sampler->size);
  if (!__builtin_isfinite(past.density)) h->next = slot, h->count--;
  return true;
}

static bool recentre(Sampler *sampler, Target *target, Point *point) {
  History *h = &sampler->history;
  int64_t count = points_since(h, sampler->time / 2);
  if (count < 6) return true;
  if (!fit_centring(sampler, count) || !relocate(sampler, target, point)) return false;
  // Past points move to the new coordinates if they can be evaluated, and are forgotten if not.
  if (!target->is_alone) scale_to_frames(sampler, count);
  for (h->count = 0; target->is_alone && h->count < count; h->count++) {
    Point past = past_point(h, h->count);
    target->locate(target, &sampler->centring, &past, NULL);
    if (!__builtin_isfinite(past.density)) break;
  }
  return true;
}

static bool has_learnt_enough(const Sampler *sampler, int64_t count) {
  return count >= 60 && count >= 2 * sampler->metric.rank && !is_slow(sampler) &&
         effective_points(&sampler->history, count) >= ENOUGH * (double)sampler->warmup;
}

// Directions are fitted only when the trajectories since their last fit have cost several times
// more than that would. So a metric that is poor, and makes them long, is soon replaced.
static bool refit(Sampler *sampler, int64_t count, bool is_due) {
  int64_t n = sampler->size, breadth = sampler->breadth;
  double spent = sampler->steps * metric_cost(n, sampler->metric.rank);
  if (is_due || spent > 3 * fitting_cost(n, count, breadth)) sampler->steps = 0;
  else if (sampler->metric.kind == METRIC_DIAGONAL) breadth = 0;
  else return true;
  sampler->pace.age = within(sampler->pace.age, 0, (double)sampler->time / 50);
  sampler->pace.is_rising = true;
  return fit_metric(sampler, count, breadth);
}

static bool learn_shape(Sampler *sampler, Target *target, Point *point) {
  int64_t t = sampler->time;
  if (!record_point(sampler, target, point)) return false;
  bool is_recentred = is_centring(sampler) && t == sampler->next_centring;
  if (is_recentred) {
    sampler->next_centring *= 2;
    if (!recentre(sampler, target, point)) return false;
  }
  if (t < sampler->next_fit && t < sampler->last_fit && !is_recentred) return true;
  sampler->next_fit = t + 2 + t / 4;
  int64_t count = points_since(&sampler->history, t / 3);
  if (target->is_alone && has_learnt_enough(sampler, count)) {
    sampler->last_fit = t;
    sampler->last_tuning = fewer(sampler->warmup, t + t / 5 + sampler->warmup / 10);
  }
  return refit(sampler, count, is_recentred || t == sampler->last_fit);
}

bool learn_from(Sampler *sampler, Trajectory trajectory, Tree *tree, Target *target, Point *point) {
  int64_t t = ++sampler->time;
  bool is_done = true;
  if (sampler->size && __builtin_isfinite(point->density) && t <= sampler->last_tuning) {
    adapt_pace(sampler, trajectory, tree, point);
    sampler->steps += trajectory.steps;
    if (t <= sampler->last_fit) is_done = learn_shape(sampler, target, point);
  }
  if (t >= sampler->last_fit) close_history(&sampler->history);
  sampler->most_depth = next_depth(sampler);
  return is_done;
}
