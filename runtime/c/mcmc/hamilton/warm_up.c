// A sampler's life, and the schedule of its warm-up. Fits come at times that grow by a constant
// factor, each from the later part of all points so far, and the last stretch tunes the step alone.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/maths.h"

enum { FEWEST_POINTS = 12, MOST_POINTS = 512, FIRST_FIT = 4, FIRST_CENTRING = 20, ANY_DEPTH = 64 };

static void close_history(History *history) {
  free(history->positions.at), free(history->frames), free(history->times);
  *history = (History){.capacity = history->capacity};
}

// Only when the first point comes, and pages are touched only as they fill.
static bool open_history(History *h, int64_t size, bool has_frames) {
  int64_t words = h->capacity * padded(size);
  double *block = calloc(sizeof(double), (size_t)((2 + has_frames) * words + 1));
  h->positions = h->gradients = h->drawn = (Matrix){block, h->capacity, size};
  h->times = malloc((size_t)h->capacity * sizeof(int64_t));
  if (has_frames) h->frames = malloc((size_t)(h->capacity * size) * sizeof(Frame));
  if (!block || !h->times || (has_frames && !h->frames)) return close_history(h), false;
  h->gradients.at += words, h->drawn.at += 2 * words;
  return true;
}

Sampler *open_sampler(const Target *target, double acceptance, int64_t warmup, int64_t room) {
  int64_t n = target->size, width = padded(n);
  Sampler *s = calloc(sizeof(Sampler), 1);
  double *block = aligned_zeros(5 * width * (int64_t)sizeof(double));
  if (!s || !block) return free(s), free(block), NULL;
  s->size = n, s->warmup = warmup, s->most_depth = ANY_DEPTH, s->step_size = usual_step_size(n);
  s->metric = (Metric){.size = n, .scale = block};
  s->centring = (Centring){block + width, block + 2 * width, block + 3 * width};
  Coordinate *coordinates = (Coordinate *)(block + 4 * width);
  for (int64_t i = 0; i < n; i++) {
    Coordinate c = coordinates[i] = target->coordinates[i];
    if (c.terms && c.site >= s->sites) s->sites = c.site + 1;
    s->metric.scale[i] = 1;
  }
  s->coordinates = coordinates;
  s->pace.acceptance = within(acceptance, 0.01, 0.9999);
  s->next_fit = FIRST_FIT, s->next_centring = FIRST_CENTRING, s->breadth = 16;
  // A fit takes three more vectors for each point.
  int64_t points = room / ((s->sites ? 9 : 5) * (width + 1) * (int64_t)sizeof(double));
  s->history.capacity = points < FEWEST_POINTS ? FEWEST_POINTS : fewer(points, MOST_POINTS);
  return s;
}

void close_sampler(Sampler *sampler) {
  if (!sampler) return;
  close_history(&sampler->history);
  free(sampler->metric.scale), free(sampler->metric.matrix), free(sampler);
}

const Centring *centring_of(const Sampler *sampler) { return &sampler->centring; }

Tuned tuned_of(const Sampler *sampler) {
  Tuned tuned = {sampler->step_size, sampler->metric.kind, sampler->metric.rank, 0};
  for (int64_t i = 0; i < sampler->size; i++) {
    int32_t terms = sampler->coordinates[i].terms;
    const double *share = terms & FRAME_SCALE ? sampler->centring.power : sampler->centring.follow;
    tuned.non_centred += terms && share[i] > 0.5;
  }
  return tuned;
}

static bool remember(Sampler *sampler, const Point *point, bool has_frames) {
  History *h = &sampler->history;
  if (!h->times && !open_history(h, sampler->size, has_frames)) return false;
  size_t bytes = (size_t)sampler->size * sizeof(double);
  memcpy(row_at(h->positions, h->next), point->position, bytes);
  memcpy(row_at(h->gradients, h->next), point->gradient, bytes);
  if (h->frames) memcpy(row_at(h->drawn, h->next), point->drawn, bytes);
  h->times[h->next] = sampler->time;
  h->next = (h->next + 1) % h->capacity, h->count = fewer(h->count + 1, h->capacity);
  return true;
}

static Point past_point(const History *h, int64_t slot) {
  return (Point){0, row_at(h->positions, slot), row_at(h->gradients, slot), row_at(h->drawn, slot)};
}

static int64_t points_since(const History *h, int64_t time) {
  int64_t count = 0;
  while (count < h->count && h->times[slot_back(h, count)] > time) count++;
  return count;
}

// Under a new centring. If the point has no density there, as when a position overflows, all is centred.
static void relocate(Sampler *sampler, Target *target, Point *point, const double *drawn) {
  for (int tries = 0; tries < 2; tries++) {
    memcpy(point->drawn, drawn, (size_t)sampler->size * sizeof(double));
    target->locate(target, &sampler->centring, point, NULL);
    if (__builtin_isfinite(point->density)) return;
    set_centring(sampler, 0);
  }
}

static bool move_to_centring(Sampler *sampler, Target *target, Point *point) {
  size_t bytes = (size_t)sampler->size * sizeof(double);
  double *drawn = malloc(bytes);
  if (drawn) relocate(sampler, target, point, memcpy(drawn, point->drawn, bytes));
  return free(drawn), drawn != NULL;
}

static void limit_depth(Sampler *sampler) {
  int64_t t = sampler->time;
  sampler->most_depth = 4 * t >= sampler->warmup ? ANY_DEPTH : t < 20 ? 4 : t < 50 ? 5 : t < 100 ? 6 : 7;
}

bool begin_warm_up(Sampler *sampler, Tree *tree, Target *target, Point *point, uint64_t *rng) {
  // A centred chain never sees the neck that would tell it to change, but a non-centred one does see
  // that the data hold a draw in place.
  if (sampler->sites) {
    set_centring(sampler, 1);
    if (!move_to_centring(sampler, target, point)) return false;
  }
  if (!sampler->size || !__builtin_isfinite(point->density)) return true;
  if (target->is_alone && sampler->warmup) {
    if (!climb_to_start(sampler, target, point)) return false;
  } else if (sampler->warmup) {
    for (int64_t i = 0; i < sampler->size; i++)
      sampler->metric.scale[i] = 1 / __builtin_sqrt(within(__builtin_fabs(point->gradient[i]), 1, 1e100));
  }
  search_step_size(sampler, tree, target, point, rng);
  sampler->pace.is_rising = true;
  limit_depth(sampler);
  return true;
}

// Past points cannot be evaluated, so their frames give the new scales, and they are forgotten.
static void rescale_from_frames(Sampler *sampler, int64_t count) {
  History *h = &sampler->history;
  Centring c = sampler->centring;
  for (int64_t i = 0; i < sampler->size; i++) {
    if (!sampler->coordinates[i].terms) continue;
    double sum = 0;
    for (int64_t k = 0; k < count; k++) {
      Frame f = h->frames[slot_back(h, k) * sampler->size + i];
      double x = (f.centred - c.shift[i] - c.follow[i] * f.location) * ppl_exp(-c.power[i] * f.log_scale);
      sum += x * x;
    }
    if (sum > 1e-200 && sum < 1e200) sampler->metric.scale[i] = __builtin_sqrt(sum / (double)count);
  }
  flatten_metric(&sampler->metric);
  h->count = 0;
}

static bool recentre(Sampler *sampler, Target *target, Point *point) {
  History *h = &sampler->history;
  int64_t count = points_since(h, sampler->time / 2);
  bool has_changed;
  if (count < 6) return true;
  if (!fit_centring(sampler, count, &has_changed) || !move_to_centring(sampler, target, point))
    return false;
  if (!target->is_alone) return rescale_from_frames(sampler, count), true;
  for (h->count = 0; h->count < count; h->count++) {
    Point past = past_point(h, slot_back(h, h->count));
    target->locate(target, &sampler->centring, &past, NULL);
    if (!__builtin_isfinite(past.density)) break;
  }
  return true;
}

static int64_t last_fit(const Sampler *sampler) { return sampler->warmup - sampler->warmup / 5 - 3; }

static bool refit(Sampler *sampler, bool must) {
  int64_t n = sampler->size, count = points_since(&sampler->history, sampler->time / 3);
  if (count < 3) return true;
  int64_t breadth = count >= 8 && n > 1 ? sampler->breadth : 0;
  double spent = sampler->steps * metric_cost(n, sampler->metric.rank);
  if (breadth && !must && spent < 3 * fitting_cost(n, count, breadth)) {
    if (sampler->metric.kind != METRIC_DIAGONAL) return true;
    breadth = 0;
  }
  if (breadth) sampler->steps = 0;
  sampler->pace.age = within(sampler->pace.age, 0, (double)sampler->time / 50);
  sampler->pace.is_rising = true;
  return fit_metric(sampler, count, breadth);
}

bool learn_from(Sampler *sampler, Trajectory trajectory, Tree *tree, Target *target, Point *point,
                uint64_t *rng) {
  (void)rng;
  History *h = &sampler->history;
  int64_t t = ++sampler->time, last = last_fit(sampler);
  limit_depth(sampler);
  if (!sampler->size || !__builtin_isfinite(point->density)) return true;
  adapt_pace(sampler, trajectory, squared_force(sampler, tree, point));
  sampler->steps += trajectory.steps;
  if (t > last) return close_history(h), true;
  bool is_centring = sampler->sites && 2 * sampler->next_centring <= sampler->warmup;
  if (t % (1 + 2 * t / (3 * h->capacity)) == 0) {
    if (!remember(sampler, point, sampler->sites)) return false;
    if (is_centring) {
      int64_t slot = slot_back(h, 0);
      Point past = past_point(h, slot);
      target->locate(target, &sampler->centring, &past, h->frames + slot * sampler->size);
      if (!__builtin_isfinite(past.density)) h->next = slot, h->count--;
    }
  }
  bool must = t == last;
  if (is_centring && t == sampler->next_centring) {
    sampler->next_centring *= 2, must = true;
    if (!recentre(sampler, target, point)) return false;
  }
  if (t < sampler->next_fit && !must) return true;
  sampler->next_fit = t + 2 + t / 4;
  return refit(sampler, must);
}

// Once the ring is full, the latest points stand for all.
bool show_point(Sampler *sampler, const Point *point) {
  return !__builtin_isfinite(point->density) || remember(sampler, point, false);
}

bool fit_to_points(Sampler *sampler) {
  int64_t count = sampler->history.count;
  bool is_done = count < 3 || fit_metric(sampler, count, count >= 8 ? sampler->breadth : 0);
  sampler->history.count = 0, sampler->most_depth = ANY_DEPTH;
  sampler->step_size = usual_step_size(sampler->size);
  return is_done;
}
