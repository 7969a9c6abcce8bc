// Tuning from a population. Its chains use fixed moves for a round, and only then do the moves change.
#include "mcmc/moves/moves.h"

// While a mix tallies, a step size's `turns` counts its moves, and `error` sums their rates' errors.
static void add_steps(StepSize *to, const StepSize *from, int count) {
  for (int k = 0; k < count; k++) to[k].turns += from[k].turns, to[k].error += from[k].error;
}

static void add_arms(Arms *to, const Arms *from) {
  for (int k = 0; k < ARMS; k++) to->gain[k] += from->gain[k], to->tries[k] += from->tries[k];
}

static void clear_arms(Arms *arms) {
  for (int k = 0; k < ARMS; k++) arms->gain[k] = arms->tries[k] = 0;
}

static bool copy_buffer(Workspace *w, Buffer *to, const Buffer *from) {
  to->count = 0;
  Word *words = extend(w, to, from->count);
  if (words) copy_words(words, from->words, from->count);
  return words;
}

bool copy_mix(Workspace *w, Mix *copy, const Mix *mix) {
  Buffer places = copy->places, slots = copy->slots, own = copy->own;
  *copy = *mix;
  copy->places = places, copy->slots = slots, copy->own = own, copy->is_copy = true;
  if (!copy_buffer(w, &copy->places, &mix->places) || !copy_buffer(w, &copy->slots, &mix->slots) ||
      !copy_buffer(w, &copy->own, &mix->own))
    return false;
  for (int64_t i = 0; i < COUNT(OwnMove, copy->own); i++)
    ITEMS(OwnMove, copy->own)[i].tries = ITEMS(OwnMove, copy->own)[i].successes = 0;
  copy->whole_tries = copy->whole_accepted = copy->fitted_tries = copy->fitted_gain = 0;
  for (int k = 0; k < 2; k++) clear_arms(&copy->joints[k].arms);
  for (int64_t i = 0; i < COUNT(PlaceTuning, copy->places); i++)
    clear_arms(&ITEMS(PlaceTuning, copy->places)[i].arms);
  for (int64_t i = 0; i < COUNT(SlotTuning, copy->slots); i++)
    slot_tuning(copy, i)->tries = slot_tuning(copy, i)->turnover = 0;
  return true;
}

bool add_tallies(Workspace *w, Mix *mix, const Mix *copy) {
  mix->whole_tries += copy->whole_tries, mix->whole_accepted += copy->whole_accepted;
  mix->fitted_tries += copy->fitted_tries, mix->fitted_gain += copy->fitted_gain;
  add_steps(&mix->fitted_step, &copy->fitted_step, 1);
  add_steps(&mix->hamiltonian.stretch, &copy->hamiltonian.stretch, 1);
  mix->hamiltonian.steps += copy->hamiltonian.steps;
  mix->hamiltonian.tries += copy->hamiltonian.tries;
  for (int k = 0; k < 2; k++) {
    add_arms(&mix->joints[k].arms, &copy->joints[k].arms);
    add_steps(mix->joints[k].step, copy->joints[k].step, STEP_SIZES);
  }
  for (int64_t i = 0; i < COUNT(PlaceTuning, copy->places); i++) {
    PlaceTuning *place = place_tuning(w, mix, i), *from = ITEMS(PlaceTuning, copy->places) + i;
    if (!place) return false;
    add_arms(&place->arms, &from->arms);
    add_steps(place->step, from->step, STEP_SIZES);
    OwnMove *own = from->own ? own_moves(w, mix, i) : NULL;
    for (int k = 0; own && k <= MOST_OWN_MOVES; k++) {
      const OwnMove *other = ITEMS(OwnMove, copy->own) + from->own - 1 + k;
      own[k].tries += other->tries, own[k].successes += other->successes;
      add_steps(&own[k].step, &other->step, 1);
    }
  }
  for (int64_t i = 0; i < COUNT(SlotTuning, copy->slots); i++) {
    SlotTuning *slot = slot_tuning(mix, i), *from = slot_tuning(copy, i);
    slot->tries += from->tries, slot->turnover += from->turnover;
    add_steps(slot->step, from->step, STEP_SIZES);
  }
  return true;
}

// The log of the factor by which a size should grow. In one dimension, the odds of acceptance are
// about inverse to the size.
static double log_growth(const StepSize *step, double target) {
  double rate = step->turns ? target + step->error / (double)step->turns : target;
  rate = rate < 0.005 ? 0.005 : rate > 0.95 ? 0.95 : rate;
  return ppl_log(rate / (1 - rate) * (1 - target) / target);
}

// Few moves say little.
static void resize(StepSize *step, double log_factor) {
  double size = step->size * ppl_exp(log_factor * step->turns / (step->turns + 10.0));
  *step = (StepSize){size > 1e-300 && size < 1e100 ? size : step->size, 0, 0};
}

void settle_mix(const Workspace *w, Mix *mix) {
  // In many dimensions the rate falls far faster with the size.
  const double power = 0.8, joint_power = 0.35, target = target_rate(mix, 1);
  PlaceTuning *places = ITEMS(PlaceTuning, mix->places);
  for (int64_t i = 0; i < COUNT(SlotTuning, mix->slots); i++) {
    StepSize *own = slot_tuning(mix, i)->step;
    for (int k = 0; k < STEP_SIZES; k++) {
      if (!own[k].turns) continue;
      double shared = log_growth(&places[slot_at(w, i)->place].step[k], target);
      resize(own + k, power * (log_growth(own + k, target) - shared));
    }
  }
  for (PlaceTuning *place = places; place < places + COUNT(PlaceTuning, mix->places); place++) {
    share_arms(&place->arms);
    for (StepSize *step = place->step; step < place->step + STEP_SIZES; step++)
      resize(step, power * log_growth(step, target));
  }
  for (int64_t i = 0; i < COUNT(OwnMove, mix->own); i++) {
    StepSize *step = &ITEMS(OwnMove, mix->own)[i].step;
    resize(step, power * log_growth(step, target));
  }
  for (Joint *joint = mix->joints; joint < mix->joints + 2; joint++) {
    share_arms(&joint->arms);
    for (StepSize *step = joint->step; step < joint->step + STEP_SIZES; step++)
      resize(step, joint_power * log_growth(step, target_rate(mix, joint->group->size)));
  }
  resize(&mix->fitted_step, joint_power * log_growth(&mix->fitted_step, FITTED_RATE));
  StepSize *stretch = &mix->hamiltonian.stretch;
  resize(stretch, joint_power * log_growth(stretch, w->request.acceptance));
  if (mix->fitted_step.size > 1) mix->fitted_step.size = 1;
  share_moves(w, mix);
  if (mix->hamiltonian.sampler) share_trajectories(w, mix, MOST_TRAJECTORIES);
  mix->whole_tries = mix->whole_accepted = mix->fitted_tries = mix->fitted_gain = 0;
}
