// Chooses how far each draw is centred, from the family of Gorinova, Moore and Hoffman (2020), by
// the greatest likelihood of the warm-up's frames under
//   centred ~ Gaussian(shift + follow * location, sigma * exp(power * log_scale)).
// The position is then as nearly independent of its location and scale as the family allows. One
// coordinate says little, so its estimates are shrunk towards a line that is fitted to its whole
// site, by empirical Bayes.
#include <stdlib.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/maths.h"

enum { ROUNDS = 3 };
// Successive points are correlated, and tails heavier than a Gaussian's.
static const double WORTH = 0.25;
static const double WIDE_RANGE = 0.5;  // a deviation of `log_scale`

typedef struct {
  double value, precision;
} Estimate;

// A site's sums, weighted by precision, for a line through its estimates y against their hints x.
typedef struct {
  double count, in_use, total, squares, x, y, xx, xy, yy;
  double level, slope, variance;
} Pool;

// One coordinate's frames, and their weights under its power.
typedef struct {
  int64_t count;
  Frame *frames, mean;  // the mean of `log_scale` is not weighted
  double *weights;
} Column;

void set_centring(Sampler *sampler, double share) {
  for (int64_t i = 0; i < sampler->size; i++) {
    int32_t terms = sampler->coordinates[i].terms;
    sampler->centring.shift[i] = 0;
    sampler->centring.follow[i] = terms & FRAME_LOCATION ? share : 0;
    sampler->centring.power[i] = terms & FRAME_SCALE ? share : 0;
  }
}

// The frames are left about their mean.
static void read_column(const Sampler *sampler, int64_t i, double power, Column *c) {
  const History *history = &sampler->history;
  Frame mean = {0};
  for (int64_t k = 0; k < c->count; k++) {
    c->frames[k] = history->frames[slot_back(history, k) * sampler->size + i];
    mean.log_scale += c->frames[k].log_scale;
  }
  mean.log_scale /= (double)c->count;
  double total = 0;
  for (int64_t k = 0; k < c->count; k++) {
    Frame *f = c->frames + k;
    f->log_scale -= mean.log_scale;
    double w = c->weights[k] = power ? ppl_exp(within(-2 * power * f->log_scale, -200, 200)) : 1;
    total += w, mean.centred += w * f->centred, mean.location += w * f->location;
  }
  mean.centred /= total, mean.location /= total;
  for (int64_t k = 0; k < c->count; k++)
    c->frames[k].centred -= mean.centred, c->frames[k].location -= mean.location;
  c->mean = mean;
}

static Estimate checked(double value, double precision) {
  bool is_sound = __builtin_isfinite(value) && precision > 0;
  return is_sound ? (Estimate){value, within(WORTH * precision, 0, 1e8)} : (Estimate){0};
}

static Estimate estimate_follow(const Column *c) {
  double xx = 0, xy = 0, yy = 0;
  for (int64_t k = 0; k < c->count; k++) {
    double x = c->frames[k].location, y = c->frames[k].centred, w = c->weights[k];
    xx += w * x * x, xy += w * x * y, yy += w * y * y;
  }
  double rest = within(yy - xy * xy / xx, 1e-12 * yy, yy);
  return checked(xy / xx, (double)(c->count - 2) * xx / rest);
}

// A step of Fisher's scoring.
static Estimate estimate_power(const Column *c, double follow, double power) {
  double total = 0, tilt = 0, spread = 0;
  for (int64_t k = 0; k < c->count; k++) {
    Frame f = c->frames[k];
    double rest = f.centred - follow * f.location, square = c->weights[k] * rest * rest;
    total += square, tilt += square * f.log_scale, spread += f.log_scale * f.log_scale;
  }
  return checked(power + (double)c->count * tilt / (2 * total * spread), 2 * spread);
}

// What is in use is a weak prior for the level. The variance about the line is by the method of
// moments (DerSimonian and Laird 1986).
static void fit_line(Pool *p) {
  double xx = p->xx - p->x * p->x / p->total, xy = p->xy - p->x * p->y / p->total;
  p->slope = within(xy / (xx + 1), 0, 2);
  p->level = (p->y + 4 * p->in_use / p->count) / (p->total + 4) - p->slope * p->x / p->total;
  double rest = p->yy - p->y * p->y / p->total - p->slope * (2 * xy - p->slope * xx);
  double excess = rest - (p->count - 1), worth = p->total - p->squares / p->total;
  p->variance = p->count > 1 ? within(excess / worth, 0, 1) : 0;
}

static void shrink_to_sites(const Sampler *sampler, const Estimate *estimates, const double *hints,
                            Pool *pools, double *shares) {
  for (int64_t s = 0; s < sampler->sites; s++) pools[s] = (Pool){0};
  for (int64_t i = 0; i < sampler->size; i++) {
    double w = estimates[i].precision, x = hints[i], y = estimates[i].value;
    if (!w) continue;
    Pool *p = pools + sampler->coordinates[i].site;
    p->count++, p->in_use += shares[i], p->total += w, p->squares += w * w;
    p->x += w * x, p->y += w * y, p->xx += w * x * x, p->xy += w * x * y, p->yy += w * y * y;
  }
  for (int64_t s = 0; s < sampler->sites; s++) fit_line(pools + s);
  for (int64_t i = 0; i < sampler->size; i++) {
    Estimate e = estimates[i];
    if (!e.precision) continue;
    const Pool *p = pools + sampler->coordinates[i].site;
    double own = p->variance * e.precision;
    shares[i] = within((p->level + p->slope * hints[i] + own * e.value) / (1 + own), 0, 1);
  }
}

// For a Gaussian, `follow` and `power` are both the posterior's variance over the prior's. The
// metric has the former with little noise.
static double hint_of(const Sampler *sampler, int64_t i, const Column *c) {
  if (!(sampler->coordinates[i].terms & FRAME_SCALE)) return 0;
  double ratio = ppl_exp((sampler->centring.power[i] - 1) * c->mean.log_scale);
  ratio *= sampler->metric.scale[i];
  return within(ratio * ratio, 0, 1.5);
}

static double deviation_of_log_scale(const Column *c) {
  double sum = 0;
  for (int64_t k = 0; k < c->count; k++) sum += c->frames[k].log_scale * c->frames[k].log_scale;
  return __builtin_sqrt(sum / (double)c->count);
}

// Deep in a funnel's neck only the exact non-centred form is right, and a scale that ranges widely
// will go deeper than the warm-up has been. The mouth is then the sharp end, and is as seldom seen,
// so the step is cautious.
static void settle(Sampler *sampler, int64_t i, Column *c) {
  Centring to = sampler->centring;
  read_column(sampler, i, to.power[i], c);
  double shift = c->mean.centred - to.follow[i] * c->mean.location;
  if (to.power[i] > 0.6 && deviation_of_log_scale(c) > WIDE_RANGE) {
    if (sampler->time > SETTLING) sampler->pace.caution = MOST_CAUTION;
    to.shift[i] = 0, to.power[i] = 1;
    to.follow[i] = sampler->coordinates[i].terms & FRAME_LOCATION ? 1 : 0;
  } else if (__builtin_isfinite(shift)) {
    to.shift[i] = shift;
  }
}

bool fit_centring(Sampler *sampler, int64_t count) {
  int64_t n = sampler->size;
  Centring to = sampler->centring;
  Estimate *follows = calloc(sizeof(Estimate), 2 * (size_t)n);
  double *hints = calloc(sizeof(double), (size_t)n);
  Pool *pools = malloc((size_t)sampler->sites * sizeof(Pool));
  Column c = {count, malloc((size_t)count * sizeof(Frame)),
              .weights = malloc((size_t)count * sizeof(double))};
  bool has_room = follows && hints && pools && c.frames && c.weights;
  for (int round = 0; has_room && round < ROUNDS; round++) {
    Estimate *powers = follows + n;
    for (int64_t i = 0; i < n; i++) {
      int32_t terms = sampler->coordinates[i].terms;
      if (terms) read_column(sampler, i, to.power[i], &c);
      if (!round) hints[i] = hint_of(sampler, i, &c);
      if (terms & FRAME_LOCATION) follows[i] = estimate_follow(&c);
      if (terms & FRAME_SCALE) powers[i] = estimate_power(&c, to.follow[i], to.power[i]);
    }
    shrink_to_sites(sampler, follows, hints, pools, to.follow);
    shrink_to_sites(sampler, powers, hints, pools, to.power);
  }
  for (int64_t i = 0; has_room && i < n; i++)
    if (sampler->coordinates[i].terms) settle(sampler, i, &c);
  free(follows), free(hints), free(pools), free(c.frames), free(c.weights);
  return has_room;
}

void scale_to_frames(Sampler *sampler, int64_t count) {
  const History *history = &sampler->history;
  Centring c = sampler->centring;
  for (int64_t i = 0; i < sampler->size; i++) {
    if (!sampler->coordinates[i].terms) continue;
    double sum = 0, squares = 0, m = (double)count;
    for (int64_t k = 0; k < count; k++) {
      Frame f = history->frames[slot_back(history, k) * sampler->size + i];
      double x = f.centred - c.shift[i] - c.follow[i] * f.location;
      x *= ppl_exp(-c.power[i] * f.log_scale);
      sum += x, squares += x * x;
    }
    double variance = (squares - sum * sum / m) / m;
    if (variance > 1e-12 * squares && variance < 1e200)
      sampler->metric.scale[i] = __builtin_sqrt(variance);
  }
  flatten_metric(&sampler->metric);
}
