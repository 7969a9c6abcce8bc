// A sampler's life, and its tuning from a population.
#include "mcmc/hamilton/sampler.h"

#include <stdlib.h>

enum { FEWEST_POINTS = 12, MOST_POINTS = 512, MOST_BYTES = 256 << 20, FIRST_BREADTH = 16 };

static int64_t block_bytes(int64_t size) { return 5 * padded(size) * (int64_t)sizeof(double); }

static void lay_out(Sampler *s, double *block) {
  int64_t width = padded(s->size);
  s->metric.scale = block, s->metric.matrix = NULL;
  s->centring = (Centring){block + width, block + 2 * width, block + 3 * width};
  s->coordinates = (Coordinate *)(block + 4 * width);
}

static Sampler *new_sampler(int64_t size) {
  Sampler *s = calloc(sizeof(Sampler), 1);
  double *block = aligned_zeros(block_bytes(size));
  if (!s || !block) return free(s), free(block), NULL;
  s->size = s->metric.size = size;
  return lay_out(s, block), s;
}

Sampler *open_sampler(const Target *target, double acceptance, int64_t warmup, int64_t room) {
  int64_t n = target->size, width = padded(n);
  Sampler *s = new_sampler(n);
  if (!s) return NULL;
  s->most_depth = ANY_DEPTH, s->step_size = usual_step_size(n);
  for (int64_t i = 0; i < n; i++) {
    Coordinate c = s->coordinates[i] = target->coordinates[i];
    if (c.terms && c.site >= s->sites) s->sites = c.site + 1;
    s->metric.scale[i] = 1;
  }
  s->pace = (Pace){.acceptance = within(acceptance, 0.01, 0.9999), .caution = 1};
  s->breadth = FIRST_BREADTH, s->bulk = 1;
  // A point is two vectors, or six with its frames, and a fit takes three more for each.
  int64_t bytes = (s->sites ? 9 : 5) * (width + 1) * (int64_t)sizeof(double);
  int64_t points = fewer(room, MOST_BYTES) / bytes;
  points = points < FEWEST_POINTS ? FEWEST_POINTS : fewer(points, MOST_POINTS);
  s->history = (History){.size = n, .capacity = points};
  plan_warm_up(s, warmup);
  return s;
}

void close_sampler(Sampler *sampler) {
  if (!sampler) return;
  close_history(&sampler->history);
  free(sampler->metric.scale), free(sampler->metric.matrix), free(sampler);
}

void archive_sampler(Archive *a, Sampler **sampler) {
  int64_t size = *sampler ? (*sampler)->size : -1;
  ARCHIVE(a, size);
  if (is_restoring(a)) close_sampler(*sampler), *sampler = NULL;
  if (size < 0 || a->has_failed) return;
  Sampler *s = *sampler = is_restoring(a) ? new_sampler(size) : *sampler;
  if ((a->has_failed = !s)) return;
  double *block = s->metric.scale;
  ARCHIVE(a, *s);
  size_t bytes = (size_t)matrix_bytes(&s->metric);
  if (is_restoring(a)) {
    lay_out(s, block), s->history = (History){0};
    a->has_failed |= bytes && !(s->metric.matrix = aligned_zeros((int64_t)bytes));
  }
  archive_bytes(a, block, (size_t)block_bytes(size));
  archive_bytes(a, s->metric.matrix, bytes);
  archive_history(a, &s->history);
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

// Once the ring is full, the latest points stand for all.
bool show_point(Sampler *sampler, const Point *point) {
  if (!sampler->history.times) sampler->history.has_frames = false;
  return !__builtin_isfinite(point->density) || remember_point(&sampler->history, point, 0);
}

bool fit_to_points(Sampler *sampler) {
  bool is_done = fit_metric(sampler, sampler->history.count, sampler->breadth);
  sampler->history.count = 0, sampler->most_depth = ANY_DEPTH;
  sampler->step_size = usual_step_size(sampler->size);
  return is_done;
}
