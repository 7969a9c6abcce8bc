// Walks several aligned draws at once, with the covariance that they have shown in the warm-up
// (Haario, Saksman and Tamminen 2001), scaled as Roberts, Gelman and Gilks (1997) advise.
#include <string.h>

#include "chains/chain.h"

static double best_scaling(const Joint *joint) { return 2.38 * 2.38 / (double)joint->size; }

// Integers join only where each move costs a sweep. Elsewhere they mostly steer the control flow.
static bool can_join(const Chain *chain, const Draw *draw) {
  if (draw->kind == KIND_INTEGER) return chain->request.has_filter;
  return draw->kind != KIND_CHOICE && draw->kind != KIND_COUNTS && draw->words &&
         !place_at(chain, draw->place)->has_kernel;
}

static bool factorise(Joint *joint, Square covariance) {
  Square factor;
  for (int64_t i = 0; i < joint->size; i++) {
    for (int64_t j = 0; j <= i; j++) {
      double rest = covariance[i][j];
      for (int64_t k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
      if (i == j && !(rest > 0 && is_finite(rest))) return false;
      factor[i][j] = i == j ? __builtin_sqrt(rest) : rest / factor[j][j];
    }
  }
  memcpy(joint->factor, factor, sizeof factor);
  memcpy(joint->covariance, covariance, sizeof factor);
  return true;
}

static double first_guess(const Chain *chain, const Draw *draw) {
  double spread = draw->kind == KIND_REAL ? draw->b : 1;
  if (draw->kind == KIND_INTEGER && !has_range(draw))
    spread += __builtin_fabs((double)(int64_t)draw->value[0]) / 2;
  return spread * chain->request.drift / 2;
}

// The draws of the `assume`s that run least often come first. Those of one join all or none.
void open_joint(Chain *chain, Joint *joint, int number, int64_t most_slots) {
  Square guess = {{0}};
  Move unused;
  joint->number = number;
  joint->arms = (Arms){.share = {0.7, 0.3}};
  joint->stride[0] = joint->stride[1] = (Stride){1, 0, 0};
  for (int64_t slots = 1; slots <= most_slots; slots++) {
    for (int64_t place = 0; place < COUNT(Place, chain->places); place++) {
      if (place_at(chain, place)->slots != slots) continue;
      for (int64_t i = 0, left = slots; left; i++) {
        Slot *slot = slot_at(chain, i);
        if (slot->place != place) continue;
        const Draw *draw = find_slot(chain, i, &unused);
        if (!can_join(chain, draw) || joint->size + left-- * draw->words > MOST_COORDINATES) break;
        slot->coordinate[number] = joint->size, slot->words = draw->words;
        joint->slots[joint->members++] = i;
        double spread = first_guess(chain, draw);
        for (int32_t k = 0; k < draw->words; k++, joint->size++)
          guess[joint->size][joint->size] = spread * spread;
      }
    }
  }
  if (joint->size < 2 || !factorise(joint, guess)) joint->size = 0;
}

const double *joint_step(Chain *chain, const Joint *joint, double size) {
  chain->step.count = 0;
  double *step = (double *)extend(chain, &chain->step, joint->size);
  if (!step) return NULL;
  for (int64_t i = 0; i < joint->size; i++) step[i] = size * unit_step(chain);
  for (int64_t i = joint->size; i--;) {
    double sum = 0;
    for (int64_t j = 0; j <= i; j++) sum += joint->factor[i][j] * step[j];
    step[i] = sum;
  }
  return step;
}

// Welford's update.
void observe_joint(Chain *chain, Joint *joint) {
  double at[MOST_COORDINATES];
  Move unused;
  for (int64_t i = 0; i < joint->members; i++) {
    const Slot *slot = slot_at(chain, joint->slots[i]);
    const Draw *draw = find_slot(chain, joint->slots[i], &unused);
    if (draw->words != slot->words) return;
    unconstrain(draw, at + slot->coordinate[joint->number]);
  }
  // A draw that sits on a bound counts as not having moved.
  for (int64_t i = 0; i < joint->size; i++) at[i] = is_finite(at[i]) ? at[i] - joint->mean[i] : 0;
  double share = 1 / ++joint->seen;
  for (int64_t i = 0; i < joint->size; i++) {
    joint->mean[i] += share * at[i];
    for (int64_t j = 0; j <= i; j++) joint->scatter[i][j] += (1 - share) * at[i] * at[j];
  }
}

// A random walk takes some size^2 moves to show a covariance. Until then the tuned step that was in
// use counts for more.
void refit_joint(Joint *joint, bool forgets) {
  double size = (double)joint->size, moves = joint->accepted, stride = joint->stride[0].size;
  if (moves < size + 3 || joint->seen < 2) return;
  double trust = moves / (moves + size * size / 2 + 3);
  double scaling = trust * best_scaling(joint) / (joint->seen - 1);
  Square blend = {{0}};
  for (int64_t i = 0; i < joint->size; i++)
    for (int64_t j = 0; j <= i; j++)
      blend[i][j] = scaling * joint->scatter[i][j] + (1 - trust) * stride * stride * joint->covariance[i][j];
  if (factorise(joint, blend)) {
    for (int i = 0; i < STRIDES; i++) joint->stride[i] = (Stride){1, 4, 0};
  }
  if (!forgets) return;
  memset(joint->scatter, 0, sizeof joint->scatter);
  joint->seen = joint->accepted = 0;
}
