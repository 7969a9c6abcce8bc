// Accepting or rejecting a proposal.
#include "mcmc/moves/moves.h"

// A step can overshoot into a tail that the prior all but never reaches, and where the model's
// author did not expect it to run. A fault so far out only rejects the move.
static const double FAR_OUT = -15;

double judge(Workspace *w) {
  double gain = run_proposal(w) ? w->proposal.likelihood : MINUS_INFINITY;
  if (w->request.has_filter && gain > MINUS_INFINITY)
    gain += run_filter(w, proposed_result(w)) - w->log_z;
  if (w->host->text.count) hand_over_output(w->run, INT64_MAX, -1);
  if (!has_failed(w->run)) return gain;
  if (w->proposal.log_ratio < FAR_OUT || w->proposal.move.forgives) forgive_fault(w->run);
  return MINUS_INFINITY;
}

// The draw was chosen by its share of the mass, which the reverse move would find changed.
double judge_aimed(Workspace *w, bool among_all) {
  Proposal *p = &w->proposal;
  double gain = judge(w);
  if (among_all && p->growth)
    p->log_ratio += ppl_log((double)w->mass / (double)(w->mass + p->growth));
  return gain;
}

Verdict decide(Workspace *w, Mix *mix, double gain) {
  const Proposal *p = &w->proposal;
  double log_ratio = gain > MINUS_INFINITY ? mix->beta * gain + p->log_ratio : gain;
  Verdict verdict = {log_ratio >= 0, false, log_ratio >= 0, gain};
  if (log_ratio < 0 && log_ratio > -700) {
    verdict.chance = ppl_exp(log_ratio);
    verdict.accepted = unit(w) < verdict.chance;
  }
  if (verdict.accepted) {
    verdict.changed = p->changes || w->request.has_filter;
    accept_proposal(w);
    if (w->request.has_filter) adopt_filter(w);
  } else {
    reject_proposal(w);
  }
  w->refusals = verdict.accepted ? 0 : w->refusals + 1;
  if (mix->tuning == TUNING_FIXED && !has_failed(w->run)) {
    mix->proposed[p->move.kind]++, mix->accepted[p->move.kind] += verdict.accepted;
    mix->changes += verdict.changed;
  }
  collect_garbage(w);
  return verdict;
}

// Noise in log Z leaves the best size of step as it is, but lowers the rate at which that is
// accepted (Sherlock, Thiery, Roberts and Rosenthal 2015). The factor is a fit to their formula.
double target_rate(const Mix *mix, int64_t coordinates) {
  double rate = 0.23 + 0.1 / (double)most(coordinates, 1);
  double noise = mix->beta * mix->beta * mix->log_z_variance;
  return noise > 0 ? rate * ppl_exp(-0.36 * (noise < 3.5 ? noise : 3.5)) : rate;
}

// Sizes that nothing has tuned are spread widely, so that some fit.
double spread(Workspace *w, const Mix *mix, bool is_tuned) {
  if (mix->tuning == TUNING_ADAPTS) return 1;
  if (unit(w) >= (is_tuned || mix->tuning == TUNING_TALLIES ? 0.05 : 0.8)) return 1;
  return ppl_exp(1 - 5 * unit(w));
}
