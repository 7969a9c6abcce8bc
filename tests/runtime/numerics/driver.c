// Array forms of the scalar functions, and the parts of an engine that the routines call.
#include "support/numerics/distributions.c"  // whole, to reach its tables and local functions

typedef struct {
  int64_t count;
  Word rows[PPL_LANES][5];
} Faults;

void ppl_fault(Context *c, int64_t site, Word a, Word b, Word d) {
  Faults *faults = (Faults *)c->host;
  Word *row = faults->rows[faults->count++];
  row[0] = c->lane, row[1] = site, row[2] = a, row[3] = b, row[4] = d;
}

void ppl_fault_shared(Context *c, int64_t lanes) { (void)c, (void)lanes; }
void ppl_out_of_memory(Context *c, int64_t site) { ppl_fault(c, site, 0, 0, 0); }
void ppl_overflow(Context *c, int64_t site) { ppl_fault(c, site, 0, 0, 0); }
const Word *ppl_seq_finish(Context *c, Word shape, const Word *seq) {
  return (void)c, (void)shape, seq;
}
// The sequences of these tests are arrays.
const Word *ppl_seq_at(const Word *seq, int64_t index, Word shape) {
  return seq + PPL_ARRAY_ELEMENTS + index * (int64_t)(shape >> 24 & 0xffff);
}

#define EACH(name, result)                                                       \
  void each_##name(int64_t n, uint64_t *rng, Word *out, const Word *const *in) { \
    (void)rng, (void)in;                                                         \
    for (int64_t i = 0; i < n; i++) out[i] = __builtin_bit_cast(Word, result);   \
  }
#define F(k) from_bits(in[k][i])
#define I(k) ((int64_t)in[k][i])

// The value to score is argument 3.
#define DISTRIBUTION(name, Value, ...)                           \
  EACH(name##_valid, ppl_##name##_valid(__VA_ARGS__))            \
  EACH(name##_sample, ppl_##name##_sample(rng + i, __VA_ARGS__)) \
  EACH(name##_score, ppl_##name##_score(Value(3), __VA_ARGS__))

DISTRIBUTION(bernoulli, I, F(0));
DISTRIBUTION(beta, F, F(0), F(1));
DISTRIBUTION(binomial, I, I(0), F(1));
DISTRIBUTION(cauchy, F, F(0), F(1));
DISTRIBUTION(chi2, F, I(0));
DISTRIBUTION(exponential, F, F(0));
DISTRIBUTION(gamma, F, F(0), F(1));
DISTRIBUTION(gaussian, F, F(0), F(1));
DISTRIBUTION(geometric, I, F(0));
DISTRIBUTION(laplace, F, F(0), F(1));
DISTRIBUTION(lognormal, F, F(0), F(1));
DISTRIBUTION(lomax, F, F(0), F(1));
DISTRIBUTION(negativebinomial, I, I(0), F(1));
DISTRIBUTION(poisson, I, F(0));
DISTRIBUTION(reciprocal, F, F(0), F(1));
DISTRIBUTION(studentt, F, F(0), F(1), F(2));
DISTRIBUTION(uniform, F, F(0), F(1));
DISTRIBUTION(uniformdiscrete, I, I(0), I(1));

EACH(exp, ppl_exp(F(0)));
EACH(expm1, ppl_expm1(F(0)));
EACH(log, ppl_log(F(0)));
EACH(log1p, ppl_log1p(F(0)));
EACH(lgamma, ppl_lgamma(F(0)));
EACH(sin, ppl_sin(F(0)));
EACH(cos, ppl_cos(F(0)));
EACH(atan, ppl_atan(F(0)));
EACH(pow, ppl_pow(F(0), F(1)));
EACH(atan2, ppl_atan2(F(0), F(1)));
EACH(floorfi, ppl_floorfi(F(0)));
EACH(ceilfi, ppl_ceilfi(F(0)));
EACH(roundfi, ppl_roundfi(F(0)));

EACH(stream, ppl_particle_stream(ppl_step_key(I(0), I(1), I(2)), I(3)));
EACH(random_bits, ppl_random_bits(rng + i));
EACH(exponential_width, PPL_EXPONENTIAL_WIDTHS[I(0)]);
EACH(gaussian_width, PPL_GAUSSIAN_WIDTHS[I(0)]);
EACH(guided_poisson, guided_poisson(I(0), F(1)));
EACH(binomial_log_odds, binomial_log_odds(F(0), F(1), F(2), F(3)));

void get_poisson_hat(Hat *out, double rate) { *out = poisson_hat(rate, 0); }
void get_binomial_hat(Hat *out, int64_t n, double p) { *out = binomial_hat(n, p); }

void many_categorical(int64_t n, uint64_t *rng, const double *p, int64_t length, int64_t *out) {
  for (int64_t i = 0; i < n; i++) out[i] = ppl_categorical_sample(rng + i, p, length);
}

void many_dirichlet(int64_t n, uint64_t *rng, const double *shapes, int64_t length, double *out) {
  for (int64_t i = 0; i < n; i++) ppl_dirichlet_sample(rng + i, shapes, length, out + i * length);
}

void many_multinomial(int64_t n, uint64_t *rng, int64_t trials, const double *p, int64_t length,
                      int64_t *out) {
  for (int64_t i = 0; i < n; i++)
    ppl_multinomial_sample(rng + i, trials, p, length, out + i * length);
}
