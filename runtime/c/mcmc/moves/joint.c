// A random walk of a group's draws at once.
#include "mcmc/moves/moves.h"

Verdict move_jointly(Workspace *w, Mix *mix, Joint *joint) {
  const Group *group = joint->group;
  int carry = choose_arm(w, &joint->arms);
  double size = joint->step[carry].size * spread(w, mix, w->request.warmup >= 100);
  w->step.count = 0;
  double *step = (double *)extend(w, &w->step, group->size);
  if (!step) return (Verdict){0};
  for (int64_t i = 0; i < group->size; i++) step[i] = size * unit_step(w);
  begin_joint_proposal(w, group, carry);
  Verdict verdict = decide(w, mix, judge(w));
  if (mix->tuning != TUNING_FIXED) {
    reward_arm(&joint->arms, carry, verdict.chance * size * size);
    adapt_step_size(mix, &joint->step[carry], verdict.chance, target_rate(mix, group->size));
  }
  return verdict;
}
