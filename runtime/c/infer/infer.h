// What a model calls for `infer`: a sweep or a chain of another model, run for one particle.
#pragma once
#include "smc/filter/request.h"
#include "smc/run/run.h"

// After those of the filters. The second is PIMH: a chain of bootstrap filters' sweeps.
enum { METHOD_CHAIN = METHOD_IMPORTANCE + 1, METHOD_SWEEPS };

// As `_infer` of frontend/coreppl/library/auto/infer.mc gives them, after the model's row.
typedef struct {
  int64_t model, method, count;
  // If negative, its size counts, and the chain is open-ended. Each state's log likelihood and log
  // prior then stand in the answer in place of its weight. Of METHOD_SWEEPS, this is the iterations,
  // `count` is the particles, and the answer's log Z is the states' greatest in size.
  int64_t warmup;
  uint64_t seed;
  double fraction;  // a filter's `resample_frac`, or a chain's `global_prob`
  double drift;
} Question;

typedef struct {
  const Word *values, *log_weights;
  double log_z, accept_rate;
} Answer;

// `captured` is a sequence of one element, which becomes the model's input. `store` is the
// particle's, if the model needs it. `shape` is that of the model's result. Gives 0 after it has
// reported a failure, and the caller then runs the lane no further.
int64_t ppl_infer(Context *c, int64_t site, const Question *question, const Word *captured,
                  const Word *store, Word shape, Answer *answer);

// At the start of such a model, gives its particle the references of the one that asked.
void ppl_adopt(Context *c, Word *store);

// nested_values.c. The first points `roots` to static copies that last as long as `memory`. The
// second copies a heap from `ppl_pack` into a particle's, and leaves each copy's address in place
// of the original's header. Both give false if memory has run out.
bool lend_values(Word *roots, int64_t count, Memory *memory);
bool take_values(Context *c, Buffer *packed);
