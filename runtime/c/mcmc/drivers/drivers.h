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
  void (*archive)(Archive *a, void *state);  // what is the driver's own
  _Atomic bool is_asked;                     // for a pause
  Buffer snapshot;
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

// snapshot.c. The first may use the mix, so it comes before the second. The third comes last.
void archive_workspace(Archive *a, Workspace *w, Mix *mix);
void archive_mix(Archive *a, Mix *mix);
void archive_pairing(Archive *a, Workspace *w, Mix *mix);  // whether its density's point is the mix's
bool restore_driver(Keeper *keeper, const ChainRequest *request);  // false if the run has failed
void pause_driver(Keeper *keeper, const Workspace *w, const Mix *mix);

static inline void pause_if_asked(Keeper *keeper, const Workspace *w, const Mix *mix) {
  if (atomic_load_explicit(&keeper->is_asked, memory_order_relaxed)) pause_driver(keeper, w, mix);
}

// chain.c. The cold chain's next move after the warm-up.
void sample_once(Keeper *keeper, Workspace *w, Mix *mix, bool keeps);

// parts.c. A part is a workspace whose run belongs to another, and has no thread of its own. Its
// memory is the `share`th part. Null if there is none.
Workspace *open_part(Run *whole, const ChainRequest *request, int64_t share);
void take_part(Keeper *keeper, int member, Workspace *w);
// What the part has printed is to be shown in the order of `position`. Its failure is the whole's.
void leave_part(Keeper *keeper, int member, Workspace *w, int64_t position);
