// The search for a small count in single precision, which has twice the lanes in a register.
#pragma once
#include "lanes/attempts.h"

typedef float Half __attribute__((ext_vector_type(PPL_VECTOR)));

// Two vectors of lanes in one.
typedef float Rough __attribute__((ext_vector_type(2 * PPL_VECTOR)));
typedef int32_t Short __attribute__((ext_vector_type(2 * PPL_VECTOR)));

PPL_INLINE Rough both(const Half pair[2]) {
  Rough joined;
  joined.lo = pair[0], joined.hi = pair[1];
  return joined;
}

PPL_INLINE unsigned short_bits(Short condition) {
  typedef bool Flags __attribute__((ext_vector_type(2 * PPL_VECTOR)));
  return __builtin_bit_cast(uint16_t, PPL_CONVERT(condition < 0, Flags));
}

// exp(-x) for x from 0 to 45, to within a share of 1e-5.
PPL_INLINE Rough rough_decay(Rough x) {
#pragma clang fp contract(fast)
  const float rounder = 0x1.8p23f + 127;
  Rough shifted = x * -1.44269504f + rounder, f = x * -1.44269504f - (shifted - rounder);
  Rough series = 0.0555041087f + f * (0.00961812911f + f * 0.00133335581f);
  return (Rough)((Short)shifted << 23) * (1 + f * (0.693147181f + f * (0.240226507f + f * series)));
}

// -log(1 - p) / p for p from 0 to 1/2, to within a share of 3e-7. The series is that of atanh.
PPL_INLINE Rough rough_hazard(Rough p) {
#pragma clang fp contract(fast)
  Rough twice = 2 / (2 - p), s = 0.5f * p * twice, z = s * s, zz = z * z;
  Rough series = (1.f / 3 + z * (1.f / 5)) +
                 zz * ((1.f / 7 + z * (1.f / 9)) + zz * (1.f / 11 + z * (1.f / 12)));
  return twice + twice * z * series;
}

// The mass of k + 1 is that of k times (rate - k fall) / (k + 1). The running sums are off by less
// than 3e-5, whether or not the CPU fuses the operations. So this finds what the exact search would,
// but for the lanes in `close`, in which one comes near the uniform.
PPL_INLINE Short rough_search(Rough uniform, Rough mass, Rough rate, const Rough *fall,
                              unsigned *close) {
#pragma clang fp contract(fast)
  typedef uint32_t Unsigned __attribute__((ext_vector_type(2 * PPL_VECTOR)));
  const float near = 1e-4f;
  enum { UNTESTED = 7 };
  // Raised by `near`, the least that is left while it is positive tells of both sides.
  Rough left = (uniform + near) - mass;
  Short ended = 0;
  Unsigned least = UINT32_MAX;
#define COUNT() ended += (Short)left >> 31, least = __builtin_elementwise_min(least, (Unsigned)left)
#define RATE(k) (fall ? rate - (float)(k) * *fall : rate)
  float share = 1;
#pragma unroll
  for (int k = 0; k < UNTESTED; k++) COUNT(), mass *= RATE(k), share /= k + 1, left -= mass * share;
  int k = UNTESTED;
  for (mass *= share; short_bits(~(Short)left) && k + 4 < PPL_SEARCH_LIMIT;)
#pragma unroll
    for (int step = 0; step < 4; step++, k++)
      COUNT(), mass *= RATE(k) * (float)PPL_RECIPROCALS[k], left -= mass;
#undef RATE
#undef COUNT
  *close = short_bits((least <= __builtin_bit_cast(uint32_t, 2 * near)) | (left >= 0));
  return ended + k;
}
