// The exponential of a vector of log weights. Include this before any other maths header.
#pragma once
#define PPL_IN_LANES
#include "maths_series.h"

// exp x for x <= 0, without a branch. It is 0 where exp x would be close to subnormal, and for
// -inf.
PPL_INLINE Real ppl_exp_weights(Real x) {
  return x > -PPL_EXP_RANGE ? exp_in_range(at_least(x, -PPL_EXP_RANGE)) : (Real)0;
}
