// What the warm-up learns: step sizes, and how often to make each move. Afterwards all of it is
// fixed, and depends on nothing in the state, so the chain is a mixture of reversible moves.
#include <float.h>

#include "mcmc/chain.h"

// An `assume` that runs at most this often draws parameters, on which most of the run depends.
enum { FEW_SLOTS = 4 };

// Moves that run the whole model get about this many segments and draws of work per move of the
// chain. So a move's mean cost does not grow with the model.
static const double WHOLE_WORK = 16;

static const StepSize UNTUNED = {1, 0, 0};

void open_place(Place *place) {
  *place = (Place){.site = -1, .arms.share = {0.4, 0.15, 0.05, 0.25, 0.15}};
  place->step[0] = place->step[1] = UNTUNED;
}

void open_slot(Slot *slot) {
  slot->coordinate[0] = slot->coordinate[1] = -1;
  slot->step[0] = slot->step[1] = UNTUNED;
}

int choose_arm(Chain *chain, const Arms *arms) {
  double left = unit(chain);
  int arm = 0;
  for (int i = 0; i + 1 < ARMS; i++) arm += (left -= arms->share[i]) >= 0;
  return arms->share[arm] > 0 ? arm : 0;
}

void reward_arm(Arms *arms, int arm, double gain) { arms->gain[arm] += gain, arms->tries[arm]++; }

// In proportion to the mean squared jump. No arm is dropped, as it may be the only way somewhere.
static void share_arms(Arms *arms) {
  const double least_share = 0.03, least_tries = 5;
  double total = 0, spare = 1;
  for (int i = 0; i < ARMS; i++) {
    if (!arms->share[i]) continue;
    bool known = arms->tries[i] >= least_tries;
    spare -= known ? least_share : arms->share[i];
    if (known) total += arms->gain[i] / arms->tries[i];
  }
  if (!(total > 0) || !is_finite(total)) return;
  for (int i = 0; i < ARMS; i++) {
    if (arms->tries[i] < least_tries) continue;
    arms->share[i] = least_share + spare * arms->gain[i] / arms->tries[i] / total;
    // The way from the start makes long jumps, which must be forgotten.
    if (arms->tries[i] > 8 * least_tries) arms->gain[i] /= 4, arms->tries[i] /= 4;
  }
}

// Robbins and Monro's rule, slowed only when the error changes sign (Kesten 1958), so that a size
// that is off by a factor of a million is found in a few dozen moves. An error that keeps its sign
// for long speeds it up again: the chain is still on its way, as from a vague prior's start.
void adapt_step_size(StepSize *step, double acceptance, double target) {
  float error = (float)(acceptance - target);
  bool turned = error * step->error < 0;
  step->turns += turned && step->turns < INT32_MAX;
  step->error = turned ? error : step->error + error;
  if (__builtin_fabsf(step->error) > 7) step->turns /= 2;
  double size = step->size * ppl_exp(error / __builtin_sqrt(1 + step->turns));
  if (size > DBL_MIN && size < 1e100) step->size = size;
}

// Unaligned draws come and go by moves of the aligned ones, which therefore get most of the moves
// where there are any: each by the root of the turnover that it has caused.
static double share_slots(Chain *chain) {
  int64_t slots = COUNT(Slot, chain->slots);
  double turnover = 0, tries = 1, running = 0;
  for (int64_t i = 0; i < slots; i++)
    turnover += slot_at(chain, i)->turnover, tries += slot_at(chain, i)->tries;
  double usual = (turnover + 1) / tries;
  for (int64_t i = 0; i < slots; i++) {
    Slot *slot = slot_at(chain, i);
    running += __builtin_sqrt((slot->turnover + 20 * usual) / (slot->tries + 20) + usual / 10);
    slot->running = running;
    slot->turnover *= 0.85, slot->tries *= 0.85;
  }
  bool pays = slots && (chain->draws > slots || turnover > 0) && !chain->request.has_filter;
  return pays ? 0.8 * (double)slots / (double)(slots + 4) : 0;
}

int64_t choose_slot(Chain *chain) {
  int64_t first = 0, count = COUNT(Slot, chain->slots);
  double point = unit(chain) * slot_at(chain, count - 1)->running;
  for (int64_t half; (half = count / 2); count -= half)
    first += slot_at(chain, first + half - 1)->running <= point ? half : 0;
  return first;
}

static void share_moves(Chain *chain) {
  Mix *mix = &chain->mix;
  bool has_filter = chain->request.has_filter;
  double costly = has_filter ? 1 : WHOLE_WORK / (double)(chain->length + chain->draws);
  if (!has_filter && costly > 0.7) costly = 0.7;
  double rate = (mix->whole_accepted + 0.5) / (mix->whole_tries + 5);
  double whole = rate < 0.02 ? 0.02 : rate > 0.8 ? 0.8 : rate;
  if (is_finite(chain->request.global_prob)) {
    mix->whole = chain->request.global_prob;
    costly *= 1 - mix->whole;
  } else {
    mix->whole = costly * whole;
    costly -= mix->whole;
  }
  if (!chain->draws) mix->whole = 1;
  double joint = has_filter ? 5 : 1.5;
  double parts[] = {joint * (mix->joints[0].size > 0), joint * (mix->joints[1].size > 0), 1};
  costly /= parts[0] + parts[1] + parts[2];
  mix->joint[0] = costly * parts[0], mix->joint[1] = costly * parts[1];
  mix->parameter = mix->parameters.count && !has_filter ? costly : 0;
  mix->aligned = share_slots(chain);
}

// Windows grow so that three double the time, and covariances start anew after each third. The last
// ends at 85% of the warm-up, so that the step sizes can settle.
static void plan_window(Chain *chain, int64_t moves) {
  Mix *mix = &chain->mix;
  double end = 0.85 * (double)chain->request.warmup;
  for (mix->windows_left = 0; end / 1.26 >= (double)moves + 15; end /= 1.26) mix->windows_left++;
  mix->window_end = (int64_t)end;
}

void open_mix(Chain *chain) {
  Mix *mix = &chain->mix;
  for (int64_t i = 0; i < COUNT(Slot, chain->slots); i++) {
    if (place_at(chain, slot_at(chain, i)->place)->slots > FEW_SLOTS) continue;
    Word *entry = extend(chain, &mix->parameters, 1);
    if (entry) *entry = (Word)i;
  }
  open_joint(chain, &mix->joints[0], 0, FEW_SLOTS);
  open_joint(chain, &mix->joints[1], 1, MOST_COORDINATES);
  if (mix->joints[1].size == mix->joints[0].size) mix->joints[1].size = 0;
  plan_window(chain, 0);
  share_moves(chain);
}

void tune_mix(Chain *chain, int64_t moves) {
  Mix *mix = &chain->mix;
  if (moves != mix->window_end) return;
  bool forgets = mix->windows_left % 3 == 0;
  plan_window(chain, moves);
  for (int64_t i = 0; i < COUNT(Place, chain->places); i++) share_arms(&place_at(chain, i)->arms);
  for (Joint *joint = mix->joints; joint < mix->joints + 2; joint++) {
    if (!joint->size) continue;
    share_arms(&joint->arms);
    refit_joint(joint, forgets);
  }
  share_moves(chain);
  mix->whole_tries /= 2, mix->whole_accepted /= 2;
}
