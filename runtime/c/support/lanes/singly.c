// The routines of the rarer distributions, which call the scalar function for each live lane.
#include "support/lanes/batch.h"

#include "support/numerics/distributions.h"

#define REAL(argument) as_double(word_at(argument, i))
#define WHOLE(argument) ((int64_t)word_at(argument, i))

#define SINGLY(name, result, ...)                          \
  for (int64_t i = 0; i < k->c->count; i++) {              \
    out[i] = 0;                                            \
    if (k->weight[i] == -PPL_INF) continue;                \
    if (!ppl_##name##_valid(__VA_ARGS__)) refuse(k, i, 1); \
    else out[i] = __builtin_bit_cast(Word, result);        \
  }

#define SAMPLE_SINGLY(name, arity, ...)                                     \
  SAMPLE_ROUTINE(name, arity) {                                             \
    SINGLY(name, ppl_##name##_sample(k->rng + i, __VA_ARGS__), __VA_ARGS__) \
  }
#define SCORE_SINGLY(name, arity, value, ...) \
  SCORE_ROUTINE(name, arity) { SINGLY(name, ppl_##name##_score(value, __VA_ARGS__), __VA_ARGS__) }

#include "support/lanes/singly_list.h"
