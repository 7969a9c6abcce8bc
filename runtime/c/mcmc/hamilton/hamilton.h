// The no-U-turn sampler and its warm-up. They see a density on real coordinates, and nothing of
// models or traces.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "support/memory/archive.h"

// Each array has an entry for each coordinate.
typedef struct {
  double density;  // its log; -inf where there is none, and the arrays are then garbage
  double *position, *gradient;
  double *drawn;  // the draws' values there, as the model sees them
} Point;

// A draw that has a drawn location or scale lies, on its unconstrained scale, at
//   centred = shift + follow * location + exp(power * log_scale) * position.
// So with all three 0 it is centred, and with `follow` and `power` 1 it is non-centred.
typedef struct {
  double *shift, *follow, *power;
} Centring;

// A term that a coordinate lacks is 0 here, and the target then ignores its factor.
typedef struct {
  double centred, location, log_scale;
} Frame;

enum { FRAME_LOCATION = 1, FRAME_SCALE = 2 };
typedef struct {
  int32_t site;   // coordinates of one `assume` have the same; they count from 0
  int32_t terms;  // those of FRAME_ that are drawn. With neither, the target ignores `shift` too
} Coordinate;

typedef struct Target {
  int64_t size;
  const Coordinate *coordinates;
  // False if other moves change the density between trajectories. Points of an earlier trajectory
  // are then typical of the posterior, but can no longer be evaluated.
  bool is_alone;
  // Fills in the rest of a point from its position. A finite density has a finite gradient.
  void (*evaluate)(struct Target *, const Centring *, Point *);
  // The same from `drawn`, and some three times slower. `frames` may be null.
  void (*locate)(struct Target *, const Centring *, Point *, Frame *frames);
  // Fills in `drawn` from a new run of the prior. False if that died. It may be null.
  bool (*redraw)(struct Target *, double *drawn);
  bool (*has_stopped)(struct Target *);  // then every density is -inf, and work should end soon
} Target;

// What a kept state records of the trajectory that led to it: see `TRAJECTORY` in runtime/engine.py.
typedef struct {
  double density, energy, step_size, acceptance, depth, steps, diverged;
} Trajectory;

enum { METRIC_DIAGONAL, METRIC_LOW_RANK, METRIC_DENSE };
typedef struct {
  double step_size;
  int64_t metric, rank;
  int64_t non_centred;  // the coordinates that are nearer to that than to being centred
} Tuned;

// A step size, a metric and a centring, and what a warm-up has gathered for them.
typedef struct Sampler Sampler;
// Room for one trajectory at a time, of any sampler of its size.
typedef struct Tree Tree;

// These give null if there is no memory. A sampler keeps about `room` bytes of past points at most.
Sampler *open_sampler(const Target *target, double acceptance, int64_t warmup, int64_t room);
Tree *new_tree(int64_t size, int64_t most_depth);
void close_sampler(Sampler *sampler);
void free_tree(Tree *tree);
void archive_sampler(Archive *a, Sampler **sampler);  // which may be null

const Centring *centring_of(const Sampler *sampler);
Tuned tuned_of(const Sampler *sampler);

// Moves a point of finite density by one trajectory, which keeps the target as it is. Threads may
// share the sampler. `stretch` is a factor on its step size.
Trajectory follow_trajectory(const Sampler *sampler, double stretch, Tree *tree, Target *target,
                             Point *point, uint64_t *rng);

// Each of these may move the point, and leaves it evaluated under the centring that then holds.
// They give false if there is no memory.
// Before the first trajectory, also with no warm-up. The point has been located, and is finite.
bool begin_warm_up(Sampler *sampler, Tree *tree, Target *target, Point *point, uint64_t *rng);
// After each of the `warmup` trajectories. The last leaves the sampler as it is to stay.
bool learn_from(Sampler *sampler, Trajectory trajectory, Tree *tree, Target *target, Point *point);

// Tuning from a population, in place of a warm-up: show it some evaluated points, and then fit the
// metric to those, and forget them. The centring stays, and the step size is the usual for the size.
bool show_point(Sampler *sampler, const Point *point);
bool fit_to_points(Sampler *sampler);
