// Parameter checks and log densities that also run in lanes (see maths_width.h).
//
// A density `D_given` takes, last, the part that depends on parameters alone, so that a routine can
// compute it once for all lanes. Densities of counts and of large shapes follow Loader (2000):
// they are sums of small terms, where the textbook's are differences of huge ones.
#pragma once
#include "support/numerics/distributions.h"
#include "support/numerics/maths.h"
#include "support/numerics/maths_series.h"
#include "support/numerics/distributions_tables.h"

static const double PPL_LARGEST_RATE = 0x1p62;

// Probabilities are divided by their sum, which may miss 1 by what rounding each to four decimals
// explains, as R's JSON does. Among many classes that could hide a lost one, so there they must
// look rounded too.
enum { PPL_FEW_CLASSES = 32, PPL_MOST_ROUNDED = 1000 };

PPL_INLINE Int is_near_one(Real sum, Real classes, double most) {
  return whole(magnitude(sum - 1) <= 1e-6 + 5e-5 * at_most(classes, most));
}

// R keeps the digits of what would round to 0.
PPL_INLINE Int looks_rounded(Real p) {
  Real steps = p * 1e4, nearest = (steps + 0x1p52) - 0x1p52;
  return whole(nearest == 0) | whole(magnitude(steps - nearest) < 1e-9);
}

PPL_SHARED Int ppl_bernoulli_valid(Real p) { return whole(p >= 0) & whole(p <= 1); }
PPL_SHARED Int ppl_beta_valid(Real a, Real b) { return is_positive(a) & is_positive(b); }
PPL_SHARED Int ppl_binomial_valid(Int n, Real p) { return (n >= 0) & ppl_bernoulli_valid(p); }
PPL_SHARED Int ppl_exponential_valid(Real rate) { return is_positive(rate); }
PPL_SHARED Int ppl_gamma_valid(Real shape, Real scale) { return ppl_beta_valid(shape, scale); }
PPL_SHARED Int ppl_geometric_valid(Real p) { return (p > 0) & (p <= 1); }
PPL_SHARED Int ppl_lomax_valid(Real scale, Real shape) { return ppl_beta_valid(scale, shape); }
PPL_SHARED Int ppl_negativebinomial_valid(Int n, Real p) {
  return (n >= 0) & ppl_geometric_valid(p);
}
PPL_SHARED Int ppl_poisson_valid(Real rate) { return (rate >= 0) & (rate <= PPL_LARGEST_RATE); }

PPL_SHARED Int ppl_gaussian_valid(Real mean, Real deviation) {
  return is_finite(mean) & is_positive(deviation);
}

PPL_SHARED Int ppl_cauchy_valid(Real centre, Real scale) {
  return ppl_gaussian_valid(centre, scale);
}
PPL_SHARED Int ppl_laplace_valid(Real centre, Real scale) {
  return ppl_gaussian_valid(centre, scale);
}
PPL_SHARED Int ppl_lognormal_valid(Real mean, Real deviation) {
  return ppl_gaussian_valid(mean, deviation);
}

PPL_SHARED Int ppl_uniform_valid(Real low, Real high) {
  return whole(low >= -DBL_MAX) & whole(low <= high) & whole(high <= DBL_MAX);
}

// The score of an x whose support is `inside`.
PPL_INLINE Real within(Int inside, Real x, Real score) {
  return inside ? score : x != x ? x : (Real)-PPL_INF;
}

// a b, where a of 0 cancels an infinite b.
PPL_INLINE Real times(Real a, Real b) { return a == 0 ? (Real)0 : a * b; }

// log(a / b) for positive a and b, whose ratio may be out of range.
PPL_INLINE Real log_ratio(Real a, Real b) {
  Real y = log_of_normal(a / b);
  Int usual = is_positive_normal(a / b);
  if (PPL_RARELY(!all(usual))) y = usual ? y : ppl_log(a) - ppl_log(b);
  return y;
}

// k log(k / mean) + mean - k, for a positive k and a finite mean from 0 up.
static __attribute__((unused)) Real deviance(Real k, Real mean) {
  Real gap = k - mean, s = 0.5 * gap / (0.5 * k + 0.5 * mean), z = s * s;
  Real y = s * (gap + k * z * PPL_POLYNOMIAL(PPL_LOG_SERIES, z));
  Int near = magnitude(s) < 0.17;
  return all(near) ? y : near ? y : k * log_ratio(k, mean) - gap;
}

// stirling_remainder for any whole k from 1 up.
PPL_INLINE Real count_remainder(Real k) {
  Real y = stirling_remainder(k);
  Int small = k < PPL_STIRLING_START;
  if (any(small)) y = small ? look_up(PPL_STIRLING_REMAINDERS, to_int(small ? k : (Real)0) & 7) : y;
  return y;
}

// For a whole k from 0 up.
static __attribute__((unused)) Real poisson_mass(Real k, Real rate) {
  Int none = k == 0;
  if (all(none)) return 0 - rate;
  k = at_least(k, 1);
  Real y = -PPL_HALF_LOG_2PI - 0.5 * log_of_normal(k) - count_remainder(k) - deviance(k, rate);
  return none ? 0 - rate : y;
}

// For whole numbers of successes and failures from 0 up.
static __attribute__((unused)) Real binomial_mass(Real hits, Real misses, Real p) {
  Int no_hits = hits == 0, one_kind = no_hits | (misses == 0);
  Real n = hits + misses, y = 0;
  if (!all(one_kind)) {
    Real a = at_least(hits, 1), b = at_least(misses, 1), both = a + b;
    y = count_remainder(both) - count_remainder(a) - count_remainder(b) - PPL_HALF_LOG_2PI -
        0.5 * log_of_normal(a * b / both) - deviance(a, both * p) - deviance(b, both * (1 - p));
  }
  if (any(no_hits)) y = no_hits ? times(n, ppl_log1p(-p)) : y;
  if (any(one_kind & !no_hits)) y = (one_kind & !no_hits) ? n * ppl_log(p) : y;
  return y + 0.0;
}

PPL_INLINE Real count_of(Int x) { return at_least(to_real(x), 0); }

PPL_SHARED Real ppl_bernoulli_score(Int x, Real p) {
  Int hit = x != 0;
  if (all(hit)) return ppl_log(p);
  Real y = ppl_log1p(0 - p);
  return any(hit) ? (hit ? ppl_log(p) : y) : y;
}

PPL_SHARED_CALL Real ppl_binomial_score(Int x, Int n, Real p) {
  Int inside = (x >= 0) & (x <= n), hits = inside ? x : (Int)0;
  return inside ? binomial_mass(to_real(hits), to_real(n - hits), p) : (Real)-PPL_INF;
}

PPL_SHARED Real ppl_poisson_score(Int x, Real rate) {
  return x >= 0 ? poisson_mass(count_of(x), rate) : (Real)-PPL_INF;
}

PPL_SHARED Real ppl_geometric_score(Int x, Real p) {
  return x >= 0 ? times(to_real(x), ppl_log1p(-p)) + ppl_log(p) : (Real)-PPL_INF;
}

// The last trial is a success in a share n / (n + x) of the binomial's orders.
PPL_SHARED_CALL Real ppl_negativebinomial_score(Int x, Int n, Real p) {
  Real hits = to_real(n), misses = count_of(x), y = binomial_mass(hits, misses, p);
  if (any(x > 0)) y = x > 0 ? y - ppl_log1p(misses / hits) : y;
  return x >= 0 ? y : (Real)-PPL_INF;
}

PPL_INLINE Real exponential_given(Real x, Real rate, Real log_rate) {
  return x < 0 ? (Real)-PPL_INF : log_rate - rate * x;
}

PPL_INLINE Real gaussian_given(Real x, Real mean, Real deviation, Real log_deviation) {
  Real z = (x - mean) / deviation;
  return (-PPL_HALF_LOG_2PI - log_deviation) - 0.5 * z * z;
}

PPL_INLINE Real lognormal_given(Real x, Real mean, Real deviation, Real log_deviation) {
  Real log_x = ppl_log(x > 0 ? x : (Real)1);
  return within(x > 0, x, gaussian_given(log_x, mean, deviation, log_deviation) - log_x);
}

PPL_INLINE Real laplace_given(Real x, Real location, Real scale, Real log_scale) {
  return (-0.6931471805599453 - log_scale) - magnitude(x - location) / scale;
}

PPL_INLINE Real cauchy_given(Real x, Real location, Real scale, Real log_scale) {
  Real distance = magnitude(x - location), z = distance / scale, fall = ppl_log1p(z * z);
  Int vast = fall == PPL_INF;
  if (PPL_RARELY(any(vast))) fall = vast ? 2 * (ppl_log(distance) - log_scale) : fall;
  return (-1.1447298858494002 - log_scale) - fall;
}

PPL_INLINE Real uniform_constant(Real low, Real high) {
  Int vast = high - low == PPL_INF;
  Real width = vast ? 0.5 * high - 0.5 * low : low == high ? (Real)1 : high - low;
  return (vast ? (Real)-0.6931471805599453 : (Real)0) - ppl_log(width);
}

PPL_INLINE Real uniform_given(Real x, Real low, Real high, Real constant) {
  return within((x >= low) & (x <= high), x, constant);
}

// log(1 + a / b) for a from 0 up and a positive b, whose ratio may be out of range.
PPL_INLINE Real log1p_ratio(Real a, Real b) {
  Real y = ppl_log1p(a / b);
  Int vast = y == PPL_INF;
  if (PPL_RARELY(any(vast))) y = vast ? log_ratio(a, b) : y;
  return y;
}

PPL_INLINE Real lomax_given(Real x, Real scale, Real shape, Real log_peak) {
  return within(x >= 0, x, log_peak - (shape + 1) * log1p_ratio(at_least(x, 0), scale));
}

// What gamma_given needs: -lgamma(shape) for a small shape, plus shape log shape - shape for
// others.
static __attribute__((unused)) Real gamma_constant(Real shape) {
  Int small = shape < PPL_STIRLING_START;
  Real y = 0;
  if (!all(small)) y = 0.5 * ppl_log(shape) - PPL_HALF_LOG_2PI - stirling_remainder(shape);
  if (any(small)) y = small ? -ppl_lgamma(shape) : y;
  return y;
}

// `scaled` is x over the scale, and may have overflowed or underflowed.
static __attribute__((unused)) Real gamma_given(Real x, Real scaled, Real shape, Real log_scale,
                                                Real constant) {
  Real log_x = ppl_log(x), log_scaled = log_x - log_scale;
  Real y = times(shape - 1, log_scaled) - scaled - log_scale;
  Int large = shape >= PPL_STIRLING_START, tiny = scaled < DBL_MIN;
  if (any(large)) y = large ? -deviance(shape, scaled) - log_x : y;
  if (PPL_RARELY(any(large & tiny)))
    y = (large & tiny) ? (shape - 1) * log_scaled - log_scale - shape * (ppl_log(shape) - 1) : y;
  return within((x >= 0) & (scaled < PPL_INF), x, y + constant);
}
