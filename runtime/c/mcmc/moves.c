// Choosing a move, and accepting or rejecting it.
#include "mcmc/edges.h"

// The variants of a move of one draw. A draw that has a kernel is moved by that in all of them.
static const struct {
  int kind, carry;
  bool cuts;
} VARIANTS[ARMS] = {
    {MOVE_WALK, CARRY_VALUE, false},     {MOVE_WALK, CARRY_POSITION, false},
    {MOVE_WALK, CARRY_UNCHANGED, false}, {MOVE_PRIOR, CARRY_VALUE, false},
    {MOVE_PRIOR, CARRY_UNCHANGED, true},
};

// A step can overshoot into a tail that the prior all but never reaches, and where the model's
// author did not expect it to run. A fault so far out only rejects the move.
static const double FAR_OUT = -15;

typedef struct {
  bool accepted, changed;
  double chance;  // of acceptance, in the warm-up
} Verdict;

static void forgive_fault(Chain *chain) {
  Run *run = chain->run;
  pthread_mutex_lock(&run->lock);
  if (run->ending.status == STATUS_FAULT && !run->stopping) {
    run->ending.status = STATUS_DONE;
    run->ending.site = -1;
    run->fault_chunk = run->fault_position = INT64_MAX;
    run->halted = false;
    for (int64_t i = 0; i < run->request.threads; i++) run->hosts[i].unwinding = true;
  }
  pthread_mutex_unlock(&run->lock);
}

// Runs the proposal that has been begun. `among_all`: its draw was chosen with chance 1 / draws,
// and the reverse move would choose it with 1 / (draws + growth).
static Verdict decide(Chain *chain, bool among_all) {
  Proposal *p = &chain->proposal;
  bool logged = chain->request.log_moves && !chain->warming;
  int64_t began = logged ? nanoseconds() : 0;
  double before = logged ? totals_of(chain).likelihood : 0, gain = MINUS_INFINITY;
  if (run_proposal(chain)) {
    gain = p->likelihood;
    if (chain->request.has_filter) gain += run_filter(chain, proposed_result(chain)) - chain->log_z;
    if (among_all && p->growth)
      p->log_ratio += ppl_log((double)chain->draws / (double)(chain->draws + p->growth));
  }
  if (chain->host->text.count) hand_over_output(chain->run, INT64_MAX, -1);
  if (has_failed(chain->run)) {
    gain = MINUS_INFINITY;
    if (p->log_ratio < FAR_OUT) forgive_fault(chain);
  }
  double log_ratio = gain + p->log_ratio;
  Verdict verdict = {log_ratio >= 0, false, log_ratio >= 0};
  if (log_ratio < 0 && log_ratio > -700) {
    verdict.chance = ppl_exp(log_ratio);
    verdict.accepted = unit(chain) < verdict.chance;
  }
  if (verdict.accepted) {
    verdict.changed = p->changes || chain->request.has_filter;
    accept_proposal(chain);
    if (chain->request.has_filter) adopt_filter(chain);
  } else {
    reject_proposal(chain);
  }
  chain->refusals = verdict.accepted ? 0 : chain->refusals + 1;
  if (!chain->warming && !has_failed(chain->run)) {
    chain->proposed[p->move.kind]++, chain->accepted[p->move.kind] += verdict.accepted;
    chain->outcome.changes += verdict.changed;
    if (logged)
      log_move(chain, (double[]){verdict.accepted, before, before + gain,
                                 (double)(nanoseconds() - began) * 1e-9});
  }
  collect_trace(chain);
  return verdict;
}

// Noise in log Z leaves the best size of step as it is, but lowers the rate at which that is
// accepted (Sherlock, Thiery, Roberts and Rosenthal 2015). The factor is a fit to their formula.
static double target_rate(const Chain *chain, int64_t coordinates) {
  double rate = 0.23 + 0.1 / (double)most(coordinates, 1), noise = chain->outcome.log_z_variance;
  return noise > 0 ? rate * ppl_exp(-0.36 * (noise < 3.5 ? noise : 3.5)) : rate;
}

// Sizes that nothing has tuned are spread widely, so that some fit.
static double spread(Chain *chain, bool tuned) {
  if (chain->warming || unit(chain) >= (tuned ? 0.05 : 0.8)) return 1;
  return ppl_exp(1 - 5 * unit(chain));
}

// `draw` is the one that `move` is aimed at. Its place and slot are the same in the reverse move.
static Verdict move_draw(Chain *chain, const Draw *draw, Move move, bool among_all) {
  int64_t number = draw->place, slot = draw->slot, words = draw->words;
  Place *place = place_at(chain, number);
  int arm = choose_arm(chain, &place->arms), carries = VARIANTS[arm].carry != CARRY_VALUE;
  bool drifts = draw->drifts == DRIFTS_PARTLY ? unit(chain) < 0.5 : draw->drifts;
  move.kind = draw->is_sharp ? MOVE_PRIOR : drifts ? MOVE_KERNEL : VARIANTS[arm].kind;
  move.carry = VARIANTS[arm].carry, move.cuts = VARIANTS[arm].cuts;
  bool has_own_size = slot >= 0 && place->slots > 1;
  bool is_discrete = draw->kind == KIND_INTEGER || draw->kind == KIND_CHOICE;
  if (move.kind == MOVE_WALK) {
    double size = place->step[carries].size * spread(chain, place->visits >= 20);
    if (has_own_size) size *= slot_at(chain, slot)->step[carries].size;
    if (!(move.step = random_step(chain, draw, size * chain->request.drift))) return (Verdict){0};
  }
  bool has_size = move.kind == MOVE_WALK && arm < STEP_SIZES && draw->kind != KIND_CHOICE;
  bool was_at_edge = chain->warming && is_at_edge(draw);
  begin_proposal(chain, move);
  Verdict verdict = decide(chain, among_all);

  place = place_at(chain, number);  // the run may have met new places
  if (!chain->warming) {
    place->proposed[move.kind]++, place->accepted[move.kind] += verdict.accepted;
    return verdict;
  }
  const Proposal *p = &chain->proposal;
  double turnover = verdict.chance * (double)(2 * p->newcomers - p->growth);
  reward_arm(&place->arms, arm, verdict.chance * p->jump + (is_discrete ? turnover : 0));
  if (slot >= 0) slot_at(chain, slot)->tries++, slot_at(chain, slot)->turnover += turnover;
  // A step within a tail is accepted however long it is.
  if (has_size && !(was_at_edge && verdict.accepted && !verdict.changed)) {
    place->visits++;
    double target = target_rate(chain, words);
    adapt_step_size(&place->step[carries], verdict.chance, target);
    if (has_own_size) adapt_step_size(&slot_at(chain, slot)->step[carries], verdict.chance, target);
  }
  return verdict;
}

static Verdict move_jointly(Chain *chain, Joint *joint) {
  int carry = choose_arm(chain, &joint->arms);
  double size = joint->step[carry].size * spread(chain, chain->request.warmup >= 100);
  const double *step = joint_step(chain, joint, size);
  if (!step) return (Verdict){0};
  begin_proposal(chain, (Move){MOVE_JOINT, carry, -1, -1, .step = step, .joint = joint});
  for (int64_t i = 0; i < joint->members; i++)
    must_run(chain, slot_at(chain, joint->slots[i])->segment);
  Verdict verdict = decide(chain, false);
  if (chain->warming) {
    reward_arm(&joint->arms, carry, verdict.chance * size * size);
    adapt_step_size(&joint->step[carry], verdict.chance, target_rate(chain, joint->size));
  }
  return verdict;
}

static Verdict move_whole(Chain *chain, bool spares_kernels) {
  begin_proposal(chain, (Move){MOVE_WHOLE, CARRY_VALUE, -1, -1, .spares_kernels = spares_kernels});
  return decide(chain, false);
}

void make_whole_move(Chain *chain) { move_whole(chain, false); }

void make_move(Chain *chain) {
  Mix *mix = &chain->mix;
  Move move = {0};
  Verdict verdict;
  double left = unit(chain);
  if ((left -= mix->whole) < 0) {
    verdict = move_whole(chain, !is_finite(chain->request.global_prob));
    mix->whole_tries++, mix->whole_accepted += verdict.changed;
  } else if ((left -= mix->joint[0]) < 0) {
    verdict = move_jointly(chain, &mix->joints[0]);
  } else if ((left -= mix->joint[1]) < 0) {
    verdict = move_jointly(chain, &mix->joints[1]);
  } else if ((left -= mix->parameter) < 0) {
    int64_t slot = (int64_t)mix->parameters.words[below(chain, mix->parameters.count)];
    const Draw *draw = find_slot(chain, slot, &move);
    verdict = move_draw(chain, draw, move, false);
  } else {
    bool among_all = !mix->aligned || unit(chain) >= mix->aligned;
    const Draw *draw = among_all ? find_draw(chain, below(chain, chain->draws), &move)
                                 : find_slot(chain, choose_slot(chain), &move);
    verdict = move_draw(chain, draw, move, among_all);
    if (!chain->request.has_filter) return;
  }
  for (Joint *joint = mix->joints; chain->warming && joint < mix->joints + 2; joint++) {
    if (!joint->size || has_failed(chain->run)) continue;
    joint->accepted += verdict.changed;
    observe_joint(chain, joint);
  }
}

int64_t probe_move(Chain *chain) {
  Move move = {.kind = MOVE_PRIOR};
  find_draw(chain, below(chain, chain->draws), &move);
  begin_proposal(chain, move);
  run_proposal(chain);
  reject_proposal(chain);
  collect_trace(chain);
  return COUNT(Rerun, chain->proposal.reruns);
}
