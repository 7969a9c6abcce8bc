// What a GPU gives a thread. These few lines are all that differs in the simulator, where
// grid.c stands behind them.
#pragma once
#include "model.h"

#define DEVICE static inline __attribute__((always_inline))

enum { WARP = 32, BLOCK_THREADS = 128, SHARED_WORDS = BLOCK_THREADS / WARP };

#ifdef __NVPTX__
#define KERNEL __attribute__((nvptx_kernel)) void

DEVICE int32_t thread_index(void) { return __nvvm_read_ptx_sreg_tid_x(); }
DEVICE int32_t block_index(void) { return __nvvm_read_ptx_sreg_ctaid_x(); }
DEVICE int32_t block_size(void) { return __nvvm_read_ptx_sreg_ntid_x(); }
DEVICE void barrier(void) { __syncthreads(); }
DEVICE void let_others_run(void) {}

// The `value` of another thread of the warp. The whole warp must call it.
DEVICE Word shuffle(Word value, int32_t source) {
  uint32_t low = (uint32_t)__nvvm_shfl_sync_idx_i32(~0u, (int32_t)value, source, WARP - 1);
  uint32_t high = (uint32_t)__nvvm_shfl_sync_idx_i32(~0u, (int32_t)(value >> 32), source, WARP - 1);
  return (Word)high << 32 | low;
}

DEVICE Word *shared_words(void) {
  static __attribute__((address_space(3), loader_uninitialized)) Word words[SHARED_WORDS];
  return (Word *)words;
}
#else
#define KERNEL void

int32_t ppl_grid_tid(void);
int32_t ppl_grid_ctaid(void);
int32_t ppl_grid_ntid(void);
void ppl_grid_barrier(void);
void ppl_grid_yield(void);
Word ppl_grid_shuffle(Word value, int32_t source);
Word *ppl_grid_shared(void);

DEVICE int32_t thread_index(void) { return ppl_grid_tid(); }
DEVICE int32_t block_index(void) { return ppl_grid_ctaid(); }
DEVICE int32_t block_size(void) { return ppl_grid_ntid(); }
DEVICE void barrier(void) { ppl_grid_barrier(); }
DEVICE void let_others_run(void) { ppl_grid_yield(); }
DEVICE Word shuffle(Word value, int32_t source) { return ppl_grid_shuffle(value, source); }
DEVICE Word *shared_words(void) { return ppl_grid_shared(); }
#endif

// No thread reads what another wrote in the same kernel, but for these words, so none needs a fence.
#define ATOMIC(operation, word, value) \
  __scoped_atomic_fetch_##operation(word, value, __ATOMIC_RELAXED, __MEMORY_SCOPE_DEVICE)

DEVICE Word atomic_add(Word *word, Word value) { return ATOMIC(add, word, value); }
DEVICE void atomic_min(Word *word, Word value) { ATOMIC(min, word, value); }
DEVICE void atomic_max(Word *word, Word value) { ATOMIC(max, word, value); }
DEVICE Word atomic_or(Word *word, Word value) { return ATOMIC(or, word, value); }

DEVICE Word atomic_read(const Word *word) {
  return __scoped_atomic_load_n(word, __ATOMIC_RELAXED, __MEMORY_SCOPE_DEVICE);
}
DEVICE void atomic_write(Word *word, Word value) {
  __scoped_atomic_store_n(word, value, __ATOMIC_RELAXED, __MEMORY_SCOPE_DEVICE);
}

DEVICE int64_t grid_index(void) { return (int64_t)block_index() * block_size() + thread_index(); }
