// Reductions and scans over a warp or a block. Every thread of it must call them. Their shapes are
// fixed, so that even sums of floats do not depend on the order in which threads run.
#pragma once
#include "device/thread.h"

// A thread takes several lanes, which spreads the cost of the shuffles and barriers.
enum { THREAD_LANES = 8, TILE = THREAD_LANES * BLOCK_THREADS };

DEVICE Word word_of(double x) { return __builtin_bit_cast(Word, x); }
DEVICE double float_of(Word word) { return __builtin_bit_cast(double, word); }
DEVICE Word larger(Word a, Word b) { return a > b ? a : b; }

DEVICE Word warp_max(Word value) {
  int32_t own = thread_index() % WARP;
  for (int32_t step = WARP / 2; step; step /= 2) value = larger(value, shuffle(value, own ^ step));
  return value;
}

DEVICE double block_sum(double value) {
  int32_t thread = thread_index(), own = thread % WARP, warps = block_size() / WARP;
  for (int32_t step = WARP / 2; step; step /= 2) value += float_of(shuffle(word_of(value), own ^ step));
  Word *by_warp = shared_words();
  if (own == 0) by_warp[thread / WARP] = word_of(value);
  barrier();
  double sum = 0;
  for (int32_t warp = 0; warp < warps; warp++) sum += float_of(by_warp[warp]);
  barrier();
  return sum;
}

// Turns the block's items, which lie thread after thread, into running sums. Returns the last.
DEVICE Word block_scan(Word item[THREAD_LANES]) {
  int32_t thread = thread_index(), own = thread % WARP, warps = block_size() / WARP;
#pragma unroll
  for (int i = 1; i < THREAD_LANES; i++) item[i] += item[i - 1];
  Word sum = item[THREAD_LANES - 1];
  for (int32_t step = 1; step < WARP; step *= 2) {
    Word earlier = shuffle(sum, (own - step) & (WARP - 1));
    if (own >= step) sum += earlier;
  }
  Word *by_warp = shared_words();
  if (own == WARP - 1) by_warp[thread / WARP] = sum;
  barrier();
  Word before = sum - item[THREAD_LANES - 1], total = 0;
  for (int32_t warp = 0; warp < warps; warp++) {
    if (warp == thread / WARP) before += total;
    total += by_warp[warp];
  }
  barrier();
#pragma unroll
  for (int i = 0; i < THREAD_LANES; i++) item[i] += before;
  return total;
}
