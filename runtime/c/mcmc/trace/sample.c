// What the model returns in a workspace's state, as a value that stands apart from its heap.
#include "mcmc/trace/workspace.h"

bool read_row(Workspace *w, const Model *model, const Word *state, int64_t stride, Sample *to) {
  const Live *live = &model->live[PPL_STOP_BLOCK];
  to->row.count = to->heap.count = 0;
  Word *row = extend(w, &to->row, live->scalars + live->pointers);
  if (!row) return false;
  for (int64_t i = 0; i < live->scalars; i++) *row++ = state[i * stride];
  for (int64_t i = 0; i < live->pointers; i++) *row++ = state[(model->scalar_rows + i) * stride];
  return true;
}

bool pack_sample(Workspace *w, const Model *model, const Word *state, int64_t stride, Sample *to) {
  const Live *live = &model->live[PPL_STOP_BLOCK];
  Run *run = w->run;
  if (!read_row(w, model, state, stride, to)) return false;
  Word *roots = to->row.words + live->scalars;
  if (!live->pointers ||
      ppl_pack(roots, 1, live->pointers, 1, part_limit(run), &run->halted, &to->heap))
    return true;
  run_out_of_memory(w);
  return false;
}

// A forecast takes no bits from the moves, which are then the same however many states are kept.
bool renew_sample(Workspace *w) {
  bool forecasts = w->last_block != PPL_STOP_BLOCK;
  if (w->request.has_filter) return finish_filter(w);
  if (!(forecasts || w->sample_is_stale)) return true;
  const Word *result = snapshot_at(w, w->length);
  if (forecasts) result = run_forecast(w, ppl_mix(~w->rng));
  if (w->host->text.count) hand_over_output(w->run, INT64_MAX, -1);
  if (!result || !pack_sample(w, &w->model, result, 1, &w->sample)) return false;
  w->sample_is_stale = false;
  w->samples++;
  return !has_failed(w->run);
}
