// A model's density, for a caller who has an optimiser or a sampler of their own. The run's thread
// answers each query, as only that has the stack for it.
#include <stdlib.h>
#include <time.h>

#include "mcmc/density/density.h"
#include "mcmc/drivers/drivers.h"

typedef struct {
  Keeper keeper;
  Workspace *workspace;
  Mix mix;
  Query *query;  // until it is answered
} Oracle;

static void copy_numbers(double *to, const double *from, int64_t count) {
  for (int64_t i = 0; to && i < count; i++) to[i] = from[i];
}

// A share of a simplex is shown as the element that it gives.
static void show_shares(const Density *d, double *drawn) {
  for (int64_t slot = 0; slot < COUNT(Role, d->roles); slot++) {
    const Role *role = ITEMS(Role, d->roles) + slot;
    double rest = 1;
    for (int64_t i = 0; role->form == FORM_SIMPLEX && i < role->count; i++) {
      double *y = drawn + d->order.words[role->first + i], left = rest / (1 + ppl_exp(*y));
      *y = rest / (1 + ppl_exp(-*y)), rest = left;
    }
  }
}

static void answer(Oracle *oracle, Query *query) {
  Workspace *w = oracle->workspace;
  Density *d = w->density;
  int64_t size = query->size = d->target.size, began = nanoseconds();
  query->held = COUNT(Entry, d->held);
  query->coordinates = d->target.coordinates;
  if (query->kind == QUERY_START) return copy_numbers(query->position, d->point.position, size);
  copy_numbers(d->point.position, query->position, size);
  d->wall.site = -1;
  for (int64_t i = 0; i < query->repeats && !has_failed(w->run); i++)
    evaluate_density(&d->target, &d->centred, &d->point);
  query->seconds = (double)(nanoseconds() - began) * 1e-9;
  query->density = d->point.density, query->fault_site = d->wall.site;
  if (!(query->density > MINUS_INFINITY)) return;
  copy_numbers(query->gradient, d->point.gradient, size);
  copy_numbers(query->drawn, d->point.drawn, size);
  if (query->drawn) show_shares(d, query->drawn);
  if (query->kind != QUERY_SAMPLE) return;
  if (write_draws(d))
    keep_state(&oracle->keeper, w);
  else
    query->density = MINUS_INFINITY;
  read_draws(d, NULL);
}

static void serve(void *state) {
  Oracle *oracle = state;
  Workspace *w = oracle->workspace;
  Run *run = w->run;
  if (find_run(w, NULL) && open_mix(w, &oracle->mix)) find_start(w, &oracle->mix);
  pthread_mutex_lock(&run->lock);
  while (!has_failed(run)) {
    if (!oracle->query) {
      pthread_cond_wait(&run->changed, &run->lock);
      continue;
    }
    pthread_mutex_unlock(&run->lock);
    answer(oracle, oracle->query);
    pthread_mutex_lock(&run->lock);
    if (!has_failed(run)) oracle->query = NULL;
    pthread_cond_broadcast(&run->changed);
  }
  pthread_mutex_unlock(&run->lock);
}

static void close_oracle(void *state) {
  Oracle *oracle = state;
  close_mix(&oracle->mix);
  close_workspace(oracle->workspace);
  close_keeper(&oracle->keeper);
  free(oracle);
}

Run *ppl_density_new(const RunRequest *given, const ChainRequest *request) {
  Oracle *oracle = calloc(sizeof(Oracle), 1);
  if (!oracle || !(oracle->workspace = open_workspace(given, request))) return free(oracle), NULL;
  open_keeper(&oracle->keeper, oracle->workspace->run, serve, close_oracle);
  return oracle->keeper.run;
}

int64_t ppl_density_ask(Run *run, Query *query, int64_t milliseconds) {
  Oracle *oracle = run->driver.state;
  struct timespec until = time_after(milliseconds);
  pthread_mutex_lock(&run->lock);
  if (query) oracle->query = query, pthread_cond_broadcast(&run->changed);
  for (int timed_out = 0; oracle->query && !run->finished && !timed_out;)
    timed_out = pthread_cond_timedwait(&run->changed, &run->lock, &until);
  int64_t state = !oracle->query ? QUERY_ANSWERED : run->finished ? QUERY_FAILED : QUERY_PENDING;
  pthread_mutex_unlock(&run->lock);
  return state;
}
