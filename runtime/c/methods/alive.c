// The alive particle filter (Kudlicka, Murray, Ronquist and Schön 2019).
//
// In each step, attempts 0, 1, ... each draw an ancestor and run. The first N survivors are kept,
// and the step ends at survivor N + 1; the sum of the N weights over the number of attempts before
// that one is an unbiased factor of Z. Attempts run in rounds, whose sizes depend only on what the
// attempts before them came to.
#include "engine/sweep.h"

static void attempt_chunk(Host *host, int64_t chunk) {
  Sweep *s = host->sweep;
  Round *round = &s->round;
  int64_t at = chunk << s->weights.shift, position = round->first + at;
  int64_t lanes = chunk_lanes(s, chunk, round->count), count = round_up(lanes, PPL_VECTOR);
  double *weight = round->attempts.weight + at;
  if (s->step == 0) {
    start_lanes(s, round->attempts, at, 0, count);
  } else {
    uint64_t key = engine_key(s);
    for (int64_t i = 0; i < count; i++) host->rng[i] = ppl_stream(key, (uint64_t)(position + i));
    multinomial_ancestors(&s->weights, host->rng, count, host->ancestor);
    inherit_lanes(s, round->attempts, at, host->ancestor, count);
  }
  reset_weights(weight, lanes);
  run_batch(host, round->attempts, chunk, weight, lanes, position);
  int32_t survivors = 0;
  for (int64_t i = 0; i < count; i++) survivors += weight[i] != MINUS_INFINITY;
  round->survivors[chunk] = survivors;
}

static void keep_rows(const Sweep *s, int64_t row, int64_t rows, int64_t to, const int32_t *kept,
                      int64_t count) {
  const Population *from = &s->round.attempts;
  for (int64_t r = row; r < row + rows; r++)
    for (int64_t i = 0; i < count; i++)
      s->now.state[r * s->now.stride + to + i] = from->state[r * from->stride + kept[i]];
}

static void keep_chunk(Host *host, int64_t chunk) {
  Sweep *s = host->sweep;
  const Round *round = &s->round;
  int64_t at = chunk << s->weights.shift, end = at + chunk_lanes(s, chunk, round->count);
  int64_t to = round->survivors[chunk], count = 0;
  int32_t *kept = host->ancestor;
  for (int64_t i = at; i < end; i++) {
    kept[count] = (int32_t)i;
    count += round->attempts.weight[i] != MINUS_INFINITY;
  }
  count = least(count, s->request.particles - to);
  keep_rows(s, 0, round->tally.scalars, to, kept, count);
  keep_rows(s, s->model.scalar_rows, round->tally.pointers, to, kept, count);
  for (int64_t i = 0; i < count; i++) {
    s->now.weight[to + i] = round->attempts.weight[kept[i]];
    s->now.origin[to + i] = s->step ? round->attempts.origin[kept[i]] : (int32_t)(to + i);
  }
}

static void weigh_kept(Host *host, int64_t chunk) {
  Sweep *s = host->sweep;
  double *weight = s->now.weight + (chunk << s->weights.shift);
  int64_t lanes = chunk_lanes(s, chunk, s->request.particles);
  for (; lanes % PPL_VECTOR; lanes++) weight[lanes] = MINUS_INFINITY;
  weigh_chunk(&s->weights, chunk, weight, lanes, NULL);
}

// At the rate seen so far, enough to be likely to end the step; with nothing seen, the least that
// can.
static int64_t round_size(const Sweep *s, int64_t survivors, int64_t attempts) {
  double missing = (double)(s->request.particles + 1 - survivors), size = missing;
  if (attempts)
    size = (missing + __builtin_sqrt(missing)) * (double)(attempts + 1) / (double)(survivors + 1);
  int64_t room = least(s->round.capacity, s->request.most_attempts - attempts);
  return size < (double)room ? least(round_up((int64_t)size, PPL_VECTOR), room) : room;
}

// The attempt that is a chunk's survivor number `index`, from 0.
static int64_t find_survivor(const Sweep *s, int64_t chunk, int64_t index) {
  int64_t at = chunk << s->weights.shift;
  while (s->round.attempts.weight[at] == MINUS_INFINITY || index--) at++;
  return s->round.first + at;
}

typedef struct {
  int64_t attempt, keep, weigh;
} Costs;

// Fills `now`, and returns the number of attempts before survivor N + 1, or 0 on failure.
static int64_t fill_step(Sweep *s, Costs *costs) {
  Round *round = &s->round;
  int64_t particles = s->request.particles, survivors = 0, last = INT64_MAX;
  for (round->first = 0; round->first < s->request.most_attempts; round->first += round->count) {
    round->count = round_size(s, survivors, round->first);
    int64_t chunks = ((round->count - 1) >> s->weights.shift) + 1, used = 0, before = survivors;
    run_pass(s, attempt_chunk, chunks, &costs->attempt);
    for (; used < chunks && survivors <= particles && !has_failed(s); used++) {
      int32_t found = round->survivors[used];
      round->survivors[used] = (int32_t)survivors;
      if (survivors + found > particles) last = find_survivor(s, used, particles - survivors);
      survivors += found;
    }
    hand_over_output(s, last);
    if (has_failed(s)) return 0;
    round->tally = gather_tallies(s);
    if (survivors > before) run_pass(s, keep_chunk, used, &costs->keep);
    if (survivors > particles) return last;
  }
  fail(s, STATUS_GAVE_UP, round->tally.death.site, (Word)survivors);
  return 0;
}

// Attempts that were not kept do not count towards whether the sweep goes on.
static bool any_running(const Sweep *s) {
  if (s->model.lockstep) return s->round.tally.running;
  for (int64_t i = 0; i < s->request.particles; i++)
    if (s->now.state[i] != PPL_STOP_BLOCK) return true;
  return false;
}

void run_alive(Sweep *s) {
  double log_z = 0;
  for (Costs costs = {0};;) {
    begin_step(s);
    int64_t attempts = fill_step(s, &costs);
    run_pass(s, weigh_kept, s->weights.chunks, &costs.weigh);
    if (has_failed(s)) return;
    Tally tally = s->round.tally;
    tally.running = any_running(s);
    Total total = weigh_all(&s->weights);
    if (!end_step(s, tally, total, tally.running)) return;
    log_z += log_mean_weight(total, (double)attempts);
    if (!tally.running) {
      conclude(s, total, log_z);
      return;
    }
    lay_out(&s->weights, total, 0);
  }
}
