// A run's life: its memory, its threads, and the thread that waits for it.
#include "smc/run/run.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

Word *ppl_refill(Context *c, int64_t words) { return heap_refill(&c->host->heap, words); }
Word *ppl_alloc_large(Context *c, int64_t words) { return heap_alloc_large(&c->host->heap, words); }

int64_t ppl_collect(Context *c, Scope *scope, Roots *roots) {
  return heap_collect_scope(&c->host->heap, scope, roots) ? 0 : -1;
}

static void finish(Run *run) {
  pthread_mutex_lock(&run->lock);
  run->finished = true;
  pthread_cond_broadcast(&run->changed);
  pthread_mutex_unlock(&run->lock);
}

static void lead(void *owner) {
  Run *run = owner;
  run->driver.lead(run->driver.state);
  run->ending.seconds = (double)(nanoseconds() - run->team.began) * 1e-9;
  finish(run);
}

Run *run_open(const RunRequest *request, int64_t threads) {
  void *region;
  size_t bytes = sizeof(Run) + (size_t)threads * (sizeof(Host) + sizeof(Member));
  if (posix_memalign(&region, _Alignof(Run), bytes)) return NULL;
  Run *run = memset(region, 0, bytes);
  run->hosts = (Host *)(run + 1);
  run->members = (Member *)(run->hosts + threads);
  run->request = *request;
  run->cores = request->threads;
  run->request.threads = threads;
  run->fault_chunk = run->fault_position = INT64_MAX;
  run->ending.site = -1;
  pthread_mutex_init(&run->lock, NULL);
  pthread_cond_init(&run->changed, NULL);
  memory_open(&run->memory, request->memory_limit, request->collect_always);
  for (int64_t i = 0; i < threads; i++) {
    Host *host = &run->hosts[i];
    host->context.host = host;
    host->run = run;
    host->member = &run->members[i];
    host->unwinding = true;  // so that its first batch sets the stack's limit
    heap_open(&host->heap, &run->memory, &host->context, part_limit(run), &run->halted);
  }
  return run;
}

void ppl_run_start(Run *run) {
  int threads = (int)run->request.threads;
  run->started = true;
  if (team_start(&run->team, run->members, threads, run->request.stack_bytes, lead, run)) return;
  fail(run, STATUS_NO_THREAD, -1, 0);
  finish(run);
}

void run_on_this_thread(Run *run, const Member *member) {
  run->team = (Team){.members = run->members, .size = 1, .hired = 1};
  run->members->stack_bytes = member->stack_bytes;
  run->members->stack_limit = member->stack_limit;
  lead(run);
}

struct timespec time_after(int64_t milliseconds) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  int64_t fraction = until.tv_nsec + milliseconds * 1000000;
  until.tv_sec += fraction / 1000000000, until.tv_nsec = fraction % 1000000000;
  return until;
}

const Ending *ppl_run_wait(Run *run, int64_t milliseconds) {
  struct timespec until = time_after(milliseconds);
  uint32_t pass = __atomic_load_n(&run->pass, __ATOMIC_RELAXED);
  int timed_out = 0;
  pthread_mutex_lock(&run->lock);
  while (!run->finished && run->outbox.count < FULL_OUTBOX && !run->is_full && !timed_out)
    timed_out = pthread_cond_timedwait(&run->changed, &run->lock, &until);
  bool finished = run->finished;
  if (!finished) halt_if_fault_is_settled(run);
  pthread_mutex_unlock(&run->lock);
  if (!finished && timed_out && __atomic_load_n(&run->pass, __ATOMIC_RELAXED) == pass)
    team_call(&run->team);
  return finished ? &run->ending : NULL;
}

void ppl_run_stop(Run *run) {
  run->stopping = true;
  fail(run, STATUS_CANCELLED, -1, 0);
}

void ppl_run_free(Run *run) {
  if (run->started) {
    ppl_run_stop(run);
    team_join(&run->team);
  }
  for (Run *part; (part = run->parts); ppl_run_free(part)) run->parts = part->next_part;
  if (run->driver.close) run->driver.close(run->driver.state);
  run->memory.poison = false;
  for (Host *host = run->hosts; host < run->hosts + run->request.threads; host++) {
    for (Run *inner; (inner = host->failed); ppl_run_free(inner)) host->failed = inner->next_failed;
    heap_close(&host->heap);
    buffer_free(&host->text);
  }
  buffer_free(&run->outbox);
  buffer_free(&run->delivered);
  memory_close(&run->memory);
  pthread_mutex_destroy(&run->lock);
  pthread_cond_destroy(&run->changed);
  free(run);
}
