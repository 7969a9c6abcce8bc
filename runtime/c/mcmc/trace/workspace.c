// A workspace's life and its memory.
#include "mcmc/trace/workspace.h"

#include <stdlib.h>

void run_out_of_memory(Workspace *w) {
  w->out_of_memory = true;
  fail(w->run, STATUS_OUT_OF_MEMORY, w->host->context.weight_site,
       (Word)part_limit(w->run));
}

// The buffers together have one part of the memory limit.
Word *extend_slowly(Workspace *w, Buffer *buffer, int64_t words) {
  int64_t before = buffer->capacity, room = part_limit(w->run) - w->bytes;
  int64_t snug = (buffer->count + words + 1) * 2 * (int64_t)sizeof(Word);
  room += before * (int64_t)sizeof(Word);
  Word *start = buffer_extend(buffer, words + 1, least(snug, room));
  if (!start) {
    run_out_of_memory(w);
    return NULL;
  }
  buffer->count--;
  w->bytes += (buffer->capacity - before) * (int64_t)sizeof(Word);
  return start;
}

static void free_segments(Workspace *w) {
  for (int64_t i = 0; i < COUNT(Segment, w->segments); i++) {
    Segment *segment = segment_at(w, i);
    w->bytes -= (segment->draws.capacity + segment->held.capacity) * (int64_t)sizeof(Word);
    buffer_free(&segment->draws);
    buffer_free(&segment->held);
  }
  w->segments.count = 0;
}

bool reset_workspace(Workspace *w) {
  free_segments(w);
  free_columns(w);
  w->snapshots.count = w->places.count = w->slots.count = 0;
  w->length = w->known = 0;
  w->memo.calls.count = w->memo.settled = 0;  // they may point to the columns
  Segment *first = APPEND(w, Segment, w->segments);
  if (!first) return false;
  *first = (Segment){0};
  Word *entry = extend(w, &w->snapshots, w->rows);
  if (entry) *entry = PPL_ENTRY_BLOCK;
  return entry;
}

void close_workspace(void *workspace) {
  Workspace *w = workspace;
  if (w->filter) filter_close(w->filter);
  free_segments(w);
  free_columns(w);
  free_memo(&w->memo);
  Proposal *p = &w->proposal;
  Buffer *buffers[] = {
      &w->segments,   &w->snapshots,   &w->sums,           &w->totals,          &w->places,
      &w->slots,      &w->step,        &p->reruns,         &p->draws,           &p->states,
      &p->pending,    &w->columns,     &w->script,         &w->readers,         &w->undo,
      &w->sample.row, &w->sample.heap, &w->parameters.row, &w->parameters.heap, &w->frozen,
      &p->held,
  };
  for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++) buffer_free(buffers[i]);
  free(w);
}

Workspace *open_workspace(const RunRequest *given, const ChainRequest *request) {
  int64_t rows = request->model->scalar_rows + request->model->pointer_rows;
  int64_t words = rows + request->filter_words + request->parameter_count;
  Workspace *w = calloc(sizeof(Workspace) + (size_t)words * sizeof(Word), 1);
  if (!w) return NULL;
  w->rows = rows;
  w->state = (Word *)(w + 1);
  if (request->filter) {
    FilterRequest own = *request->filter;
    copy_words(w->filter_globals = w->state + rows, own.globals, request->filter_words);
    own.globals = w->filter_globals;
    if ((w->filter = filter_open(given, &own))) w->run = w->filter->run;
    if (w->filter) w->filter->may_pause = !request->keeps_sweeps;
  } else {
    w->run = run_open(given, 1);
  }
  Run *run = w->run;
  if (!run) return free(w), NULL;
  run->workspace = w;
  run->is_alone |= !w->filter;
  run->pass = 1;  // so that no fault counts as settled before a move has seen it
  w->host = run->hosts;
  w->request = *request;
  w->model = *request->model;
  w->rng = ppl_step_key(given->seed, given->sweep, 0);
  return w;
}

void add_part(Run *whole, Run *part) {
  part->team = (Team){.members = part->members, .size = 1, .hired = 1};
  pthread_mutex_lock(&whole->lock);
  part->next_part = whole->parts, whole->parts = part;
  if (whole->halted) fail(part, STATUS_CANCELLED, -1, 0);
  pthread_mutex_unlock(&whole->lock);
}
