// Vectors and small matrices. Sums have fixed partial sums, so that every CPU gives the same bits.
#pragma once
#include <stdbool.h>
#include <stdint.h>

typedef double Four __attribute__((vector_size(32), aligned(8)));
#define FOUR(array, i) (*(Four *)((array) + (i)))

// Vectors here end in zeros, up to this length, so that loops need no remainder.
static inline int64_t padded(int64_t size) { return (size + 7) & -8; }

static inline double sum_of_four(Four x) { return (x[0] + x[2]) + (x[1] + x[3]); }

static inline double inner(const double *a, const double *b, int64_t size) {
  Four low = {0}, high = {0};
  for (int64_t i = 0; i < size; i += 8)
    low += FOUR(a, i) * FOUR(b, i), high += FOUR(a, i + 4) * FOUR(b, i + 4);
  return sum_of_four(low + high);
}

static inline void add_multiple(double *to, double factor, const double *x, int64_t size) {
  for (int64_t i = 0; i < size; i += 4) FOUR(to, i) += factor * FOUR(x, i);
}

static inline void scale_by(double *x, double factor, int64_t size) {
  for (int64_t i = 0; i < size; i += 4) FOUR(x, i) *= factor;
}

// NaN gives `low`.
static inline double within(double x, double low, double high) {
  return x > high ? high : x > low ? x : low;
}

static inline int64_t fewer(int64_t a, int64_t b) { return a < b ? a : b; }

// Zeros on a cache line's boundary, for `free`. Null if there is no memory.
void *aligned_zeros(int64_t bytes);

// By rows, which are padded.
typedef struct {
  double *at;
  int64_t rows, columns;
} Matrix;

static inline double *row_at(Matrix a, int64_t row) { return a.at + row * padded(a.columns); }

// Matrices are cut from the front of a block, which must be long enough. They start as zeros.
Matrix cut_matrix(double **block, int64_t rows, int64_t columns);
Matrix matrix_transpose(double **block, Matrix a);
void matrix_product(Matrix out, Matrix a, Matrix b);
void transposed_product(Matrix out, Matrix a, Matrix b);  // of the transpose of `a`, and `b`

// Drops the rows that depend on earlier ones.
void orthonormalise_rows(Matrix *a);
// Replaces a symmetric matrix by the upper triangle U for which it is U'U. False if there is none.
bool factor_cholesky(Matrix a);
// Replaces `b` by the solution of U x = b.
void solve_upper(Matrix upper, Matrix b);
// Destroys a symmetric matrix, and gives its eigenvectors as rows, in no order. `work` is two rows.
bool decompose_symmetric(Matrix a, Matrix vectors, double *values, Matrix work);
