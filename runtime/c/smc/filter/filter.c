// A filter's life and its memory.
#include "smc/filter/filter.h"

#include <stdlib.h>
#include <string.h>

// So that a round of few particles is still worth sharing between threads when few survive.
enum { LEAST_ROUND = 8192 };

// Some sixteen chunks or more, so that there is work to share. It depends on the particles alone.
static int chunk_shift(int64_t particles) {
  int shift = 3;
  while (1 << shift < PPL_LANES && (int64_t)32 << shift <= particles) shift++;
  return shift;
}

// Hands out parts of one region, or only adds up their sizes while there is none.
typedef struct {
  char *region;
  int64_t bytes;
} Carver;

// The gaps keep arrays that are read together from competing for the same sets of the cache.
static void *carve(Carver *carver, int64_t count, int64_t size) {
  int64_t at = carver->bytes;
  carver->bytes += round_up(count * size, 128) + 5 * 128;
  return carver->region ? carver->region + at : NULL;
}

static Population carve_population(const Filter *f, Carver *carver, int64_t lanes, double *weight) {
  int64_t stride = round_up(lanes + PPL_ROW_SLACK, 512) + 72;
  if (lanes < 512) stride = lanes + PPL_ROW_SLACK;
  return (Population){
      .state = carve(carver, stride * (f->model.scalar_rows + f->model.pointer_rows), sizeof(Word)),
      .weight = weight,
      .origin = carve(carver, stride, sizeof(int32_t)),
      .stride = stride,
  };
}

static void carve_all(Filter *f, Carver *carver) {
  Weights *w = &f->weights;
  const FilterRequest *request = &f->request;
  int64_t lanes = w->chunks << w->shift, chunks = w->chunks;
  double **by_chunk[] = {&w->top, &w->sum, &w->squares, &w->start, &w->scale};
  for (int i = 0; i < 5; i++)
    *by_chunk[i] = carve(carver, round_up(chunks + 1, PPL_VECTOR), sizeof(double));
  w->next_running = carve(carver, lanes + PPL_ANCESTOR_SLACK, sizeof(double));
  f->now = carve_population(f, carver, lanes, carve(carver, lanes, sizeof(double)));
  if (request->method != METHOD_IMPORTANCE) {
    w->running = carve(carver, lanes + PPL_ANCESTOR_SLACK, sizeof(double));
    f->before = carve_population(f, carver, lanes, f->now.weight);
  }
  if (request->method == METHOD_ALIVE) {
    int64_t capacity = f->round.capacity =
        round_up(most(request->particles + 1, LEAST_ROUND), PPL_LANES);
    f->round.attempts =
        carve_population(f, carver, capacity, carve(carver, capacity, sizeof(double)));
    f->round.survivors = carve(carver, chunks = capacity >> w->shift, sizeof(int32_t));
  }
  uint32_t *passed = f->run->passed = carve(carver, chunks, sizeof *passed);
  if (passed) memset(passed, 0, (size_t)chunks * sizeof *passed);
  int64_t shared = most(f->model.shared_scalars + f->model.shared_pointers, 1);
  f->shared = carve(carver, shared, sizeof(Word));
  for (int64_t i = 0; i < 2 * f->run->request.threads; i++)
    f->workers[i / 2].shared[i % 2] = carve(carver, shared, sizeof(Word));
}

bool filter_allocate(Filter *f) {
  Carver size = {0};
  carve_all(f, &size);
  Carver carver = {memory_take(&f->run->memory, size.bytes), 0};
  if (!carver.region) {
    fail(f->run, STATUS_TOO_MANY, -1, (Word)size.bytes);
    return false;
  }
  carve_all(f, &carver);
  Weights *w = &f->weights;
  for (int64_t c = w->chunks; c % PPL_VECTOR; c++)
    w->top[c] = MINUS_INFINITY, w->sum[c] = w->squares[c] = 0;
  return true;
}

static void (*const entries[])(Filter *) = {
    [METHOD_BOOTSTRAP] = run_bootstrap,
    [METHOD_ALIVE] = run_alive,
    [METHOD_IMPORTANCE] = run_bootstrap,
};

static void sweep(Filter *f, uint64_t seed) {
  f->seed = seed;
  f->step = f->outcome.steps.count = f->collector.due_at = 0;
  f->resampled = f->is_finishing = f->run->meets_pause = false;
  f->shared[0] = PPL_ENTRY_BLOCK;
  entries[f->request.method](f);
}

void filter_sweep_anew(Filter *f, uint64_t seed) {
  for (int i = 0, hired = f->run->team.hired; i < hired; i++) {
    heap_clear(&f->run->hosts[i].heap);
    f->workers[i].step = -1;
  }
  sweep(f, seed);
}

static void sweep_once(void *filter) {
  Filter *f = filter;
  // Otherwise a first costly chunk runs alone. Against this many particles, a thread costs little.
  if (f->run->team.size > 1 && f->request.particles >= 16 * PPL_LANES) team_call(&f->run->team);
  if (filter_allocate(f)) sweep(f, f->run->request.seed);
}

Filter *filter_open(const RunRequest *given, const FilterRequest *request) {
  int shift = chunk_shift(request->particles);
  int64_t chunks = ((request->particles - 1) >> shift) + 1;
  bool is_alive = request->method == METHOD_ALIVE;
  int64_t threads = is_alive ? given->threads : least(given->threads, chunks);
  void *region;
  size_t bytes = sizeof(Filter) + (size_t)threads * sizeof(Worker);
  if (posix_memalign(&region, _Alignof(Filter), bytes)) return NULL;
  Filter *f = memset(region, 0, bytes);
  if (!(f->run = run_open(given, threads))) return free(f), NULL;
  f->run->is_alone = request->particles == 1 && !is_alive;
  f->request = *request;
  f->model = *request->model;
  f->weights = (Weights){.particles = request->particles, .chunks = chunks, .shift = shift};
  f->outcome.death_site = f->outcome.far_site = -1;
  for (int64_t i = 0; i < threads; i++)
    f->workers[i].host = &f->run->hosts[i], f->workers[i].filter = f, f->workers[i].step = -1;
  return f;
}

void filter_close(void *filter) {
  Filter *f = filter;
  for (int64_t i = 0; i < f->run->request.threads; i++) buffer_free(&f->workers[i].unscanned);
  buffer_free(&f->outcome.steps);
  buffer_free(&f->outcome.picks);
  buffer_free(&f->outcome.heap);
  free(f);
}

Run *ppl_filter_new(const RunRequest *run, const FilterRequest *request) {
  Filter *f = filter_open(run, request);
  if (f) f->run->driver = (Driver){sweep_once, filter_close, f};
  return f ? f->run : NULL;
}

int64_t ppl_filter_steps(Run *run) { return ((Filter *)run->driver.state)->steps; }
Outcome *ppl_filter_outcome(Run *run) { return &((Filter *)run->driver.state)->outcome; }
