// Faults and interruption. The fault that is reported is that of the lowest position.
#include "smc/run/run.h"

static void set_stack_limit(Host *host, uintptr_t limit) {
  __atomic_store_n(&host->context.stack_limit, limit, __ATOMIC_SEQ_CST);
}

void halt(Run *run) {
  run->halted = true;
  for (Run *part = run->parts; part; part = part->next_part) fail(part, STATUS_CANCELLED, -1, 0);
  for (Host *host = run->hosts; host < run->hosts + run->request.threads; host++) {
    set_stack_limit(host, UINTPTR_MAX);
    if (host->inner) fail(host->inner, STATUS_CANCELLED, -1, 0);
  }
}

void allow_stack(Host *host) {
  host->unwinding = false;
  set_stack_limit(host, host->member->stack_limit);
  if (host->run->halted) set_stack_limit(host, UINTPTR_MAX);
}

static void record(Run *run, int status, int64_t site, Word a, Word b, Word d) {
  run->ending.status = status;
  run->ending.site = site;
  run->ending.detail[0] = a, run->ending.detail[1] = b, run->ending.detail[2] = d;
}

void fail(Run *run, int status, int64_t site, Word detail) {
  pthread_mutex_lock(&run->lock);
  if (run->ending.status == STATUS_DONE) record(run, status, site, detail, 0, 0);
  halt(run);
  pthread_cond_broadcast(&run->changed);
  pthread_mutex_unlock(&run->lock);
}

void fault_lane(Host *host, int status, int64_t site, Word a, Word b, Word d) {
  Run *run = host->run;
  int64_t position = host->position + host->context.lane;
  host->stopped = true;
  heap_pin(&host->heap);
  pthread_mutex_lock(&run->lock);
  if (!run->halted && position < run->fault_position) {
    record(run, status, site, a, b, d);
    run->fault_position = position;
    run->fault_chunk = host->chunk;
  }
  pthread_mutex_unlock(&run->lock);
}

void forgive_fault(Run *run) {
  pthread_mutex_lock(&run->lock);
  if (run->ending.status == STATUS_FAULT && !run->stopping) {
    run->ending.status = STATUS_DONE;
    run->ending.site = -1;
    run->fault_chunk = run->fault_position = INT64_MAX;
    run->halted = false;
    for (int64_t i = 0; i < run->request.threads; i++) run->hosts[i].unwinding = true;
  }
  pthread_mutex_unlock(&run->lock);
}

void ppl_fault(Context *c, int64_t site, Word a, Word b, Word d) {
  int64_t *tally = c->host->rejections;
  if (!tally || __atomic_load_n(tally + site, __ATOMIC_RELAXED) < 0)
    return fault_lane(c->host, STATUS_FAULT, site, a, b, d);
  __atomic_fetch_add(tally + site, 1, __ATOMIC_RELAXED);
  c->death_site = site;
}

void ppl_fault_shared(Context *c, int64_t lanes) {
  Host *host = c->host;
  if (host->rejections && !host->stopped && !host->unwinding && lanes > 1)
    __atomic_fetch_add(host->rejections + c->death_site, lanes - 1, __ATOMIC_RELAXED);
}

// The batch's other lanes would most likely fill the stack too, one after another, so they are
// cut short at their next check.
void ppl_overflow(Context *c, int64_t site) {
  Host *host = c->host;
  if (host->unwinding) return;
  fault_lane(host, STATUS_OVERFLOW, site, (Word)host->member->stack_bytes, 0, 0);
  host->unwinding = true;
  set_stack_limit(host, UINTPTR_MAX);
}

void ppl_out_of_memory(Context *c, int64_t site) {
  Run *run = c->host->run;
  pthread_mutex_lock(&run->memory.lock);
  bool all_used = run->memory.used > run->memory.limit - part_limit(run);
  pthread_mutex_unlock(&run->memory.lock);
  int64_t limit = all_used ? run->request.memory_limit : part_limit(run);
  c->host->stopped = true;
  fail(run, STATUS_OUT_OF_MEMORY, site, (Word)limit);
}

// Without this, a later particle that loops for ever would hide the fault on some thread counts.
void halt_if_fault_is_settled(Run *run) {
  int64_t faulty = run->fault_chunk;
  if (faulty == INT64_MAX || !run->passed) return;
  for (int64_t chunk = 0; chunk <= faulty; chunk++)
    if (__atomic_load_n(&run->passed[chunk], __ATOMIC_ACQUIRE) != run->pass) return;
  halt(run);
}
