// Moves. Each proposes a change to a workspace's run, and keeps the prior times the likelihood to
// the power beta as it is. A run of weight zero is outside that at every beta.
#pragma once
#include "mcmc/trace/workspace.h"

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

// An `assume` that runs at most this often draws parameters, on which most of the run depends.
enum { FEW_SLOTS = 4 };

// One of an object's own moves. The last is a draw from its prior.
enum { MOST_OWN_MOVES = 16 };
typedef struct {
  double favour;  // a factor on its weight
  double tries, successes;
  StepSize step;
  Rate rate;
} OwnMove;

typedef struct {
  int64_t site, visits;
  Arms arms;
  StepSize step[STEP_SIZES];
  int64_t proposed[MOVE_KERNEL + 1], accepted[MOVE_KERNEL + 1];
  int64_t own;  // of an object: where its MOST_OWN_MOVES + 1 start in `Mix.own`, from 1; else 0
} PlaceTuning;

typedef struct {
  double tries, turnover;  // of other draws, in moves of this one
  double running;          // the sum of the slots' weights, up to this one
  StepSize step[STEP_SIZES];
} SlotTuning;

enum { MOST_COORDINATES = 64, MOST_TERMS = 2 * MOST_COORDINATES };
typedef double Square[MOST_COORDINATES][MOST_COORDINATES];  // only the lower half is used

// Some aligned draws that move at once, and what is known of how they vary together.
typedef struct {
  int64_t size, members, slots[MOST_COORDINATES];
  Buffer spans;
  Square covariance, factor;  // of a step of size 1, and its Cholesky factor
  int sides[MOST_COORDINATES];
  int64_t terms, second[MOST_COORDINATES];  // a coordinate's second term, or 0
  double scatter[MOST_TERMS][MOST_TERMS], mean[MOST_TERMS], seen, accepted;  // in this window
  bool is_fitted;  // to a population, whose mean is then `mean`
} Group;

typedef struct {
  Group *group;
  Arms arms;
  StepSize step[STEP_SIZES];
} Joint;

static const double FITTED_RATE = 0.3;  // of acceptance, which the fitted move aims at

// What the moves do with their verdicts.
typedef enum {
  TUNING_FIXED,    // count them, for the reports
  TUNING_ADAPTS,   // follow each at once, which is not exact, and so for a warm-up
  TUNING_TALLIES,  // sum them up, for `settle_mix`
} Tuning;

// Under particle MCMC, the noise of log Z is measured by a pair of sweeps every so many moves.
enum { MOVES_PER_PAIR = 64 };
typedef struct {
  double pairs, squares, sweeps, deaths;
} Noise;

// What a mix has for trajectories.
typedef struct {
  Sampler *sampler;  // null if there are none
  int64_t size, lessons_left;
  const void *user;     // the density that has last used the sampler
  double share;         // of the moves, if the method is not nuts
  double steps, tries;  // since that was chosen
  StepSize stretch;     // a population's factor on the step size
} Hamiltonian;

static const double MOST_TRAJECTORIES = 0.25;  // as such a share

// A trajectory's outcome. It has no steps if the state has no gradient.
typedef struct {
  Trajectory trajectory;
  bool has_moved;
  bool meets_wall;  // it has ended at a fault, a weight of zero, or a gradient that is not finite
  bool meets_edge;  // its start or its end is a state without a gradient
} Passage;

#define NO_NUMBER __builtin_nan("")
static const Trajectory NO_TRAJECTORY = {NO_NUMBER, NO_NUMBER, NO_NUMBER, NO_NUMBER,
                                         NO_NUMBER, NO_NUMBER, NO_NUMBER};

// How nuts goes from one trajectory to the next, and what it has seen of them.
typedef struct {
  int64_t others;  // the moves after each trajectory
  double spared;   // the chance that one of these leaves alone a draw that has a gradient
  bool is_alone;   // the chain is on no ladder
  // The warm-up's iterations, and the mass of a usual run. In its second half: the trajectories,
  // those that have met a wall, and whether any has met an edge.
  int64_t done;
  double mass, late, walls;
  bool meets_edges;
  double last_energy, mean_energy;
  TrajectoryTotals totals;
} Iterations;

// Moves that run the whole model get about this many segments and draws of work per move of the
// chain. So a move's mean cost does not grow with the model.
static const double WHOLE_WORK = 16;

// The moves at one beta: how often each is made, and with what steps. Any workspace can use it.
typedef struct {
  double beta;
  Tuning tuning;
  double whole, fitted, joint[2], parameter;  // shares of the moves
  double aligned;                             // the share of the rest that is not for any draw alike
  double whole_tries, whole_accepted, fitted_tries, fitted_gain;
  Buffer places, slots, own;
  Joint joints[2];  // of the parameters, and of all aligned draws
  StepSize fitted_step;
  Hamiltonian hamiltonian;
  Iterations iterations;
  Buffer parameters;  // the slots of the `assume`s that run only a few times
  bool is_copy;       // its groups, sampler and `parameters` are another's
  int64_t window_end, windows_left;
  double log_z_variance;  // under particle MCMC
  Noise noise;
  int64_t proposed[MOVE_KINDS], accepted[MOVE_KINDS], changes;
} Mix;

typedef struct {
  bool accepted, changed;
  double chance;  // of acceptance
  double gain;    // in the log likelihood; -inf if the proposal had no weight
} Verdict;

static inline bool is_led_by_gradient(const Workspace *w) {
  return w->request.follows_gradient && w->request.density;
}
static inline SlotTuning *slot_tuning(const Mix *mix, int64_t slot) {
  return ITEMS(SlotTuning, mix->slots) + slot;
}
static inline const Span *spans_of(const Group *group) { return ITEMS(Span, group->spans); }
static inline const Group *largest_group(const Mix *mix) {
  return mix->joints[mix->joints[1].group->size > 0].group;
}

// decide.c. `judge` takes a proposal that has been begun, and runs it. It gives the change in the
// log likelihood, after which a move may add to `log_ratio`. `decide` accepts or rejects it.
double judge(Workspace *w);
double judge_aimed(Workspace *w, bool among_all);  // of a move of one draw
Verdict decide(Workspace *w, Mix *mix, double gain);
double target_rate(const Mix *mix, int64_t coordinates);
double spread(Workspace *w, const Mix *mix, bool is_tuned);

// The moves, a file each. `draw` is the one that `move` is aimed at, chosen `among_all` or not.
Verdict move_draw(Workspace *w, Mix *mix, const Draw *draw, Move move, bool among_all);
Verdict move_jointly(Workspace *w, Mix *mix, Joint *joint);
Verdict move_by_fit(Workspace *w, Mix *mix);
Verdict move_object(Workspace *w, Mix *mix, const Draw *draw, Move move, bool among_all);

// gradient.c. The first is for a mix that has its beta, and is made of the next three.
void begin_trajectories(Workspace *w, Mix *mix, bool is_alone);
bool find_start(Workspace *w, Mix *mix);  // moves on until the state has a gradient; false if never
Sampler *sampler_for(Workspace *w, int64_t lessons);
void share_trajectories(const Workspace *w, Mix *mix, double least_share);
Passage pass_by_gradient(Workspace *w, Mix *mix, bool waits);  // then the workspace stays behind
bool has_gradient(const Workspace *w, const Draw *draw);

// nuts.c
void plan_iterations(const Workspace *w, Mix *mix);
Verdict iterate_nuts(Workspace *w, Mix *mix);

// own.c
OwnMove *own_moves(Workspace *w, Mix *mix, int64_t place);  // null if the run has failed
void favour_own_moves(Mix *mix);

// mix.c
Verdict move_whole(Workspace *w, Mix *mix, bool spares_kernels);
Verdict move_otherwise(Workspace *w, Mix *mix, double spared);  // see `Iterations`
Verdict make_move(Workspace *w, Mix *mix);
bool open_mix(Workspace *w, Mix *mix);  // of a mix that is all zeros; false if the run has failed
void close_mix(Mix *mix);
PlaceTuning *place_tuning(Workspace *w, Mix *mix, int64_t place);  // null if the run has failed
void share_moves(const Workspace *w, Mix *mix);

// tuning.c
int choose_arm(Workspace *w, const Arms *arms);
void reward_arm(Arms *arms, int arm, double gain);
void share_arms(Arms *arms);
void adapt_step_size(const Mix *mix, StepSize *step, double acceptance, double target);
void measure_noise(Workspace *w, Mix *mix);
void tune_mix(Workspace *w, Mix *mix, int64_t moves);  // after so many of the warm-up

// tallies.c. Copies of a mix tally apart, and are added to it in a fixed order.
bool copy_mix(Workspace *w, Mix *copy, const Mix *mix);
bool add_tallies(Workspace *w, Mix *mix, const Mix *copy);
void settle_mix(const Workspace *w, Mix *mix);

// group.c
bool open_group(Workspace *w, Group *group, int64_t most_slots);
void begin_joint_proposal(Workspace *w, const Group *group, int carry);  // with `w->step`
bool locate_group(const Workspace *w, const Group *group, double *coordinates);  // false: not all
void observe_group(const Workspace *w, Group *group);
void refit_joint(Joint *joint, bool forgets);
// To a population's mean, and its covariance in rows of `width`.
void fit_group(Group *group, const double *mean, const double *covariance, int64_t width);
double best_scaling(const Group *group);  // of a step's covariance, over that of the draws

// start.c. They give false if the run has failed. The first finds any run that has weight, and
// decides where the workspace stops, unless it is to do so `like` another. The second looks for a
// plausible one.
bool find_run(Workspace *w, const Workspace *like);
bool improve_start(Workspace *w);
