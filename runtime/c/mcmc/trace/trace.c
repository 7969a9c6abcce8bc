#include "mcmc/trace/trace.h"

static inline bool save_draw(const Segment *segment, const Draw *draw, Buffer *to, int64_t limit) {
  Word *at = to->capacity - to->count > draw->words ? to->words + to->count : NULL;
  if (at) to->count += 1 + draw->words;
  if (!at && !(at = buffer_extend(to, 1 + draw->words, limit))) return false;
  *at++ = entry_head(draw);
  for (int32_t i = 0; i < draw->words; i++) at[i] = draw->value[i];
  return draw->kind != KIND_OBJECT || pack_object(segment, draw, to, limit);
}

bool save_trace(const Workspace *w, Buffer *to, int64_t limit) {
  int64_t start = to->count;
  if (!buffer_extend(to, 1, limit)) return false;
  for (const Segment *segment = segment_at(w, 0); segment < segment_at(w, w->length); segment++) {
    const Draw *draw = ITEMS(Draw, segment->draws);
    for (int64_t left = segment->count; left--; draw = next_draw(draw))
      if (!save_draw(segment, draw, to, limit)) return false;
  }
  to->words[start] = (Word)(to->count - start);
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
