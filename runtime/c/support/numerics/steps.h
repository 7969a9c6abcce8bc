// What a particle filter makes of a step's weights: whether it resamples, and what log Z gains.
// The CPU's filters and the GPU's both go by this.
#pragma once
#include <stdbool.h>

#include "model.h"
#include "support/numerics/maths.h"

typedef struct {
  double top;  // the largest log weight
  double sum;  // of all weights over the largest; NaN if one is NaN or infinite
  double ess;
} Total;

// What a sweep reports of a step.
typedef struct {
  double ess;
  double sum;  // of the weights over the largest
  double log_z;  // of the steps so far
  int32_t weight_site, resampled;
} Step;

typedef struct {
  bool goes_on, resamples;
  double gain;     // of log Z
  double lowered;  // to be taken from every log weight
  double mean;     // the log of the mean weight, which is the gain if the sweep were to end here
} Ruling;

static inline bool is_far(Total total) { return total.sum > 0 && __builtin_fabs(total.top) >= PPL_FAR; }

// `fraction` is the ESS over the particles at or below which to resample: 1 for always, and
// negative for never. `attempts` is the particles, but for the alive filter.
static inline Ruling judge_step(Total total, bool running, double fraction, int64_t attempts) {
  Ruling ruling = {.goes_on = running && total.sum > 0};
  ruling.resamples = ruling.goes_on && (fraction >= 1 || total.ess <= fraction * (double)attempts);
  ruling.mean = total.sum > 0 ? total.top + ppl_log(total.sum / (double)attempts) : -__builtin_inf();
  if (ruling.resamples || !ruling.goes_on)
    ruling.gain = ruling.mean;
  else if (is_far(total))  // it would round the next steps' weights away
    ruling.gain = ruling.lowered = total.top;
  return ruling;
}

// The site at which a step's weights rounded others away, or -1. `seen` is a context's `far_site`.
// A far fall harms nothing while other particles outweigh it. A far rise may have undone one.
static inline int64_t far_site_of(Total total, int64_t seen, int64_t weight_site) {
  if (!is_far(total) && seen < PPL_FAR_RISE) return -1;
  return seen ? seen % PPL_FAR_RISE - 1 : weight_site;
}

// The alive filter's first round has whole vectors of the attempts that cannot end a step.
static inline int64_t first_round(int64_t particles) { return particles / PPL_VECTOR * PPL_VECTOR; }

// Its next round, of at most `room` attempts. At the rate seen so far, enough to be likely to end
// the step; with nothing seen, the least that can.
static inline int64_t next_round(int64_t particles, int64_t survivors, int64_t attempts, int64_t room) {
  double missing = (double)(particles + 1 - survivors), size = missing;
  if (attempts)
    size = (missing + __builtin_sqrt(missing)) * (double)(attempts + 1) / (double)(survivors + 1);
  if (!(size < (double)room)) return room;
  int64_t whole = first_round((int64_t)size + PPL_VECTOR - 1);
  return whole < room ? whole : room;
}
