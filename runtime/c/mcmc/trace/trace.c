#include "mcmc/trace/trace.h"

bool save_trace(const Workspace *w, Buffer *to, int64_t limit) {
  int64_t words = 1 - w->draws * (DRAW_WORDS - 1);
  for (int64_t i = 0; i < w->length; i++) words += segment_at(w, i)->draws.count;
  Word *at = buffer_extend(to, words, limit);
  if (!at) return false;
  *at++ = (Word)words;
  for (const Segment *segment = segment_at(w, 0); segment < segment_at(w, w->length); segment++) {
    const Draw *draw = ITEMS(Draw, segment->draws);
    for (int64_t left = segment->count; left--; draw = next_draw(draw)) {
      *at++ = entry_head(draw);
      for (int32_t i = 0; i < draw->words; i++) *at++ = draw->value[i];
    }
  }
  return true;
}

bool load_trace(Workspace *w, const Word *trace) {
  for (int64_t i = 0; i < COUNT(Place, w->places); i++) place_at(w, i)->has_kernel = false;
  // The run was shown when it was first made.
  int64_t printed = w->host->text.count;
  w->replayed = trace + 1, w->replay_end = trace + *trace;
  bool fits = draw_run(w) && w->replayed == w->replay_end;
  w->replayed = NULL;
  if (fits) w->host->text.count = printed;
  return fits;
}
