// Where a float is too coarse for a density to stand for its chance.
//
// A chain must keep the distribution of what the samplers give, which round and clamp. So a float
// stands for a cell of real numbers, and a draw's score is the log of that cell's mass over a fixed
// width. That is the log density, but for two cases:
// - A value at an edge: the least or greatest that its sampler gives, which has the mass of the
//   whole tail and counts as wide as it is large; or one of the last floats below a Beta's 1.
// - A sharp draw, whose whole distribution lies on a few floats or at the end of their range. Its
//   score is never compared, as it is made afresh whenever its parameters change.
#pragma once
#include <float.h>

#include "mcmc/trace/workspace.h"

// In the order of FAMILIES in dialects/distributions.py. Those before FAMILY_BETA have no edge.
enum {
  FAMILY_PLAIN,
  FAMILY_SCALED,
  FAMILY_BOUNDED,
  FAMILY_BETA,
  FAMILY_DIRICHLET,
  FAMILY_GAMMA,
  FAMILY_GEOMETRIC,
  FAMILY_LOGNORMAL,
  FAMILY_LOMAX,
  FAMILY_NEGATIVE_BINOMIAL,
  FAMILY_STUDENT,
};

static const double LAST_GAP = 0x1p-53;  // between the floats below 1

// A scale of this share of the location spans some thousand floats.
static const double FINEST = 0x1p-42;

static inline bool is_sharp_scale(double location, double scale) {
  return !(scale > FINEST * __builtin_fabs(location) + 1e-300 &&
           scale + __builtin_fabs(location) < 1e306);
}

// Whether a draw of a later family than FAMILY_SCALED is sharp. It also fills in what the draw's
// kind and frame owe to its parameters.
bool inspect_parameters(Draw *draw, const Word *parameters);

bool has_least_share(const Draw *draw);

static inline bool is_at_edge(const Draw *draw) {
  if (draw->family < FAMILY_BETA) return false;
  double x = as_float(draw->value[0]);
  switch (draw->family) {
    case FAMILY_BETA:
      return x <= DBL_MIN || x >= 1 - 1024 * LAST_GAP;
    case FAMILY_DIRICHLET:
      return has_least_share(draw);
    case FAMILY_GAMMA:
    case FAMILY_LOGNORMAL:
      return x <= DBL_MIN || x >= DBL_MAX;
    case FAMILY_LOMAX:
    case FAMILY_STUDENT:
      return __builtin_fabs(x) >= DBL_MAX;
    default:
      return false;
  }
}

// These take the parameters of the latest draw, which the model has just handed over.
double edge_score(const Draw *draw, const Word *parameters);  // what it adds to the log density
bool reaches_edge(const Draw *draw, const Word *parameters);  // in one draw of a million or more

// As `step_draw`, where that has failed or either value is at an edge. Only a draw whose parameters
// are as before may cross one. Otherwise what is at an edge stays, and nothing else may go there.
double step_over_edge(Workspace *w, const Draw *from, const double *step, Draw *to);
double stay_at_edge(const Draw *from, const double *step, Draw *to);
