// What the files of this folder share.
#pragma once
#include "mcmc/hamilton/algebra.h"
#include "mcmc/hamilton/hamilton.h"

// A map from a space in which the target is about a standard Gaussian, and in which momenta lie:
// a symmetric matrix, and then `scale`. That matrix is the identity, or dense, or the identity
// plus `gains` along `rank` directions.
typedef struct {
  int64_t size, kind, rank;
  double *scale;
  float *matrix;  // its rows, or the directions and then their gains
} Metric;

// The latest points of a warm-up, in a ring.
typedef struct {
  int64_t size, capacity, count, next;
  bool has_frames;
  Matrix positions, gradients, drawn;  // the last only with frames
  Frame *frames;
  int64_t *times;
} History;

// How many points back from the newest.
static inline int64_t slot_back(const History *history, int64_t back) {
  int64_t slot = history->next - 1 - back;
  return slot < 0 ? slot + history->capacity : slot;
}

typedef struct {
  double acceptance;  // the aim
  double age;         // the gain falls with it
  double force;       // the mean square of the whitened gradient's length
  double steps;       // of a recent trajectory
  double caution;     // what the share of rejection is divided by
  bool is_rising;
} Pace;

enum { ANY_DEPTH = 64, MOST_CAUTION = 4 };
// So many first trajectories may be far out, and say nothing of how sharp the posterior is.
enum { SETTLING = 50 };

struct Sampler {
  int64_t size, sites;  // the second is 0 if no coordinate has a frame
  double step_size;
  int64_t most_depth;
  Metric metric;
  Centring centring;
  Coordinate *coordinates;

  int64_t warmup, time;  // in trajectories, as are the next four
  int64_t next_fit, next_centring, last_fit, last_tuning;
  int64_t breadth;  // of the subspace in which the next fit looks for directions
  double bulk;      // what the last such fit multiplied the variance of every coordinate by
  double steps;     // since the last fit that did
  Pace pace;
  History history;
};

// history.c. It is opened by its first point; false if there is no memory for that.
bool remember_point(History *history, const Point *point, int64_t time);
void close_history(History *history);
void archive_history(Archive *a, History *history);  // to restore it, it is closed
Point past_point(const History *history, int64_t back);
int64_t points_since(const History *history, int64_t time);
double effective_points(const History *history, int64_t count);  // of the slowest coordinate

// metric.c. `spare` is two padded vectors of floats.
void whiten_gradient(const Metric *metric, const double *gradient, double *force, float *spare);
void drift_position(const Metric *metric, const double *from, double step, const double *momentum,
                    double *to, float *spare);
// The directions are orthonormal rows. False if there is no memory.
bool shape_metric(Metric *metric, Matrix directions, const double *variances);
void flatten_metric(Metric *metric);
int64_t matrix_bytes(const Metric *metric);
double metric_cost(int64_t size, int64_t rank);

// tree.c
double squared_force(const Sampler *sampler, Tree *tree, const Point *point);
double worst_error(const Tree *tree);  // of the last trajectory's energies, where they were finite
void copy_point(Point *to, const Point *from, int64_t size);

// pace.c
double usual_step_size(int64_t size);
void search_step_size(Sampler *sampler, Tree *tree, Target *target, const Point *point,
                      uint64_t *rng);
double one_step_error(const Sampler *sampler, Tree *tree, Target *target, const Point *point,
                      uint64_t rng);
bool is_slow(const Sampler *sampler);  // trajectories are far longer than a good metric's would be
void adapt_pace(Sampler *sampler, Trajectory trajectory, Tree *tree, const Point *point);

// These fit to the newest `count` points of the history, and give false if there is no memory.
// fisher.c: with a `breadth` of 0, the scales alone.
bool fit_metric(Sampler *sampler, int64_t count, int64_t breadth);
double fitting_cost(int64_t size, int64_t count, int64_t breadth);
// centring.c
bool fit_centring(Sampler *sampler, int64_t count);
void set_centring(Sampler *sampler, double share);  // 0 centres all, and 1 none
// A diagonal metric for a new centring, from the frames alone.
void scale_to_frames(Sampler *sampler, int64_t count);

// warm_up.c
void plan_warm_up(Sampler *sampler, int64_t warmup);

// climb.c: moves the point towards the posterior's bulk, and sets the metric's scales.
bool climb_to_start(Sampler *sampler, Target *target, Point *point);
