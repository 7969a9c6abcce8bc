// Vectors have eight lanes on every CPU, and nothing is contracted, so all give the same bits.
#include "engine/weights.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define SHUFFLE __builtin_shufflevector
#define INF __builtin_inf()

typedef double F8 __attribute__((vector_size(64), aligned(8), may_alias));
typedef int64_t I8 __attribute__((vector_size(64)));
typedef uint64_t U8 __attribute__((vector_size(64)));
typedef int32_t H8 __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t H16 __attribute__((vector_size(64), aligned(4), may_alias));

enum { QUANTUM_BITS = 44 };  // PPL_LANES whole weights sum to 2^52
static const double QUANTUM = 1.0 / ((int64_t)1 << QUANTUM_BITS);

INLINE F8 splat(double x) { return (F8){x, x, x, x, x, x, x, x}; }

// If either is NaN, these give `b`.
INLINE F8 larger(F8 a, F8 b) { return (F8)(((a > b) & (I8)a) | (~(a > b) & (I8)b)); }
INLINE F8 smaller(F8 a, F8 b) { return (F8)(((a < b) & (I8)a) | (~(a < b) & (I8)b)); }
INLINE H16 later(H16 a, H16 b) { return ((a > b) & a) | (~(a > b) & b); }

INLINE double lane_sum(F8 x) {
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

INLINE double largest(const double *x, int64_t count) {
  F8 top = splat(-INF), other = top;
  for (int64_t i = 0; i + 16 <= count; i += 16)
    top = larger(*(const F8 *)(x + i), top), other = larger(*(const F8 *)(x + i + 8), other);
  top = larger(larger(*(const F8 *)(x + count - 8), top), other);
  top = larger(top, SHUFFLE(top, top, 4, 5, 6, 7, 0, 1, 2, 3));
  top = larger(top, SHUFFLE(top, top, 2, 3, 0, 1, 6, 7, 4, 5));
  return top[0] > top[1] ? top[0] : top[1];
}

typedef struct {
  F8 fraction, power;
} Reduced;

// 2^power * exp x for x <= 0, as a power of two times 2^fraction. It is 2^(power - 400) where that
// is more. Exact at 0; NaN stays.
INLINE Reduced reduce(F8 x, int power) {
  const double rounder = 0x1.8p52 + 1023 + power;
  F8 t = larger(splat(-400), x * 0x1.71547652b82fep0), shifted = t + rounder;
  return (Reduced){t - (shifted - rounder), (F8)((U8)shifted << 52)};
}

// Interpolates 2^f at Chebyshev's nodes in [-1/2, 1/2], to within 7e-16.
INLINE F8 two_to(F8 f) {
  F8 f2 = f * f, f4 = f2 * f2;
  F8 low = (1 + f * 0x1.62e42fefa39f7p-1) + f2 * (0x1.ebfbdff82c590p-3 + f * 0x1.c6b08d7044119p-5);
  F8 middle = (0x1.3b2ab6fba385fp-7 + f * 0x1.5d87fe908f88ap-10) +
              f2 * (0x1.4309130378460p-13 + f * 0x1.ffcb76789860fp-17);
  F8 high = (0x1.62bfe46117445p-20 + f * 0x1.b6571de2f2351p-24) + f2 * 0x1.e5e9f548e5726p-28;
  return low + f4 * (middle + f4 * high);
}

// The loops are apart because one would be a chain too long for the processor to overlap.
void weigh_chunk(const Weights *weights, int64_t chunk, const double *log_weight, int64_t count,
                 const Ahead *ahead) {
  double top = largest(log_weight, count), base = top > -INF ? top : 0;
  double *running = weights->next_running + (chunk << weights->shift);
  const F8 zero = {0};
  F8 sum = zero, squares = zero;
  _Alignas(64) double whole[PPL_LANES];
  _Alignas(64) double fraction[PPL_LANES];
  for (int64_t i = 0; i < count; i += 8) {
    Reduced r = reduce(*(const F8 *)(log_weight + i) - base, QUANTUM_BITS);
    *(F8 *)(fraction + i) = r.fraction, *(F8 *)(whole + i) = r.power;
  }
  for (int64_t i = 0; i < count; i += 8) {
    *(F8 *)(whole + i) = two_to(*(const F8 *)(fraction + i)) * *(const F8 *)(whole + i) + 0x1p52;
    if (!ahead) continue;
    for (int k = 0; k < AHEAD_ROWS; k++) __builtin_prefetch(ahead->words[k] + i, 0, 2);
    for (int k = 0; k < 2; k++) __builtin_prefetch(ahead->origins[k] + i, 0, 2);
  }
  for (int64_t i = 0; i < count; i += 8) {
    F8 w = *(const F8 *)(whole + i) - 0x1p52;
    squares += w * w;
    w += SHUFFLE(zero, w, 0, 8, 9, 10, 11, 12, 13, 14);
    w += SHUFFLE(zero, w, 0, 1, 8, 9, 10, 11, 12, 13);
    w += SHUFFLE(zero, w, 0, 1, 2, 3, 8, 9, 10, 11);
    *(F8 *)(running + i) = sum + w;
    sum += SHUFFLE(w, w, 7, 7, 7, 7, 7, 7, 7, 7);
  }
  for (int64_t i = count; i < (int64_t)1 << weights->shift; i += 8) *(F8 *)(running + i) = sum;
  weights->top[chunk] = top;
  weights->sum[chunk] = sum[0];
  weights->squares[chunk] = lane_sum(squares);
}

Total weigh_all(const Weights *weights) {
  int64_t count = (weights->chunks + 7) & ~7;
  double top = largest(weights->top, count), base = top > -INF ? top : 0;
  F8 sums = {0}, squares = {0};
  for (int64_t i = 0; i < count; i += 8) {
    Reduced r = reduce(*(const F8 *)(weights->top + i) - base, 0);
    F8 scale = two_to(r.fraction) * r.power * QUANTUM;
    *(F8 *)(weights->scale + i) = scale;
    sums += *(const F8 *)(weights->sum + i) * scale;
    squares += *(const F8 *)(weights->squares + i) * (scale * scale);
  }
  double sum = lane_sum(sums);
  return (Total){top, sum, sum > 0 ? sum * sum / lane_sum(squares) : 0};
}

void lay_out(Weights *weights, Total total, double offset) {
  double *start = weights->start, *scale = weights->scale, *written = weights->next_running;
  weights->next_running = weights->running;
  weights->running = written;
  // Should rounding leave the line too short for the last slot, it is stretched by a hair.
  for (double stretch = (double)weights->particles / total.sum;; stretch = 1 + 0x1p-36) {
    double at = start[0] = offset;
    for (int64_t c = 0; c < weights->chunks; c++)
      start[c + 1] = at += weights->sum[c] * (scale[c] *= stretch);
    if (at >= (double)weights->particles) return;
  }
}

// How many of the first `count` values, which ascend, are below `bound`.
INLINE int64_t count_below(const double *values, int64_t count, double bound) {
  int64_t low = 0;
  for (; count > 1; count -= count / 2) low += values[low + count / 2 - 1] < bound ? count / 2 : 0;
  return low + (values[low] < bound);
}

INLINE void running_maximum(int32_t *x, int64_t count) {
  const H16 zero = {0};
  H16 before = zero;
  for (int64_t i = 0; i < count; i += 16) {
    H16 v = *(H16 *)(x + i);
    v = later(v, SHUFFLE(zero, v, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30));
    v = later(v, SHUFFLE(zero, v, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29));
    v = later(v, SHUFFLE(zero, v, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27));
    v = later(v, SHUFFLE(zero, v, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23));
    *(H16 *)(x + i) = later(v, before);
    before = later(before,
                   SHUFFLE(v, v, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15));
  }
}

// Each particle marks the slot at which its offspring end with the index of its successor, and the
// running maximum fills in the slots between the marks.
void systematic_ancestors(const Weights *weights, int64_t chunk, int64_t lanes, Cursor *cursor,
                          int32_t *ancestor) {
  const int shift = weights->shift;
  const double first = (double)(chunk << shift), end = first + (double)lanes,
               *running = weights->running;
  int64_t source = cursor->source;
  if (chunk == 0 || cursor->chunk != chunk - 1)
    source = count_below(weights->start + 1, weights->chunks, first + 1) << shift;
  for (int64_t i = 0; i < lanes; i += 16) *(H16 *)(ancestor + i) = (H16){0};
  ancestor[0] = (int32_t)source;
  for (int64_t c = source >> shift;; source = ++c << shift) {
    double start = weights->start[c], scale = weights->scale[c], next = weights->start[c + 1];
    int64_t count = ((c + 1) << shift) - source;
    if ((int64_t)start == (int64_t)next) {  // no offspring, so a dead chunk's sums are never read
      ancestor[next > first ? (int64_t)(next - first) : 0] = (int32_t)(source + count);
      continue;
    }
    _Alignas(64) int32_t slot[PPL_LANES];
    for (int64_t i = 0; i < count; i += 8) {
      F8 edge = start + *(const F8 *)(running + source + i) * scale;
      *(H8 *)(slot + i) =
          __builtin_convertvector(larger(smaller(edge, splat(end)), splat(first)) - first, H8);
      if (start + running[source + i + 7] * scale >= end) {
        count = i + 8;
        break;
      }
    }
    for (int64_t i = 0; i < count; i += 8) {
#pragma GCC unroll 8
      for (int j = 0; j < 8; j++) ancestor[(uint32_t)slot[i + j]] = (int32_t)(source + i) + j + 1;
    }
    if (next >= end) {
      *cursor = (Cursor){chunk, source + count - 8};
      break;
    }
  }
  ancestor[lanes] = 0;
  running_maximum(ancestor, lanes);
}

INLINE void gather_eight(Word *to, int64_t to_stride, const Word *from, int64_t from_stride,
                         int64_t rows, const int32_t *ancestor) {
#pragma GCC unroll 1
  for (int64_t r = 0; r < rows; r++) {
#pragma GCC unroll 8
    for (int j = 0; j < 8; j++) to[r * to_stride + j] = from[r * from_stride + ancestor[j]];
  }
}

// With AVX-512, ancestors that lie close together come from two loads and one permutation.
void gather_rows(Word *to, int64_t to_stride, const Word *from, int64_t from_stride, int64_t rows,
                 const int32_t *ancestor, int64_t count) {
#ifdef __AVX512F__
  if (!rows) return;
  for (int64_t i = 0; i < count; i += 8) {
    __m512i near = _mm512_cvtepi32_epi64((__m256i)(*(const H8 *)(ancestor + i) - ancestor[i]));
    if (!_mm512_cmpgt_epu64_mask(near, _mm512_set1_epi64(15))) {
      const Word *row = from + ancestor[i];
#pragma GCC unroll 1
      for (int64_t r = 0; r < rows; r++, row += from_stride)
        _mm512_storeu_si512(
            to + r * to_stride + i,
            _mm512_permutex2var_epi64(_mm512_loadu_si512(row), near, _mm512_loadu_si512(row + 8)));
      continue;
    }
    gather_eight(to + i, to_stride, from, from_stride, rows, ancestor + i);
  }
#else
  if (rows == 1)
    for (int64_t i = 0; i < count; i += 8) gather_eight(to + i, 0, from, 0, 1, ancestor + i);
  else if (rows)
    for (int64_t i = 0; i < count; i += 8)
      gather_eight(to + i, to_stride, from, from_stride, rows, ancestor + i);
#endif
}

void gather_origins(int32_t *to, const int32_t *from, const int32_t *ancestor, int64_t count) {
  int64_t i = 0;
#ifdef __AVX512F__
  for (; i + 16 <= count; i += 16) {
    __m512i near = (__m512i)(*(const H16 *)(ancestor + i) - ancestor[i]);
    const int32_t *row = from + ancestor[i];
    if (_mm512_cmpgt_epu32_mask(near, _mm512_set1_epi32(31)))
      for (int j = 0; j < 16; j++) to[i + j] = from[ancestor[i + j]];
    else
      _mm512_storeu_si512(to + i, _mm512_permutex2var_epi32(_mm512_loadu_si512(row), near,
                                                            _mm512_loadu_si512(row + 16)));
  }
#elif defined __AVX2__
  for (; i < count; i += 8) {
    __m256i near = (__m256i)(*(const H8 *)(ancestor + i) - ancestor[i]);
    const H8 *row = (const H8 *)(from + ancestor[i]);
    if (_mm256_testz_si256(near, _mm256_set1_epi32(~15)))
      *(H8 *)(to + i) = (H8)_mm256_blendv_ps(_mm256_permutevar8x32_ps((__m256)row[0], near),
                                             _mm256_permutevar8x32_ps((__m256)row[1], near),
                                             (__m256)_mm256_slli_epi32(near, 28));
    else
      for (int j = 0; j < 8; j++) to[i + j] = from[ancestor[i + j]];
  }
#endif
  for (; i < count; i++) to[i] = from[ancestor[i]];
}
