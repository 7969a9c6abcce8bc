// The points that a metric and a centring are fitted to.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"

void close_history(History *h) {
  free(h->positions.at), free(h->frames), free(h->times);
  *h = (History){.size = h->size, .capacity = h->capacity};
}

// Pages are touched only as they fill.
static bool open_history(History *h) {
  int64_t words = h->capacity * padded(h->size);
  double *block = malloc((size_t)((2 + h->has_frames) * words + 1) * sizeof(double));
  h->positions = h->gradients = h->drawn = (Matrix){block, h->capacity, h->size};
  h->times = malloc((size_t)h->capacity * sizeof(int64_t));
  if (h->has_frames) h->frames = malloc((size_t)(h->capacity * h->size) * sizeof(Frame));
  if (!block || !h->times || (h->has_frames && !h->frames)) return close_history(h), false;
  h->gradients.at += words;
  if (h->has_frames) h->drawn.at += 2 * words;
  return true;
}

void archive_history(Archive *a, History *h) {
  bool is_open = h->times;
  ARCHIVE(a, is_open), ARCHIVE(a, h->size), ARCHIVE(a, h->capacity), ARCHIVE(a, h->has_frames);
  if (is_restoring(a) && is_open && !a->has_failed) a->has_failed = !open_history(h);
  ARCHIVE(a, h->count), ARCHIVE(a, h->next);
  for (int64_t back = 0; back < h->count && !a->has_failed; back++) {
    int64_t slot = slot_back(h, back);
    Point past = past_point(h, back);
    size_t bytes = (size_t)padded(h->size) * sizeof(double);
    archive_bytes(a, past.position, bytes), archive_bytes(a, past.gradient, bytes);
    ARCHIVE(a, h->times[slot]);
    if (!h->has_frames) continue;
    archive_bytes(a, past.drawn, bytes);
    archive_bytes(a, h->frames + slot * h->size, (size_t)h->size * sizeof(Frame));
  }
}

static void set_row(Matrix rows, int64_t slot, const double *values) {
  double *row = memcpy(row_at(rows, slot), values, (size_t)rows.columns * sizeof(double));
  for (int64_t i = rows.columns; i < padded(rows.columns); i++) row[i] = 0;
}

bool remember_point(History *h, const Point *point, int64_t time) {
  if (!h->times && !open_history(h)) return false;
  set_row(h->positions, h->next, point->position);
  set_row(h->gradients, h->next, point->gradient);
  if (h->has_frames) set_row(h->drawn, h->next, point->drawn);
  h->times[h->next] = time;
  h->next = (h->next + 1) % h->capacity, h->count = fewer(h->count + 1, h->capacity);
  return true;
}

Point past_point(const History *h, int64_t back) {
  int64_t slot = slot_back(h, back);
  return (Point){0, row_at(h->positions, slot), row_at(h->gradients, slot), row_at(h->drawn, slot)};
}

int64_t points_since(const History *h, int64_t time) {
  int64_t count = 0;
  while (count < h->count && h->times[slot_back(h, count)] > time) count++;
  return count;
}

// As for an autoregression: (1 - r) / (1 + r) of them, for a correlation r of neighbours.
double effective_points(const History *h, int64_t count) {
  double least = 1, m = (double)count;
  for (int64_t i = 0; i < h->size; i += 4) {
    Four origin = FOUR(row_at(h->positions, slot_back(h, 0)), i);
    Four sum = {0}, squares = {0}, jumps = {0}, last = {0};
    for (int64_t k = 1; k < count; k++) {
      Four x = FOUR(row_at(h->positions, slot_back(h, k)), i) - origin;
      sum += x, squares += x * x, jumps += (x - last) * (x - last), last = x;
    }
    Four share = jumps / (4 * (squares - sum * sum / m) - jumps);
    for (int64_t j = 0; j < fewer(4, h->size - i); j++) least = within(share[j], 0, least);
  }
  return least * m;
}
