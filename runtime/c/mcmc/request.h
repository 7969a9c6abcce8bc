// A chain, a ladder of chains or a population, as its caller sees it. See smc/run/request.h for the
// rest of its life. What a chain has kept can still be taken after it has been stopped.
#pragma once
#include "mcmc/hamilton/hamilton.h"
#include "smc/filter/request.h"

// A sample is a row and a heap, as in an `Outcome`. The row holds the stop block's live scalars and
// then its live pointers.
typedef struct {
  Buffer row, heap;
} Sample;

// Runs a sweep in another engine and gives its log Z, or NaN to end the chain. The chain calls it
// sweep `number`, and gives that as the sample. `current` is the number of the chain's state.
typedef double Serve(const Sample *parameters, uint64_t seed, int64_t number, int64_t current);

// A ladder and a population work in rounds. Before each, `plan` reads what the last one has given
// and fills in the next, or gives 0 to end the run. It is called on the run's first thread.
typedef int64_t Plan(void);

typedef struct ChainRequest {
  // What the chain runs: the model, or under particle MCMC the part that draws the parameters,
  // whose `advance` is null if there is none.
  const Model *model;
  const Word *globals;
  // One kept state in `wants_samples` has a sample of its own. The others may repeat the last.
  int64_t iterations, warmup, thin, keep_first, wants_samples, log_moves, most_attempts;
  double global_prob;  // NaN to tune it
  double drift;
  // Under particle MCMC, there is either `serve` or `filter`. The parameters follow the filter's
  // `filter_words` of globals, and `parameter_words` gives each one's place in a sample's row.
  int64_t has_filter;
  Serve *serve;
  const FilterRequest *filter;
  int64_t filter_words;
  const int64_t *parameter_words;
  int64_t parameter_count;
  // The iterations that it plans for. The states depend on this, and not on `iterations`.
  int64_t horizon;
  int64_t keeps_sweeps;  // a state's sample is its whole sweep, of a filter that keeps its samples
  // The model's density (mcmc/tape.h), if trajectories are to be among the moves.
  const Model *density;
  const Word *density_globals;
  int64_t follows_gradient;  // a move is an iteration of nuts, even if there is no density
  int64_t has_other_draws;   // that the density does not move
  int64_t most_depth;
  double acceptance;
  int64_t *rejections;  // see `Host`
  int64_t has_wishes;   // the model asks for some of its first values
  const Word *first_trace;  // if not null, it starts there
  int64_t keeps_trace;      // its last, for the outcome
  // If not null, it goes on from this, which `ppl_chain_snapshot` gave in a run like this one.
  const Word *snapshot;
  int64_t snapshot_words;
  // Called on its first thread, with the outcome filled in: between two moves if it has been asked
  // to or has just been restored, and at its end. A population has its `plan` instead.
  Plan *on_pause;
} ChainRequest;

// With `keeps_sweeps` and `filter`, a sample's row is one pointer, to this.
typedef struct {
  int64_t number, count;  // of the sweep, and of its live particles
  int64_t heap_words;     // their heap, which lies just before this
  Word words[];           // `count` log weights, and as many of each word of a particle's row
} KeptSweep;

enum { STATE_DENSITIES = 2, MOVE_WORDS = 4 };

// What a chain has kept since it was last asked.
typedef struct {
  Buffer rows;  // a state's log likelihood and log prior, and then its sample's row
  Buffer heap;
  Buffer moves;  // with `log_moves`; see `MOVE` in runtime/engine.py
  Buffer trajectories;  // with `follows_gradient`, a state's `Trajectory`
} Batch;

enum { MOVE_WALK, MOVE_PRIOR, MOVE_KERNEL, MOVE_JOINT, MOVE_WHOLE, MOVE_TRAJECTORY, MOVE_KINDS };

enum { NAME_CHARS = 24 };
typedef struct {
  int64_t site, kind, proposed, accepted;
  uint32_t name[NAME_CHARS];  // of a distribution's own move, padded with zeros
} Rate;

typedef struct {
  int64_t followed, divergences, saturated, gradients;
  int64_t walls;  // the divergences at a point without density or gradient
  Ending wall;    // of one of these: a fault if any was, and the density's site
  double jumps, squares;  // of the energy: from one to the next, and from its mean
} TrajectoryTotals;

typedef struct {
  int64_t iterations, changes;
  Buffer rates;
  double log_z_variance;
  int64_t filter_failed;  // whether the ending's site is the filter's
  int64_t far_site;       // as in an `Outcome`, over all sweeps
  TrajectoryTotals trajectories;
  int64_t coordinates;
  Tuned tuned;
  Buffer trace;
} ChainOutcome;

// A round of a ladder. Its rungs are in the order of their betas, and the last is the cold chain's.
typedef struct {
  const double *betas;
  int64_t scans, moves;  // in a scan, each rung makes so many moves, and then neighbours may swap
  int64_t is_warm_up, keeps_states;
  int64_t unkept;  // the moves that count towards the next kept state; it updates this
  double *totals;  // it fills in each rung's log likelihood and log prior, for each scan
  // It adds to these: the runs drawn from the prior, those of them that had weight, and the
  // states that have come back to the first rung from the last.
  int64_t attempts, survivors, round_trips;
  int64_t scans_made;  // it goes on from there
  int64_t draws;  // it fills in how many a start has
} Scans;

// Of a state in a population: the mass of its draws, and where its trace starts.
enum { STATE_DRAWS = STATE_DENSITIES, STATE_TRACE, STATE_COORDINATES };

// The states that some of a round's chains have kept, in order. They last until the next round.
typedef struct {
  Buffer states;  // for each, the above as floats and then its coordinates
  Buffer traces;
  Batch samples;  // if the round keeps them
  int64_t attempts;
} Brood;

enum { FOLDS = 4 };

// A round of a population. Chain c keeps the states from c * particles / chains on.
typedef struct {
  double beta;
  int64_t particles, chains, moves;  // so many moves lead to each state
  const Word *traces;                // null to draw each state from the prior, until it has weight
  const int64_t *starts;             // by chain: where in `traces` it starts from
  // Unless the first is null, the moves are first tuned: by how they fared in the last round, for runs
  // of the size of this trace, and for each fold's moments of the coordinates.
  const Word *typical;
  const Word *examples;  // so many traces as there are chains, in a row, to fit a metric to
  const double *means, *covariances;
  const int64_t *folds;  // by chain
  int64_t keeps_samples;
  // The population fills these in.
  int64_t coordinates, brood_count;
  int64_t swept;  // the coordinates that trajectories move, if these get a quarter of the moves
  const Brood *broods;
} Generation;

// A question about the density at beta 1, with no draw non-centred. Arrays that are null are skipped.
enum { QUERY_START, QUERY_DENSITY, QUERY_SAMPLE };  // the last also keeps the state
typedef struct {
  int64_t kind, repeats;
  double *position, *gradient, *drawn;
  // The answer. `held` counts the draws that have no gradient.
  double density, seconds;
  int64_t size, held, fault_site;
  const Coordinate *coordinates;
} Query;

// These give null if there is no memory.
Run *ppl_density_new(const RunRequest *run, const ChainRequest *chain);
Run *ppl_chain_new(const RunRequest *run, const ChainRequest *chain);
Run *ppl_ladder_new(const RunRequest *run, const ChainRequest *chain, int64_t rungs, Plan *plan,
                    Scans *round);
Run *ppl_population_new(const RunRequest *run, const ChainRequest *chain, Plan *plan,
                        Generation *round);

// Waits a while for the answer. A null query goes on waiting for the last.
enum { QUERY_PENDING, QUERY_ANSWERED, QUERY_FAILED };
int64_t ppl_density_ask(Run *run, Query *query, int64_t milliseconds);

// It lasts until the next call.
const Batch *ppl_chain_take(Run *run);
int64_t ppl_chain_moves(Run *run);  // the warm-up's included
void ppl_chain_ask(Run *run);       // for a pause

// From within `on_pause`, or a population's `plan`. Null if there is no memory.
const Buffer *ppl_chain_snapshot(Run *run);

// Once the run has ended, or in a pause.
const ChainOutcome *ppl_chain_outcome(Run *run);
