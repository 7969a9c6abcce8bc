// Dense linear algebra, in which every inner loop runs along a row. The methods are those of Golub
// and Van Loan's Matrix Computations, sections 4.2, 5.2 and 8.3.
#include "mcmc/hamilton/algebra.h"

#include <stdlib.h>
#include <string.h>

void *aligned_zeros(int64_t bytes) {
  size_t whole = ((size_t)bytes | 63) + 1;
  void *block = aligned_alloc(64, whole);
  return block ? memset(block, 0, whole) : NULL;
}

Matrix cut_matrix(double **block, int64_t rows, int64_t columns) {
  Matrix a = {memset(*block, 0, (size_t)(rows * padded(columns)) * sizeof(double)), rows, columns};
  *block = row_at(a, rows);
  return a;
}

Matrix matrix_transpose(double **block, Matrix a) {
  Matrix out = cut_matrix(block, a.columns, a.rows);
  for (int64_t j = 0; j < a.columns; j++)
    for (int64_t i = 0; i < a.rows; i++) row_at(out, j)[i] = row_at(a, i)[j];
  return out;
}

// The left factor's entry (i, k) is at a[i * down + k * across]. Four rows of eight columns are
// summed in registers; at the bottom, the last row stands in for those that are missing.
static void multiply(Matrix out, const double *a, int64_t down, int64_t across, Matrix b) {
  for (int64_t j = 0; j < out.columns; j += 8)
    for (int64_t i = 0; i < out.rows; i += 4) {
      Four sums[4][2] = {0};
      int64_t rows[4];
      for (int r = 0; r < 4; r++) rows[r] = fewer(i + r, out.rows - 1);
      for (int64_t k = 0; k < b.rows; k++) {
        Four low = FOUR(row_at(b, k), j), high = FOUR(row_at(b, k), j + 4);
#pragma GCC unroll 4
        for (int r = 0; r < 4; r++) {
          double factor = a[rows[r] * down + k * across];
          sums[r][0] += factor * low, sums[r][1] += factor * high;
        }
      }
#pragma GCC unroll 4
      for (int r = 0; r < 4; r++)
        FOUR(row_at(out, rows[r]), j) = sums[r][0], FOUR(row_at(out, rows[r]), j + 4) = sums[r][1];
    }
}

void matrix_product(Matrix out, Matrix a, Matrix b) {
  multiply(out, a.at, padded(a.columns), 1, b);
}

void transposed_product(Matrix out, Matrix a, Matrix b) {
  multiply(out, a.at, 1, padded(a.columns), b);
}

void orthonormalise_rows(Matrix *a) {
  int64_t kept = 0, n = a->columns;
  for (int64_t i = 0; i < a->rows; i++) {
    double *row = memmove(row_at(*a, kept), row_at(*a, i), (size_t)n * sizeof(double));
    double first = inner(row, row, n), square = first, before;
    // What is left after much has cancelled is not yet orthogonal.
    do {
      for (int64_t j = 0; j < kept; j++)
        add_multiple(row, -inner(row, row_at(*a, j), n), row_at(*a, j), n);
      before = square, square = inner(row, row, n);
    } while (square < 1e-8 * before && square > 1e-26 * first);
    if (square > 1e-26 * first) scale_by(row, 1 / __builtin_sqrt(square), n), kept++;
  }
  a->rows = kept;
}

bool factor_cholesky(Matrix a) {
  for (int64_t i = 0; i < a.rows; i++) {
    double *row = row_at(a, i);
    int64_t from = i & -4;
    for (int64_t k = 0; k < i; k++)
      add_multiple(row + from, -row_at(a, k)[i], row_at(a, k) + from, a.columns - from);
    if (!(row[i] > 0)) return false;
    memset(row, 0, (size_t)i * sizeof(double));
    scale_by(row, 1 / __builtin_sqrt(row[i]), a.columns);
  }
  return true;
}

void solve_upper(Matrix upper, Matrix b) {
  for (int64_t i = b.rows - 1; i >= 0; i--) {
    for (int64_t k = i + 1; k < b.rows; k++)
      add_multiple(row_at(b, i), -row_at(upper, i)[k], row_at(b, k), b.columns);
    scale_by(row_at(b, i), 1 / row_at(upper, i)[i], b.columns);
  }
}

// Householder's reflections, from the last row up. Row i is left holding the v of its reflection
// I - v v', and `beside[i - 1]` joins i - 1 to i.
static void tridiagonalise(Matrix a, double *diagonal, double *beside, double *w) {
  for (int64_t i = a.rows - 1; i > 0; i--) {
    double *v = row_at(a, i);
    diagonal[i] = v[i];
    memset(v + i, 0, (size_t)(a.columns - i) * sizeof(double));
    double square = inner(v, v, i), length = __builtin_copysign(__builtin_sqrt(square), v[i - 1]);
    beside[i - 1] = -length;
    if (square < 1e-290) continue;
    double half = square + length * v[i - 1];
    v[i - 1] += length;
    scale_by(v, 1 / __builtin_sqrt(half), i);
    memset(w, 0, (size_t)padded(i) * sizeof(double));
    for (int64_t j = 0; j < i; j++) w[j] = inner(row_at(a, j), v, i);
    add_multiple(w, -inner(w, v, i) / 2, v, i);
    for (int64_t j = 0; j < i; j++) {
      double *row = row_at(a, j), vj = v[j], wj = w[j];
      for (int64_t k = 0; k < i; k += 4) FOUR(row, k) -= vj * FOUR(w, k) + wj * FOUR(v, k);
    }
  }
  diagonal[0] = a.at[0];
}

// One implicit QR step with Wilkinson's shift, on the rows from `low` to `high`.
static void chase_bulge(double *d, double *e, int64_t low, int64_t high, Matrix vectors) {
  double gap = (d[high - 1] - d[high]) / 2, square = e[high - 1] * e[high - 1];
  double root = __builtin_copysign(__builtin_sqrt(gap * gap + square), gap);
  double x = d[low] - d[high] + square / (gap + root), bulge = e[low];
  for (int64_t k = low; k < high; k++) {
    double r = __builtin_sqrt(x * x + bulge * bulge), c = r ? x / r : 1, s = r ? bulge / r : 0;
    if (k > low) e[k - 1] = r;
    double mixed = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * mixed, d[k + 1] -= s * mixed;
    x = e[k] = c * mixed - e[k];
    if (k + 1 < high) bulge = s * e[k + 1], e[k + 1] *= c;
    double *upper = row_at(vectors, k), *lower = row_at(vectors, k + 1);
    for (int64_t j = 0; j < vectors.columns; j += 4) {
      Four u = FOUR(upper, j), l = FOUR(lower, j);
      FOUR(upper, j) = c * u + s * l, FOUR(lower, j) = c * l - s * u;
    }
  }
}

static bool is_split(const double *d, const double *e, int64_t k) {
  return __builtin_fabs(e[k]) <= 1e-12 * (__builtin_fabs(d[k]) + __builtin_fabs(d[k + 1]));
}

bool decompose_symmetric(Matrix a, Matrix vectors, double *values, Matrix work) {
  int64_t n = a.rows;
  double *beside = row_at(work, 0);
  tridiagonalise(a, values, beside, row_at(work, 1));
  memset(vectors.at, 0, (size_t)(n * padded(n)) * sizeof(double));
  for (int64_t i = 0; i < n; i++) {
    const double *v = row_at(a, i);
    row_at(vectors, i)[i] = 1;
    for (int64_t j = 0; j < i; j++)
      add_multiple(row_at(vectors, j), -inner(row_at(vectors, j), v, i), v, i);
  }
  for (int64_t high = n - 1, steps = 0; high > 0;) {
    int64_t low = high;
    while (low > 0 && !is_split(values, beside, low - 1)) low--;
    if (low == high) high--;
    else if (steps++ > 30 * n) return false;
    else chase_bulge(values, beside, low, high, vectors);
  }
  return true;
}
