// A draw, as a workspace sees it. workspace.h derives what each adds to the acceptance ratio.
#include "mcmc/calls.h"

#include "mcmc/trace/edges.h"
#include "mcmc/trace/trace.h"

static inline bool is_vector(int kind) { return kind >= KIND_REALS && kind != KIND_OBJECT; }

static PPL_NOINLINE bool add_places(Workspace *w, int64_t number) {
  while (COUNT(Place, w->places) <= number) {
    Place *place = APPEND(w, Place, w->places);
    if (!place) return false;
    *place = (Place){.site = -1};
  }
  return true;
}

static PPL_NOINLINE bool add_slot(Workspace *w, int64_t number) {
  Slot *slot = APPEND(w, Slot, w->slots);
  if (!slot) return false;
  *slot = (Slot){.segment = w->proposal.segment, .place = number};
  place_at(w, number)->slots++;
  return true;
}

// The old draw that has the name of this `assume`'s next one.
static inline const Draw *find_old(const Workspace *w, Place *place, int32_t number) {
  const Proposal *p = &w->proposal;
  if (p->segment >= w->length) return NULL;
  const Buffer *draws = &segment_at(w, p->segment)->draws;
  if (place->epoch != w->stamp) place->epoch = w->stamp, place->cursor = 0;
  while (place->cursor < draws->count) {
    const Draw *draw = (const Draw *)(draws->words + place->cursor);
    place->cursor += DRAW_WORDS + draw->words;
    if (draw->place == number) return draw;
  }
  return NULL;
}

static inline bool same_parameters(const Draw *old, const Draw *draw) {
  return old->key == draw->key && old->a == draw->a && old->b == draw->b;
}

// Every test here gives the same answer in the reverse move.
static inline bool is_fresh(const Proposal *p, const Place *place, const Draw *draw) {
  const Move *move = &p->move;
  const Draw *old = p->old;
  if (!old || old->words != draw->words) return true;
  if (!PPL_LIKELY(!old->is_sharp && !draw->is_sharp) && !same_parameters(old, draw)) return true;
  if (p->aimed) return move->kind == MOVE_PRIOR;
  if (move->kind == MOVE_WHOLE) return !(move->spares_kernels && place->has_kernel);
  if (move->cuts && p->segment == move->segment && p->drawn > move->index) return true;
  if (move->renews && draw->kind == KIND_OBJECT && p->segment > move->segment)
    return ppl_mix(~p->key + (Word)p->segment) < ppl_mix(~p->key);
  return move->carry == CARRY_UNCHANGED && old->key != draw->key;
}

static inline const double *step_for(const Workspace *w, const Draw *draw) {
  const Move *move = &w->proposal.move;
  if (move->kind == MOVE_WALK) return w->proposal.aimed ? move->step : NULL;
  if (move->kind != MOVE_JOINT || draw->slot < 0) return NULL;
  Span span = move->spans[draw->slot];
  return span.words && span.words == draw->words && !draw->is_sharp ? move->step + span.first : NULL;
}

static inline double move_value(Workspace *w, const double *step, Draw *draw) {
  const Move *move = &w->proposal.move;
  const Draw *old = w->proposal.old;
  if (old->kind != draw->kind) return __builtin_nan("");
  bool joint = step && move->kind == MOVE_JOINT, in_range = joint && has_range(draw);
  int sides = joint ? move->sides[step - move->step] : SIDE_BOTH;
  double jacobian = !step      ? carry_position(old, draw)
                    : in_range ? step_in_range(old, step, sides, unit(w), draw)
                               : step_draw(old, step, sides, draw);
  bool is_inside = draw->family < FAMILY_BETA || !(is_at_edge(old) || is_at_edge(draw));
  if (PPL_LIKELY(is_inside && is_finite(jacobian))) return jacobian;
  return step && !joint ? step_over_edge(w, old, step, draw) : stay_at_edge(old, step, draw);
}

static inline void carry_over(Workspace *w, Draw *draw) {
  Proposal *p = &w->proposal;
  const Draw *old = p->old;
  const double *step = step_for(w, draw);
  bool follows = p->move.carry == CARRY_POSITION && draw->kind <= KIND_INTERVAL &&
                 (draw->a != old->a || draw->b != old->b);
  if (step || follows) {
    double jacobian = move_value(w, step, draw);
    if (is_finite(jacobian)) {
      p->log_ratio += jacobian;
      return;
    }
    p->refused = true;
  }
  if (draw->words == 1)
    draw->value[0] = old->value[0];
  else
    copy_words(draw->value, old->value, draw->words);
}

// The draw counts as fresh, but has the value that the trace gives it. False if that has none.
static PPL_NOINLINE bool replay(Workspace *w, Draw *draw) {
  const Word *at = w->replayed;
  bool fits = w->replay_end - at > draw->words && *at == entry_head(draw);
  if (fits) copy_words(draw->value, at + 1, draw->words);
  w->replayed = fits ? at + 1 + draw->words : w->replay_end + 1;
  return fits;
}

// Null if the run has failed.
static inline Draw *add_draw(Workspace *w, Word code, double a, double b, Word key) {
  Proposal *p = &w->proposal;
  int32_t number = (int32_t)code, kind = code >> CODE_KIND & 0xff, slot = -1;
  if (!PPL_LIKELY(HAS(Place, w->places, number)) && !add_places(w, number)) return NULL;
  if (code >> CODE_ALIGNED & 1) {
    slot = (int32_t)p->next.slot++;
    if (!PPL_LIKELY(HAS(Slot, w->slots, slot)) && !add_slot(w, number)) return NULL;
  }
  int32_t words = is_vector(kind) ? (int32_t)b : 1;
  p->latest = p->draws.count;
  Draw *draw = (Draw *)extend(w, &p->draws, DRAW_WORDS + words);
  if (!draw) return NULL;
  uint8_t family = (uint8_t)(code >> CODE_FAMILY);
  *draw = (Draw){number, slot, (uint8_t)kind, family, false, DRIFTS_NEVER, words, a, b, 0, key};
  return draw;
}

static inline void name_draw(Workspace *w, const Draw *draw, int64_t site) {
  Proposal *p = &w->proposal;
  Place *place = place_at(w, draw->place);
  place->site = site;
  p->old = find_old(w, place, draw->place);
  p->aimed = p->segment == p->move.segment && p->drawn == p->move.index;
  p->fresh = is_fresh(p, place, draw);
  p->drawn++, p->newcomers += p->fresh && !p->aimed ? mass_of(draw) : 0;
}

Draw *begin_object(Workspace *w, Word code, int64_t site, int64_t mass) {
  Draw *draw = add_draw(w, code, 0, (double)mass, 0);
  if (draw) name_draw(w, draw, site), w->proposal.extra_mass += mass - 1;
  return draw;
}

int64_t ppl_chain_recall(Context *c, Word code, double a, double b, Word key, int64_t site,
                         Word first, Word second) {
  Workspace *w = workspace_of(c);
  if (!w || w->proposal.in_kernel) return true;
  Proposal *p = &w->proposal;
  Draw *draw = add_draw(w, code, a, b, key);
  if (!draw) return true;
  if (draw->family > FAMILY_SCALED) {
    p->parameters[0] = first, p->parameters[1] = second;
    draw->is_sharp = inspect_parameters(draw, p->parameters);
  } else if (draw->family == FAMILY_SCALED && !PPL_LIKELY(!is_sharp_scale(a, b))) {
    draw->is_sharp = true;
  }
  name_draw(w, draw, site);
  if (!p->fresh) carry_over(w, draw);
  if (!p->fresh || PPL_LIKELY(!w->replayed && !w->radius && !w->is_starting)) return p->fresh;
  if (w->replayed) return !replay(w, draw);
  return !(grant_wish(w, draw) || (w->radius && tame_draw(w, draw)));
}

Word ppl_chain_recalled(Context *c) { return latest(&workspace_of(c)->proposal)->value[0]; }
double ppl_chain_recalled_float(Context *c) { return as_float(ppl_chain_recalled(c)); }

const Word *ppl_chain_recalled_sequence(Context *c) {
  const Draw *draw = latest(&workspace_of(c)->proposal);
  Word *array = ppl_array(c, PPL_HEADER(0, 1, 0), draw->words);
  if (array) copy_words(array + PPL_ARRAY_ELEMENTS, draw->value, draw->words);
  return array;
}

static inline void take_value(Draw *draw, Word value) {
  if (is_vector(draw->kind))
    ppl_seq_read(draw->value, PPL_HEADER(0, 1, 0), as_pointer(value), 0, draw->words);
  else
    draw->value[0] = value;
}

static inline void note_change(Proposal *p, const Draw *draw) {
  const Draw *old = p->old;
  if (p->changes) return;
  if (!(p->changes = !old || old->words != draw->words))
    for (int32_t i = 0; i < draw->words; i++) p->changes |= old->value[i] != draw->value[i];
  if (p->changes && p->aimed) p->jump = squared_distance(old, draw);
}

double ppl_chain_record(Context *c, Word value, double score) {
  Workspace *w = workspace_of(c);
  if (!w || w->proposal.in_kernel) return 0;
  if (w->out_of_memory) return MINUS_INFINITY;
  Proposal *p = &w->proposal;
  Draw *draw = latest(p);
  if (p->fresh) take_value(draw, value);
  if (!PPL_LIKELY(!is_at_edge(draw)) && !draw->is_sharp) score += edge_score(draw, p->parameters);
  draw->score = score;
  note_change(p, draw);
  if (!p->fresh) return rescore(p, score, 0);
  // A sampler may have turned a wish into one that its draw cannot have.
  return PPL_LIKELY(!w->is_starting) || draw->is_sharp || score > MINUS_INFINITY ? 0 : MINUS_INFINITY;
}

Word ppl_chain_digest(const Word *seq) {
  Word shape = ppl_seq_shape(seq), digest = (Word)seq_length(seq);
  for (int64_t i = 0; i < seq_length(seq); i++) {
    const Word *element = ppl_seq_at(seq, i, shape);
    Word word = header_pointers(shape) ? ppl_chain_digest(as_pointer(*element)) : *element;
    digest = (digest ^ word) * PPL_GOLDEN_GAMMA;
  }
  return digest;
}

static bool holds(const Draw *draw, Word value) {
  if (draw->kind == KIND_OBJECT) return false;
  if (!is_vector(draw->kind)) return draw->value[0] == value;
  return seq_length(as_pointer(value)) == draw->words;
}

int64_t ppl_chain_drifting(Context *c, Word value, int64_t is_sequence) {
  Workspace *w = workspace_of(c);
  if (!w || w->proposal.in_kernel || !w->proposal.drawn) return false;
  Proposal *p = &w->proposal;
  // The library makes some distributions of other draws, to which the kernel does not apply.
  Draw *draw = latest(p);
  if (is_sequence != is_vector(draw->kind) || !holds(draw, value)) return false;
  place_at(w, draw->place)->has_kernel = true;
  draw->drifts = reaches_edge(draw, p->parameters) ? DRIFTS_PARTLY : DRIFTS_ALWAYS;
  if (!p->aimed || p->fresh || p->move.kind != MOVE_KERNEL) return false;
  // A kernel's density says nothing of its mass at an edge, so it neither leaves nor enters one.
  if (is_at_edge(draw)) p->log_ratio = MINUS_INFINITY;
  return p->in_kernel = !is_at_edge(draw);
}

double ppl_chain_drifted(Context *c, Word value, double score, double hastings) {
  Proposal *p = &workspace_of(c)->proposal;
  Draw *draw = latest(p);
  p->in_kernel = false;
  if (is_vector(draw->kind) && seq_length(as_pointer(value)) != draw->words) return MINUS_INFINITY;
  take_value(draw, value);
  draw->score = score;
  note_change(p, draw);
  return is_at_edge(draw) ? MINUS_INFINITY : rescore(p, score, hastings);
}

void ppl_chain_forecast(Context *c) {
  Workspace *w = workspace_of(c);
  if (w) w->meets_forecast = true;
}

// Adds to a sum, and gives the rounding error (Knuth's two-sum).
static double add_exactly(double *sum, double term) {
  double before = *sum, taken = (*sum += term) - before;
  return (before - (*sum - taken)) + (term - taken);
}

double ppl_chain_set_aside(Context *c, double weight, double amount) {
  Workspace *w = workspace_of(c);
  if (!w) return weight + amount;
  w->has_vast_weights = true;
  bool is_larger = __builtin_fabs(amount) > __builtin_fabs(weight);
  double *vast = w->weight.vast, error = add_exactly(vast, is_larger ? amount : weight);
  if (!is_finite(*vast)) return *vast;
  return (is_larger ? weight : amount) + add_exactly(vast + 1, error);
}
