// Walks several aligned draws at once, with the covariance that they have shown in the warm-up
// (Haario, Saksman and Tamminen 2001), scaled as Roberts, Gelman and Gilks (1997) advise.
#include <string.h>

#include "mcmc/chain.h"

static double best_scaling(const Joint *joint) { return 2.38 * 2.38 / (double)joint->size; }

// Integers join only where each move costs a sweep. Elsewhere they mostly steer the control flow.
static bool can_join(const Chain *chain, const Draw *draw) {
  if (draw->kind == KIND_INTEGER) return chain->request.has_filter;
  return draw->kind != KIND_CHOICE && draw->kind != KIND_COUNTS && draw->words &&
         !place_at(chain, draw->place)->has_kernel;
}

// Half of the log determinant, or NaN if the matrix is not positive definite.
static double cholesky(int64_t size, Square matrix, Square factor) {
  double half_log = 0;
  for (int64_t i = 0; i < size; i++) {
    for (int64_t j = 0; j <= i; j++) {
      double rest = matrix[i][j];
      for (int64_t k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
      if (i == j && !(rest > 0 && is_finite(rest))) return __builtin_nan("");
      factor[i][j] = i == j ? __builtin_sqrt(rest) : rest / factor[j][j];
    }
    half_log += ppl_log(factor[i][i]);
  }
  return half_log;
}

static bool factorise(Joint *joint, Square covariance) {
  Square factor;
  if (!is_finite(cholesky(joint->size, covariance, factor))) return false;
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
  joint->step[0] = joint->step[1] = (StepSize){1, 0, 0};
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
        bool is_bounded = draw->kind == KIND_INTERVAL || has_range(draw);
        double spread = first_guess(chain, draw);
        for (int32_t k = 0; k < draw->words; k++, joint->size++) {
          guess[joint->size][joint->size] = spread * spread;
          joint->sides[joint->size] = is_bounded ? SIDE_BOTH : SIDE_LOW;
        }
      }
    }
  }
  joint->terms = joint->size;
  for (int64_t i = 0; i < joint->size; i++)
    if (joint->sides[i] == SIDE_BOTH) joint->second[i] = joint->terms++;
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
  double at[MOST_TERMS];
  Move unused;
  for (int64_t i = 0; i < joint->members; i++) {
    const Slot *slot = slot_at(chain, joint->slots[i]);
    const Draw *draw = find_slot(chain, joint->slots[i], &unused);
    int64_t first = slot->coordinate[joint->number];
    if (draw->words != slot->words) return;
    if (joint->second[first])
      bounded_terms(draw, at + first, at + joint->second[first]);
    else
      unconstrain(draw, at + first);
  }
  // A draw that sits on a bound counts as not having moved.
  for (int64_t i = 0; i < joint->terms; i++) at[i] = is_finite(at[i]) ? at[i] - joint->mean[i] : 0;
  double share = 1 / ++joint->seen;
  for (int64_t i = 0; i < joint->terms; i++) {
    joint->mean[i] += share * at[i];
    for (int64_t j = 0; j <= i; j++) joint->scatter[i][j] += (1 - share) * at[i] * at[j];
  }
}

// Of two coordinates, on the scales that they have now.
static double scatter_of(const Joint *joint, int64_t i, int64_t j) {
  double sum = 0;
  for (int left = SIDE_LOW; left <= SIDE_HIGH; left++) {
    for (int right = SIDE_LOW; right <= SIDE_HIGH; right++) {
      if (!(joint->sides[i] & left) || !(joint->sides[j] & right)) continue;
      int64_t k = left == SIDE_LOW ? i : joint->second[i];
      int64_t l = right == SIDE_LOW ? j : joint->second[j];
      sum += joint->scatter[most(k, l)][least(k, l)];
    }
  }
  return sum;
}

// The mean log likelihood of the window's states, were they Gaussian on these scales.
static double gaussian_fit(const Joint *joint) {
  Square scatter, factor;
  double jacobian = 0;
  for (int64_t i = 0; i < joint->size; i++) {
    for (int64_t j = 0; j <= i; j++) scatter[i][j] = scatter_of(joint, i, j);
    if (joint->second[i] && joint->sides[i] & SIDE_LOW) jacobian -= joint->mean[i];
    if (joint->sides[i] & SIDE_HIGH) jacobian += joint->mean[joint->second[i]];
  }
  return jacobian - cholesky(joint->size, scatter, factor);
}

// As Box and Cox (1964) choose a transform. Where the data fix a product of probabilities, the
// ridge is straight on the log scale, and bent on the logit's.
static void choose_sides(Joint *joint) {
  const double least_gain = 0.02;
  double best = gaussian_fit(joint);
  for (int64_t turn = 0; turn < 2 * joint->size; turn++) {
    int64_t i = turn % joint->size;
    if (!joint->second[i]) continue;
    int chosen = joint->sides[i];
    double before = scatter_of(joint, i, i);
    for (joint->sides[i] = SIDE_LOW; joint->sides[i] <= SIDE_BOTH; joint->sides[i]++) {
      double fit = gaussian_fit(joint);
      if (fit > best + least_gain) best = fit, chosen = joint->sides[i];
    }
    joint->sides[i] = chosen;
    double stretch = before > 0 ? __builtin_sqrt(scatter_of(joint, i, i) / before) : 1;
    for (int64_t j = 0; j < joint->size; j++)
      joint->covariance[most(i, j)][least(i, j)] *= i == j ? stretch * stretch : stretch;
  }
}

// A random walk takes some size^2 moves to show a covariance. Until then the tuned step that was in
// use counts for more.
void refit_joint(Joint *joint, bool forgets) {
  double size = (double)joint->size, moves = joint->accepted, step = joint->step[0].size;
  if (moves < size + 3 || joint->seen < 2) return;
  double trust = moves / (moves + size * size / 2 + 3);
  if (moves > size * size + 20) choose_sides(joint);
  double scaling = trust * best_scaling(joint) / (joint->seen - 1);
  double keeping = (1 - trust) * step * step;
  Square blend = {{0}};
  for (int64_t i = 0; i < joint->size; i++)
    for (int64_t j = 0; j <= i; j++)
      blend[i][j] = scaling * scatter_of(joint, i, j) + keeping * joint->covariance[i][j];
  if (factorise(joint, blend))
    for (int i = 0; i < STEP_SIZES; i++) joint->step[i] = (StepSize){1, 4, 0};
  if (!forgets) return;
  memset(joint->scatter, 0, sizeof joint->scatter);
  joint->seen = joint->accepted = 0;
}
