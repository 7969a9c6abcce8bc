// Applies a metric. Its matrix is held and multiplied in single precision, at twice the speed. That
// costs no exactness: a leapfrog step keeps volume and is reversible with any force that depends on
// the position alone, and any velocity that is an odd function of the momentum.
#include <stdlib.h>

#include "mcmc/hamilton/sampler.h"

typedef float Eight __attribute__((vector_size(32), aligned(4)));
typedef float Narrow __attribute__((vector_size(16), aligned(4)));
#define EIGHT(array, i) (*(Eight *)((array) + (i)))
#define NARROW(array, i) (*(Narrow *)((array) + (i)))

// Adds to `out` the sum of rows with weights. `vectors` is a constant, so sums stay in registers.
static inline __attribute__((always_inline)) void add_block(float *out, const float *rows,
                                                            int64_t width, const float *weights,
                                                            int64_t count, int vectors) {
  Eight sums[8];
#pragma GCC unroll 8
  for (int v = 0; v < vectors; v++) sums[v] = EIGHT(out, 8 * v);
  for (int64_t k = 0; k < count; k++)
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) sums[v] += weights[k] * EIGHT(rows, k * width + 8 * v);
#pragma GCC unroll 8
  for (int v = 0; v < vectors; v++) EIGHT(out, 8 * v) = sums[v];
}

static void add_rows(float *out, const float *rows, int64_t width, const float *weights,
                     int64_t count) {
  int64_t j = 0;
  for (; j + 64 <= width; j += 64) add_block(out + j, rows + j, width, weights, count, 8);
  if (width & 32) add_block(out + j, rows + j, width, weights, count, 4), j += 32;
  if (width & 16) add_block(out + j, rows + j, width, weights, count, 2), j += 16;
  if (width & 8) add_block(out + j, rows + j, width, weights, count, 1);
}

// Four at a time; the directions are padded with zeros to a multiple of that.
static void project(const Metric *metric, const float *x, float *along) {
  int64_t width = padded(metric->size), rows = (metric->rank + 3) & -4;
  for (int64_t k = 0; k < rows; k += 4) {
    Eight sums[4] = {0};
    for (int64_t i = 0; i < width; i += 8)
#pragma GCC unroll 4
      for (int r = 0; r < 4; r++)
        sums[r] += EIGHT(x, i) * EIGHT(metric->matrix, (k + r) * width + i);
#pragma GCC unroll 4
    for (int r = 0; r < 4; r++) {
      Eight s = sums[r];
      float sum = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
      along[k + r] = sum * metric->matrix[rows * width + k + r];
    }
  }
}

// Of the first vector of `spare`. The result is one of the two.
static const float *times_matrix(const Metric *metric, float *spare) {
  int64_t width = padded(metric->size);
  float *other = spare + width;
  if (metric->kind == METRIC_DENSE) {
    for (int64_t i = 0; i < width; i += 8) EIGHT(other, i) = (Eight){0};
    add_rows(other, metric->matrix, width, spare, metric->size);
    return other;
  }
  project(metric, spare, other);
  add_rows(spare, metric->matrix, width, other, metric->rank);
  return spare;
}

void whiten_gradient(const Metric *metric, const double *gradient, double *force, float *spare) {
  int64_t width = padded(metric->size);
  const double *scale = metric->scale;
  if (metric->kind == METRIC_DIAGONAL) {
    for (int64_t i = 0; i < width; i += 4) FOUR(force, i) = FOUR(scale, i) * FOUR(gradient, i);
    return;
  }
  for (int64_t i = 0; i < width; i += 4)
    NARROW(spare, i) = __builtin_convertvector(FOUR(scale, i) * FOUR(gradient, i), Narrow);
  const float *mixed = times_matrix(metric, spare);
  for (int64_t i = 0; i < width; i += 4)
    FOUR(force, i) = __builtin_convertvector(NARROW(mixed, i), Four);
}

void drift_position(const Metric *metric, const double *from, double step, const double *momentum,
                    double *to, float *spare) {
  int64_t width = padded(metric->size);
  const double *scale = metric->scale;
  if (metric->kind == METRIC_DIAGONAL) {
    for (int64_t i = 0; i < width; i += 4)
      FOUR(to, i) = FOUR(from, i) + step * FOUR(scale, i) * FOUR(momentum, i);
    return;
  }
  for (int64_t i = 0; i < width; i += 4)
    NARROW(spare, i) = __builtin_convertvector(FOUR(momentum, i), Narrow);
  const float *mixed = times_matrix(metric, spare);
  for (int64_t i = 0; i < width; i += 4) {
    Four velocity = __builtin_convertvector(NARROW(mixed, i), Four);
    FOUR(to, i) = FOUR(from, i) + step * FOUR(scale, i) * velocity;
  }
}

// Rough nanoseconds for a leapfrog step. No clock is read, so that a seed gives one result, and so
// the gradient is taken to be a cheap one.
static double low_rank_cost(int64_t size, int64_t rank) {
  return rank ? 40 + (double)(padded(size) + 16) * (double)((rank + 3) & -4) / 6 : 0;
}

static double dense_cost(int64_t size) { return 20 + (double)(padded(size) * size) / 12; }

double metric_cost(int64_t size, int64_t rank) {
  return 500 + 20 * (double)size + within(low_rank_cost(size, rank), 0, dense_cost(size));
}

void flatten_metric(Metric *metric) {
  free(metric->matrix);
  metric->matrix = NULL, metric->kind = METRIC_DIAGONAL, metric->rank = 0;
}

int64_t matrix_bytes(const Metric *metric) {
  int64_t width = padded(metric->size), rows = (metric->rank + 3) & -4;
  int64_t floats = metric->kind == METRIC_DENSE ? metric->size * width : rows * (width + 1);
  return floats * (int64_t)sizeof(float);
}

static bool make_dense(Metric *metric, Matrix directions, const double *variances) {
  int64_t n = metric->size, width = padded(n), rank = directions.rows;
  double *block = malloc((size_t)((n + rank) * width) * sizeof(double)), *rest = block;
  if (!block || !(metric->matrix = aligned_zeros(n * width * (int64_t)sizeof(float))))
    return free(block), false;
  Matrix gained = cut_matrix(&rest, rank, n), sum = cut_matrix(&rest, n, n);
  for (int64_t k = 0; k < rank; k++)
    add_multiple(row_at(gained, k), __builtin_sqrt(variances[k]) - 1, row_at(directions, k), n);
  transposed_product(sum, directions, gained);
  for (int64_t i = 0; i < n; i++) row_at(sum, i)[i] += 1;
  for (int64_t i = 0; i < n * width; i++) metric->matrix[i] = (float)sum.at[i];
  metric->kind = METRIC_DENSE, metric->rank = n;
  return free(block), true;
}

bool shape_metric(Metric *metric, Matrix directions, const double *variances) {
  int64_t width = padded(metric->size), rank = directions.rows, rows = (rank + 3) & -4;
  flatten_metric(metric);
  if (!rank) return true;
  if (dense_cost(metric->size) <= low_rank_cost(metric->size, rank))
    return make_dense(metric, directions, variances);
  if (!(metric->matrix = aligned_zeros(rows * (width + 1) * (int64_t)sizeof(float)))) return false;
  for (int64_t i = 0; i < rank * width; i++) metric->matrix[i] = (float)directions.at[i];
  for (int64_t k = 0; k < rank; k++)
    metric->matrix[rows * width + k] = (float)(__builtin_sqrt(variances[k]) - 1);
  metric->kind = METRIC_LOW_RANK, metric->rank = rank;
  return true;
}
