// A particle filter, as its files share it.
#pragma once
#include "smc/filter/request.h"
#include "smc/filter/weights.h"
#include "smc/run/run.h"
#include "support/numerics/random.h"

typedef struct Filter Filter;

// Rows of lanes: those of one step's particles, or of the alive filter's attempts.
typedef struct {
  Word *state;
  double *weight;
  int32_t *origin;  // the particle of the first step from which each descends
  int64_t stride;
} Population;

// A site, from the highest position that had one.
typedef struct {
  int64_t position, site;
} Sighting;

// What some batches of one step came to.
typedef struct {
  int64_t scalars, pointers;  // the most rows that a live lane uses
  bool running;               // some live lane has not stopped
  Word block;                 // the highest at which a live lane waits
  const Word *shared;         // in lockstep, the shared state that they left
  Sighting weight, death;
  int64_t far_site;  // as the context's
} Tally;

#define NO_TALLY ((Tally){.weight = {-1, -1}, .death = {-1, -1}})

// What one thread has for running batches.
typedef struct {
  _Alignas(128) Host *host;
  Filter *filter;
  int64_t step;  // to which the tally and the cursor belong
  Tally tally;
  Cursor cursor;
  Word *shared[2];   // the first to keep, the second to throw away
  Buffer unscanned;  // for the next round of a collection
  _Alignas(64) uint64_t rng[PPL_LANES];
  _Alignas(64) double weight[PPL_LANES];
  _Alignas(64) int32_t ancestor[PPL_LANES + PPL_ANCESTOR_SLACK];
} Worker;

// A round of the alive filter.
typedef struct {
  Population attempts;
  int64_t capacity;
  int64_t first, count;  // the attempts of this round, numbered within the step
  int32_t *survivors;    // by chunk: how many it has, and then how many came before it
  Tally tally;           // of the step's attempts so far
  struct Alive *alive;   // the rest of the filter's state
} Round;

// What the collection of the old spaces keeps.
typedef struct {
  int64_t due_at;  // their words; 0 before the first
  Buffer pieces;
  int64_t roots_cost, piece_cost, release_cost;
} Collector;

struct Filter {
  Run *run;
  FilterRequest request;
  Model model;
  Population now, before;  // they share one array of weights
  Weights weights;
  Round round;
  Word *shared;

  int64_t step;
  uint64_t seed, key;
  bool resampled;  // this step's particles come from `before`
  bool may_pause, is_finishing;  // a chain's sweep ends before its forecast, and may then run it
  Tally last;      // of the step before
  void (*job)(Worker *, int64_t chunk);

  _Alignas(128) _Atomic int64_t steps;
  Collector collector;
  Outcome outcome;
  Worker workers[];
};

// How many of `total` lanes belong to a chunk.
static inline int64_t chunk_lanes(const Filter *f, int64_t chunk, int64_t total) {
  return least(total - (chunk << f->weights.shift), (int64_t)1 << f->weights.shift);
}

// The key of the engine's own draws in this step: that of a position that no particle has.
static inline uint64_t engine_key(const Filter *f) { return ppl_stream(f->key, UINT64_MAX - 1); }

// filter.c, for a driver that sweeps many times. The first also opens a run without a driver,
// or gives null. The second is for the run's first thread, and is false if the run has failed.
Filter *filter_open(const RunRequest *run, const FilterRequest *request);
bool filter_allocate(Filter *f);
void filter_sweep_anew(Filter *f, uint64_t seed);  // it empties the heap first
void filter_close(void *filter);

// step.c
void run_pass(Filter *f, void job(Worker *, int64_t chunk), int64_t chunks, int64_t *cost);
void begin_step(Filter *f);  // collects the heap, which may fail the sweep
// Between passes. They blame where the particles wait.
void fail_for_memory(Filter *f, int64_t limit);
void show_output(Filter *f, int64_t end);  // see `hand_over_output`
Tally gather_tallies(Filter *f);
// Records a step. False if the sweep has failed.
bool end_step(Filter *f, Tally tally, Total total, Ruling ruling, double log_z_before);
void conclude(Filter *f, Total total, double log_z);

// batch.c
void start_lanes(const Filter *f, Population to, int64_t at, int64_t position, int64_t count);
void reset_weights(double *weight, int64_t lanes);
// Runs the lanes of one chunk of `in`. `position` numbers its first lane within the step.
// Returns whether some lane is alive and has not stopped.
bool run_batch(Worker *w, Population in, int64_t chunk, double *weight, int64_t lanes,
               int64_t position);
void tally_rows(const Filter *f, Tally *tally, Word block);

// inherit.c. `count` is whole vectors. Rows may be read for PPL_ROW_SLACK words past any ancestor.
enum { PPL_ROW_SLACK = 32 };
void inherit_lanes(const Filter *f, Population to, int64_t at, const int32_t *ancestor,
                   int64_t count, bool sorted);

// generations.c
void collect_young(Worker *w, int64_t first, int64_t end, Word *shared);
void collect_old(Filter *f);  // before a step, with the weights laid out if it resamples

// bootstrap.c and alive.c
void run_bootstrap(Filter *f);
void run_alive(Filter *f);
