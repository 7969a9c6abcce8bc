// Fits a metric to points and their gradients, by the least Fisher divergence from a standard
// Gaussian (Seyboldt, Carlson and Carpenter, arXiv 2603.18845). For covariances X of the points and
// G of the gradients, that is the S with S G S = X. For a Gaussian it is exact once the points
// span the space, wherever they lie.
//
// The scales are fitted first. After them, a point plus its gradient is constant along every
// direction that is already right. So the principal components of those sums are the directions to
// correct, the wide and the narrow alike, and S is solved for among them alone.
#include <stdlib.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/maths.h"
#include "support/numerics/random.h"

enum { MOST_BREADTH = 64, MOST_DENSE = 400, SETTLED_COUNT = 40 };
// Directions that no point has spanned are left as the scales have them.
static const double RIDGE = 1e-5;
// Between walls, or where the density is linear, the gradient knows nothing of the width. So once
// the points have had time to spread, no variance is more than this many times theirs.
static const double WIDEST = 4;

static bool is_whole(int64_t size, int64_t breadth) {
  return size <= MOST_DENSE && size <= 2 * breadth;
}

double fitting_cost(int64_t size, int64_t count, int64_t breadth) {
  double n = (double)size, m = (double)count, k = is_whole(size, breadth) ? n : (double)breadth;
  return m * n * (2 + k * (is_whole(size, breadth) ? 0.25 : 0.8)) + k * k * (2.5 * k + 100);
}

// The mean and the variance of each column of the newest rows.
static void moments(const History *history, Matrix rows, int64_t count, double *mean,
                    double *variance) {
  int64_t n = rows.columns;
  double share = 1 / (double)count;
  const double *origin = row_at(rows, slot_back(history, 0));
  for (int64_t k = 1; k < count; k++) {
    const double *row = row_at(rows, slot_back(history, k));
    for (int64_t i = 0; i < n; i += 4) {
      Four x = FOUR(row, i) - FOUR(origin, i);
      FOUR(mean, i) += x, FOUR(variance, i) += x * x;
    }
  }
  for (int64_t i = 0; i < n; i += 4) {
    Four x = FOUR(mean, i) * share;
    FOUR(mean, i) = FOUR(origin, i) + x, FOUR(variance, i) = FOUR(variance, i) * share - x * x;
  }
}

static void fit_scales(Metric *metric, int64_t count, const double *spread,
                       const double *steepness) {
  for (int64_t i = 0; i < metric->size; i++) {
    if (!(spread[i] > 0)) continue;
    double most = WIDEST * spread[i];
    if (count < SETTLED_COUNT) most += 100 * metric->scale[i] * metric->scale[i];
    double variance = __builtin_sqrt(spread[i] / steepness[i]);
    variance = variance < most ? variance : most;
    if (variance > 1e-300 && variance < 1e300) metric->scale[i] = __builtin_sqrt(variance);
  }
}

// About their mean, and with a factor on each column.
static Matrix standardised(double **block, const History *history, Matrix rows, int64_t count,
                           const double *mean, const double *factor) {
  Matrix out = cut_matrix(block, count, rows.columns);
  for (int64_t k = 0; k < count; k++) {
    const double *row = row_at(rows, slot_back(history, k));
    for (int64_t i = 0; i < rows.columns; i += 4)
      FOUR(row_at(out, k), i) = (FOUR(row, i) - FOUR(mean, i)) * FOUR(factor, i);
  }
  return out;
}

// Each row of `points` along each row of `basis`.
static Matrix projected(double **block, Matrix points, Matrix basis) {
  Matrix out = cut_matrix(block, points.rows, basis.rows);
  double *spare = *block;
  matrix_product(out, points, matrix_transpose(&spare, basis));
  return out;
}

// Orthonormal rows near the principal components of x + g, by subspace iteration from random signs
// (Halko, Martinsson and Tropp 2011).
static Matrix find_subspace(double **block, Matrix x, Matrix g, int64_t breadth) {
  Matrix basis = cut_matrix(block, fewer(breadth, x.rows - 1), x.columns);
  double *spare = *block;
  Matrix sums = cut_matrix(&spare, x.rows, x.columns);
  for (int64_t i = 0; i < spare - sums.at; i += 4) FOUR(sums.at, i) = FOUR(x.at, i) + FOUR(g.at, i);
  double *again = spare;
  Matrix weights = cut_matrix(&spare, x.rows, basis.rows);
  uint64_t rng = 0;
  for (int64_t i = 0; i < weights.rows; i++)
    for (int64_t k = 0; k < weights.columns; k++)
      row_at(weights, i)[k] = ppl_random_unit(&rng) - 0.5;
  for (int rounds = basis.rows < x.rows - 1 ? 2 : 0;; rounds--) {
    transposed_product(basis, weights, sums);
    orthonormalise_rows(&basis);
    if (!rounds || !basis.rows) return basis;
    spare = again, weights = projected(&spare, sums, basis);
  }
}

static Matrix covariance(double **block, Matrix points) {
  Matrix out = cut_matrix(block, points.columns, points.columns);
  transposed_product(out, points, points);
  for (int64_t i = 0; i < out.rows; i++) row_at(out, i)[i] += RIDGE;
  return out;
}

// S, which with G = U'U is U^-1 (U X U')^(1/2) U'^-1. False if rounding has spoilt it.
static bool solve_fisher(double *block, Matrix x, Matrix g, Matrix solution) {
  int64_t k = x.columns;
  Matrix wide = covariance(&block, x), upper = covariance(&block, g);
  if (!factor_cholesky(upper)) return false;
  Matrix vectors = cut_matrix(&block, k, k), work = cut_matrix(&block, 2, k);
  double *values = cut_matrix(&block, 1, k).at;
  matrix_product(vectors, upper, wide);
  matrix_product(wide, vectors, matrix_transpose(&block, upper));
  if (!decompose_symmetric(wide, vectors, values, work)) return false;
  bool is_settled = x.rows >= SETTLED_COUNT && x.rows >= 10 * k;
  for (int64_t j = 0; j < k; j++) {
    double value = within(values[j], RIDGE * RIDGE, 1e300), root = __builtin_sqrt(value);
    if (is_settled) root = within(root, 0, WIDEST * value);
    scale_by(row_at(vectors, j), __builtin_sqrt(root), k);
  }
  Matrix root = matrix_transpose(&block, vectors);
  solve_upper(upper, root);
  matrix_product(solution, root, matrix_transpose(&block, root));
  return true;
}

// Where the target is not Gaussian, S is narrower than X, and those are the directions that mix
// slowest. By Stein's identity, X is about S plus half the covariance of x + S g, which has none of
// the noise of X where the target is Gaussian. Gives the relative error to be expected of S.
static double widen(double *block, Matrix x, Matrix g, Matrix solution) {
  int64_t k = x.columns, words = x.rows * padded(k);
  Matrix rest = cut_matrix(&block, x.rows, k);
  matrix_product(rest, g, solution);
  add_multiple(rest.at, 1, x.at, words);
  add_multiple(solution.at, 0.5, covariance(&block, rest).at, k * padded(k));
  return __builtin_sqrt(within(2 * inner(rest.at, g.at, words) / (double)x.rows, 0, 1));
}

static double distortion(double variance) { return variance < 1 ? 1 / variance : variance; }

// The eigenvectors and values of the metric, and the factor by which noise may have moved a value.
static bool find_directions(double *block, Matrix x, Matrix g, Matrix vectors, double *values,
                            double *noise) {
  Matrix solution = cut_matrix(&block, x.columns, x.columns);
  Matrix work = cut_matrix(&block, 2, x.columns);
  if (!solve_fisher(block, x, g, solution)) return false;
  *noise = x.rows < SETTLED_COUNT ? 1 : ppl_exp(2 * widen(block, x, g, solution));
  if (!decompose_symmetric(solution, vectors, values, work)) return false;
  for (int64_t j = 0; j < vectors.rows; j++)
    if (!(values[j] > 0 && values[j] < 1e300)) return false;
  return true;
}

static double median(const double *values, int64_t count) {
  double best = __builtin_inf();
  for (int64_t i = 0; i < count; i++) {
    int64_t below = 0;
    for (int64_t j = 0; j < count; j++) below += values[j] <= values[i];
    if (2 * below >= count && values[i] < best) best = values[i];
  }
  return best;
}

static double total_square(Matrix a) { return inner(a.at, a.at, a.rows * padded(a.columns)); }

// The furthest from 1 come first.
static void sort_directions(Matrix vectors, double *values) {
  for (int64_t i = 0; i < vectors.rows; i++) {
    int64_t best = i;
    for (int64_t j = i + 1; j < vectors.rows; j++)
      if (distortion(values[j]) > distortion(values[best])) best = j;
    double held = values[i], *a = row_at(vectors, i), *b = row_at(vectors, best);
    values[i] = values[best], values[best] = held;
    for (int64_t j = 0; j < vectors.columns; j++) held = a[j], a[j] = b[j], b[j] = held;
  }
}

// How many of the sorted directions pay. A trajectory's length goes with the widest direction that
// is left, and its step with the fourth powers of all (Langmore and others 2019).
static int64_t best_rank(int64_t size, const double *values, int64_t count) {
  double widest = 1, stiffness = (double)size, least = __builtin_inf();
  int64_t best = 0;
  for (int64_t rank = count;; rank--) {
    double cost = __builtin_sqrt(widest * __builtin_sqrt(stiffness)) * metric_cost(size, rank);
    if (cost < least) least = cost, best = rank;
    if (!rank) return best;
    double value = values[rank - 1];
    widest = value > widest ? value : widest;
    stiffness += value < 1 ? 1 / (value * value) - 1 : 0;
  }
}

static void multiply_variances(Metric *metric, double factor) {
  scale_by(metric->scale, __builtin_sqrt(factor), metric->size);
}

// A few extreme directions bias all the scales alike. So values are taken relative to that of the
// bulk of directions, which can then be left out.
static bool fit_directions(Sampler *sampler, double *block, Matrix x, Matrix g, int64_t breadth) {
  int64_t n = sampler->size;
  Matrix basis = {0};
  double bulk = 1, noise;
  if (!is_whole(n, breadth)) {
    basis = find_subspace(&block, x, g, breadth);
    if (!basis.rows) return flatten_metric(&sampler->metric), true;
    double spread = total_square(x), steepness = total_square(g);
    x = projected(&block, x, basis), g = projected(&block, g, basis);
    bulk = __builtin_sqrt((spread - total_square(x)) / (steepness - total_square(g)));
  }
  int64_t k = x.columns;
  Matrix vectors = cut_matrix(&block, k, k);
  double *values = cut_matrix(&block, 1, k).at;
  if (!find_directions(block, x, g, vectors, values, &noise))
    return flatten_metric(&sampler->metric), true;
  if (!basis.at) bulk = median(values, k);
  if (x.rows < SETTLED_COUNT || !(bulk > 1e-3 && bulk < 1e3)) bulk = 1;
  multiply_variances(&sampler->metric, bulk);
  sampler->bulk = within(sampler->bulk * bulk, 1e-2, 1e2);
  for (int64_t j = 0; j < k; j++)
    values[j] = distortion(values[j] / bulk) < noise ? 1 : values[j] / bulk;
  sort_directions(vectors, values);
  vectors.rows = best_rank(n, values, k);
  // If most of the subspace was needed, or some and still in vain, there is probably more outside.
  bool is_full = 4 * vectors.rows > (is_slow(sampler) ? 1 : 3) * breadth;
  if (is_full && basis.at && (breadth < MOST_BREADTH || n <= MOST_DENSE)) sampler->breadth *= 2;
  if (!basis.at) return shape_metric(&sampler->metric, vectors, values);
  Matrix directions = cut_matrix(&block, vectors.rows, n);
  matrix_product(directions, vectors, basis);
  return shape_metric(&sampler->metric, directions, values);
}

bool fit_metric(Sampler *sampler, int64_t count, int64_t breadth) {
  const History *history = &sampler->history;
  if (count < 3) return true;
  if (count < 8 || sampler->size < 2) breadth = 0;
  int64_t n = sampler->size, k = padded(is_whole(n, breadth) ? n : breadth), words = 4 * padded(n);
  if (breadth) words += (3 * count + 2 * k) * padded(n) + (3 * count + 8 * k + 6) * k;
  double *start = malloc((size_t)words * sizeof(double) + 1), *block = start;
  if (!start) return false;
  Matrix sums = cut_matrix(&block, 4, n);
  double *centre = row_at(sums, 0), *spread = row_at(sums, 1);
  double *slope = row_at(sums, 2), *steepness = row_at(sums, 3);
  moments(history, history->positions, count, centre, spread);
  moments(history, history->gradients, count, slope, steepness);
  fit_scales(&sampler->metric, count, spread, steepness);
  bool is_done = true;
  if (breadth) {
    multiply_variances(&sampler->metric, sampler->bulk);
    double *shrink = spread, *grow = steepness, share = 1 / __builtin_sqrt((double)count);
    for (int64_t i = 0; i < n; i++)
      shrink[i] = share / sampler->metric.scale[i], grow[i] = share * sampler->metric.scale[i];
    Matrix x = standardised(&block, history, history->positions, count, centre, shrink);
    Matrix g = standardised(&block, history, history->gradients, count, slope, grow);
    is_done = fit_directions(sampler, block, x, g, breadth);
  } else {
    flatten_metric(&sampler->metric), sampler->bulk = 1;
  }
  return free(start), is_done;
}
