// Finding a state to start from.
#include "mcmc/moves/moves.h"
#include "mcmc/trace/trace.h"

// Whole runs from the prior that are tried before a run that dies is only partly drawn again.
enum { PLAIN_ATTEMPTS = 1000, PATIENCE = 256, TRIES = 6 };

// Moves that measure what the checkpoints at reads save; and about how many reads cost as much as
// a checkpoint.
enum { PROBES = 48, READS_PER_STOP = 8 };

// Under nuts, a fault only ends one of the first so many attempts, and every other one is tame.
enum { LENIENT_ATTEMPTS = 200, RADII = 8 };

// A segment that dies is drawn again. After every PATIENCE failures to get further than before, the
// run goes back 1, 4, 1, 16, 1, 4, 1, 64, ... segments, in case the cause lies earlier.
static int64_t retreat(int64_t failures) {
  if (failures % PATIENCE) return 0;
  return (int64_t)1 << least(2 * __builtin_ctzll((Word)failures / PATIENCE), 60);
}

static bool search(Workspace *w) {
  Run *run = w->run;
  const ChainRequest *request = &w->request;
  int64_t limit = request->most_attempts, failures = 0, site = -1, deepest = -1;
  for (int64_t attempts = 1; attempts <= limit; attempts++) {
    w->host->context.death_site = -1;
    bool forgives = is_led_by_gradient(w) && attempts < least(LENIENT_ATTEMPTS, limit);
    w->radius = forgives && attempts % 2 == 0 ? 2 * ppl_exp(-(double)(attempts / 2 % RADII)) : 0;
    w->rises = attempts % 6 == 0;
    w->is_starting = request->has_wishes;
    if (!request->first_trace || !load_trace(w, request->first_trace)) grow_whole_run(w);
    w->radius = w->rises = w->is_starting = 0;
    if (forgives) forgive_fault(run);
    if (w->host->text.count) hand_over_output(run, INT64_MAX, -1);
    if (run_is_whole(w) && !has_failed(run)) {
      if (!request->has_filter) return true;
      if (run_filter(w, snapshot_at(w, w->length)) > MINUS_INFINITY) {
        adopt_filter(w);
        return true;
      }
    }
    if (has_failed(run)) return false;
    // The place to blame is the furthest that a run has got to.
    if (w->length > deepest) deepest = w->length, failures = 0;
    if (w->length == deepest) site = w->host->context.death_site;
    if (request->has_filter && run_is_whole(w)) site = w->filter ? w->filter->outcome.death_site : -1;
    bool is_plain = attempts < PLAIN_ATTEMPTS || request->has_filter;
    if (attempts == PLAIN_ATTEMPTS && !is_plain) deepest = w->length;
    w->length = is_plain ? 0 : most(w->length - retreat(++failures), 0);
    while (w->length && segment_at(w, w->length - 1)->leaves_wish) w->length--;
    w->wish.is_open = false;
    collect_garbage(w);
  }
  w->filter_failed = request->has_filter && deepest > 0;
  fail(run, STATUS_NO_START, site, (Word)limit);
  return false;
}

// How many segments a move of one draw runs. It is not made.
static int64_t probe_move(Workspace *w) {
  Move move = {.kind = MOVE_PRIOR};
  find_draw(w, below(w, w->mass), &move);
  begin_proposal(w, move);
  if (!run_proposal(w) && is_led_by_gradient(w)) forgive_fault(w->run);
  reject_proposal(w);
  collect_garbage(w);
  return COUNT(Rerun, w->proposal.reruns);
}

// They do not where each element is read all over the model, as a regression's coefficients are,
// or where the reads add up to one sum.
static bool read_stops_pay(Workspace *w) {
  int64_t draw_stops = COUNT(Slot, w->slots), read_stops = w->length - 1 - draw_stops;
  if (read_stops <= 0 || !w->mass) return true;
  int64_t plain = draw_stops / 2 + read_stops / READS_PER_STOP, cheaper = 0;
  for (int i = 0; i < PROBES && !has_failed(w->run); i++)
    cheaper += probe_move(w) <= plain;
  return 2 * cheaper >= PROBES;
}

bool find_run(Workspace *w, const Workspace *like) {
  Run *run = w->run;
  if (w->filter && !filter_allocate(w->filter)) return false;
  // Trajectories change all draws at once.
  bool moves_all = is_led_by_gradient(w) && !w->request.has_other_draws;
  w->skips_read_stops = like ? like->skips_read_stops : moves_all;
  while (reset_workspace(w) && search(w)) {
    sum_run(w);
    if (has_failed(run) || like || moves_all || read_stops_pay(w) || has_failed(run)) break;
    w->skips_read_stops = true;
  }
  return !has_failed(run);
}

static double add_logs(double x, double y) {
  return x > y ? x + ppl_log1p(ppl_exp(y - x)) : y + ppl_log1p(ppl_exp(x - y));
}

// A run from the prior in which a segment that dies is drawn again, for longer the more often that
// has helped. From then on each gets several tries, or those whose draws matter least would look
// best. Gives the sum of the logs of the segments' mean weights, or -inf.
// `work` is in whole runs. Where runs die, a start needs more care, so it counts for a quarter.
static double draw_candidate(Workspace *w, double *work) {
  double log_weight = 0, log_sum = MINUS_INFINITY;
  int64_t tries = 1, rescued = 0;
  w->wish.is_open = false;
  for (*work -= 1.0 / 64, w->length = 0; !run_is_whole(w); tries++, collect_garbage(w)) {
    *work -= 0.25 / (double)w->known;
    if (!grow_run(w)) {
      if (is_led_by_gradient(w)) forgive_fault(w->run);
      int64_t patience = w->is_starting ? 1 : least(8 + 64 * rescued, 4 * PATIENCE);  // wishes are spent
      if (has_failed(w->run) || tries >= patience) return MINUS_INFINITY;
      continue;
    }
    const Segment *last = segment_at(w, w->length - 1);
    rescued += tries > 1 && log_sum == MINUS_INFINITY;
    log_sum = add_logs(log_sum, whole_weight(last->weight));
    if (rescued && last->count && tries < TRIES) w->length--;
    else log_weight += log_sum - ppl_log((double)tries), log_sum = MINUS_INFINITY, tries = 0;
  }
  *work -= rescued ? 0 : 0.75;
  sum_run(w);
  return log_weight;
}

// The first run that has any weight can lie very far out: under a vague prior, where absurd
// parameters make every datum possible. So the start is one of several, chosen by their weights.
static bool choose_start(Workspace *w) {
  Run *run = w->run;
  int64_t moves = w->request.warmup + w->request.horizon;
  int64_t cost = most(4 * (w->length + w->mass), 50);  // so that this takes about 2% of the time
  double work = (double)least(moves / cost, 1000);
  if (w->request.has_filter) {
    Mix cold = {.beta = 1};
    while (work-- > 0 && !has_failed(run)) move_whole(w, &cold, false);
    return !has_failed(run);
  }
  Buffer chosen = {0};
  double best = MINUS_INFINITY, log_weight = totals_of(w).likelihood;
  for (bool fits = true; !has_failed(run); log_weight = draw_candidate(w, &work)) {
    if (w->host->text.count) hand_over_output(run, INT64_MAX, -1);
    // With Gumbel noise, each is the greatest with a chance in proportion to its weight.
    log_weight -= ppl_log(-ppl_log(unit(w) + 0x1p-54));
    if (log_weight > best || !chosen.count)
      best = log_weight, chosen.count = 0, fits = save_trace(w, &chosen, part_limit(run));
    if (!fits) run_out_of_memory(w);
    if (work <= 0) break;
  }
  if (!has_failed(run) && !load_trace(w, chosen.words)) fail(run, STATUS_UNALIGNED, -1, 0);
  buffer_free(&chosen);
  return !has_failed(run);
}

bool improve_start(Workspace *w) {
  if (w->request.first_trace || w->request.snapshot) return !has_failed(w->run);
  w->is_starting = w->request.has_wishes;
  bool is_found = choose_start(w);
  w->is_starting = w->wish.is_open = false;
  return is_found;
}
