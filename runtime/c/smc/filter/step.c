// What the methods share: the passes of a step, the work between steps, and the results.
#include "smc/filter/filter.h"
#include "support/memory/pack.h"
#include "support/numerics/maths.h"

static void run_chunk(void *owner, int member, int64_t chunk) {
  Filter *f = owner;
  Worker *w = &f->workers[member];
  if (w->step != f->step) {
    w->step = f->step;
    w->tally = NO_TALLY;
    w->cursor.chunk = -1;
  }
  if (!f->run->halted && chunk <= f->run->fault_chunk) f->job(w, chunk);
  __atomic_store_n(&f->run->passed[chunk], f->run->pass, __ATOMIC_RELEASE);
}

void run_pass(Filter *f, void job(Worker *, int64_t), int64_t chunks, int64_t *cost) {
  if (has_failed(f->run)) return;
  f->job = job;
  __atomic_store_n(&f->run->pass, f->run->pass + 1, __ATOMIC_RELAXED);
  team_run(&f->run->team, run_chunk, f, chunks, cost);
}

void begin_step(Filter *f) {
  if (f->step) collect_old(f);
  f->key = ppl_step_key(f->seed, f->run->request.sweep, (uint64_t)f->step);
  if (!f->resampled) return;
  Population parents = f->now;
  f->now = f->before;
  f->before = parents;
}

static int64_t waiting_site(const Filter *f) {
  Word block = PPL_STOP_BLOCK;
  for (const Worker *w = f->workers, *end = w + f->run->team.hired; w < end; w++)
    if (w->step >= f->step - 1 && w->tally.block > block) block = w->tally.block;
  return block_site(block);
}

void fail_for_memory(Filter *f, int64_t limit) {
  fail(f->run, STATUS_OUT_OF_MEMORY, waiting_site(f), (Word)limit);
}

void show_output(Filter *f, int64_t end) { hand_over_output(f->run, end, waiting_site(f)); }

static Sighting later(Sighting a, Sighting b) { return a.position > b.position ? a : b; }

Tally gather_tallies(Filter *f) {
  Tally all = NO_TALLY;
  for (int i = 0, hired = f->run->team.hired; i < hired; i++) {
    if (f->workers[i].step != f->step) continue;
    const Tally *one = &f->workers[i].tally;
    all.scalars = most(all.scalars, one->scalars);
    all.pointers = most(all.pointers, one->pointers);
    all.running |= one->running;
    if (!all.shared) all.shared = one->shared;
    all.weight = later(all.weight, one->weight);
    all.death = later(all.death, one->death);
    all.far_site = most(all.far_site, one->far_site);
  }
  return all;
}

bool end_step(Filter *f, Tally tally, Total total, Ruling ruling, double log_z) {
  if (total.sum != total.sum) {
    fail(f->run, STATUS_BAD_WEIGHT, tally.weight.site, 0);
    return false;
  }
  Word *step = buffer_extend(&f->outcome.steps, sizeof(Step) / sizeof(Word), part_limit(f->run));
  if (!step) {
    fail_for_memory(f, part_limit(f->run));
    return false;
  }
  log_z += ruling.mean;
  *(Step *)step = (Step){total.ess, total.sum, log_z, (int32_t)tally.weight.site, ruling.resamples};
  if (f->outcome.far_site < 0)
    f->outcome.far_site = far_site_of(total, tally.far_site, tally.weight.site);
  if (tally.shared)
    copy_words(f->shared, tally.shared, f->model.shared_scalars + f->model.shared_pointers);
  f->last = tally;
  f->resampled = ruling.resamples;
  atomic_store_explicit(&f->steps, ++f->step, memory_order_relaxed);
  return true;
}

// What the warnings judge a sweep by, at a cost that hardly grows with the particles.
static bool pick_evenly(Filter *f, Total total) {
  int64_t count = f->request.picks, lane = 0, alive = 0;
  Word *picks = buffer_extend(&f->outcome.picks, 2 * count, INT64_MAX);
  if (!picks) return false;
  particles_at_even_steps(&f->weights, total, count, picks);
  for (int64_t i = 0; i < count; i++) {
    for (int64_t end = (int64_t)picks[i]; lane < end; lane++)
      alive += f->now.weight[lane] > MINUS_INFINITY;
    picks[i] = (Word)alive, picks[count + i] = (Word)f->now.origin[lane];
  }
  return true;
}

// The running sums are of no more use, so their memory serves as the set of origins seen.
static int64_t count_ancestors(const Filter *f) {
  unsigned char *seen = (unsigned char *)f->weights.next_running;
  int64_t particles = f->request.particles, count = 0;
  const Population now = f->now;
  for (int64_t i = 0; i < particles; i++) seen[i] = 0;
  for (int64_t i = 0; i < particles; i++)
    if (now.weight[i] > MINUS_INFINITY) seen[now.origin[i]] = 1;
  for (int64_t i = 0; i < particles; i++) count += seen[i];
  return count;
}

static void drop_dead_lanes(const Filter *f, Word *rows, int64_t count) {
  for (Word *row = rows; count--; row += f->now.stride) {
    for (int64_t i = 0, kept = 0; i < f->request.particles; i++) {
      row[kept] = row[i];
      kept += f->now.weight[i] > MINUS_INFINITY;
    }
  }
}

void conclude(Filter *f, Total total, double log_z) {
  Outcome *outcome = &f->outcome;
  outcome->log_z = log_z;
  if (total.sum == 0) {
    outcome->death_site = f->last.death.site;
    return;
  }
  if (f->request.picks && !pick_evenly(f, total)) {
    fail_for_memory(f, part_limit(f->run));
    return;
  }
  outcome->ancestors = count_ancestors(f);
  if (!f->request.keep_samples) return;

  const Live *live = &f->model.live[PPL_STOP_BLOCK];
  Word *pointers = f->now.state + f->model.scalar_rows * f->now.stride;
  drop_dead_lanes(f, f->now.state, live->scalars);
  drop_dead_lanes(f, pointers, live->pointers);
  double *weight = f->now.weight, log_sum = ppl_log(total.sum);
  int64_t kept = 0;
  for (int64_t i = 0; i < f->request.particles; i++) {
    double unnormalised = weight[i];
    weight[kept] = unnormalised - total.top - log_sum;
    kept += unnormalised > MINUS_INFINITY;
  }
  outcome->samples = kept;
  outcome->log_weights = weight;
  outcome->state = f->now.state;
  outcome->stride = f->now.stride;
  if (!ppl_pack(pointers, f->now.stride, live->pointers, kept, part_limit(f->run), &f->run->halted,
                &outcome->heap))
    fail_for_memory(f, part_limit(f->run));
}
