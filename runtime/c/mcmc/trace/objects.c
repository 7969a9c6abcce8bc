// Draws from a distribution that has moves of its own. The value is an object on the model's heap,
// of which the chain knows nothing. The model samples, moves and scores it, by draws that go
// unrecorded.
//
// The draw's one word is a place among what its segment holds: the value's box, and then its moves.
// It counts as so many draws as their weights add up to.
#include "mcmc/calls.h"
#include "mcmc/trace/trace.h"

enum { MOST_MASS = 1 << 20 };

const Word *offers_of(const Segment *segment, const Draw *draw) {
  return as_pointer(segment->held.words[draw->value[0] + 1]);
}

static inline Word *box_of(const Proposal *p) {
  return p->held.words + p->first_held + latest(p)->value[0];
}

bool pack_object(const Segment *segment, const Draw *draw, Buffer *to, int64_t limit) {
  const _Atomic bool never = false;
  Word root = segment->held.words[draw->value[0]], *words = NULL;
  Buffer packed = {0};
  if (ppl_pack(&root, 0, 1, 1, limit, &never, &packed)) {
    to->words[to->count - 1] = (Word)packed.count;
    if ((words = buffer_extend(to, packed.count, limit)))
      copy_words(words, packed.words, packed.count);
  }
  buffer_free(&packed);
  return words;
}

// The objects lie together in the nursery, the box first. Null if the trace has none here.
static const Word *replay_object(Workspace *w, Context *c, const Draw *draw) {
  const Word *at = w->replayed;
  int64_t room = w->replay_end - at - 2;
  w->replayed = w->replay_end + 1;
  if (room <= 0 || *at != entry_head(draw) || at[1] > (Word)room) return NULL;
  Buffer heap = {ppl_alloc(c, (int64_t)at[1]), (int64_t)at[1], 0};
  if (!heap.words) return run_out_of_memory(w), NULL;
  copy_words(heap.words, at + 2, heap.count);
  ppl_place(&heap);
  for (Word *object = heap.words; object < heap.words + heap.count; object += object_words(object))
    *object &= ~(Word)PPL_AGE_MASK;
  w->replayed = at + 2 + heap.count;
  return heap.words;
}

static int64_t mass_among(const Word *moves) {
  double sum = 0.5;
  for (int64_t i = 0; i < seq_length(moves); i++) sum += offer_at(moves, i)->weight;
  return sum < 1 ? 1 : sum < MOST_MASS ? (int64_t)sum : MOST_MASS;
}

int64_t ppl_chain_recall_object(Context *c, Word code, const Word *moves, int64_t site) {
  Workspace *w = workspace_of(c);
  if (!w || w->proposal.in_kernel) return false;
  Proposal *p = &w->proposal;
  w->holds_objects = true, w->host->heap.held = &p->held;
  Draw *draw = begin_object(w, code, site, mass_among(moves));
  Word *held = draw ? extend(w, &p->held, 2) : NULL;
  if (!held) return false;
  draw->value[0] = (Word)(held - p->held.words - p->first_held);
  held[0] = 0, held[1] = as_word(moves);
  if (!p->fresh)
    held[0] = segment_at(w, p->segment)->held.words[p->old->value[0]];
  else if (w->replayed)
    held[0] = as_word(replay_object(w, c, draw));
  else if (grant_wish(w, draw))
    held[0] = w->wish.value;
  return p->in_kernel = true;
}

int64_t ppl_chain_chosen(Context *c) {
  const Proposal *p = &workspace_of(c)->proposal;
  if (!*box_of(p)) return OBJECT_FRESH;
  return p->aimed && p->move.kind == MOVE_KERNEL ? p->move.own : OBJECT_KEPT;
}

double ppl_chain_step_size(Context *c) {
  // A move that ignores its size can have any.
  double size = *workspace_of(c)->proposal.move.step;
  return size < 1e-12 ? 1e-12 : size > 1e12 ? 1e12 : size;
}

const Word *ppl_chain_recalled_object(Context *c) {
  return as_pointer(*box_of(&workspace_of(c)->proposal));
}

double ppl_chain_record_object(Context *c, const Word *box, double score, double hastings) {
  Proposal *p = &workspace_of(c)->proposal;
  Word *held = box_of(p);
  p->in_kernel = false;
  p->changes |= p->fresh || (p->aimed && !same_box(as_pointer(*held), box));
  *held = as_word(box);
  latest(p)->score = score;
  return p->fresh ? 0 : rescore(p, score, hastings);
}
