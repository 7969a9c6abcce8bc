// One Markov chain, as its files share it.
//
// Its state is a trace: one run of the model, cut into segments at checkpoints that every run meets
// in the same order. It keeps each segment's draws, and the particle's state at its start.
//
// A draw's name is its segment, its `assume`, and how often that has run in the segment before. A
// proposal runs segments again, and each draw is then either
// - fresh, from its prior. Its density cancels that of proposing it, and likewise for an old draw
//   that is dropped, which the reverse move would make afresh; or
// - carried over from the old draw of its name by a map that the reverse move undoes. It adds
//   log p(new) - log p(old) and the map's log Jacobian to the ratio.
// This holds only if the rule that decides between the two is the same with old and new exchanged.
#pragma once
#include "mcmc/request.h"
#include "smc/filter/filter.h"
#include "support/memory/pack.h"
#include "support/numerics/maths.h"

// What `a` and `b` hold follows each kind.
enum {
  KIND_REAL,      // location and scale
  KIND_POSITIVE,  // 0 and scale
  KIND_INTERVAL,  // bounds
  KIND_INTEGER,   // the least, and one more than the greatest; both 0 if it has no such range
  KIND_CHOICE,  // b: how many there are
  KIND_REALS,   // b: the length, here and below
  KIND_SIMPLEX,  // a: the least shape, or 1 if that is less
  KIND_COUNTS,
};

// Whether a draw is moved by a kernel. One that may lie at an edge needs other moves too.
enum { DRIFTS_NEVER, DRIFTS_ALWAYS, DRIFTS_PARTLY };

typedef struct {
  int32_t place, slot;  // `slot` is -1 unless the draw is aligned
  uint8_t kind, family, is_sharp, drifts;  // see edges.h
  int32_t words;
  double a, b, score;
  Word key;
  Word value[];
} Draw;

enum { DRAW_WORDS = sizeof(Draw) / sizeof(Word) };

// Positions among the events that every run has in the same order.
typedef struct {
  int64_t slot, write;
} Ordinals;

// A sum of log weights. Vast terms lie apart, with their rounding error, and so erase nothing.
typedef struct {
  double rest, vast[2];
} Weight;

typedef struct {
  double likelihood, prior;
} Totals;

typedef struct {
  Buffer draws;
  int64_t count;
  Weight weight;
  double prior;
  Ordinals first;
} Segment;

// A segment of the proposal. Its draws are in `Proposal.draws`.
typedef struct {
  int64_t index, first_word, end_word, count;
  int64_t state;  // where in `Proposal.states` it ends, or -1 if that is as before
  Weight weight;
} Rerun;

// How draws other than those that a move is aimed at are carried over.
enum {
  CARRY_VALUE,
  CARRY_POSITION,   // keeps (x - a) / width, so that a draw follows its location, scale or bounds
  CARRY_UNCHANGED,  // only while the parameters are the same, so that supports can jump
};

typedef struct {
  int kind, carry;
  int64_t segment, index;  // of the one draw that it is aimed at, or -1
  bool cuts;               // the later draws of that segment are fresh
  bool spares_kernels;     // of a whole move: draws that have a kernel are carried over
  const double *step;      // on the unconstrained scale
  const struct Joint *joint;
} Move;

typedef struct {
  Move move;
  Buffer reruns, draws, states;
  Buffer pending;     // a heap of the segments that must run
  int64_t reach;      // no segment up to this one may be skipped
  int64_t growth;     // in the number of draws
  double log_ratio;   // all its terms but the likelihood's and those of choosing the move
  double likelihood;  // the change in it
  double jump;        // the squared distance that the aimed draw went
  int64_t newcomers;  // the other draws that are fresh
  bool changes;

  // The segment that is running, and its latest draw.
  int64_t segment, drawn, latest;
  Ordinals next;
  const Draw *old;     // of the latest draw's name
  Word parameters[2];  // its first two
  bool fresh, aimed, refused, in_kernel;
} Proposal;

// A step size, as a factor, that follows a target acceptance rate. Each of the first two ways to
// carry has its own.
enum { STEP_SIZES = CARRY_POSITION + 1 };
typedef struct {
  double size;
  int32_t turns;
  float error;  // in the rate, summed since it last changed its sign
} StepSize;

// Variants of a move, which are chosen by how far they have moved the chain.
enum { ARMS = 5 };
typedef struct {
  double share[ARMS], gain[ARMS], tries[ARMS];
} Arms;

// An `assume`.
typedef struct {
  int64_t site, slots, visits;
  int64_t epoch, cursor;  // how far the old segment has been searched for its draws
  bool has_kernel;
  Arms arms;
  StepSize step[STEP_SIZES];
  int64_t proposed[MOVE_KERNEL + 1], accepted[MOVE_KERNEL + 1];
} Place;

// An aligned draw.
typedef struct {
  int64_t segment, place;
  double tries, turnover;  // of other draws, in moves of this one
  double running;          // the sum of the slots' weights, up to this one
  int64_t coordinate[2], words;  // where it lies in each joint move, or -1
  StepSize step[STEP_SIZES];
} Slot;

enum { MOST_COORDINATES = 64 };

// A value at the share t of the way between its bounds is walked on log t, on -log(1 - t), or on
// their sum, the logit. A value without two bounds has only the first of these terms.
enum { SIDE_LOW = 1, SIDE_HIGH = 2, SIDE_BOTH = 3, MOST_TERMS = 2 * MOST_COORDINATES };

typedef double Square[MOST_COORDINATES][MOST_COORDINATES];  // only the lower half is used

// A random walk of several aligned draws at once.
typedef struct Joint {
  int number;
  int64_t size, members, slots[MOST_COORDINATES];
  Square covariance, factor;  // of a step of size 1, and its Cholesky factor
  int sides[MOST_COORDINATES];
  int64_t terms, second[MOST_COORDINATES];  // a coordinate's second term, or 0
  double scatter[MOST_TERMS][MOST_TERMS], mean[MOST_TERMS], seen, accepted;  // in this window
  Arms arms;
  StepSize step[STEP_SIZES];
} Joint;

typedef struct {
  double whole, joint[2], parameter;  // shares of the moves
  double aligned;                     // the share of the rest that is not for any draw alike
  double whole_tries, whole_accepted;
  Joint joints[2];    // of the parameters, and of all aligned draws
  Buffer parameters;  // the slots of the `assume`s that run only a few times
  int64_t window_end, windows_left;
} Mix;

typedef struct Chain {
  Run *run;
  Host *host;
  Filter *filter;  // under particle MCMC, unless another engine serves the sweeps
  ChainRequest request;
  Model model;
  uint64_t rng, stream;  // its own generator, and the model's for one segment
  Weight weight;
  int64_t stamp, rows, bytes;
  Word *state;

  Buffer segments, snapshots;  // one snapshot more than segments: the last is the result
  Buffer sums;                 // a Fenwick tree of the segments' counts
  int64_t length, draws;       // the trace's segments and draws
  int64_t known;               // the segments that some run has finished
  Buffer totals;               // see totals.c
  int64_t first_leaf;
  bool totals_are_stale, mends_totals, has_vast_weights;
  Buffer places, slots, step;
  Proposal proposal;
  Mix mix;

  Buffer columns, script, readers, undo;
  int64_t column_bytes;
  bool skips_read_stops;

  // Under particle MCMC.
  double log_z, proposed_log_z;
  int64_t sweeps, current_sweep;
  Sample parameters;
  Buffer frozen;
  int64_t refusals;  // in a row

  bool warming, out_of_memory;
  Sample sample;  // of the state
  bool sample_is_stale;
  int64_t states_kept;
  int64_t posted;  // where its heap lies in the outbox, or -1
  Batch outbox, delivered;
  int64_t proposed[MOVE_KINDS], accepted[MOVE_KINDS];
  ChainOutcome outcome;
  _Atomic int64_t moves;
} Chain;

#define ITEMS(Type, buffer) ((Type *)(buffer).words)
#define COUNT(Type, buffer) ((int64_t)((size_t)(buffer).count / (sizeof(Type) / sizeof(Word))))
#define HAS(Type, buffer, index) ((index) * (int64_t)(sizeof(Type) / sizeof(Word)) < (buffer).count)
#define APPEND(chain, Type, buffer) ((Type *)extend(chain, &(buffer), sizeof(Type) / sizeof(Word)))

// mcmc.c
void run_chain(void *chain);

// chain.c
Word *extend_slowly(Chain *chain, Buffer *buffer, int64_t words);  // null: the run has failed
void run_out_of_memory(Chain *chain);
bool reset_trace(Chain *chain);
void list_rates(Chain *chain);

static inline Word *extend(Chain *chain, Buffer *buffer, int64_t words) {
  if (!PPL_LIKELY(buffer->capacity - buffer->count > words))
    return extend_slowly(chain, buffer, words);
  buffer->count += words;
  return buffer->words + buffer->count - words;
}

static inline double as_float(Word word) {
  double x;
  __builtin_memcpy(&x, &word, sizeof x);
  return x;
}

static inline Word float_bits(double x) {
  Word word;
  __builtin_memcpy(&word, &x, sizeof x);
  return word;
}

static inline bool is_finite(double x) { return x - x == 0; }
static inline double whole_weight(Weight w) { return w.rest + w.vast[1] + w.vast[0]; }
static inline double unit(Chain *chain) { return ppl_random_unit(&chain->rng); }
static inline int64_t below(Chain *chain, int64_t count) {
  return (int64_t)((unsigned __int128)ppl_random_bits(&chain->rng) * (uint64_t)count >> 64);
}

static inline bool has_range(const Draw *draw) {
  return draw->kind == KIND_INTEGER && (draw->a || draw->b);
}
// A share of a simplex, as the sampler rounds it.
static inline double below_one(const Draw *draw, double share) {
  return share >= 1 && draw->words > 1 ? 1 - 0x1p-53 : share;
}
static inline const Draw *next_draw(const Draw *draw) {
  return (const Draw *)(draw->value + draw->words);
}
static inline Segment *segment_at(const Chain *chain, int64_t index) {
  return ITEMS(Segment, chain->segments) + index;
}
static inline Word *snapshot_at(const Chain *chain, int64_t index) {
  return chain->snapshots.words + index * chain->rows;
}
static inline Place *place_at(const Chain *chain, int64_t number) {
  return ITEMS(Place, chain->places) + number;
}
static inline Slot *slot_at(const Chain *chain, int64_t number) {
  return ITEMS(Slot, chain->slots) + number;
}

// trace.c
void begin_proposal(Chain *chain, Move move);
void must_run(Chain *chain, int64_t segment);
bool run_proposal(Chain *chain);  // false if it has no weight, or the run has failed
const Word *proposed_result(const Chain *chain);
void accept_proposal(Chain *chain);
void reject_proposal(Chain *chain);
bool grow_trace(Chain *chain);  // by one segment of fresh draws; false if that has no weight
bool trace_is_whole(const Chain *chain);
void sum_trace(Chain *chain);
void collect_trace(Chain *chain);  // if it is due
const Draw *find_draw(const Chain *chain, int64_t rank, Move *move);
const Draw *find_slot(const Chain *chain, int64_t slot, Move *move);

// totals.c
void open_totals(Chain *chain);
void mend_totals(Chain *chain);  // once the proposal's segments are stored
Totals totals_of(Chain *chain);

// equal.c. It may say no of equal things, if they are large.
bool same_words(const Word *left, const Word *right, int64_t pointers, int64_t scalars);

// columns.c
bool is_column(const Word *seq);
void touch_column(const Word *column);  // the segment that is running reads all of it
void undo_writes(Chain *chain);
void trace_columns(const Chain *chain, Space *space);
void free_columns(Chain *chain);

// steps.c. The first four fill in `to`'s value and give the log Jacobian, or NaN to refuse.
double step_draw(const Draw *from, const double *step, int sides, Draw *to);
double step_simplex(const Draw *from, const double *step, Draw *to);
double step_in_range(const Draw *from, const double *step, int sides, double fraction, Draw *to);
double carry_position(const Draw *from, Draw *to);
void bounded_terms(const Draw *draw, double *low, double *high);
void unconstrain(const Draw *draw, double *coordinates);
double squared_distance(const Draw *from, const Draw *to);
const double *random_step(Chain *chain, const Draw *draw, double size);
double unit_step(Chain *chain);

// tuning.c
void open_place(Place *place);
void open_slot(Slot *slot);
int choose_arm(Chain *chain, const Arms *arms);
void reward_arm(Arms *arms, int arm, double gain);
void adapt_step_size(StepSize *step, double acceptance, double target);
int64_t choose_slot(Chain *chain);
void open_mix(Chain *chain);
void tune_mix(Chain *chain, int64_t moves);  // after so many of the warm-up

// joint.c
void open_joint(Chain *chain, Joint *joint, int number, int64_t most_slots);
const double *joint_step(Chain *chain, const Joint *joint, double size);
void observe_joint(Chain *chain, Joint *joint);
void refit_joint(Joint *joint, bool forgets);

// moves.c
void make_move(Chain *chain);
void make_whole_move(Chain *chain);
int64_t probe_move(Chain *chain);  // how many segments a move of one draw runs; it is not made

// filter.c
double run_filter(Chain *chain, const Word *result);  // log Z, given the chain's model's result
void adopt_filter(Chain *chain);                      // makes that sweep the state's
double repeat_filter(Chain *chain);                   // log Z at the state's parameters

// start.c
bool find_start(Chain *chain);

// keep.c
bool read_row(Chain *chain, const Model *model, const Word *state, int64_t stride, Sample *to);
bool pack_sample(Chain *chain, const Model *model, const Word *state, int64_t stride, Sample *to);
void keep_state(Chain *chain);
void log_move(Chain *chain, const double move[MOVE_WORDS]);
