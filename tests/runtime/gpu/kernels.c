// Kernels that probe the simulated grid. Each takes an array of words.
#include "device/device.h"
#include "device/block.h"

KERNEL take_tickets(Word *words) { words[1 + atomic_add(words, 1)] = (Word)grid_index(); }

KERNEL rotate_in_warp(Word *words) {
  Word *own = words + grid_index();
  for (int i = 0; i < 3; i++) *own = shuffle(*own, (thread_index() + 1) % WARP);
}

KERNEL scan_blocks(Word *words) { block_scan(words + grid_index() * THREAD_LANES); }

KERNEL sum_blocks(Word *words) { words[grid_index()] = word_of(block_sum(float_of(words[grid_index()]))); }

static void read_next_warp(Word *words, bool waits) {
  int warp = thread_index() / WARP;
  shared_words()[warp] = shuffle((Word)block_index(), 0);
  if (waits) barrier();
  words[grid_index()] = shared_words()[(warp + 1) % SHARED_WORDS];
}

KERNEL share(Word *words) { read_next_warp(words, true); }
KERNEL share_without_barrier(Word *words) { read_next_warp(words, false); }

KERNEL leave_before_barrier(Word *words) {
  if (thread_index() != 5) barrier();
  words[0] = 0;
}

KERNEL wait_for_host(Word *words) {
  while (!atomic_read(words)) let_others_run();
  atomic_add(words + 1, 1);
}

#define OFFSET(field) const int64_t offset_of_##field = offsetof(Board, field);
FIELDS
const int64_t constants[] = {sizeof(Board), WARP, BLOCK_THREADS, THREAD_LANES, TILE, PIECE_TEXT};
