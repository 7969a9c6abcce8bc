// The scores of values at an edge, and the steps to and from them. See edges.h.
//
// A step first picks a point in the value's cell at random, moves that, and rounds it. The points
// are spread evenly in a bounded cell, and exponentially on the log scale in a tail. Any spread is
// exact, as its density enters the Jacobian; the tail's own is accepted most often.
#include "mcmc/trace/edges.h"

static const double LOG_LEAST = -708.3964185322641, LOG_GREATEST = 709.782712893384;

// An interval that reaches this far to both sides of 0 is walked as the real line is. Its logit
// has too few digits for the values near 0.
static const double FAR_BOUND = 1000;

static inline double shape_at(const Word *parameters, int64_t i) {
  return as_float(*ppl_seq_at(as_pointer(parameters[0]), i, PPL_HEADER(0, 1, 0)));
}

bool inspect_parameters(Draw *draw, const Word *parameters) {
  double first = as_float(parameters[0]), second = as_float(parameters[1]);
  switch (draw->family) {
    case FAMILY_BOUNDED:
      if (first <= -FAR_BOUND && second >= FAR_BOUND)
        draw->kind = KIND_REAL, draw->a = first / 2 + second / 2, draw->b = second / 2 - first / 2;
      return !(second - first > FINEST * __builtin_fabs(first) + 1e-300);
    case FAMILY_BETA:
      return first * FINEST > 0.25 || second > 1e290;
    case FAMILY_DIRICHLET: {
      double sum = 0;
      draw->a = 1;
      for (int32_t i = 0; i < draw->words; i++) {
        double shape = shape_at(parameters, i);
        sum += shape, draw->a = shape < draw->a ? shape : draw->a;
      }
      return sum * FINEST > 0.25;
    }
    case FAMILY_GAMMA:
      return first * (FINEST * FINEST) > 1 || second < 1e-290 || (first + 1) * second > 1e306;
    case FAMILY_GEOMETRIC:
      return first < 0x1p-56;
    case FAMILY_LOGNORMAL:
      return second < FINEST * (1 + __builtin_fabs(first)) || __builtin_fabs(first) > 700;
    case FAMILY_LOMAX:
      return is_sharp_scale(draw->a, draw->b) || first < 1e-300 * second;
    case FAMILY_NEGATIVE_BINOMIAL:
      return second < 0x1p-56 * (double)(int64_t)parameters[0];
    default:
      return is_sharp_scale(draw->a, draw->b);
  }
}

bool has_least_share(const Draw *draw) {
  for (int32_t i = 0; i < draw->words; i++)
    if (as_float(draw->value[i]) <= DBL_MIN) return true;
  return false;
}

// A standard Gaussian's density over its mass beyond z, for z from 0 up: by the series of Mills'
// ratio, or by Laplace's continued fraction.
static double gaussian_hazard(double z) {
  double sum = 0, term = z;
  if (z >= 2) {
    for (int k = 100; k; k--) term = z + k / term;
    return term;
  }
  for (int k = 3; k < 60; k += 2) sum += term, term *= z * z / k;
  return 1 / (1.2533141373155003 * ppl_exp(0.5 * z * z) - sum);
}

// The density of log |x| at a clamp, over the mass beyond it. For a tail that is a power, that is
// its exponent. It is 0 where the sampler has no clamp.
static double hazard(const Draw *draw, const Word *parameters, bool is_high) {
  double first = as_float(parameters[0]), second = as_float(parameters[1]);
  switch (draw->family) {
    case FAMILY_BETA:
      return is_high ? second : first;
    case FAMILY_DIRICHLET:
      return draw->a;
    case FAMILY_GAMMA:
      return is_high ? DBL_MAX / (second > 1 ? second : 1) : first;
    case FAMILY_LOGNORMAL:
      return gaussian_hazard((is_high ? LOG_GREATEST - first : first - LOG_LEAST) / second) /
             second;
    case FAMILY_LOMAX:
      return is_high ? second : 0;
    case FAMILY_STUDENT:
      return first;
    default:
      return 0;
  }
}

// Of the float that lies `gaps` below 1, under a density of (1 - x)^(shape - 1).
static double coarse_score(double gaps, double shape) {
  double share = gaps > 1 ? -ppl_expm1(shape * ppl_log1p(-1 / (gaps + 0.5))) : 1;
  return shape * ppl_log1p(0.5 / gaps) + ppl_log(gaps * share) - ppl_log(shape);
}

double edge_score(const Draw *draw, const Word *parameters) {
  double x = as_float(draw->value[0]), sum = 0;
  if (draw->family == FAMILY_BETA && x > DBL_MIN)
    return coarse_score((1 - x) / LAST_GAP, as_float(parameters[1]));
  if (draw->family != FAMILY_DIRICHLET) return -ppl_log(hazard(draw, parameters, x > DBL_MIN));
  for (int32_t i = 0; i < draw->words; i++)
    if (as_float(draw->value[i]) <= DBL_MIN) sum -= ppl_log(shape_at(parameters, i));
  return sum;
}

bool reaches_edge(const Draw *draw, const Word *parameters) {
  double first = as_float(parameters[0]), second = as_float(parameters[1]);
  const double least_power = 0.02;
  switch (draw->family) {
    case FAMILY_BETA:
      return first < least_power || second < 0.45 || first > 1e6;
    case FAMILY_LOGNORMAL:
      return __builtin_fabs(first) + 5 * second > 700;
    case FAMILY_DIRICHLET:
      return draw->a < least_power;
    case FAMILY_GAMMA:
    case FAMILY_STUDENT:
      return first < least_power;
    default:
      return draw->family == FAMILY_LOMAX && second < least_power;
  }
}

// On the unconstrained scale. The point's density there is the draw's times the slope.
typedef struct {
  double u, log_slope;
} Spot;

// A tail starts at `start` on the unconstrained scale, and runs up or down.
typedef struct {
  double start, direction, log_width, hazard;
} Tail;

static Tail tail_of(const Workspace *w, const Draw *draw, bool is_high) {
  double rate = hazard(draw, w->proposal.parameters, is_high);
  if (!is_high) return (Tail){LOG_LEAST, -1, LOG_LEAST, rate};
  if (draw->family != FAMILY_BETA) return (Tail){LOG_GREATEST, 1, LOG_GREATEST, rate};
  return (Tail){-ppl_log(1.5 * LAST_GAP), 1, ppl_log(LAST_GAP), rate};
}

static bool is_within(Tail tail, double u) {
  return tail.hazard > 0 && (u - tail.start) * tail.direction >= 0;
}

static double slope_in(Tail tail, double u) {
  return tail.log_width + ppl_log(tail.hazard) - tail.hazard * __builtin_fabs(u - tail.start);
}

static Spot point_in(Workspace *w, Tail tail) {
  double u = tail.start - tail.direction * ppl_log(unit(w)) / tail.hazard;
  return (Spot){u, slope_in(tail, u)};
}

static Spot point_of(Workspace *w, const Draw *draw, double x) {
  bool is_beta = draw->family == FAMILY_BETA;
  Tail low = tail_of(w, draw, false);
  if (x <= DBL_MIN && low.hazard > 0) return point_in(w, low);
  if (draw->family >= FAMILY_BETA && x >= (is_beta ? 1 - LAST_GAP : DBL_MAX))
    return point_in(w, tail_of(w, draw, true));
  if (draw->kind != KIND_INTERVAL) return (Spot){ppl_log(x), ppl_log(x)};
  double rest = draw->b - x;
  if (is_beta && x > 0.5) rest += (unit(w) - 0.5) * LAST_GAP;
  double below = ppl_log(x - draw->a), above = ppl_log(rest);
  return (Spot){below - above, below + above - ppl_log(draw->b - draw->a)};
}

// Rounds a point, and gives its log slope.
static double settle(const Workspace *w, const Draw *draw, double u, Word *value) {
  Tail tail = tail_of(w, draw, u > 0);
  double x, log_slope = u;
  if (is_within(tail, u)) {
    x = u < 0 ? DBL_MIN : draw->family == FAMILY_BETA ? 1 - LAST_GAP : DBL_MAX;
    log_slope = slope_in(tail, u);
  } else if (draw->kind == KIND_INTERVAL) {
    double log_rest = -ppl_log1p(ppl_exp(-__builtin_fabs(u)));
    double log_gap = ppl_log(draw->b - draw->a) - __builtin_fabs(u) + log_rest;
    x = u < 0 ? draw->a + ppl_exp(log_gap) : draw->b - ppl_exp(log_gap);
    log_slope = log_gap + log_rest;
  } else {
    x = ppl_exp(u);
  }
  *value = float_bits(x);
  bool is_inside = draw->kind == KIND_INTERVAL ? x > draw->a && x < draw->b : x > 0 && is_finite(x);
  return is_inside ? log_slope : __builtin_nan("");
}

// Until the sum is known, `to` holds the shares' points.
static double step_shares(Workspace *w, const Draw *from, const double *step, Draw *to) {
  double jacobian = 0, top = MINUS_INFINITY, sum = 0;
  for (int32_t i = 0; i < to->words; i++) {
    Spot point = point_of(w, from, as_float(from->value[i]));
    double u = point.u + step[i];
    to->value[i] = float_bits(u);
    jacobian -= point.log_slope, top = u > top ? u : top;
  }
  for (int32_t i = 0; i < to->words; i++) sum += ppl_exp(as_float(to->value[i]) - top);
  double log_sum = ppl_log(sum);
  for (int32_t i = 0; i < to->words; i++) {
    jacobian += settle(w, to, as_float(to->value[i]) - top - log_sum, &to->value[i]);
    to->value[i] = float_bits(below_one(to, as_float(to->value[i])));
  }
  return jacobian;
}

double step_over_edge(Workspace *w, const Draw *from, const double *step, Draw *to) {
  if (to->kind == KIND_SIMPLEX) return step_shares(w, from, step, to);
  if (to->kind != KIND_POSITIVE && to->kind != KIND_INTERVAL) return __builtin_nan("");
  Spot point = point_of(w, from, as_float(from->value[0]));
  return settle(w, to, point.u + step[0], to->value) - point.log_slope;
}

double stay_at_edge(const Draw *from, const double *step, Draw *to) {
  if (to->kind == KIND_SIMPLEX) return step_simplex(from, step, to);
  to->value[0] = from->value[0];
  return is_at_edge(from) ? 0 : __builtin_nan("");
}
