// Targets whose moments are known, and a chain on one of them.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/distributions.h"
#include "support/numerics/maths.h"
#include "support/numerics/random.h"

enum { SKEWED, HIERARCHY, SERIES, JUMP, WALLS, MODES };

typedef struct {
  Target target;
  int64_t kind, evaluations;
  const double *data;
  uint64_t rng;
} Model;

// The density of the draws, and its gradient.
static double score(const Model *m, const double *x, double *g) {
  int64_t n = m->target.size;
  const double *data = m->data;
  double sum = 0;
  memset(g, 0, (size_t)n * sizeof(double));
  switch (m->kind) {
    case SKEWED:  // the data are a shape and a matrix, which gives the logs of gamma variables
      for (const double *row = data + 1; row < data + 1 + n * n; row += n) {
        double y = 0;
        for (int64_t j = 0; j < n; j++) y += row[j] * x[j];
        double e = ppl_exp(y);
        sum += data[0] * y - e;
        for (int64_t j = 0; j < n; j++) g[j] += (data[0] - e) * row[j];
      }
      return sum;
    case HIERARCHY:  // a mean, a log scale and members; the data are values and their precisions
      sum = -x[0] * x[0] / 50 - x[1] * x[1] / 4.5, g[0] = -x[0] / 25, g[1] = -x[1] / 2.25;
      double precision = ppl_exp(-2 * x[1]);
      for (int64_t i = 2; i < n; i++, data += 2) {
        double gap = x[i] - x[0], error = data[0] - x[i];
        sum -= (precision * gap * gap + data[1] * error * error) / 2 + x[1];
        g[i] = data[1] * error - precision * gap;
        g[0] += precision * gap, g[1] += precision * gap * gap - 1;
      }
      return sum;
    case SERIES:  // a random walk from 0 with steps of 0.1, seen with unit noise
      for (int64_t i = 0; i < n; i++) {
        double step = x[i] - (i ? x[i - 1] : 0), error = data[i] - x[i];
        sum -= 50 * step * step + error * error / 2, g[i] += error - 100 * step;
        if (i) g[i - 1] += 100 * step;
      }
      return sum;
    case JUMP: return g[0] = -x[0], (x[0] > 0.5 ? data[0] : 0) - x[0] * x[0] / 2;
    case WALLS:
      g[0] = -x[0] / 1e6, g[1] = -x[1];
      return x[0] > 0 && x[0] < 1 ? -x[0] * x[0] / 2e6 - x[1] * x[1] / 2 : -__builtin_inf();
    default: {  // narrow modes at -5 and 5; the datum is the log of the ratio of their masses
      double gap = x[0] - (x[0] > 0 ? 5 : -5);
      return g[0] = -16 * gap, (x[0] > 0 ? data[0] : 0) - 8 * gap * gap;
    }
  }
}

static int64_t parent_of(const Model *m, int64_t i) { return m->kind == SERIES ? i - 1 : 0; }

static void transform(Model *m, const Centring *c, Point *p, Frame *frames, bool is_inverse) {
  const Coordinate *coordinates = m->target.coordinates;
  double *x = p->drawn, *g = p->gradient, jacobian = 0;
  for (int64_t i = 0; i < m->target.size; i++) {
    int32_t terms = coordinates[i].terms;
    double location = terms ? x[parent_of(m, i)] : 0, log_scale = terms & FRAME_SCALE ? x[1] : 0;
    double from = c->shift[i] + c->follow[i] * location;
    double scale = log_scale ? ppl_exp(c->power[i] * log_scale) : 1;
    if (is_inverse) p->position[i] = (x[i] - from) / scale;
    else x[i] = from + scale * p->position[i];
    if (frames) frames[i] = (Frame){x[i], location, log_scale};
    jacobian += c->power[i] * log_scale;
  }
  double density = score(m, x, g) + jacobian, check = density;
  for (int64_t i = m->target.size - 1; i >= 0; i--) {
    if (coordinates[i].terms) g[parent_of(m, i)] += c->follow[i] * g[i];
    if (coordinates[i].terms & FRAME_SCALE) {
      g[i] *= ppl_exp(c->power[i] * x[1]);
      g[1] += c->power[i] * (1 + g[i] * p->position[i]);
    }
    check += g[i];
  }
  p->density = __builtin_isfinite(check) ? density : -__builtin_inf();
  m->evaluations++;
}

static void evaluate(Target *t, const Centring *c, Point *p) {
  transform((Model *)t, c, p, NULL, false);
}

static void locate(Target *t, const Centring *c, Point *p, Frame *frames) {
  transform((Model *)t, c, p, frames, true);
}

static bool redraw(Target *t, double *drawn) {
  for (int64_t i = 0; i < t->size; i++) drawn[i] = ppl_gaussian_sample(&((Model *)t)->rng, 0, 3);
  return true;
}

static bool has_stopped(Target *t) { return !t; }

typedef struct {
  int64_t kind, size, seed, warmup, iterations, is_alone, room;
  int64_t shown;  // if not 0, the metric is fitted to so many draws, which are given
} Request;

typedef struct {
  Tuned tuned;
  int64_t warmup_evaluations;
} Outcome;

static bool tune(const Request *r, Sampler *sampler, Tree *tree, Model *m, Point *point,
                 const double *draws) {
  bool is_done = true;
  for (int64_t k = 0; k < r->shown; k++) {
    memcpy(point->drawn, draws + k * r->size, (size_t)r->size * sizeof(double));
    locate(&m->target, centring_of(sampler), point, NULL);
    is_done &= show_point(sampler, point);
  }
  if (r->shown) return is_done && fit_to_points(sampler);
  do redraw(&m->target, point->drawn), locate(&m->target, centring_of(sampler), point, NULL);
  while (!__builtin_isfinite(point->density));
  is_done = begin_warm_up(sampler, tree, &m->target, point, &m->rng);
  for (int64_t k = 0; k < r->warmup; k++) {
    Trajectory t = follow_trajectory(sampler, 1, tree, &m->target, point, &m->rng);
    is_done &= learn_from(sampler, t, tree, &m->target, point);
  }
  return is_done;
}

bool run_chain(const Request *r, double acceptance, const double *data, double *draws,
               Trajectory *trajectories, Outcome *outcome) {
  size_t n = (size_t)r->size;
  Coordinate *coordinates = calloc(sizeof(Coordinate), n);
  for (size_t i = 2; r->kind == HIERARCHY && i < n; i++)
    coordinates[i].terms = FRAME_LOCATION | FRAME_SCALE;
  for (size_t i = 1; r->kind == SERIES && i < n; i++) coordinates[i].terms = FRAME_LOCATION;
  Target target = {r->size, coordinates, r->is_alone, evaluate, locate, NULL, has_stopped};
  if (r->is_alone) target.redraw = redraw;
  Model m = {target, r->kind, 0, data, ppl_mix((uint64_t)r->seed)};
  double *block = calloc(sizeof(double), 3 * n);
  Point point = {0, block, block + n, block + 2 * n};
  Sampler *sampler = open_sampler(&m.target, acceptance, r->warmup, r->room);
  Tree *tree = new_tree(r->size, 10);
  bool is_done = tune(r, sampler, tree, &m, &point, draws);
  *outcome = (Outcome){tuned_of(sampler), m.evaluations};
  for (int64_t k = 0; k < r->iterations; k++) {
    trajectories[k] = follow_trajectory(sampler, 1, tree, &m.target, &point, &m.rng);
    memcpy(draws + k * r->size, point.drawn, n * sizeof(double));
  }
  close_sampler(sampler), free_tree(tree), free(block), free(coordinates);
  return is_done;
}

// Each matrix has padded rows. `work` is two more.
bool decompose(int64_t n, double *a, double *vectors, double *values, double *work) {
  return decompose_symmetric((Matrix){a, n, n}, (Matrix){vectors, n, n}, values,
                             (Matrix){work, 2, n});
}
