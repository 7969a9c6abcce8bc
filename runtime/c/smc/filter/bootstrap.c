// The bootstrap particle filter, and importance sampling as the case that never resamples.
//
// A step is one pass over the chunks. While a chunk is in the cache it finds its ancestors, copies
// their live rows, runs, and sums its weights. Particles that have stopped are resampled too.
#include <string.h>

#include "smc/filter/filter.h"

static bool always_resamples(const Filter *f) {
  return f->request.method == METHOD_BOOTSTRAP && f->request.resample_frac >= 1 && !f->is_finishing;
}

static bool is_pausing(const Filter *f) { return f->may_pause && f->run->meets_pause; }

// Fewer particles than this stay in the cache of their core.
enum { MANY_PARTICLES = 8192 };

static Ahead look_ahead(const Worker *w, int64_t next) {
  const Filter *f = w->filter;
  int64_t source = w->cursor.source + PPL_VECTOR, row = !f->last.scalars * f->model.scalar_rows;
  return (Ahead){
      {(const Word *)f->weights.running + source, (const Word *)f->weights.next_running + next,
       f->before.state + row * f->before.stride + source,
       f->now.state + row * f->now.stride + next},
      {f->before.origin + source, f->now.origin + next},
  };
}

static void step_chunk(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  int64_t first = chunk << f->weights.shift, lanes = chunk_lanes(f, chunk, f->request.particles);
  int64_t count = round_up(lanes, PPL_VECTOR);
  // Weights that only the next resampling reads need not leave the cache.
  bool passing = always_resamples(f) && !f->model.pointer_rows;
  double *weight = passing ? w->weight : f->now.weight + first;
  if (f->step == 0) {
    start_lanes(f, f->now, first, first, count);
    reset_weights(weight, lanes);
  } else if (f->resampled) {
    systematic_ancestors(&f->weights, chunk, lanes, &w->cursor, w->ancestor);
    inherit_lanes(f, f->now, first, w->ancestor, count, true);
    reset_weights(weight, lanes);
  } else if (f->weights.top[chunk] == MINUS_INFINITY) {
    return;
  }
  bool running = run_batch(w, f->now, chunk, weight, lanes, first);
  bool fetch = f->resampled && f->request.particles > MANY_PARTICLES;
  Ahead ahead = fetch ? look_ahead(w, first + count) : (Ahead){0};
  weigh_chunk(&f->weights, chunk, weight, count, fetch ? &ahead : NULL);
  if (passing && (!running || is_pausing(f)))
    memcpy(f->now.weight + first, weight, (size_t)count * sizeof *weight);
}

void run_bootstrap(Filter *f) {
  bool resamples = f->request.method == METHOD_BOOTSTRAP && !f->is_finishing;
  double fraction = resamples ? f->request.resample_frac : -1, log_z = 0;
  for (int64_t cost = 0;;) {
    begin_step(f);
    run_pass(f, step_chunk, f->weights.chunks, &cost);
    show_output(f, INT64_MAX);
    if (has_failed(f->run)) return;
    Tally tally = gather_tallies(f);
    Total total = weigh_all(&f->weights);
    bool running = tally.running && !is_pausing(f);
    Ruling ruling = judge_step(total, running, fraction, f->request.particles);
    tally.running = ruling.goes_on;
    if (!end_step(f, tally, total, ruling, log_z)) return;
    log_z += ruling.gain;
    if (!ruling.goes_on) {
      conclude(f, total, log_z);
      return;
    }
    if (ruling.resamples) {
      uint64_t rng = engine_key(f);
      lay_out(&f->weights, total, ppl_random_unit(&rng));
    } else if (ruling.lowered != 0) {
      for (int64_t i = 0; i < f->request.particles; i++) f->now.weight[i] -= ruling.lowered;
    }
  }
}
