// The alive particle filter (Kudlicka, Murray, Ronquist and Schön 2019).
//
// In each step, attempts 0, 1, ... each draw an ancestor and run. The first N survivors are kept,
// and the step ends at survivor N + 1; the sum of the N weights over the number of attempts before
// that one is an unbiased factor of Z. Attempts run in rounds, whose sizes depend only on what the
// attempts before them came to.
//
// The first N attempts cannot end a step, so their order does not matter. The first round has whole
// vectors of those. It draws its ancestors sorted and runs in place, like a step of the bootstrap
// filter. Later rounds' survivors fill the holes that its dead leave, and then the last few places.
#include "smc/filter/multinomial.h"
#include "smc/filter/filter.h"

enum { CHART, FIRST, LIST, ATTEMPT, KEEP, WEIGH, PASSES };

typedef struct Alive {
  Multinomial draws;
  int64_t placed;   // the survivors of the first round
  int32_t *holes;   // in order
  int32_t *dead;    // by chunk: how many holes it has, and then how many come before it
  int64_t costs[PASSES];
} Alive;

// With more holes than this share of the particles, a guide to the ancestors pays.
enum { FEW_HOLES = 32 };

static int64_t first_lanes(const Filter *f, int64_t chunk) {
  return most(chunk_lanes(f, chunk, f->round.alive->draws.sorted), 0);
}

static int32_t count_survivors(const double *weight, int64_t count) {
  int32_t survivors = 0;
  for (int64_t i = 0; i < count; i++) survivors += weight[i] != MINUS_INFINITY;
  return survivors;
}

static void chart_chunk(Worker *w, int64_t chunk) {
  multinomial_chart(&w->filter->round.alive->draws, chunk);
}

static void first_chunk(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  Alive *alive = f->round.alive;
  int64_t at = chunk << f->weights.shift, lanes = first_lanes(f, chunk);
  double *weight = f->now.weight + at;
  alive->dead[chunk] = 0;
  if (!lanes) return;
  if (f->step == 0) {
    start_lanes(f, f->now, at, at, lanes);
  } else {
    multinomial_sorted(&alive->draws, chunk, lanes, w->ancestor);
    inherit_lanes(f, f->now, at, w->ancestor, lanes, true);
  }
  reset_weights(weight, lanes);
  run_batch(w, f->now, chunk, weight, lanes, at);
  alive->dead[chunk] = (int32_t)lanes - count_survivors(weight, lanes);
  if (!alive->dead[chunk]) weigh_chunk(&f->weights, chunk, weight, lanes, NULL);
}

static void list_holes(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  const Alive *alive = f->round.alive;
  if (alive->draws.has_guide)
    multinomial_guide(&alive->draws, chunk, &w->cursor, w->ancestor);
  int32_t *hole = alive->holes + alive->dead[chunk], *end = alive->holes + alive->dead[chunk + 1];
  for (int64_t i = chunk << f->weights.shift; hole < end; i++) {
    *hole = (int32_t)i;
    hole += f->now.weight[i] == MINUS_INFINITY;
  }
}

static void attempt_chunk(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  Round *round = &f->round;
  int64_t at = chunk << f->weights.shift, position = round->first + at;
  int64_t lanes = chunk_lanes(f, chunk, round->count), count = round_up(lanes, PPL_VECTOR);
  double *weight = round->attempts.weight + at;
  if (f->step == 0) {
    start_lanes(f, round->attempts, at, 0, count);
  } else {
    multinomial_draw(&round->alive->draws, position, count, w->ancestor);
    inherit_lanes(f, round->attempts, at, w->ancestor, count, false);
  }
  reset_weights(weight, lanes);
  run_batch(w, round->attempts, chunk, weight, lanes, position);
  round->survivors[chunk] = count_survivors(weight, count);
}

static void keep_rows(const Filter *f, int64_t row, int64_t rows, const int32_t *to,
                      const int32_t *kept, int64_t count) {
  const Population *from = &f->round.attempts;
  for (int64_t r = row; r < row + rows; r++)
    for (int64_t i = 0; i < count; i++)
      f->now.state[r * f->now.stride + to[i]] = from->state[r * from->stride + kept[i]];
}

static void keep_chunk(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  const Round *round = &f->round;
  const Alive *alive = round->alive;
  int64_t at = chunk << f->weights.shift, end = at + chunk_lanes(f, chunk, round->count);
  int64_t number = round->survivors[chunk], count = 0;
  int32_t *kept = w->ancestor, to[PPL_LANES];
  for (int64_t i = at; i < end; i++) {
    kept[count] = (int32_t)i;
    count += round->attempts.weight[i] != MINUS_INFINITY;
  }
  count = least(count, f->request.particles - number);
  for (int64_t i = 0; i < count; i++, number++) {
    to[i] = number < alive->draws.sorted ? alive->holes[number - alive->placed] : (int32_t)number;
    f->now.weight[to[i]] = round->attempts.weight[kept[i]];
    f->now.origin[to[i]] = f->step ? round->attempts.origin[kept[i]] : to[i];
  }
  keep_rows(f, 0, round->tally.scalars, to, kept, count);
  keep_rows(f, f->model.scalar_rows, round->tally.pointers, to, kept, count);
}

// A chunk that the first round filled has been weighed.
static void weigh_kept(Worker *w, int64_t chunk) {
  Filter *f = w->filter;
  const int32_t *dead = f->round.alive->dead + chunk;
  double *weight = f->now.weight + (chunk << f->weights.shift);
  int64_t lanes = chunk_lanes(f, chunk, f->request.particles);
  if (dead[0] == dead[1] && lanes == first_lanes(f, chunk)) return;
  for (; lanes % PPL_VECTOR; lanes++) weight[lanes] = MINUS_INFINITY;
  weigh_chunk(&f->weights, chunk, weight, lanes, NULL);
}

// The attempt that is a chunk's survivor number `index`, from 0.
static int64_t find_survivor(const Filter *f, int64_t chunk, int64_t index) {
  int64_t at = chunk << f->weights.shift;
  while (f->round.attempts.weight[at] == MINUS_INFINITY || index--) at++;
  return f->round.first + at;
}

// Returns the number of holes.
static int64_t run_first_round(Filter *f) {
  Alive *alive = f->round.alive;
  int64_t chunks = f->weights.chunks, holes = 0;
  f->round.first = 0;
  if (f->step) {
    alive->draws.key = engine_key(f);
    run_pass(f, chart_chunk, chunks, &alive->costs[CHART]);
    multinomial_begin(&alive->draws);
  }
  run_pass(f, first_chunk, chunks, &alive->costs[FIRST]);
  show_output(f, INT64_MAX);
  if (has_failed(f->run)) return 0;
  for (int64_t c = 0; c < chunks; c++) {
    int32_t dead = alive->dead[c];
    alive->dead[c] = (int32_t)holes;
    holes += dead;
  }
  alive->dead[chunks] = (int32_t)holes;
  alive->draws.has_guide = f->step && FEW_HOLES * holes > f->request.particles;
  if (holes) run_pass(f, list_holes, chunks, &alive->costs[LIST]);
  return holes;
}

// Fills `now`, and returns the number of attempts before survivor N + 1, or 0 on failure.
static int64_t fill_step(Filter *f) {
  Round *round = &f->round;
  Alive *alive = round->alive;
  int64_t particles = f->request.particles, last = INT64_MAX;
  int64_t survivors = alive->placed = alive->draws.sorted - run_first_round(f);
  if (has_failed(f->run)) return 0;
  round->first = alive->draws.sorted;
  for (; round->first < f->request.most_attempts; round->first += round->count) {
    int64_t room = least(round->capacity, f->request.most_attempts - round->first);
    round->count = next_round(particles, survivors, round->first, room);
    int64_t chunks = ((round->count - 1) >> f->weights.shift) + 1, used = 0, before = survivors;
    run_pass(f, attempt_chunk, chunks, &alive->costs[ATTEMPT]);
    for (; used < chunks && survivors <= particles && !has_failed(f->run); used++) {
      int32_t found = round->survivors[used];
      round->survivors[used] = (int32_t)survivors;
      if (survivors + found > particles) last = find_survivor(f, used, particles - survivors);
      survivors += found;
    }
    show_output(f, last);
    if (has_failed(f->run)) return 0;
    round->tally = gather_tallies(f);
    if (survivors > before) run_pass(f, keep_chunk, used, &alive->costs[KEEP]);
    if (survivors > particles) return last;
  }
  fail(f->run, STATUS_GAVE_UP, round->tally.death.site, (Word)survivors);
  return 0;
}

// Attempts that were not kept do not count towards whether the sweep goes on.
static bool any_running(const Filter *f) {
  if (f->model.lockstep) return f->round.tally.running;
  for (int64_t i = 0; i < f->request.particles; i++)
    if (f->now.state[i] != PPL_STOP_BLOCK) return true;
  return false;
}

// For benchmarks: the attempts and the steps since the last call, and the sum over those steps of
// the nanoseconds that one attempt took. The first call starts the counting, which is for one sweep
// at a time.
typedef struct {
  int64_t count, steps;
  double each;
} Attempts;

static _Atomic bool counting;
static Attempts counted;

Attempts ppl_count_attempts(void) {
  Attempts so_far = counted;
  counted = (Attempts){0}, counting = true;
  return so_far;
}

static void count_step(int64_t attempts, int64_t began) {
  counted.count += attempts, counted.steps++;
  counted.each += (double)(nanoseconds() - began) / (double)attempts;
}

static bool open_alive(Filter *f, Alive *alive) {
  const Weights *w = &f->weights;
  int64_t draws = multinomial_bytes(w);
  int64_t bytes = draws + (w->particles + w->chunks + 1) * (int64_t)sizeof(int32_t);
  char *memory = memory_take(&f->run->memory, bytes);
  if (!memory) {
    fail(f->run, STATUS_TOO_MANY, -1, (Word)(f->run->memory.used + bytes));
    return false;
  }
  alive->draws = multinomial_open(w, first_round(w->particles), memory);
  alive->holes = (int32_t *)(memory + draws);
  alive->dead = alive->holes + w->particles;
  f->round.alive = alive;
  return true;
}

void run_alive(Filter *f) {
  Alive alive = {0};
  if (!open_alive(f, &alive)) return;
  for (double log_z = 0;;) {
    int64_t began = counting ? nanoseconds() : 0;
    begin_step(f);
    int64_t attempts = fill_step(f);
    run_pass(f, weigh_kept, f->weights.chunks, &alive.costs[WEIGH]);
    if (has_failed(f->run)) return;
    Tally tally = f->round.tally;
    tally.running = any_running(f);
    Total total = weigh_all(&f->weights);
    Ruling ruling = judge_step(total, tally.running, 1, attempts);
    if (!end_step(f, tally, total, ruling, log_z)) return;
    if (began) count_step(attempts, began);
    log_z += ruling.gain;
    if (!ruling.goes_on) {
      conclude(f, total, log_z);
      return;
    }
    lay_out(&f->weights, total, 0);
  }
}
