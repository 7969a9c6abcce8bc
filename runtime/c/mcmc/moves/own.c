// The moves that a distribution brings itself. Each is made in proportion to its weight, and to a
// factor that favours those that are accepted.
#include "mcmc/moves/moves.h"

// Of the moves' weights together: the weight of a draw from the prior.
static const double PRIOR_SHARE = 0.05;

OwnMove *own_moves(Workspace *w, Mix *mix, int64_t number) {
  PlaceTuning *place = place_tuning(w, mix, number);
  if (!place) return NULL;
  if (!place->own) {
    int64_t first = COUNT(OwnMove, mix->own);
    for (int k = 0; k <= MOST_OWN_MOVES; k++) {
      OwnMove *own = APPEND(w, OwnMove, mix->own);
      if (!own) return NULL;
      *own = (OwnMove){.favour = 0.3, .step = {1, 0, 0}};
      own->rate.kind = k < MOST_OWN_MOVES ? MOVE_KERNEL : MOVE_PRIOR;
    }
    place->own = first + 1;
  }
  return ITEMS(OwnMove, mix->own) + place->own - 1;
}

// A move that is seldom accepted may be the only way somewhere, so none is dropped.
void favour_own_moves(Mix *mix) {
  OwnMove *all = ITEMS(OwnMove, mix->own);
  for (OwnMove *own = all; own < all + COUNT(OwnMove, mix->own); own++) {
    double rate = (own->successes + 0.25) / (own->tries + 1);
    own->favour = (own->rate.kind == MOVE_PRIOR ? 0.005 : 0.1) + (rate < 0.3 ? rate : 0.3);
    if (own->tries > 40) own->successes /= 4, own->tries /= 4;
  }
}

// The weights are among the draw's parameters, and so are the same in the reverse move.
static int64_t choose_move(Workspace *w, const OwnMove *moves, const Word *offers) {
  double running[MOST_OWN_MOVES], sum = 0, weights = 0;
  int64_t count = least(seq_length(offers), MOST_OWN_MOVES), chosen = 0;
  for (int64_t k = 0; k < count; k++) {
    weights += offer_at(offers, k)->weight;
    running[k] = sum += offer_at(offers, k)->weight * moves[k].favour;
  }
  double point = unit(w) * (sum + PRIOR_SHARE * weights * moves[MOST_OWN_MOVES].favour);
  while (chosen < count && running[chosen] <= point) chosen++;
  return chosen < count ? chosen : MOST_OWN_MOVES;
}

static void take_name(Rate *rate, const Word *name) {
  for (int64_t i = 0; i < least(seq_length(name), NAME_CHARS); i++)
    rate->name[i] = (uint32_t)*ppl_seq_at(name, i, PPL_HEADER(0, 1, 0));
}

Verdict move_object(Workspace *w, Mix *mix, const Draw *draw, Move move, bool among_all) {
  OwnMove *moves = own_moves(w, mix, draw->place);
  if (!moves) return (Verdict){0};
  const Word *offers = offers_of(segment_at(w, move.segment), draw);
  OwnMove *own = moves + (move.own = choose_move(w, moves, offers));
  move.kind = (int)own->rate.kind, move.carry = CARRY_VALUE;
  own->rate.site = place_at(w, draw->place)->site;
  if (move.kind == MOVE_KERNEL && !*own->rate.name)
    take_name(&own->rate, offer_at(offers, move.own)->name);
  double size = own->step.size * w->request.drift * spread(w, mix, own->step.turns > 0);
  move.step = &size;
  begin_proposal(w, move);
  Verdict verdict = decide(w, mix, judge_aimed(w, among_all));
  if (mix->tuning == TUNING_FIXED) {
    own->rate.proposed++, own->rate.accepted += verdict.accepted;
    return verdict;
  }
  own->tries++, own->successes += verdict.chance * w->proposal.changes;
  adapt_step_size(mix, &own->step, verdict.chance, target_rate(mix, 1));
  return verdict;
}
