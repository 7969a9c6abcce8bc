// A workspace: one run of the model, held so that a move can redo a part of it.
//
// The run is cut into segments at checkpoints that every run meets in the same order. The workspace
// keeps each segment's draws, and the particle's state at its start. The draws alone are the run's
// trace (trace.h), from which all the rest can be made again.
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
  KIND_OBJECT,  // see objects.c. b: its mass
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
  int64_t count, mass;
  Weight weight;
  double prior;
  Ordinals first;
  Buffer held;  // pointers: its objects, and the calls that it remembers
  bool leaves_wish;  // for a draw of the next segment, which so cannot start again on its own
} Segment;

// A segment of the proposal. Its draws are in `Proposal.draws`.
typedef struct {
  int64_t index, first_word, end_word, count, mass;
  int64_t first_held, end_held;  // in `Proposal.held`
  int64_t state;  // where in `Proposal.states` it ends, or -1 if that is as before
  Weight weight;
} Rerun;

// How draws other than those that a move is aimed at are carried over.
enum {
  CARRY_VALUE,
  CARRY_POSITION,   // keeps (x - a) / width, so that a draw follows its location, scale or bounds
  CARRY_UNCHANGED,  // only while the parameters are the same, so that supports can jump
};

// A value at the share t of the way between its bounds is walked on log t, on -log(1 - t), or on
// their sum, the logit. A value without two bounds has only the first of these terms.
enum { SIDE_LOW = 1, SIDE_HIGH = 2, SIDE_BOTH = 3 };

// Where an aligned draw lies in a joint step. `words` is 0 if it takes no part.
typedef struct {
  int32_t first, words;
} Span;

// What a proposal is to change.
typedef struct {
  int kind, carry;
  int64_t segment, index;  // of the one draw that it is aimed at, or -1
  bool cuts;               // the later draws of that segment are fresh
  bool renews;             // and so is a random share of the objects in later segments
  bool spares_kernels;     // of a whole move: draws that have a kernel are carried over
  bool forgives;           // a fault only rejects it, as within a trajectory
  const double *step;      // on the unconstrained scale
  const Span *spans;       // of a joint move, by slot
  const int *sides;        // and by coordinate
  int64_t own;             // of an object: which of its moves, whose size is then `*step`
} Move;

typedef struct {
  Move move;
  uint64_t key;  // of its segments' generators, so that no skipped segment can change a draw
  Buffer reruns, draws, states, held;
  Buffer pending;     // a heap of the segments that must run
  int64_t reach;      // no segment up to this one may be skipped
  int64_t growth;     // in the mass of the draws
  double log_ratio;   // all its terms but the likelihood's and those of choosing the move
  double likelihood;  // the change in it
  double jump;        // the squared distance that the aimed draw went
  int64_t newcomers;  // the mass of the other draws that are fresh
  bool changes;

  // The segment that is running, and its latest draw.
  int64_t segment, drawn, latest, first_held;
  int64_t extra_mass;  // of its draws, beyond 1 each
  Ordinals next;
  const Draw *old;     // of the latest draw's name
  Word parameters[2];  // its first two
  bool fresh, aimed, refused, in_kernel;
} Proposal;

// An `assume`.
typedef struct {
  int64_t site, slots;
  int64_t epoch, cursor;  // how far the old segment has been searched for its draws
  bool has_kernel;
} Place;

// An aligned draw.
typedef struct {
  int64_t segment, place;
} Slot;

// The calls that the state's run has made, by their arguments. See memo.c.
typedef struct {
  Buffer calls, table;
  int64_t settled;  // so many of the calls are in the old space
  Buffer open, functions;
} Memo;

// The value for the next fresh draw of a kind.
typedef struct {
  bool is_open;
  int64_t kind;
  Word value;
} Wish;

// The sweep of a state under particle MCMC, by which it can be run again.
typedef struct {
  uint64_t seed;
  int64_t particle;
  bool owes_forecast;  // it has paused, and the state has no sample yet
} Adopted;

typedef struct Workspace {
  Run *run;  // its own: a heap, a limit on memory, and a fault if it has one
  Host *host;
  ChainRequest request;
  Model model;
  uint64_t rng, stream;  // the moves' generator, and the model's for one segment
  Weight weight;
  int64_t stamp, rows, bytes;
  Word *state;
  const Word *replayed, *replay_end;  // what is left of the trace that is being loaded

  Buffer segments, snapshots;  // one snapshot more than segments: the last is the result
  Buffer sums;                 // a Fenwick tree of the segments' masses
  int64_t length, mass;        // the run's segments, and the mass of its draws
  int64_t known;               // the segments that some run has finished
  Word last_block;             // at which the trace ends: the stop block, or a forecast's start
  bool meets_forecast;
  Buffer totals;  // see totals.c
  int64_t first_leaf;
  bool totals_are_stale, mends_totals, has_vast_weights;
  Buffer places, slots, step;
  Proposal proposal;

  Buffer columns, script, readers, undo;
  int64_t column_bytes;
  bool skips_read_stops;
  bool holds_objects;  // some segment has
  Memo memo;

  // Under particle MCMC.
  Filter *filter;  // unless another engine serves the sweeps
  Word *filter_globals;
  double log_z, proposed_log_z;
  int64_t sweeps, current_sweep;
  Adopted adopted;
  bool holds_adopted;  // the filter has not been used since
  Sample parameters;
  Buffer frozen;
  int64_t refusals;  // in a row
  bool filter_failed;

  struct Density *density;  // once a trajectory has needed it. It is freed with the run
  Trajectory trajectory;    // that of the last iteration of nuts
  double radius;            // if not 0, fresh draws are tame: see `tame_draw`
  bool rises;               // and each is above the last, for a model that wants them in order
  bool is_starting;         // wishes count
  Wish wish;
  int64_t version;          // changes with the state

  bool out_of_memory;
  Sample sample;  // of the state
  bool sample_is_stale;
  int64_t samples;  // how often it has changed
} Workspace;

#define ITEMS(Type, buffer) ((Type *)(buffer).words)
#define COUNT(Type, buffer) ((int64_t)((size_t)(buffer).count / (sizeof(Type) / sizeof(Word))))
#define HAS(Type, buffer, index) ((index) * (int64_t)(sizeof(Type) / sizeof(Word)) < (buffer).count)
#define APPEND(w, Type, buffer) ((Type *)extend(w, &(buffer), sizeof(Type) / sizeof(Word)))

// workspace.c. The first gives null if there is no memory. `w->run` has no driver yet.
Workspace *open_workspace(const RunRequest *run, const ChainRequest *request);
void add_part(Run *whole, Run *part);  // which is freed with it
void close_workspace(void *w);                                    // but not its run
Word *extend_slowly(Workspace *w, Buffer *buffer, int64_t words);  // null: the run has failed
void run_out_of_memory(Workspace *w);
bool reset_workspace(Workspace *w);

static inline Word *extend(Workspace *w, Buffer *buffer, int64_t words) {
  if (!PPL_LIKELY(buffer->capacity - buffer->count > words))
    return extend_slowly(w, buffer, words);
  buffer->count += words;
  return buffer->words + buffer->count - words;
}

static inline Workspace *workspace_of(const Context *c) { return c->host->run->workspace; }
static inline Draw *latest(const Proposal *p) { return (Draw *)(p->draws.words + p->latest); }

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
static inline double unit(Workspace *w) { return ppl_random_unit(&w->rng); }
static inline int64_t below(Workspace *w, int64_t count) {
  return (int64_t)((unsigned __int128)ppl_random_bits(&w->rng) * (uint64_t)count >> 64);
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
// A draw is chosen for a move in proportion to this.
static inline int64_t mass_of(const Draw *draw) {
  return draw->kind == KIND_OBJECT ? (int64_t)draw->b : 1;
}
static inline Segment *segment_at(const Workspace *w, int64_t index) {
  return ITEMS(Segment, w->segments) + index;
}
static inline Word *snapshot_at(const Workspace *w, int64_t index) {
  return w->snapshots.words + index * w->rows;
}
static inline Place *place_at(const Workspace *w, int64_t number) {
  return ITEMS(Place, w->places) + number;
}
static inline Slot *slot_at(const Workspace *w, int64_t number) {
  return ITEMS(Slot, w->slots) + number;
}

// A sharp draw's score may be infinite.
static inline double rescore(Proposal *p, double score, double hastings) {
  double change = (p->old->is_sharp ? 0 : score - p->old->score) + hastings;
  if (p->refused || !is_finite(change)) return MINUS_INFINITY;
  p->log_ratio += change;
  return 0;
}

// Of two boxes of one type: whether their words are the same, and so any objects identical.
static inline bool same_box(const Word *left, const Word *right) {
  Word differences = 0;
  for (int64_t i = 0; i < header_words(*left); i++)
    differences |= left[PPL_ARRAY_ELEMENTS + i] ^ right[PPL_ARRAY_ELEMENTS + i];
  return !differences;
}

// segments.c
void begin_proposal(Workspace *w, Move move);
void must_run(Workspace *w, int64_t segment);
bool run_proposal(Workspace *w);  // false if it has no weight, or the run has failed
const Word *proposed_result(const Workspace *w);
void accept_proposal(Workspace *w);
void reject_proposal(Workspace *w);
bool grow_run(Workspace *w);  // by one segment of fresh draws; false if that has no weight
bool run_is_whole(const Workspace *w);
void grow_whole_run(Workspace *w);  // as far as it has weight
void sum_run(Workspace *w);  // once it has been grown whole
bool draw_run(Workspace *w);  // these three, from the start
const Word *run_forecast(Workspace *w, uint64_t key);  // the result; null if the run has failed
void collect_garbage(Workspace *w);                    // if it is due
const Draw *find_draw(const Workspace *w, int64_t rank, Move *move);
const Draw *find_slot(const Workspace *w, int64_t slot, Move *move);

// calls.c. Adds a draw to the proposal, and decides whether it is fresh. Null if the run has failed.
Draw *begin_object(Workspace *w, Word code, int64_t site, int64_t mass);

// wishes.c. Gives a fresh draw the value that is wished for, if there is one of its kind.
bool grant_wish(Workspace *w, Draw *draw);

// objects.c
typedef struct {
  const Word *name;
  double weight;
} Offer;
static inline const Offer *offer_at(const Word *offers, int64_t index) {
  return (const Offer *)ppl_seq_at(offers, index, PPL_HEADER(0, 2, 1));
}
const Word *offers_of(const Segment *segment, const Draw *draw);  // a sequence of them
bool pack_object(const Segment *segment, const Draw *draw, Buffer *to, int64_t limit);

// memo.c
void remember_calls(Workspace *w, const Segment *segment);
void unsettle_memo(Memo *memo);  // before a collection
void trace_memo(Workspace *w, Space *space);
void mend_memo(Workspace *w);  // after a collection
void free_memo(Memo *memo);

// totals.c
void open_totals(Workspace *w);
void mend_totals(Workspace *w);  // once the proposal's segments are stored
Totals totals_of(Workspace *w);

// equal.c. The first may say no of equal things, if they are large. The second gives a value equal
// to `new` that is `old`, or shares the parts that are equal in both.
bool same_words(const Word *left, const Word *right, int64_t pointers, int64_t scalars);
const Word *share_parts(Context *c, const Word *new, const Word *old);

// columns.c
bool is_column(const Word *seq);
void touch_column(const Word *column);  // the segment that is running reads all of it
void undo_writes(Workspace *w);
void trace_columns(const Workspace *w, Space *space);
void free_columns(Workspace *w);

// steps.c. The first four fill in `to`'s value and give the log Jacobian, or NaN to refuse.
double step_draw(const Draw *from, const double *step, int sides, Draw *to);
double step_simplex(const Draw *from, const double *step, Draw *to);
double step_in_range(const Draw *from, const double *step, int sides, double fraction, Draw *to);
double carry_position(const Draw *from, Draw *to);
bool tame_draw(Workspace *w, Draw *draw);  // false if it is to be drawn as usual
void bounded_terms(const Draw *draw, double *low, double *high);
void unconstrain(const Draw *draw, double *coordinates);
double squared_distance(const Draw *from, const Draw *to);
const double *random_step(Workspace *w, const Draw *draw, double size);
double unit_step(Workspace *w);

// filter.c
double run_filter(Workspace *w, const Word *result);  // log Z, given the workspace's model's result
void adopt_filter(Workspace *w);                      // makes that sweep the state's
double repeat_filter(Workspace *w);                   // log Z at the state's parameters
bool finish_filter(Workspace *w);                     // gives the state its sample, if that is owed

// sample.c. All give false if the run has failed.
bool read_row(Workspace *w, const Model *model, const Word *state, int64_t stride, Sample *to);
bool pack_sample(Workspace *w, const Model *model, const Word *state, int64_t stride, Sample *to);
bool renew_sample(Workspace *w);  // makes `w->sample` the state's, with a new forecast if it has one
