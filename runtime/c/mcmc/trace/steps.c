// Random walks on an unconstrained scale, for each kind of draw.
//
// A step is added to u(x), and its negative undoes it. As u has the density p(x) dx/du, the step
// adds log dx/du at the new value, less that at the old, to the ratio: each with its own bounds.
#include <float.h>

#include "mcmc/trace/workspace.h"

// The exponential of more than this may be out of range.
static const double LONGEST = 700;
// A step under this is added to the value itself, which may have digits that its bounds would swamp.
static const double SHORT = 0x1p-20;

static inline double value_of(const Draw *draw, int64_t i) { return as_float(draw->value[i]); }
static inline double width(const Draw *d) { return d->kind == KIND_INTERVAL ? d->b - d->a : d->b; }
static inline double logit(const Draw *d) {
  return ppl_log((value_of(d, 0) - d->a) / (d->b - value_of(d, 0)));
}
static inline double logit_slope(const Draw *d) {
  return (value_of(d, 0) - d->a) * ((d->b - value_of(d, 0)) / (d->b - d->a));
}

static inline bool has_same_bounds(const Draw *from, const Draw *to) {
  return from->a == to->a && from->b == to->b;
}

// A value far nearer to 0 than to an origin cannot follow that origin, as it would be rounded to 0.
static inline bool is_swamped(const Draw *draw, double origin) {
  return __builtin_fabs(value_of(draw, 0)) < 0x1p-24 * __builtin_fabs(origin);
}

static inline bool follows_bound(const Draw *from, bool was_low, const Draw *to, bool is_low) {
  return has_same_bounds(from, to) ||
         !(is_swamped(from, was_low ? from->a : from->b) || is_swamped(to, is_low ? to->a : to->b));
}

// x is softmax u, and its density with respect to u is p(x) times the product of its elements.
// Those at the floor stay there, and no other may get there. The products are scaled up, so that
// none underflows before it is divided.
double step_simplex(const Draw *from, const double *step, Draw *to) {
  double sum = 0, jacobian = 0, moving = 0;
  for (int32_t i = 0; i < to->words; i++) {
    if (value_of(from, i) <= DBL_MIN) continue;
    if (__builtin_fabs(step[i]) > LONGEST / 20) return __builtin_nan("");
    to->value[i] = float_bits(value_of(from, i) * (ppl_exp(step[i]) * 0x1p100));
    sum += value_of(to, i), jacobian += step[i], moving++;
  }
  for (int32_t i = 0; i < to->words; i++) {
    bool stays = value_of(from, i) <= DBL_MIN;
    to->value[i] = stays ? from->value[i] : float_bits(below_one(to, value_of(to, i) / sum));
    if (!stays && !(value_of(to, i) > DBL_MIN)) return __builtin_nan("");
  }
  return jacobian - moving * ppl_log(sum * 0x1p-100);
}

// Rounds half away from zero, so that the negative of a step undoes it.
static bool step_integer(Word from, double step, Word *to) {
  if (!(__builtin_fabs(step) < 0x1p61)) return false;
  int64_t whole = (int64_t)(step + __builtin_copysign(0.5, step));
  return !__builtin_add_overflow((int64_t)from, whole, (int64_t *)to);
}

// On the log of the distance from one bound. A step past the other has no density.
static double step_from_bound(const Draw *from, double step, int side, Draw *to) {
  bool low = side == SIDE_LOW;
  double gap = low ? value_of(from, 0) - from->a : from->b - value_of(from, 0);
  double stretch = ppl_exp(low ? step : -step) * width(to) / width(from);
  double x = low ? to->a + gap * stretch : to->b - gap * stretch;
  if (__builtin_fabs(step) < SHORT && has_same_bounds(from, to))
    x = value_of(from, 0) + gap * (low ? ppl_expm1(step) : -ppl_expm1(-step));
  to->value[0] = float_bits(x);
  bool fits = logit_slope(from) > 0 && logit_slope(to) > 0 && follows_bound(from, low, to, low);
  return fits ? ppl_log(stretch) : __builtin_nan("");
}

static double step_between_bounds(const Draw *from, double step, Draw *to) {
  double start = logit(from), u = start + step;
  // From the nearer bound, which keeps the digits.
  double gap = width(to) / (1 + ppl_exp(__builtin_fabs(u))), x = u < 0 ? to->a + gap : to->b - gap;
  if (__builtin_fabs(step) < SHORT && has_same_bounds(from, to)) {
    double rise = ppl_expm1(step), share = (value_of(from, 0) - from->a) / width(from);
    x = value_of(from, 0) + logit_slope(from) * rise / (1 + share * rise);
  }
  to->value[0] = float_bits(x);
  bool fits = __builtin_fabs(start) < LONGEST && __builtin_fabs(u) < LONGEST &&
              follows_bound(from, start < 0, to, u < 0);
  return fits ? ppl_log(logit_slope(to) / logit_slope(from)) : __builtin_nan("");
}

double step_draw(const Draw *from, const double *step, int sides, Draw *to) {
  bool fits = true;
  switch (to->kind) {
    case KIND_POSITIVE: {
      double x = value_of(from, 0) * ppl_exp(step[0]);
      to->value[0] = float_bits(x);
      fits = x > 0 && is_finite(x) && __builtin_fabs(step[0]) < LONGEST;
      return fits ? step[0] : __builtin_nan("");
    }
    case KIND_INTERVAL:
      return sides == SIDE_BOTH ? step_between_bounds(from, step[0], to)
                                : step_from_bound(from, step[0], sides, to);
    case KIND_SIMPLEX:
      return step_simplex(from, step, to);
    case KIND_CHOICE:
      to->value[0] = (from->value[0] + (Word)step[0]) % (Word)to->b;
      break;
    case KIND_INTEGER:
    case KIND_COUNTS:
      for (int32_t i = 0; i < to->words; i++)
        fits &= step_integer(from->value[i], step[i], &to->value[i]);
      break;
    default:
      for (int32_t i = 0; i < to->words; i++) {
        to->value[i] = float_bits(value_of(from, i) + step[i]);
        fits &= is_finite(value_of(to, i));
      }
  }
  return fits ? 0 : __builtin_nan("");
}

// An integer plus a uniform `fraction` has the integer's probability as its density. That is walked
// as on an interval, and rounded down.
double step_in_range(const Draw *from, const double *step, int sides, double fraction, Draw *to) {
  const Draw *given[] = {from, to};
  Draw *real[2];
  for (int i = 0; i < 2; i++) {
    if (!(__builtin_fabs(given[i]->a) + __builtin_fabs(given[i]->b) < 0x1p40))
      return __builtin_nan("");
    real[i] = __builtin_alloca(sizeof(Draw) + sizeof(Word));
    *real[i] = (Draw){.kind = KIND_INTERVAL, .words = 1, .a = given[i]->a, .b = given[i]->b};
  }
  real[0]->value[0] = float_bits((double)(int64_t)from->value[0] + fraction);
  double jacobian = step_draw(real[0], step, sides, real[1]), x = value_of(real[1], 0);
  if (is_finite(jacobian)) to->value[0] = (Word)((int64_t)x - (x < (double)(int64_t)x));
  return jacobian;
}

double carry_position(const Draw *from, Draw *to) {
  double stretch = width(to) / width(from);
  to->value[0] = float_bits(to->a + (value_of(from, 0) - from->a) * stretch);
  return is_swamped(from, from->a) || is_swamped(to, to->a) ? __builtin_nan("") : ppl_log(stretch);
}

// Under vague priors, hardly any run has weight. This puts a draw near 0 on its unconstrained scale.
bool tame_draw(Workspace *w, Draw *draw) {
  if (draw->slot < 0 || draw->is_sharp || draw->kind > KIND_INTERVAL) return false;
  double share = w->rises ? draw->slot / (draw->slot + 8.0) : unit(w), u = w->radius * (2 * share - 1);
  double x = draw->kind == KIND_REAL       ? draw->a + (draw->b < 1 ? draw->b : 1) * u
             : draw->kind == KIND_POSITIVE ? ppl_exp(u)
                                           : draw->a + width(draw) / (1 + ppl_exp(-u));
  draw->value[0] = float_bits(x);
  return true;
}

static double coordinate(const Draw *draw, int32_t i) {
  switch (draw->kind) {
    case KIND_REAL:
    case KIND_REALS:
      return value_of(draw, i);
    case KIND_POSITIVE:
    case KIND_SIMPLEX:
      return ppl_log(value_of(draw, i));
    case KIND_INTERVAL:
      return logit(draw);
    default: {
      double x = (double)(int64_t)draw->value[i] + 0.5;
      return has_range(draw) ? ppl_log((x - draw->a) / (draw->b - x)) : x;
    }
  }
}

void bounded_terms(const Draw *draw, double *low, double *high) {
  double x = has_range(draw) ? (double)(int64_t)draw->value[0] + 0.5 : value_of(draw, 0);
  *low = ppl_log((x - draw->a) / (draw->b - draw->a));
  *high = -ppl_log((draw->b - x) / (draw->b - draw->a));
}

void unconstrain(const Draw *draw, double *coordinates) {
  for (int32_t i = 0; i < draw->words; i++) coordinates[i] = coordinate(draw, i);
}

double squared_distance(const Draw *from, const Draw *to) {
  double sum = 0;
  for (int32_t i = 0; to->kind != KIND_CHOICE && i < to->words; i++) {
    double distance = coordinate(to, i) - coordinate(from, i);
    sum += distance * distance;
  }
  return sum > 0 && is_finite(sum) ? sum : 1;
}

// Two triangles, at -0.9 and 0.9, with variance 1 in all. Steps that avoid zero go further for the
// same acceptance rate than Gaussian ones (Yang and Rodriguez 2013).
double unit_step(Workspace *w) {
  uint64_t bits = ppl_random_bits(&w->rng);
  double triangle = (double)((int64_t)(bits >> 33) - (int64_t)(bits >> 2 & 0x7fffffff)) * 0x1p-31;
  return (double)(int64_t)((bits & 2) - 1) * 0.9 + 1.068 * triangle;
}

// A step is as likely as the one that undoes it. It may depend on the draw's parameters, which a
// move of that draw leaves as they are, but not on its value.
const double *random_step(Workspace *w, const Draw *draw, double size) {
  int64_t words = draw->words;
  w->step.count = 0;
  double *step = (double *)extend(w, &w->step, words + 1);
  if (!step) return NULL;
  if (draw->kind == KIND_CHOICE) {
    step[0] = (double)(1 + below(w, (int64_t)draw->b - 1));
    return step;
  }
  // Under small shapes, the shares that the data leave near 0 spread far wider than the others.
  if (draw->kind == KIND_SIMPLEX && draw->a < 0.2 && unit(w) < 0.5)
    size = 0.01 * ppl_exp(unit(w) * ppl_log(300 / (draw->a + 1e-6)));
  double length = size * unit_step(w);
  if (draw->kind == KIND_REAL) length *= draw->b;
  if (draw->kind == KIND_INTEGER || draw->kind == KIND_COUNTS)
    length += __builtin_copysign(0.5, length);
  if (words <= 1) {
    step[0] = length;
    return step;
  }
  bool all = draw->kind != KIND_COUNTS && unit(w) < 0.5;
  size /= __builtin_sqrt((double)words);
  for (int64_t i = 0; i < words; i++) step[i] = all ? size * unit_step(w) : 0;
  int64_t one = below(w, words);
  if (!all) step[one] = length;
  if (draw->kind == KIND_COUNTS) step[(one + 1 + below(w, words - 1)) % words] = -length;
  return step;
}
