// One trajectory of the no-U-turn sampler (Hoffman and Gelman 2014), with the multinomial choice
// and criterion of Betancourt (2017), and Stan's further checks across two subtrees (stan#2800).
//
// A subtree is built leaf by leaf. The bits of a leaf's number say which smaller subtrees it begins
// or ends, and so where its momentum can lie until it is last needed. Nothing is copied on the way.
#include <stdlib.h>
#include <string.h>

#include "mcmc/hamilton/sampler.h"
#include "support/numerics/distributions.h"
#include "support/numerics/maths.h"
#include "support/numerics/random.h"

// Two ends, the choice so far, the choice within the new subtree, and the next leaf.
enum { POINTS = 5, DEEPEST = 40 };
static const double DIVERGENCE = 1000;
// With one step size, the orbits of a Gaussian can close just where a doubling ends.
static const double JITTER = 0.1;

// Successive leaves: the momenta of the outer two, and the sum of all.
typedef struct {
  const double *first, *last, *sum;
} Stretch;

typedef struct {
  Point *point;
  double *momentum, *force;
} End;

struct Tree {
  int64_t size, most_depth;
  double *block, worst_error;
  Point points[POINTS];
  End ends[2];
  double *sum;
  float *spare;
  double *firsts[DEEPEST], *lasts[DEEPEST], *sums[DEEPEST];
  Stretch waiting[DEEPEST];  // for a subtree of the same depth
};

// The state of one trajectory. Weights are exp(base - energy).
typedef struct {
  const Sampler *sampler;
  Tree *tree;
  Target *target;
  uint64_t *rng;
  double first_energy, base, weight, new_weight;
  Point *chosen, *offered;
  double offered_energy;
  Trajectory record;
} Orbit;

Tree *new_tree(int64_t size, int64_t most_depth) {
  most_depth = most_depth < 1 ? 1 : fewer(most_depth, DEEPEST);
  int64_t vectors = 3 * POINTS + 6 + 3 * most_depth;
  Tree *tree = calloc(sizeof(Tree), 1);
  double *block = aligned_zeros(vectors * padded(size) * (int64_t)sizeof(double));
  if (!tree || !block) return free(tree), free(block), NULL;
  tree->size = size, tree->most_depth = most_depth, tree->block = block;
#define NEXT cut_matrix(&block, 1, size).at
  for (Point *p = tree->points; p < tree->points + POINTS; p++)
    p->position = NEXT, p->gradient = NEXT, p->drawn = NEXT;
  for (End *end = tree->ends; end < tree->ends + 2; end++) end->momentum = NEXT, end->force = NEXT;
  tree->sum = NEXT, tree->spare = (float *)NEXT;
  for (int64_t d = 0; d < most_depth; d++)
    tree->firsts[d] = NEXT, tree->lasts[d] = NEXT, tree->sums[d] = NEXT;
#undef NEXT
  return tree;
}

void free_tree(Tree *tree) {
  if (tree) free(tree->block);
  free(tree);
}

void copy_point(Point *to, const Point *from, int64_t size) {
  size_t bytes = (size_t)size * sizeof(double);
  to->density = from->density;
  memcpy(to->position, from->position, bytes);
  memcpy(to->gradient, from->gradient, bytes);
  memcpy(to->drawn, from->drawn, bytes);
}

// Makes the point the tree's first end.
static End *plant(const Sampler *sampler, Tree *tree, const Point *point) {
  End *end = tree->ends;
  size_t bytes = (size_t)tree->size * sizeof(double);
  end->point = tree->points;
  memcpy(end->point->position, point->position, bytes);
  memcpy(end->point->gradient, point->gradient, bytes);
  whiten_gradient(&sampler->metric, end->point->gradient, end->force, tree->spare);
  return end;
}

double squared_force(const Sampler *sampler, Tree *tree, const Point *point) {
  const double *force = plant(sampler, tree, point)->force;
  return inner(force, force, tree->size);
}

double worst_error(const Tree *tree) { return tree->worst_error; }

// Gives the kinetic energy.
static double draw_momentum(double *momentum, int64_t size, uint64_t *rng) {
  for (int64_t i = 0; i < size; i++) momentum[i] = ppl_gaussian_sample(rng, 0, 1);
  for (int64_t i = size; i < padded(size); i++) momentum[i] = 0;
  return inner(momentum, momentum, size) / 2;
}

// Moves an end to `next`, and its momentum from `old` to `new`. Gives the energy there.
static double leapfrog(const Orbit *o, End *end, double step, const double *old, double *new,
                       Point *next) {
  const Metric *metric = &o->sampler->metric;
  int64_t width = padded(metric->size);
  double half = step / 2, *force = end->force;
  for (int64_t i = 0; i < width; i += 4) FOUR(new, i) = FOUR(old, i) + half * FOUR(force, i);
  drift_position(metric, end->point->position, step, new, next->position, o->tree->spare);
  end->point = next;
  o->target->evaluate(o->target, &o->sampler->centring, next);
  if (!__builtin_isfinite(next->density)) return __builtin_inf();
  whiten_gradient(metric, next->gradient, force, o->tree->spare);
  Four low = {0}, high = {0};
  for (int64_t i = 0; i < width; i += 8) {
    Four p = FOUR(new, i) += half * FOUR(force, i);
    Four q = FOUR(new, i + 4) += half * FOUR(force, i + 4);
    low += p * p, high += q * q;
  }
  return sum_of_four(low + high) / 2 - next->density;
}

double one_step_error(const Sampler *sampler, Tree *tree, Target *target, const Point *point,
                      uint64_t rng) {
  Orbit o = {.sampler = sampler, .tree = tree, .target = target};
  End *end = plant(sampler, tree, point);
  double before = draw_momentum(end->momentum, tree->size, &rng) - point->density;
  return leapfrog(&o, end, sampler->step_size, end->momentum, tree->sum, tree->points + 1) - before;
}

// Whether two stretches turn back: together, or either with the nearest leaf of the other. Their
// sum may replace that of one of them.
static bool turns(Stretch a, Stretch b, double *sum, int64_t size) {
  Four along[6] = {0};
  for (int64_t i = 0; i < size; i += 4) {
    Four first = FOUR(a.first, i), before = FOUR(a.last, i);
    Four after = FOUR(b.first, i), last = FOUR(b.last, i);
    Four early = FOUR(a.sum, i) + after, late = FOUR(b.sum, i) + before;
    Four whole = FOUR(sum, i) = FOUR(a.sum, i) + FOUR(b.sum, i);
    along[0] += whole * first, along[1] += whole * last;
    along[2] += early * first, along[3] += early * after;
    along[4] += late * before, along[5] += late * last;
  }
  bool has_turned = false;
#pragma GCC unroll 6
  for (int k = 0; k < 6; k++) has_turned |= sum_of_four(along[k]) <= 0;
  return has_turned;
}

static Point *free_point(const Orbit *o) {
  const End *ends = o->tree->ends;
  Point *p = o->tree->points;
  while (p == ends[0].point || p == ends[1].point || p == o->chosen || p == o->offered) p++;
  return p;
}

// Each leaf of a subtree ends up as its offer in proportion to its weight. False if it diverged.
static bool weigh_leaf(Orbit *o, Point *leaf, double energy) {
  o->record.steps++;
  double error = energy - o->first_energy;
  if (error > o->tree->worst_error && __builtin_isfinite(leaf->density))
    o->tree->worst_error = error;
  if (!(error < DIVERGENCE)) return o->record.diverged = 1, false;
  if (o->base - energy > 500) {
    double shrink = ppl_exp(energy - o->base);
    o->weight *= shrink, o->new_weight *= shrink, o->base = energy;
  }
  double weight = ppl_exp(o->base - energy);
  o->record.acceptance += energy <= o->first_energy   ? 1
                          : o->base == o->first_energy ? weight
                                                       : ppl_exp(o->first_energy - energy);
  o->new_weight += weight;
  if (ppl_random_unit(o->rng) * o->new_weight < weight)
    o->offered = leaf, o->offered_energy = energy;
  return true;
}

// Adds 2^depth leaves at an end, as `waiting[depth]`. False if they diverge or turn back.
static bool build_subtree(Orbit *o, End *end, double step, int depth) {
  Tree *tree = o->tree;
  const double *old = end->momentum;
  o->new_weight = 0, o->offered = NULL;
  for (uint64_t leaf = 0; !(leaf >> depth); leaf++) {
    int ended = __builtin_ctzll(~leaf), begun = leaf ? __builtin_ctzll(leaf) : depth;
    double *momentum = begun ? tree->firsts[begun] : tree->lasts[ended];
    Point *next = free_point(o);
    if (!weigh_leaf(o, next, leapfrog(o, end, step, old, momentum, next))) return false;
    Stretch stretch = {momentum, momentum, momentum};
    for (int d = 0; d < ended; d++) {
      if (turns(tree->waiting[d], stretch, tree->sums[ended], tree->size)) return false;
      stretch.first = tree->waiting[d].first, stretch.sum = tree->sums[ended];
    }
    tree->waiting[ended] = stretch, old = momentum;
  }
  return true;
}

Trajectory follow_trajectory(const Sampler *sampler, double stretch, Tree *tree, Target *target,
                             Point *point, uint64_t *rng) {
  size_t bytes = (size_t)padded(tree->size) * sizeof(double);
  End *ends = plant(sampler, tree, point);
  double energy = draw_momentum(ends[0].momentum, tree->size, rng) - point->density;
  ends[1].point = ends[0].point, tree->worst_error = 0;
  memcpy(ends[1].force, ends[0].force, bytes);
  memcpy(ends[1].momentum, ends[0].momentum, bytes);
  memcpy(tree->sum, ends[0].momentum, bytes);
  Orbit o = {sampler, tree, target, rng, .first_energy = energy, .base = energy, .weight = 1};
  o.record = (Trajectory){.energy = energy, .step_size = sampler->step_size * stretch};
  double step = o.record.step_size * (1 + JITTER * (2 * ppl_random_unit(rng) - 1));
  uint64_t sides = ppl_random_bits(rng);
  for (int depth = 0; depth < fewer(tree->most_depth, sampler->most_depth); depth++) {
    int side = sides >> depth & 1;
    if (!build_subtree(&o, ends + side, side ? step : -step, depth)) break;
    o.record.depth++;
    // The new half is favoured, which moves further and still keeps the target.
    if (ppl_random_unit(rng) * o.weight < o.new_weight)
      o.chosen = o.offered, o.record.energy = o.offered_energy;
    o.weight += o.new_weight;
    Stretch old = {ends[!side].momentum, ends[side].momentum, tree->sum};
    if (turns(old, tree->waiting[depth], tree->sum, tree->size)) break;
    double *last = tree->lasts[depth];
    tree->lasts[depth] = ends[side].momentum, ends[side].momentum = last;
  }
  if (o.chosen) copy_point(point, o.chosen, tree->size);
  o.record.density = point->density, o.record.acceptance /= o.record.steps;
  return o.record;
}
