// The moves of one draw: a random walk, a draw from its prior, or the model's own kernel.
#include "mcmc/moves/moves.h"
#include "mcmc/trace/edges.h"

// A draw that has a kernel is moved by that in all of them.
static const struct {
  int kind, carry;
  bool cuts;
} VARIANTS[ARMS] = {
    {MOVE_WALK, CARRY_VALUE, false},     {MOVE_WALK, CARRY_POSITION, false},
    {MOVE_WALK, CARRY_UNCHANGED, false}, {MOVE_PRIOR, CARRY_VALUE, false},
    {MOVE_PRIOR, CARRY_UNCHANGED, true},
};

// The draw's place and slot are the same in the reverse move.
Verdict move_draw(Workspace *w, Mix *mix, const Draw *draw, Move move, bool among_all) {
  if (draw->kind == KIND_OBJECT) return move_object(w, mix, draw, move, among_all);
  PlaceTuning *place = place_tuning(w, mix, draw->place);
  if (!place) return (Verdict){0};
  SlotTuning *slot = draw->slot >= 0 ? slot_tuning(mix, draw->slot) : NULL;
  int arm = choose_arm(w, &place->arms), carries = VARIANTS[arm].carry != CARRY_VALUE;
  bool drifts = draw->drifts == DRIFTS_PARTLY ? unit(w) < 0.5 : draw->drifts;
  move.kind = draw->is_sharp ? MOVE_PRIOR : drifts ? MOVE_KERNEL : VARIANTS[arm].kind;
  move.carry = VARIANTS[arm].carry, move.cuts = VARIANTS[arm].cuts;
  bool has_own_size = slot && place_at(w, draw->place)->slots > 1;
  bool is_discrete = draw->kind == KIND_INTEGER || draw->kind == KIND_CHOICE;
  // A discrete parameter may set an object's size, and could then never change while that is kept.
  move.renews = move.cuts && is_discrete && w->holds_objects && slot &&
                place_at(w, draw->place)->slots <= FEW_SLOTS;
  if (move.kind == MOVE_WALK) {
    double size = place->step[carries].size * spread(w, mix, place->visits >= 20);
    if (has_own_size) size *= slot->step[carries].size;
    if (!(move.step = random_step(w, draw, size * w->request.drift))) return (Verdict){0};
  }
  bool has_size = move.kind == MOVE_WALK && arm < STEP_SIZES && draw->kind != KIND_CHOICE;
  bool was_at_edge = mix->tuning != TUNING_FIXED && is_at_edge(draw);
  int64_t words = draw->words;
  place->site = place_at(w, draw->place)->site;

  Proposal *p = &w->proposal;
  begin_proposal(w, move);
  Verdict verdict = decide(w, mix, judge_aimed(w, among_all));

  if (mix->tuning == TUNING_FIXED) {
    place->proposed[move.kind]++, place->accepted[move.kind] += verdict.accepted;
    return verdict;
  }
  double turnover = verdict.chance * (double)(2 * p->newcomers - p->growth);
  reward_arm(&place->arms, arm, verdict.chance * p->jump + (is_discrete ? turnover : 0));
  if (slot) slot->tries++, slot->turnover += turnover;
  // A step within a tail is accepted however long it is.
  if (has_size && !(was_at_edge && verdict.accepted && !verdict.changed)) {
    place->visits++;
    double target = target_rate(mix, words);
    adapt_step_size(mix, &place->step[carries], verdict.chance, target);
    if (has_own_size) adapt_step_size(mix, &slot->step[carries], verdict.chance, target);
  }
  return verdict;
}
