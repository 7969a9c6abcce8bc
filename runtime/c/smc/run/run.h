// A run: the threads, memory, faults and output of one piece of inference, whatever its method.
#pragma once
#include "smc/run/request.h"
#include "smc/run/team.h"
#include "support/memory/heap.h"
#include "support/values/warning.h"

#define MINUS_INFINITY (-__builtin_inf())

// What one thread has for running the model.
typedef struct Host {
  _Alignas(128) Context context;
  Run *run;
  Member *member;
  int64_t chunk, position;  // of the batch in its pass, and of its first lane
  bool stopped;             // the batch has faulted: its heap stays as it is, for the message
  bool unwinding;           // calls of ppl_overflow only end the batch early
  int64_t *rejections;      // null, or by site: the faults that only killed a lane, or -1 to stop
  Heap heap;
  Buffer text;  // each piece as its position, stream, length and code points
  Word warned[MOST_WARNINGS];
  int64_t furthest;
  Run *inner;   // that of the `infer` which its lane waits for
  Run *failed;  // such runs, kept for their faults' messages
} Host;

// The method that has a run. `lead` works on the first thread, and `close` frees the state.
typedef struct {
  void (*lead)(void *state);
  void (*close)(void *state);
  void *state;
} Driver;

struct Run {
  RunRequest request;
  Driver driver;
  // What the model's calls to these reach. The run itself never looks at them.
  struct Workspace *workspace;
  struct Inference *inference;  // if a particle of another run has asked for this one
  int64_t cores;                // the threads that were offered, of which it may use fewer
  bool is_alone;                // it runs one particle at a time
  _Atomic bool meets_pause;     // see `ppl_pause`
  Run *next_failed;
  Run *parts, *next_part;  // runs that this one's threads take turns at, and that halt with it
  Host *hosts;
  Member *members;

  // A fault ends its pass only when the chunks before it are done, since they may fault too.
  uint32_t pass, *passed;  // by chunk: the last pass that finished it
  _Atomic int64_t fault_chunk;
  _Atomic bool halted;  // stop at once
  _Atomic bool stopping;  // the caller has asked for that

  _Alignas(128) pthread_mutex_t lock;  // for the ending's fault, and all from here on
  pthread_cond_t changed;
  int64_t fault_position;
  Buffer outbox, delivered;
  bool started, finished;
  bool is_full;  // the driver waits for its results to be taken

  Ending ending;
  Memory memory;
  Team team;
};

static inline int64_t round_up(int64_t count, int64_t unit) {
  return (count + unit - 1) / unit * unit;
}
static inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t most(int64_t a, int64_t b) { return a > b ? a : b; }

// No single buffer, nor the young objects of one batch, may take more than this.
static inline int64_t part_limit(const Run *run) { return run->request.memory_limit / 4; }

// run.c. The first gives null if there is no memory.
Run *run_open(const RunRequest *request, int64_t threads);
void run_on_this_thread(Run *run, const Member *member);  // for `ppl_run_start`, with one thread
struct timespec time_after(int64_t milliseconds);

// faults.c
void fail(Run *run, int status, int64_t site, Word detail);  // and halts
void fault_lane(Host *host, int status, int64_t site, Word a, Word b, Word d);
void halt(Run *run);  // with the lock held
void forgive_fault(Run *run);  // lets it go on, if the model's own fault is all that has happened
void allow_stack(Host *host);
void halt_if_fault_is_settled(Run *run);
static inline bool has_failed(const Run *run) {
  return run->halted || run->fault_chunk != INT64_MAX;
}

// output.c. It hands over that of the positions below `end`, and drops the rest. If memory runs
// out, it blames `site`.
void hand_over_output(Run *run, int64_t end, int64_t site);
// For a run that the host's thread has waited for or run. False if memory runs out.
bool inherit_output(Host *host, Run *from, int64_t position);
enum { FULL_OUTBOX = 1 << 18 };
