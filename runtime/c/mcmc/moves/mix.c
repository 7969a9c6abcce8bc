// Choosing a move. The choice depends on nothing in the state, but for which of its draws there are,
// so a fixed mix is a mixture of reversible moves.
#include <stdlib.h>

#include "mcmc/moves/moves.h"

static const StepSize UNTUNED = {1, 0, 0};

Verdict move_whole(Workspace *w, Mix *mix, bool spares_kernels) {
  Move move = {MOVE_WHOLE, CARRY_VALUE, -1, -1, .spares_kernels = spares_kernels};
  move.forgives = is_led_by_gradient(w);
  begin_proposal(w, move);
  return decide(w, mix, judge(w));
}

static int64_t choose_slot(Workspace *w, const Mix *mix) {
  int64_t first = 0, count = COUNT(SlotTuning, mix->slots);
  double point = unit(w) * slot_tuning(mix, count - 1)->running;
  for (int64_t half; (half = count / 2); count -= half)
    first += slot_tuning(mix, first + half - 1)->running <= point ? half : 0;
  return first;
}

Verdict move_otherwise(Workspace *w, Mix *mix, double spared) {
  Move move = {0};
  Verdict verdict;
  double left = unit(w);
  if ((left -= mix->whole) < 0) {
    verdict = move_whole(w, mix, !is_finite(w->request.global_prob));
    mix->whole_tries++, mix->whole_accepted += verdict.changed;
  } else if ((left -= mix->fitted) < 0) {
    verdict = move_by_fit(w, mix);
  } else if ((left -= mix->joint[0]) < 0) {
    verdict = move_jointly(w, mix, &mix->joints[0]);
  } else if ((left -= mix->joint[1]) < 0) {
    verdict = move_jointly(w, mix, &mix->joints[1]);
  } else if ((left -= mix->parameter) < 0) {
    int64_t slot = (int64_t)mix->parameters.words[below(w, mix->parameters.count)];
    const Draw *draw = find_slot(w, slot, &move);
    verdict = move_draw(w, mix, draw, move, false);
  } else {
    bool among_all = !mix->aligned || unit(w) >= mix->aligned;
    const Draw *draw = among_all ? find_draw(w, below(w, w->mass), &move)
                                 : find_slot(w, choose_slot(w, mix), &move);
    move.forgives = is_led_by_gradient(w) && has_gradient(w, draw);
    if (move.forgives && unit(w) < spared) return (Verdict){0};
    verdict = move_draw(w, mix, draw, move, among_all);
    if (!w->request.has_filter) return verdict;
  }
  for (int k = 0; mix->tuning == TUNING_ADAPTS && k < 2 && !has_failed(w->run); k++) {
    Group *group = mix->joints[k].group;
    if (group->size) group->accepted += verdict.changed, observe_group(w, group);
  }
  return verdict;
}

Verdict make_move(Workspace *w, Mix *mix) {
  if (w->request.follows_gradient) return iterate_nuts(w, mix);
  double share = mix->hamiltonian.share;
  if (!share || unit(w) >= share) return move_otherwise(w, mix, 0);
  bool has_moved = pass_by_gradient(w, mix, false).has_moved;
  return (Verdict){has_moved, has_moved, has_moved, 0};
}

// Unaligned draws come and go by moves of the aligned ones, which therefore get most of the moves
// where there are any: each by the root of the turnover that it has caused.
static double share_slots(const Workspace *w, Mix *mix) {
  int64_t slots = COUNT(SlotTuning, mix->slots);
  double turnover = 0, tries = 1, running = 0;
  for (int64_t i = 0; i < slots; i++)
    turnover += slot_tuning(mix, i)->turnover, tries += slot_tuning(mix, i)->tries;
  double usual = (turnover + 1) / tries;
  for (int64_t i = 0; i < slots; i++) {
    SlotTuning *slot = slot_tuning(mix, i);
    running += __builtin_sqrt((slot->turnover + 20 * usual) / (slot->tries + 20) + usual / 10);
    slot->running = running;
    slot->turnover *= 0.85, slot->tries *= 0.85;
  }
  int64_t draws = 0;
  for (int64_t i = 0; i < w->length; i++) draws += segment_at(w, i)->count;
  bool pays = slots && (draws > slots || turnover > 0) && !w->request.has_filter;
  return pays ? 0.8 * (double)slots / (double)(slots + 4) : 0;
}

// By how far it gets, where a move of one draw gets about 1 at best; and by how much of the run it
// moves, since it runs all of it.
static double share_of_fit(const Workspace *w, const Mix *mix, double costly) {
  const Group *group = largest_group(mix);
  if (!group->is_fitted) return 0;
  double gain = (mix->fitted_gain + 1) / (mix->fitted_tries + 1);
  double moved = (double)group->members / (double)w->mass;
  return 0.9 * gain / (gain + 1) * (moved > costly / 2 ? moved : costly / 2);
}

void share_moves(const Workspace *w, Mix *mix) {
  bool has_filter = w->request.has_filter;
  double costly = has_filter ? 1 : WHOLE_WORK / (double)(w->length + w->mass);
  if (!has_filter && costly > 0.7) costly = 0.7;
  mix->fitted = share_of_fit(w, mix, costly);
  costly *= 1 - mix->fitted;
  double rate = (mix->whole_accepted + 0.5) / (mix->whole_tries + 5);
  double whole = rate < 0.02 ? 0.02 : rate > 0.8 ? 0.8 : rate;
  if (is_finite(w->request.global_prob)) {
    mix->whole = w->request.global_prob;
    costly *= 1 - mix->whole;
  } else {
    mix->whole = costly * whole;
    costly -= mix->whole;
  }
  if (!w->mass) mix->whole = 1;
  // Under nuts, trajectories do the work of these.
  if (is_led_by_gradient(w)) costly = 0;
  double joint = has_filter ? 5 : 1.5, parts[] = {0, 0, 1};
  for (int k = 0; k < 2; k++) parts[k] = joint * (mix->joints[k].group->size > 0);
  costly /= parts[0] + parts[1] + parts[2];
  mix->joint[0] = costly * parts[0], mix->joint[1] = costly * parts[1];
  mix->parameter = mix->parameters.count && !has_filter ? costly : 0;
  mix->aligned = share_slots(w, mix);
  favour_own_moves(mix);
}

PlaceTuning *place_tuning(Workspace *w, Mix *mix, int64_t number) {
  while (!PPL_LIKELY(HAS(PlaceTuning, mix->places, number))) {
    PlaceTuning *place = APPEND(w, PlaceTuning, mix->places);
    if (!place) return NULL;
    Arms arms = {.share = {0.4, 0.15, 0.05, 0.25, 0.15}};
    *place = (PlaceTuning){.site = -1, .arms = arms, .step = {UNTUNED, UNTUNED}};
  }
  return ITEMS(PlaceTuning, mix->places) + number;
}

bool open_mix(Workspace *w, Mix *mix) {
  mix->beta = 1;
  mix->log_z_variance = __builtin_nan("");
  mix->fitted_step = mix->hamiltonian.stretch = UNTUNED;
  for (int64_t i = 0; i < COUNT(Slot, w->slots); i++) {
    SlotTuning *slot = APPEND(w, SlotTuning, mix->slots);
    if (!slot) return false;
    *slot = (SlotTuning){.step = {UNTUNED, UNTUNED}};
    if (place_at(w, slot_at(w, i)->place)->slots > FEW_SLOTS) continue;
    Word *entry = extend(w, &mix->parameters, 1);
    if (!entry) return false;
    *entry = (Word)i;
  }
  for (int k = 0; k < 2; k++) {
    Group *group = calloc(sizeof(Group), 1);
    mix->joints[k] = (Joint){group, {.share = {0.7, 0.3}}, {UNTUNED, UNTUNED}};
    if (!group) return run_out_of_memory(w), false;
    if (!open_group(w, group, k ? MOST_COORDINATES : FEW_SLOTS)) return false;
  }
  if (mix->joints[1].group->size == mix->joints[0].group->size) mix->joints[1].group->size = 0;
  share_moves(w, mix);
  return true;
}

void close_mix(Mix *mix) {
  buffer_free(&mix->places);
  buffer_free(&mix->slots);
  buffer_free(&mix->own);
  if (mix->is_copy) return;
  if (mix->hamiltonian.sampler) close_sampler(mix->hamiltonian.sampler);
  buffer_free(&mix->parameters);
  for (Joint *joint = mix->joints; joint < mix->joints + 2 && joint->group; joint++) {
    buffer_free(&joint->group->spans);
    free(joint->group);
  }
}
