// A ziggurat draw in every lane of a vector. Part of distributions_draws.h.
#pragma once
#include "lanes_batch.h"

typedef struct {
  Real value;
  Bits rng;
} RealDraws;

static __attribute__((noinline, cold, unused)) RealDraws finish_lanes(Real x, Bits rng,
                                                                      unsigned lanes,
                                                                      RealDraw finish(uint64_t)) {
  FOR_SET_BITS(j, lanes) {
    RealDraw draw = finish(rng[j]);
    x[j] = draw.value, rng[j] = draw.rng;
  }
  return (RealDraws){x, rng};
}

PPL_INLINE Real ziggurat(Bits *rng, const double *widths, Real place(Bits),
                         RealDraw finish(uint64_t)) {
  // One load brings a layer's width and the next one's: on most CPUs that beats two gathers.
  typedef double Two __attribute__((ext_vector_type(2), aligned(8), may_alias));
  Bits bits = next_bits(rng);
  // Reading lanes back from memory is quicker than extracting them, which the compiler would do.
  uint64_t layer[PPL_VECTOR];
  store(layer, bits % PPL_LAYERS);
  __asm__("" : "+m"(layer));
  Real even, odd;
#define PAIR(j) *(const Two *)(widths + layer[j])
  even.s01 = PAIR(0), even.s23 = PAIR(2), even.s45 = PAIR(4), even.s67 = PAIR(6);
  odd.s01 = PAIR(1), odd.s23 = PAIR(3), odd.s45 = PAIR(5), odd.s67 = PAIR(7);
#undef PAIR
  Real x = place(bits) * __builtin_shufflevector(even, odd, 0, 8, 2, 10, 4, 12, 6, 14);
  unsigned outside =
      lane_bits(magnitude(x) >= __builtin_shufflevector(even, odd, 1, 9, 3, 11, 5, 13, 7, 15));
  if (!PPL_RARELY(outside)) return x;
  RealDraws draws = finish_lanes(x, *rng, outside, finish);
  *rng = draws.rng;
  return draws.value;
}
