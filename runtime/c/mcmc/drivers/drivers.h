// What the drivers share: the states that they keep, and workspaces that threads take turns at.
#pragma once
#include "mcmc/moves/moves.h"

// Where the sample that a batch got last lies in its heap, so that an equal one can share that.
typedef struct {
  const Workspace *source;
  int64_t number, at;
} Posted;

// Each driver's state starts with one.
typedef struct {
  Run *run;
  Batch outbox, delivered;
  Posted posted;
  int64_t states, unkept;  // the second counts the moves since the last of the first
  ChainOutcome outcome;
  _Atomic int64_t moves;
} Keeper;

// keep.c
void open_keeper(Keeper *keeper, Run *run, void lead(void *), void close(void *));
void close_keeper(Keeper *keeper);
void free_batch(Batch *batch);
bool post_state(Workspace *w, Batch *batch, Posted *posted, int64_t limit);  // false: no room
void keep_state(Keeper *keeper, Workspace *w);  // it waits if the outbox is full
void log_move(Keeper *keeper, const double move[MOVE_WORDS]);
void report(Keeper *keeper, const Workspace *w, const Mix *mix);  // fills in the outcome

static inline void count_moves(Keeper *keeper, int64_t moves) {
  atomic_store_explicit(&keeper->moves, moves, memory_order_relaxed);
}

// chain.c. The cold chain's next move after the warm-up.
void sample_once(Keeper *keeper, Workspace *w, Mix *mix, bool keeps);

// parts.c. A part is a workspace whose run belongs to another, and has no thread of its own. Its
// memory is the `share`th part. Null if there is none.
Workspace *open_part(Run *whole, const ChainRequest *request, int64_t share);
void take_part(Keeper *keeper, int member, Workspace *w);
// What the part has printed is to be shown in the order of `position`. Its failure is the whole's.
void leave_part(Keeper *keeper, int member, Workspace *w, int64_t position);
