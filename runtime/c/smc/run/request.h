// A run as its caller sees it: threads and memory, lent to a filter or a chain until that ends.
#pragma once
#include "support/memory/memory.h"

typedef struct {
  int64_t scalars, pointers, shared_pointers;
} Live;

typedef struct {
  void (*advance)(Context *);
  int64_t lockstep, scalar_rows, pointer_rows, shared_scalars, shared_pointers;
  const Live *live;  // by block
} Model;

// A model of one of the program's `infer`s.
typedef struct {
  const Model *model;
  const Word *constants;
  int64_t constant_words;
} Inferred;

typedef struct {
  uint64_t seed, sweep;
  int64_t threads, memory_limit, stack_bytes, collect_always;
  const Inferred *inferred;
} RunRequest;

// What `detail` holds follows each status.
enum {
  STATUS_DONE,
  STATUS_FAULT,          // the model's three words
  STATUS_OVERFLOW,       // the stack's bytes
  STATUS_OUT_OF_MEMORY,  // the limit that was met
  STATUS_TOO_MANY,       // the bytes that the particles need
  STATUS_GAVE_UP,        // the survivors
  STATUS_BAD_WEIGHT,
  STATUS_NO_THREAD,
  STATUS_CANCELLED,
  STATUS_NO_START,   // the attempts
  STATUS_UNALIGNED,  // a chain's runs met different checkpoints
  // The draw at which it is not finite. Or -1, or -2 for a full stack, at a site of the density.
  STATUS_NO_GRADIENT,
  STATUS_NO_RESTORE,  // a snapshot does not fit the run
  STATUSES,
};

typedef struct {
  int64_t status, site;
  Word detail[3];
  double seconds;
} Ending;

// As a site, the checkpoint that leads to a block, or the end of the model.
enum { END_SITE = -2 };
static inline int64_t block_site(Word block) { return END_SITE - (int64_t)block; }

// From this bit up, a site within an `infer` has its model: 1 for the run's own, and then those of
// `inferred`. Unless it is a fault's, its last two details are then the particles and the memory.
enum { MODEL_SHIFT = 32 };

typedef struct Run Run;

void ppl_run_start(Run *run);

// Returns early when the run ends or has much waiting to be taken. Null while it goes on.
const Ending *ppl_run_wait(Run *run, int64_t milliseconds);

// What was emitted since the last call, each text as its stream, its length and its code points.
// It lasts until the next call.
enum { LAST_PRINTED_STREAM = 2, TRACK_STREAM = 6 };
const Buffer *ppl_run_output(Run *run);

void ppl_run_stop(Run *run);  // asks it to end soon
void ppl_run_free(Run *run);  // stops it first
