// Workspaces that the threads of a ladder or a population take turns at.
#include "mcmc/drivers/drivers.h"

Workspace *open_part(Run *whole, const ChainRequest *request, int64_t share) {
  RunRequest own = whole->request;
  own.threads = 1, own.memory_limit /= share;
  Workspace *w = open_workspace(&own, request);
  if (!w) return NULL;
  w->run->driver = (Driver){NULL, close_workspace, w};
  add_part(whole, w->run);
  return w;
}

void take_part(Keeper *keeper, int member, Workspace *w) {
  const Member *thread = keeper->run->members + member;
  Member *own = w->run->members;
  if (own->stack_limit == thread->stack_limit) return;
  own->stack_bytes = thread->stack_bytes, own->stack_limit = thread->stack_limit;
  w->host->unwinding = true;  // so that its next run sets the stack's limit
}

void leave_part(Keeper *keeper, int member, Workspace *w, int64_t position) {
  Run *whole = keeper->run, *part = w->run;
  if (w->host->text.count) hand_over_output(part, INT64_MAX, -1);
  if (part->outbox.count && !inherit_output(whole->hosts + member, part, position))
    fail(whole, STATUS_OUT_OF_MEMORY, -1, (Word)part_limit(whole));
  if (PPL_LIKELY(!has_failed(part))) return;
  pthread_mutex_lock(&whole->lock);
  if (whole->ending.status == STATUS_DONE) {
    whole->ending = part->ending;
    keeper->outcome.filter_failed = w->filter_failed;
  }
  halt(whole);
  pthread_mutex_unlock(&whole->lock);
}
