// Aligned draws that move at once, with the covariance that they have shown in the warm-up (Haario,
// Saksman and Tamminen 2001) or in a population, scaled as Roberts, Gelman and Gilks (1997) advise.
#include <string.h>

#include "mcmc/moves/moves.h"

double best_scaling(const Group *group) { return 2.38 * 2.38 / (double)group->size; }

// Integers join only where each move costs a sweep. Elsewhere they mostly steer the control flow.
static bool can_join(const Workspace *w, const Draw *draw) {
  if (draw->kind == KIND_INTEGER) return w->request.has_filter;
  if (draw->kind == KIND_OBJECT) return false;
  return draw->kind != KIND_CHOICE && draw->kind != KIND_COUNTS && draw->words &&
         !place_at(w, draw->place)->has_kernel;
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

static bool factorise(Group *group, Square covariance) {
  Square factor;
  if (!is_finite(cholesky(group->size, covariance, factor))) return false;
  memcpy(group->factor, factor, sizeof factor);
  memcpy(group->covariance, covariance, sizeof factor);
  return true;
}

static double first_guess(const Workspace *w, const Draw *draw) {
  double spread = draw->kind == KIND_REAL ? draw->b : 1;
  if (draw->kind == KIND_INTEGER && !has_range(draw))
    spread += __builtin_fabs((double)(int64_t)draw->value[0]) / 2;
  return spread * w->request.drift / 2;
}

// The draws of the `assume`s that run least often come first. Those of one join all or none.
bool open_group(Workspace *w, Group *group, int64_t most_slots) {
  Square guess = {{0}};
  Move unused;
  Span *spans = (Span *)extend(w, &group->spans, COUNT(Slot, w->slots));
  if (!spans) return false;
  memset(spans, 0, (size_t)group->spans.count * sizeof(Word));
  for (int64_t slots = 1; slots <= most_slots; slots++) {
    for (int64_t place = 0; place < COUNT(Place, w->places); place++) {
      if (place_at(w, place)->slots != slots) continue;
      for (int64_t i = 0, left = slots; left; i++) {
        if (slot_at(w, i)->place != place) continue;
        const Draw *draw = find_slot(w, i, &unused);
        if (!can_join(w, draw) || group->size + left-- * draw->words > MOST_COORDINATES) break;
        spans[i] = (Span){(int32_t)group->size, draw->words};
        group->slots[group->members++] = i;
        bool is_bounded = draw->kind == KIND_INTERVAL || has_range(draw);
        double spread = first_guess(w, draw);
        for (int32_t k = 0; k < draw->words; k++, group->size++) {
          guess[group->size][group->size] = spread * spread;
          group->sides[group->size] = is_bounded ? SIDE_BOTH : SIDE_LOW;
        }
      }
    }
  }
  group->terms = group->size;
  for (int64_t i = 0; i < group->size; i++)
    if (group->sides[i] == SIDE_BOTH) group->second[i] = group->terms++;
  if (group->size < 2 || !factorise(group, guess)) group->size = 0;
  return true;
}

// The step is in the units of the factor.
void begin_joint_proposal(Workspace *w, const Group *group, int carry) {
  double *step = ITEMS(double, w->step);
  for (int64_t i = group->size; i--;) {
    double sum = 0;
    for (int64_t j = 0; j <= i; j++) sum += group->factor[i][j] * step[j];
    step[i] = sum;
  }
  Move move = {MOVE_JOINT, carry, -1, -1, .step = step, spans_of(group), group->sides};
  begin_proposal(w, move);
  for (int64_t i = 0; i < group->members; i++) must_run(w, slot_at(w, group->slots[i])->segment);
}

bool locate_group(const Workspace *w, const Group *group, double *coordinates) {
  Move unused;
  for (int64_t i = 0; group->size && i < group->members; i++) {
    const Draw *draw = find_slot(w, group->slots[i], &unused);
    Span span = spans_of(group)[group->slots[i]];
    if (draw->words != span.words) return false;
    unconstrain(draw, coordinates + span.first);
  }
  return true;
}

// Welford's update.
void observe_group(const Workspace *w, Group *group) {
  double at[MOST_TERMS];
  Move unused;
  for (int64_t i = 0; i < group->members; i++) {
    const Draw *draw = find_slot(w, group->slots[i], &unused);
    int64_t first = spans_of(group)[group->slots[i]].first;
    if (draw->words != spans_of(group)[group->slots[i]].words) return;
    if (group->second[first])
      bounded_terms(draw, at + first, at + group->second[first]);
    else
      unconstrain(draw, at + first);
  }
  // A draw that sits on a bound counts as not having moved.
  for (int64_t i = 0; i < group->terms; i++) at[i] = is_finite(at[i]) ? at[i] - group->mean[i] : 0;
  double share = 1 / ++group->seen;
  for (int64_t i = 0; i < group->terms; i++) {
    group->mean[i] += share * at[i];
    for (int64_t j = 0; j <= i; j++) group->scatter[i][j] += (1 - share) * at[i] * at[j];
  }
}

// Of two coordinates, on the scales that they have now.
static double scatter_of(const Group *group, int64_t i, int64_t j) {
  double sum = 0;
  for (int left = SIDE_LOW; left <= SIDE_HIGH; left++) {
    for (int right = SIDE_LOW; right <= SIDE_HIGH; right++) {
      if (!(group->sides[i] & left) || !(group->sides[j] & right)) continue;
      int64_t k = left == SIDE_LOW ? i : group->second[i];
      int64_t l = right == SIDE_LOW ? j : group->second[j];
      sum += group->scatter[most(k, l)][least(k, l)];
    }
  }
  return sum;
}

// The mean log likelihood of the window's states, were they Gaussian on these scales.
static double gaussian_fit(const Group *group) {
  Square scatter, factor;
  double jacobian = 0;
  for (int64_t i = 0; i < group->size; i++) {
    for (int64_t j = 0; j <= i; j++) scatter[i][j] = scatter_of(group, i, j);
    if (group->second[i] && group->sides[i] & SIDE_LOW) jacobian -= group->mean[i];
    if (group->sides[i] & SIDE_HIGH) jacobian += group->mean[group->second[i]];
  }
  return jacobian - cholesky(group->size, scatter, factor);
}

// As Box and Cox (1964) choose a transform. Where the data fix a product of probabilities, the
// ridge is straight on the log scale, and bent on the logit's.
static void choose_sides(Group *group) {
  const double least_gain = 0.02;
  double best = gaussian_fit(group);
  for (int64_t turn = 0; turn < 2 * group->size; turn++) {
    int64_t i = turn % group->size;
    if (!group->second[i]) continue;
    int chosen = group->sides[i];
    double before = scatter_of(group, i, i);
    for (group->sides[i] = SIDE_LOW; group->sides[i] <= SIDE_BOTH; group->sides[i]++) {
      double fit = gaussian_fit(group);
      if (fit > best + least_gain) best = fit, chosen = group->sides[i];
    }
    group->sides[i] = chosen;
    double stretch = before > 0 ? __builtin_sqrt(scatter_of(group, i, i) / before) : 1;
    for (int64_t j = 0; j < group->size; j++)
      group->covariance[most(i, j)][least(i, j)] *= i == j ? stretch * stretch : stretch;
  }
}

// A random walk takes some size^2 moves to show a covariance. Until then the tuned step that was in
// use counts for more.
void refit_joint(Joint *joint, bool forgets) {
  Group *group = joint->group;
  double size = (double)group->size, moves = group->accepted, step = joint->step[0].size;
  if (moves < size + 3 || group->seen < 2) return;
  double trust = moves / (moves + size * size / 2 + 3);
  if (moves > size * size + 20) choose_sides(group);
  double scaling = trust * best_scaling(group) / (group->seen - 1);
  double keeping = (1 - trust) * step * step;
  Square blend = {{0}};
  for (int64_t i = 0; i < group->size; i++)
    for (int64_t j = 0; j <= i; j++)
      blend[i][j] = scaling * scatter_of(group, i, j) + keeping * group->covariance[i][j];
  if (factorise(group, blend))
    for (int i = 0; i < STEP_SIZES; i++) joint->step[i] = (StepSize){1, 4, 0};
  if (!forgets) return;
  memset(group->scatter, 0, sizeof group->scatter);
  group->seen = group->accepted = 0;
}

void fit_group(Group *group, const double *mean, const double *covariance, int64_t width) {
  Square scaled;
  for (int64_t i = 0; i < group->size; i++)
    for (int64_t j = 0; j <= i; j++)
      scaled[i][j] = best_scaling(group) * covariance[i * width + j] * (i == j ? 1 + 1e-9 : 1);
  group->is_fitted = group->size && factorise(group, scaled);
  memcpy(group->mean, mean, (size_t)group->size * sizeof *mean);
}
