// The steps of the samplers that also run in lanes (see maths_width.h). distributions.c loops over
// them for one particle, and the routines in lanes/ for a batch.
#pragma once
#include "support/numerics/distributions_scores.h"
#include "support/numerics/random.h"

PPL_INLINE Bits next_bits(Bits *rng) {
  Bits z = *rng += PPL_GOLDEN_GAMMA;
  return PPL_MIX(z);
}

// From the top 52 bits: the middle of one of 2^52 equal parts of (0, 1), or of (-1, 1).
PPL_INLINE Real unit_from(Bits bits) { return from_bits(bits >> 12 | bits_of(1)) - (1 - 0x1p-53); }
PPL_INLINE Real signed_unit_from(Bits bits) {
  return from_bits(bits >> 12 | bits_of(2)) - 3 + 0x1p-52;
}

PPL_INLINE Real next_unit(Bits *rng) { return unit_from(next_bits(rng)); }

// Ziggurats (Marsaglia and Tsang 2000). The low bits choose the layer and the high bits the place
// in it. A point under the next layer up is accepted at once, as 99.4% are; these finish the rest.
typedef struct {
  double value;
  uint64_t rng;
} RealDraw;

RealDraw ppl_finish_exponential(uint64_t rng);
RealDraw ppl_finish_gaussian(uint64_t rng);

#ifdef PPL_IN_LANES
#include PPL_VECTOR_ZIGGURAT  // named by the file that includes this one
#else
PPL_INLINE double ziggurat(uint64_t *rng, const double *widths, double place(uint64_t),
                           RealDraw finish(uint64_t)) {
  uint64_t bits = next_bits(rng), layer = bits % PPL_LAYERS;
  double x = place(bits) * widths[layer];
  if (!PPL_RARELY(magnitude(x) >= widths[layer + 1])) return x;
  RealDraw draw = finish(*rng);
  *rng = draw.rng;
  return draw.value;
}
#endif

PPL_INLINE Real standard_exponential(Bits *rng) {
  return ziggurat(rng, PPL_EXPONENTIAL_WIDTHS, unit_from, ppl_finish_exponential);
}

PPL_INLINE Real standard_gaussian(Bits *rng) {
  return ziggurat(rng, PPL_GAUSSIAN_WIDTHS, signed_unit_from, ppl_finish_gaussian);
}

// A whole x from 0 up, as an integer.
PPL_INLINE Int saturate(Real x) {
  Int fits = x < 0x1p63;
  return fits ? to_int(fits ? x : (Real)0) : (Int)INT64_MAX;
}

PPL_INLINE Real keep_positive(Real x) { return at_most(at_least(x, DBL_MIN), DBL_MAX); }
PPL_INLINE Real keep_inside_unit(Real x) { return at_most(at_least(x, DBL_MIN), 1 - 0x1p-53); }

// Compares integers, which tells a branch on the result sooner. 1 + p rounds p to 52 bits.
PPL_SHARED Int ppl_bernoulli_sample(Bits *rng, Real p) {
  return ((Int)(next_bits(rng) >> 12) < (Int)(bits_of(1 + p) - bits_of(1))) & 1;
}

// The division does not wait for the draw.
PPL_SHARED Real ppl_exponential_sample(Bits *rng, Real rate) {
  return standard_exponential(rng) * (1 / rate);
}

PPL_SHARED Real ppl_gaussian_sample(Bits *rng, Real mean, Real deviation) {
  return mean + deviation * standard_gaussian(rng);
}

PPL_SHARED Real ppl_lognormal_sample(Bits *rng, Real mean, Real deviation) {
  return keep_positive(ppl_exp(ppl_gaussian_sample(rng, mean, deviation)));
}

// A ratio of Gaussians, none of which is 0.
PPL_SHARED Real ppl_cauchy_sample(Bits *rng, Real location, Real scale) {
  Real above = standard_gaussian(rng), x = location + scale * (above / standard_gaussian(rng));
  return at_most(at_least(x, -DBL_MAX), DBL_MAX);
}

PPL_SHARED Real ppl_laplace_sample(Bits *rng, Real location, Real scale) {
  Real size = scale * standard_exponential(rng);
  return location + from_bits(bits_of(size) | (next_bits(rng) & (uint64_t)1 << 63));
}

PPL_SHARED Int ppl_geometric_sample(Bits *rng, Real p) {
  return saturate(round_down(standard_exponential(rng) / -ppl_log1p(-p)));
}

PPL_SHARED Real ppl_lomax_sample(Bits *rng, Real scale, Real shape) {
  Real power = standard_exponential(rng) / shape, x = scale * ppl_expm1(power);
  // A small scale can make up for a factor that overflows.
  if (PPL_RARELY(any(x == PPL_INF))) x = x == PPL_INF ? ppl_exp(power + ppl_log(scale)) : x;
  return at_most(x, DBL_MAX);
}

PPL_SHARED Real ppl_uniform_sample(Bits *rng, Real low, Real high) {
  Real u = next_unit(rng), x = low + (high - low) * u;
  Int vast = high - low == PPL_INF;
  if (PPL_RARELY(any(vast))) x = vast ? low * (1 - u) + high * u : x;
  return x;
}

// A count whose mean is below this is found by inversion, a larger one by transformed rejection.
static const double PPL_SEARCH_MEAN = 32;

// Inversion: the count is the number of times that `left` is positive. The mass of k + 1 is that
// of k times trials odds / (k + 1), where a binomial's trials fall by one a step and a Poisson's
// stay at 1. If rounding lets the search reach PPL_SEARCH_LIMIT, the draw starts again.
typedef struct {
  Real left, mass, trials, odds;
} Search;

PPL_INLINE Search start_search(Bits *rng, Real log_mass, Real trials, Real odds) {
  Real mass = exp_in_range(log_mass);
  return (Search){next_unit(rng) - mass, mass, trials, odds};
}

// Takes the steps from k to k + PPL_SEARCH_STRIDE without a branch, and returns what they count.
enum { PPL_SEARCH_STRIDE = 4 };

PPL_INLINE Int advance_search(Search *s, int64_t k, double trials_used) {
  Int found = 0;
#pragma unroll
  for (int step = 0; step < PPL_SEARCH_STRIDE; step++) {
    found += (s->left > 0) & 1;
    s->mass *= s->trials * s->odds * PPL_RECIPROCALS[k + step];
    s->left -= s->mass;
    s->trials -= trials_used;
  }
  return found;
}

PPL_INLINE Search poisson_search(Bits *rng, Real rate) { return start_search(rng, -rate, 1, rate); }

PPL_INLINE Search binomial_search(Bits *rng, Real n, Real p, Real log_miss) {
  return start_search(rng, n * log_miss, n, p / (1 - p));
}

// One round of a rejection sampler with parameters a and b. Unless it is `thorough` it accepts only
// what a cheap test can, and another lane's round must be run again from the same state.
typedef struct {
  Bits value;
  Int accepted;
} Attempt;
typedef Attempt Attempter(Bits *rng, Real a, Real b, bool thorough);

// Transformed rejection (Hormann 1993). A uniform u from -1/2 to 1/2, with margin m = 1/2 - |u|,
// proposes the count base + floor((2a / m + b) u + shift), and accepts it if a uniform height is at
// most its mass times (a / m^2 + b) b / area. Where m >= 0.07, that bound is at least box / b.
typedef struct {
  Real base, shift, a, b, area, box;
} Hat;

// The offset stays apart from the base until both are integers, so huge counts keep their low bits.
typedef struct {
  Real offset, height;  // the height is on the scale of the mass
  Int in_box;
} Proposal;

PPL_INLINE Proposal propose_at(Real first, Real v, Hat h) {
  Real u = first - 0.5, margin = 0.5 - magnitude(u);
  return (Proposal){round_down((2 * h.a / margin + h.b) * u + h.shift),
                    v * h.area * (margin * margin) / (h.b * (h.a + h.b * (margin * margin))),
                    (margin >= 0.07) & (v * h.b <= h.box)};
}

PPL_INLINE Proposal propose(Bits *rng, Hat h) {
  Real first = next_unit(rng);
  return propose_at(first, next_unit(rng), h);
}

// No count has any mass this far above its mean: it is hundreds of deviations.
static const double PPL_FARTHEST_OFFSET = 0x1p40;

PPL_INLINE Attempt count_attempt(Real base, Real offset, Int accepted) {
  return (Attempt){(Bits)to_int(base) + (Bits)to_int(accepted ? offset : (Real)0), accepted};
}

// Hormann's PTRS, with a higher hat and a lower box: with its usual constants, the hat dips 0.4%
// below some masses and the box rises 0.5% above others.
PPL_INLINE Hat poisson_hat(Real rate, Real unused) {
  (void)unused;
  Real b = 0.931 + 2.53 * root(rate), base = round_down(rate);
  return (Hat){base, rate - base + 0.43, -0.059 + 0.02483 * b, b, 1.128 * b + 1.5, 0.92 * b - 4.25};
}

PPL_INLINE Attempt poisson_attempt(Bits *rng, Real rate, Real unused, bool thorough) {
  Hat h = poisson_hat(rate, unused);
  Proposal t = propose(rng, h);
  Int accepted = t.in_box;
  if (thorough && !all(accepted)) {
    Int possible = (t.offset >= -h.base) & (t.offset < PPL_FARTHEST_OFFSET);
    Real bound = poisson_mass(possible ? h.base + t.offset : h.base, rate);
    accepted |= possible & (log_of_normal(t.height) <= bound);
  }
  return count_attempt(h.base, t.offset, accepted);
}

// log(mass(mode + d) / mass(mode)), from Stirling's formula for the four factorials.
PPL_INLINE Real binomial_log_odds(Real n, Real p, Real mode, Real d) {
  Real hits = mode + 1, misses = n - mode + 1, new_hits = hits + d, new_misses = misses - d;
  return d * log_of_normal(p * new_misses / ((1 - p) * new_hits)) -
         (hits - 0.5) * ppl_log1p(d / hits) - (misses - 0.5) * ppl_log1p(-d / misses) +
         (stirling_remainder(hits) + stirling_remainder(misses)) -
         (count_remainder(new_hits) + count_remainder(new_misses));
}

// Hormann's BTRS, for p at most 1/2. The base is the mode, and masses are relative to its.
PPL_INLINE Hat binomial_hat(Real n, Real p) {
  Real mean = n * p, deviation = root(mean * (1 - p)), mode = round_down(mean + p);
  Real b = 1.15 + 2.53 * deviation, a = -0.0873 + 0.0248 * b + 0.01 * p;
  return (Hat){mode, mean - mode + 0.5, a, b, (2.83 * b + 5.1) * deviation, 0.92 * b - 4.2};
}

PPL_INLINE Attempt binomial_attempt(Bits *rng, Real n, Real p, bool thorough) {
  Hat h = binomial_hat(n, p);
  Proposal t = propose(rng, h);
  Int accepted = t.in_box;
  if (thorough && !all(accepted)) {
    Int possible = (t.offset >= -h.base) & (t.offset <= at_most(n - h.base, PPL_FARTHEST_OFFSET));
    Real bound = binomial_log_odds(n, p, h.base, possible ? t.offset : (Real)0);
    accepted |= possible & (log_of_normal(t.height) <= bound);
  }
  return count_attempt(h.base, t.offset, accepted);
}

// Marsaglia and Tsang's method, for a shape from 1 up.
PPL_INLINE Attempt gamma_attempt(Bits *rng, Real shape, Real unused, bool thorough) {
  (void)unused;
  Real d = shape - 1.0 / 3, z = standard_gaussian(rng), u = next_unit(rng);
  Real side = 1 + z / (3 * root(d)), volume = side * side * side;
  Int accepted = u < 1 - 0.0331 * (z * z) * (z * z);
  if (thorough && !all(accepted)) {
    Real bound = 0.5 * z * z - d * deviance(1, side > 0 ? volume : (Real)1);
    accepted |= (side > 0) & (log_of_normal(u) < bound);
  }
  return (Attempt){bits_of(d * volume), accepted};
}

// A gamma draw of a shape below 1 is one of shape + 1 times u^(1 / shape), for a uniform u.
PPL_INLINE Real raised_shape(Real shape) { return shape < 1 ? shape + 1 : shape; }

// log u, or 0 and no draw where the shape was not raised.
PPL_INLINE Real log_lowering(Bits *rng, Real shape) {
  Bits next = *rng;
  Real y = log_of_normal(next_unit(&next));
  *rng = shape < 1 ? next : *rng;
  return shape < 1 ? y : (Real)0;
}

PPL_INLINE Real gamma_from(Bits *rng, Real raised, Real shape, Real scale) {
  if (!any(shape < 1)) return keep_positive(raised * scale);
  // In two halves, so that a large scale can make up for a factor that would underflow.
  Real half = ppl_exp(0.5 * log_lowering(rng, shape) / shape);
  return keep_positive(raised * half * (scale * half));
}

// The logarithm of a gamma draw overflows for the tiniest shapes, but not when it is times this.
static const double PPL_LOG_SHRINK = 0x1p-100;

PPL_INLINE Real shrunk_log_gamma(Bits *rng, Real raised, Real shape) {
  return PPL_LOG_SHRINK * ppl_log(raised) + PPL_LOG_SHRINK / shape * log_lowering(rng, shape);
}

PPL_INLINE Real beta_from(Bits *rng, Real raised_a, Real raised_b, Real a, Real b) {
  Real x = 0.5 * raised_a / (0.5 * raised_a + 0.5 * raised_b);
  Int small = (a < 1) | (b < 1);
  if (any(small)) {
    Real log_a = shrunk_log_gamma(rng, raised_a, a), log_b = shrunk_log_gamma(rng, raised_b, b);
    Real ratio = ppl_exp(-magnitude(log_a - log_b) / PPL_LOG_SHRINK), lesser = ratio / (1 + ratio);
    x = small ? (log_a < log_b ? lesser : 1 - lesser) : x;
  }
  return keep_inside_unit(x);
}
