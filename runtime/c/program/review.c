// When sweeps are not to be trusted. The tests and their words follow api/results/diagnostics.py.
#include <math.h>
#include <stdlib.h>

#include "program/program.h"

enum { LEAST_ESS = 10, LEAST_FAMILIES = 5, LEAST_SIZE = 35, LEAST_SWEEPS = 20, MARGIN = 4 };
enum { MOST_SD = 1 };

static const char DIED[] = "every particle died: the last ones got zero weight here";
#define MORE "use more particles, or particles that move: `ppl-run -m smc-tempered`"

typedef struct {
  const pplc_run *run;
  Text *text;
  const Record *first, *end, *heaviest;
  int64_t count;
  double total;  // of Z, over the heaviest's
  bool has_doubted;
} Sweeps;

static bool died(const Record *r) { return r->log_z == MINUS_INFINITY; }

static double share_of(const Sweeps *p, const Record *r) {
  return exp(r->log_z - p->heaviest->log_z) / p->total;
}

static const Site *site_at(const Sweeps *p, int64_t site) {
  return site_of(p->run->object->main, site);
}

// Several sites can have one place, and equal texts are stored once.
static bool is_same_place(const Site *a, const Site *b) {
  return a && b ? a->place == b->place : a == b;
}

// How many sweeps died where this one did, if it is the first of them; or 0.
static int64_t deaths_like(const Sweeps *p, const Record *one) {
  int64_t count = 0;
  for (const Record *r = p->first; died(one) && r < p->end; r++) {
    if (!died(r) || !is_same_place(site_at(p, r->weakest), site_at(p, one->weakest))) continue;
    if (r < one) return 0;
    count++;
  }
  return count;
}

static void report_all_died(const Sweeps *p) {
  const Record *commonest = p->first;
  int64_t times = 0;
  for (const Record *r = p->first; r < p->end; r++) {
    int64_t count = deaths_like(p, r);
    if (count > times) times = count, commonest = r;
  }
  const Site *site = site_at(p, commonest->weakest);
  begin_message(p->text, site, "error");
  if (p->count > 1) put_format(p->text, "in all %s sweeps ", with_commas(p->count).text);
  put_format(p->text,
             "%s, so log Z is -inf; if the data are possible, use more particles, `-m smc-apf`, "
             "`ppl-run -m smc-tempered` or `ppl-run -m mcmc --temperatures 16`",
             DIED);
  end_message(p->text, site);
}

static void warn_of_deaths(const Sweeps *p) {
  for (const Record *r = p->first; r < p->end; r++) {
    int64_t times = deaths_like(p, r);
    if (!times) continue;
    begin_message(p->text, site_at(p, r->weakest), "warning");
    put_format(p->text, "in %s of %s sweeps %s; they count as Z = 0; " MORE,
               with_commas(times).text, with_commas(p->count).text, DIED);
    end_message(p->text, site_at(p, r->weakest));
  }
}

static const Site *site_with_key(const Part *part, Word key) {
  for (int64_t i = 0; part && i < part->site_count; i++)
    if (part->sites[i].key == key) return part->sites + i;
  return NULL;
}

static void pass_on_warnings(const Sweeps *p) {
  const Object *object = p->run->object;
  const Buffer *warned = &p->run->warned;
  for (const Word *words = warned->words; words < warned->words + warned->count; words += 3) {
    const Site *site = site_with_key(object->main, *words);
    for (int64_t i = 0; !site && i < object->inferred_count; i++)
      site = site_with_key(object->inferred + i, *words);
    if (!site) site = site_with_key(object->setup, *words);
    begin_message(p->text, site, "warning");
    put_site_message(p->text, site, words + 1);
    end_message(p->text, site);
  }
}

static void warn_of_far_weights(const Sweeps *p) {
  const Record *r = p->first;
  while (r < p->end && r->far_site < 0) r++;
  if (r == p->end) return;
  const Site *site = site_at(p, r->far_site);
  begin_message(p->text, site, "warning");
  put_format(p->text,
             "a log weight passes 1e12 in size%s, so rounding can erase the other weights, and the "
             "posterior and log Z are not to be trusted; look for a datum far out of range, such "
             "as a code for a missing value",
             site && *site->place ? " here" : "");
  end_message(p->text, site);
}

// The effective size of the pool, given where a record has that of its sweep.
static double pooled(const Sweeps *p, size_t offset) {
  double sum = 0;
  for (const Record *r = p->first; r < p->end; r++)
    if (share_of(p, r) > 0) sum += pow(share_of(p, r), 2) / *(double *)((char *)r + offset);
  return 1 / sum;
}

// A run that is merely small has not collapsed.
static bool falls_short(const Sweeps *p, double size, double needed, int part) {
  return size < fmin(needed, (double)p->run->filter.particles * (double)p->count / part);
}

// Only the first doubt points to the place where the ESS was lowest.
static const Site *begin_doubt(Sweeps *p, bool is_of_one) {
  const Site *site = p->has_doubted ? NULL : site_at(p, p->heaviest->weakest);
  p->has_doubted = true;
  begin_message(p->text, site, "warning");
  if (is_of_one && p->count > 1) put_text(p->text, "in the sweep with the most weight, ");
  return site;
}

static const char *lowest_here(const Site *site) {
  return site && *site->place ? " (the effective sample size was lowest here)" : "";
}

static void doubt_ess(Sweeps *p) {
  if (!falls_short(p, pooled(p, offsetof(Record, lowest_ess)), LEAST_ESS, 2)) return;
  const Site *site = begin_doubt(p, true);
  put_format(p->text,
             "the effective sample size fell to %.1f of %s particles here, so log Z and the "
             "posterior are not to be trusted; " MORE "%s",
             p->heaviest->lowest_ess, with_commas(p->run->filter.particles).text,
             p->heaviest->steps == 1 ? "; or resample between observations" : "");
  end_message(p->text, site);
}

static void doubt_families(Sweeps *p) {
  const Record *r = p->heaviest;
  if (r->steps == 1 || !falls_short(p, pooled(p, offsetof(Record, families)), LEAST_FAMILIES, 4))
    return;
  const Site *site = begin_doubt(p, true);
  put_text(p->text, "the samples descend from only ");
  if (r->ancestors >= 2 * LEAST_FAMILIES) put_format(p->text, "%.1f, in effect,", r->families);
  else put_int(p->text, r->ancestors);
  put_format(p->text,
             " of the first step's %s particles%s, so what is drawn early is not to be trusted, "
             "and log Z may be far off; " MORE,
             with_commas(p->run->filter.particles).text, lowest_here(site));
  end_message(p->text, site);
}

static void doubt_size(Sweeps *p) {
  int64_t numbers = 1;
  for (const Record *r = p->first; r < p->end; r++) numbers = most(numbers, r->numbers);
  double size = pooled(p, offsetof(Record, size));
  double needed = LEAST_SIZE * (1 + log10((double)numbers) / 2);
  if (!falls_short(p, size, needed, 3)) return;
  size = fmax(size, 1);
  char more[32];
  snprintf(more, sizeof more, "%.1g", (double)p->run->filter.particles * MARGIN * needed / size);
  const Site *site = begin_doubt(p, false);
  put_format(p->text,
             "the posterior of the result is only as good as %.0f independent draw%s, and needs "
             "%.0f%s, so it is not to be trusted; %s %s particles or more",
             size, size >= 1.5 ? "s" : "", needed, lowest_here(site),
             p->heaviest->has_heavy_tail
                 ? "the weights have a heavy tail, as where the posterior reaches beyond the "
                   "prior, and more particles help slowly: use `ppl-run -m mcmc` or "
                   "`ppl-run -m smc-tempered`, or else"
                 : "use",
             with_commas((int64_t)atof(more)).text);
  end_message(p->text, site);
}

static void doubt_agreement(const Sweeps *p) {
  double count = 0, sum = 0, squares = 0, shares = 0, top = p->heaviest->log_z, lowest = top;
  for (const Record *r = p->first; r < p->end; r++) {
    if (died(r)) continue;
    count++, sum += r->log_z - top, squares += pow(r->log_z - top, 2);
    shares += pow(share_of(p, r), 2), lowest = fmin(lowest, r->log_z);
  }
  if (!(sqrt((squares - sum * sum / count) / (count - 1)) > MOST_SD && 1 / shares < LEAST_SWEEPS))
    return;
  put_format(p->text,
             "warning: the sweeps disagree: log Z runs from %.2f to %.2f, and one sweep carries "
             "%.0f%% of the weight, so the combined log Z may be far off; " MORE "\n",
             lowest, top, 100 * share_of(p, p->heaviest));
}

static void add_remarks(const Sweeps *p, bool has_doubts) {
  const Object *object = p->run->object;
  bool applies[] = {[REMARK_WARNING] = true, [REMARK_REMEDY] = has_doubts};
  for (const Record *r = p->first; r < p->end; r++) applies[REMARK_RESAMPLED] |= r->resampled;
  for (const Remark *r = object->remarks; r < object->remarks + object->remark_count; r++)
    if (applies[r->kind]) put_format(p->text, "%s\n", r->text);
}

static pplc_status review(pplc_run *run) {
  const Record *first = (const Record *)run->records.words;
  int64_t count = run->records.count / (int64_t)(sizeof(Record) / sizeof(Word));
  Sweeps all = {run, &run->message, first, first + count, first, count, 0, false};
  run->message.length = 0;
  if (!count) return PPLC_OK;
  for (const Record *r = first; r < all.end; r++)
    if (r->log_z > all.heaviest->log_z) all.heaviest = r;
  if (died(all.heaviest)) return report_all_died(&all), PPLC_FAILED;
  for (const Record *r = first; r < all.end; r++)
    all.total += exp(r->log_z - all.heaviest->log_z);
  pass_on_warnings(&all);
  warn_of_far_weights(&all);
  size_t before = run->message.length;
  warn_of_deaths(&all);
  doubt_ess(&all);
  doubt_families(&all);
  doubt_size(&all);
  doubt_agreement(&all);
  add_remarks(&all, run->message.length > before);
  return run->message.length || run->message.is_cut ? PPLC_DOUBTFUL : PPLC_OK;
}

pplc_status pplc_review(pplc_run *run) {
  fenv_t callers = use_default_floats();
  pplc_status status = review(run);
  fesetenv(&callers);
  return status;
}
