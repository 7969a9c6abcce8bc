// A particle filter as its caller sees it. See smc/run/request.h for the rest of its life.
#pragma once
#include "smc/run/request.h"
#include "support/numerics/steps.h"

enum { METHOD_BOOTSTRAP, METHOD_ALIVE, METHOD_IMPORTANCE };
enum { MOST_PARTICLES = 0x7fff0000 };

typedef struct {
  const Model *model;
  const Word *globals;
  int64_t particles, method;
  double resample_frac;
  int64_t most_attempts;  // in one step
  int64_t keep_samples;
  int64_t picks;        // see `Outcome`
  int64_t *rejections;  // see `Host`
} FilterRequest;

// Its pointers last until the run is freed.
typedef struct {
  double log_z;
  int64_t death_site;  // at which all particles died, or -1
  int64_t ancestors;
  int64_t far_site;  // where a log weight first grew so large that it rounded others away, or -1
  Buffer steps;
  // For the request's `picks` live particles, evenly spaced by weight: the index of each among the
  // samples, and then the first step's particle from which each descends.
  Buffer picks;
  // With `keep_samples`: the live particles' normalised log weights, and their rows, in which a
  // pointer is an index into `heap`; see runtime/values/samples.py.
  int64_t samples;
  const double *log_weights;
  const Word *state;
  int64_t stride;
  Buffer heap;
} Outcome;

Run *ppl_filter_new(const RunRequest *run, const FilterRequest *filter);  // null: no memory
int64_t ppl_filter_steps(Run *run);
Outcome *ppl_filter_outcome(Run *run);  // once the run is done
