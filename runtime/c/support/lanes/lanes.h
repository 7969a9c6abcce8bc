// Routines over a batch of lanes. Each gives a live lane the same bits, and leaves its generator in
// the same state, as the scalar function of the same name.
//
// An argument is an array of c->count lanes if its bit in `varying` is set (bit 0 is the first
// after `out`), and otherwise one word for all lanes. `out` overlaps no argument. Dead lanes may
// hold anything, and get anything, but their generators stay as they are: they may only be masked.
// A live lane with invalid parameters faults at `site` and dies.
// A routine that returns an integer returns 0 if it has killed the last live lane.
#pragma once
#include "model.h"

struct Transposed;

// Each distribution over numbers has two routines like these, with an argument for each parameter.
int64_t ppl_categorical_sample_lanes(Context *c, int64_t site, int64_t varying, Word *out,
                                     const Word *sequence);
int64_t ppl_categorical_score_lanes(Context *c, int64_t site, int64_t varying, Word *out,
                                    const Word *x, const Word *sequence);

// Categorical, with an array of lanes for each class.
int64_t ppl_choice_sample_lanes(Context *c, int64_t site, Word *out, int64_t classes,
                                const Word *const *p);
int64_t ppl_choice_score_lanes(Context *c, int64_t site, Word *out, const Word *x, int64_t classes,
                               const Word *const *p);

// The elements of one sequence, into an array for each of their words. An index outside is a fault,
// with the index and the length as its details.
void ppl_get_lanes(Context *c, int64_t site, int64_t varying, Word *const *out, Word shape,
                   const Word *sequence, const Word *index);

// Element `index` of each live lane's own sequence of single words, or null if one is too short or
// the cache too small. The cache starts with a zero, and lasts while the view and sequences do.
const Word *ppl_transposed(const Context *c, struct Transposed *cache, const Word *const *sequences,
                       Word index);

// Adds to the live lanes' log weights, and sets c->weight_site, and c->death_site if one reaches
// -inf. An amount or a sum that is NaN or +inf is a fault, with that value as its first detail.
int64_t ppl_weight_lanes(Context *c, int64_t site, int64_t varying, const Word *amount);

// These may work in place.
void ppl_exp_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_expm1_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_log_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_log1p_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_lgamma_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_sin_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_cos_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_atan_lanes(Context *c, int64_t varying, Word *out, const Word *x);
void ppl_pow_lanes(Context *c, int64_t varying, Word *out, const Word *x, const Word *y);
void ppl_atan2_lanes(Context *c, int64_t varying, Word *out, const Word *y, const Word *x);
