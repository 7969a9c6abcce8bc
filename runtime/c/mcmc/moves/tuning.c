// What a chain's warm-up learns: step sizes, and how often to make each variant of a move.
#include <float.h>

#include "mcmc/moves/moves.h"

// In the warm-up, a state whose log Z has withstood so many moves gets a new one. That is not
// exact, but a lucky sweep would otherwise shrink the steps to nothing.
enum { MOST_REFUSALS = 40 };

enum { MOST_TALLIED = 1 << 20 };

int choose_arm(Workspace *w, const Arms *arms) {
  double left = unit(w);
  int arm = 0;
  for (int i = 0; i + 1 < ARMS; i++) arm += (left -= arms->share[i]) >= 0;
  return arms->share[arm] > 0 ? arm : 0;
}

void reward_arm(Arms *arms, int arm, double gain) { arms->gain[arm] += gain, arms->tries[arm]++; }

// In proportion to the mean squared jump. No arm is dropped, as it may be the only way somewhere.
void share_arms(Arms *arms) {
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
void adapt_step_size(const Mix *mix, StepSize *step, double acceptance, double target) {
  float error = (float)(acceptance - target);
  if (mix->tuning == TUNING_TALLIES) {
    if (step->turns < MOST_TALLIED) step->turns++, step->error += error;
    return;
  }
  bool turned = error * step->error < 0;
  step->turns += turned && step->turns < INT32_MAX;
  step->error = turned ? error : step->error + error;
  if (__builtin_fabsf(step->error) > 7) step->turns /= 2;
  double size = step->size * ppl_exp(error / __builtin_sqrt(1 + step->turns));
  if (size > DBL_MIN && size < 1e100) step->size = size;
}

// By a pair of extra sweeps. A sweep's chance d of dying out adds to the variance of Z what
// -log(1 - d) adds to that of log Z.
void measure_noise(Workspace *w, Mix *mix) {
  double first = repeat_filter(w), second = repeat_filter(w), gap = first - second;
  if (has_failed(w->run)) return;
  Noise *noise = &mix->noise;
  noise->sweeps += 2, noise->deaths += !is_finite(first) + !is_finite(second);
  if (is_finite(gap)) noise->pairs++, noise->squares += gap * gap;
  double variance = noise->pairs ? noise->squares / (2 * noise->pairs) : 0;
  mix->log_z_variance = variance - ppl_log(1 - noise->deaths / (noise->sweeps + 1));
}

static void tune_filter(Workspace *w, Mix *mix, int64_t moves) {
  Noise *noise = &mix->noise;
  if (w->refusals >= MOST_REFUSALS) {
    if (repeat_filter(w) > MINUS_INFINITY) adopt_filter(w);
    w->refusals = 0;
  } else if (moves % MOVES_PER_PAIR == 0) {
    // The noise on the way from the start fades out.
    noise->pairs *= 0.8, noise->squares *= 0.8, noise->sweeps *= 0.8, noise->deaths *= 0.8;
    measure_noise(w, mix);
  }
  if (moves == w->request.warmup) *noise = (Noise){0};
}

// Windows grow so that three double the time, and covariances start anew after each third. The last
// ends at 85% of the warm-up, so that the step sizes can settle.
static void plan_window(Mix *mix, int64_t moves, int64_t warmup) {
  double end = 0.85 * (double)warmup;
  for (mix->windows_left = 0; end / 1.26 >= (double)moves + 15; end /= 1.26) mix->windows_left++;
  mix->window_end = (int64_t)end;
}

void tune_mix(Workspace *w, Mix *mix, int64_t moves) {
  if (has_failed(w->run)) return;
  if (w->request.has_filter) tune_filter(w, mix, moves);
  if (moves == 1) plan_window(mix, 0, w->request.warmup);
  if (moves != mix->window_end) return;
  bool forgets = mix->windows_left % 3 == 0;
  plan_window(mix, moves, w->request.warmup);
  for (int64_t i = 0; i < COUNT(PlaceTuning, mix->places); i++)
    share_arms(&ITEMS(PlaceTuning, mix->places)[i].arms);
  for (Joint *joint = mix->joints; joint < mix->joints + 2; joint++) {
    if (!joint->group->size) continue;
    share_arms(&joint->arms);
    refit_joint(joint, forgets);
  }
  share_moves(w, mix);
  mix->whole_tries /= 2, mix->whole_accepted /= 2;
}
