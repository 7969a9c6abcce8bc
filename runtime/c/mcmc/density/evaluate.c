// Running a model's density, and what that calls.
#include <float.h>
#include <stdlib.h>

#include "mcmc/density/density.h"

static inline Density *density_at(const Context *c) {
  return (Density *)((char *)c->shared_out - offsetof(Density, tape));
}

static PPL_NOINLINE bool grow_tape(Density *d, int64_t slots) {
  int64_t most_slots = part_limit(d->w->run) / (2 * (int64_t)sizeof(double));
  if (slots < 0 || slots > most_slots) return false;
  int64_t room = least(2 * slots, most_slots);
  for (double **row = &d->tape.values; row <= &d->tape.adjoints; row++) {
    double *longer = realloc(*row, (size_t)room * sizeof(double));
    if (!longer) return false;
    *row = longer;
  }
  d->room = room;
  return true;
}

int64_t ppl_tape_slots(Context *c, int64_t count) {
  Density *d = density_at(c);
  int64_t first = d->tape.slots;
  if (!PPL_LIKELY(count <= d->room - first) && !grow_tape(d, first + least(count, INT64_MAX / 2)))
    return -1;
  for (int64_t i = 0; i < count; i++) d->tape.adjoints[first + i] = 0;
  d->tape.slots += count;
  return first;
}

int64_t ppl_tape_coordinates(Context *c, int64_t count) {
  Density *d = density_at(c);
  return count <= d->target.size - d->taken ? (d->taken += count) - count : -1;
}

const Word *ppl_tape_given(Context *c, int64_t is_pointer) {
  Density *d = density_at(c);
  if (!HAS(Entry, d->held, d->turn)) return NULL;
  const Entry *entry = ITEMS(Entry, d->held) + d->turn++;
  const Draw *draw = entry->draw;
  if (is_pointer != (draw->kind >= KIND_REALS)) return NULL;
  if (draw->kind == KIND_OBJECT) return entry->segment->held.words + draw->value[0];
  if (!is_pointer) return draw->value;
  Word *array = ppl_array(c, PPL_HEADER(0, 1, 0), draw->words);
  if (!array) return NULL;
  copy_words(array + PPL_ARRAY_ELEMENTS, draw->value, draw->words);
  d->given = as_word(array);
  return &d->given;
}

static double on_real_line(int64_t form, double x, double low, double high) {
  switch (form) {
    case FORM_ABOVE:
      return ppl_log(x - low);
    case FORM_BELOW:
      return ppl_log(high - x);
    case FORM_BETWEEN:
      return ppl_log(x - low) - ppl_log(high - x);
    case FORM_LOGARITHM:
    case FORM_FOLDED:
      return ppl_log(x);
    default:
      return x;
  }
}

void ppl_tape_locate(Context *c, int64_t k, int64_t draw, int64_t form, double low, double high,
                     double location, double log_scale) {
  Density *d = density_at(c);
  Tape *tape = &d->tape;
  int64_t terms = form >> FORM_TERMS, plain = form - (terms << FORM_TERMS);
  if (d->is_first) take_role(d, k, draw, form);
  if (plain == FORM_SIMPLEX) return;
  double y = on_real_line(plain, tape->drawn[k], low, high);
  if (d->frames) d->frames[k] = (Frame){y, location, log_scale};
  if (terms) y -= tape->shift[k] + tape->follow[k] * location;
  tape->position[k] = terms & FRAME_SCALE ? y * ppl_exp(-tape->power[k] * log_scale) : y;
}

static void trace_start(void *owner, Space *space) {
  Density *d = owner;
  const Model *model = d->w->request.density;
  ppl_evacuate(space, d->start + model->scalar_rows, model->live[d->start[0]].pointers, NULL);
}

// A fault only leaves a point without density. So does a lack of stack, of which the density needs
// more than the model, and a lack of memory where the gradient was not asked for.
static void settle_fault(Density *d) {
  Run *run = d->run;
  d->walls++;
  d->wall = has_failed(run) ? run->ending : (Ending){.site = run->hosts->context.death_site};
  // An infinity comes of rounding, as at the end of a Beta, and is no sign of a mistake.
  if (as_float(d->wall.detail[0]) > DBL_MAX) d->wall = (Ending){.site = d->wall.site};
  bool lacks_memory = run->ending.status == STATUS_OUT_OF_MEMORY;
  if (lacks_memory && d->w->request.follows_gradient) run_out_of_memory(d->w);
  else if (lacks_memory || (run->ending.status == STATUS_OVERFLOW && !run->halted))
    run->ending.status = STATUS_FAULT, d->overflows++;
  forgive_fault(run);
}

// From `start`, to the next checkpoint or the end.
static bool advance(Density *d) {
  const Model *model = d->w->request.density;
  Host *host = d->run->hosts;
  Context *c = &host->context;
  const Member *thread = d->w->host->member;
  if (host->unwinding || host->member->stack_limit != thread->stack_limit) {
    host->member->stack_bytes = thread->stack_bytes;
    host->member->stack_limit = thread->stack_limit;
    allow_stack(host);
  }
  host->stopped = false;
  copy_words(d->state, d->start, model->scalar_rows + model->pointer_rows);
  // The workspace's stamps count up from 0, and none of its objects may pass for ours.
  c->stamp--;
  d->weight = 0;
  if (!has_failed(d->run)) model->advance(c);
  bool has_weight = d->weight > MINUS_INFINITY && !has_failed(d->run);
  if (!has_weight) d->weight = MINUS_INFINITY, settle_fault(d);
  return has_weight;
}

static void collect(Density *d) {
  if (!heap_collect(&d->run->hosts->heap, trace_start, d) && !has_failed(d->w->run))
    run_out_of_memory(d->w);
}

bool start_density(Density *d) {
  const Model *model = d->w->request.density;
  Context *c = &d->run->hosts->context;
  c->count = c->stride = 1;
  c->weight = &d->weight, c->rng = &d->rng, c->state = d->state;
  c->globals = d->w->request.density_globals, c->shared_out = (Word *)&d->tape;
  d->start[0] = PPL_ENTRY_BLOCK;
  if (!grow_tape(d, 64) || !advance(d)) return false;
  d->tape.values[0] = d->tape.adjoints[0] = 0;
  copy_words(d->start, d->state, model->scalar_rows + model->pointer_rows);
  collect(d);
  return !has_failed(d->w->run);
}

static int64_t first_not_finite(const double *numbers, int64_t count) {
  int64_t strays = 0, first = 0;
  for (int64_t i = 0; i < count; i++) strays += !(__builtin_fabs(numbers[i]) <= DBL_MAX);
  while (strays && is_finite(numbers[first])) first++;
  return strays ? first : -1;
}

void evaluate_density(Target *target, const Centring *centring, Point *point) {
  Density *d = (Density *)target;
  Tape *tape = &d->tape;
  tape->position = point->position, tape->gradient = point->gradient, tape->drawn = point->drawn;
  tape->shift = centring->shift, tape->follow = centring->follow, tape->power = centring->power;
  tape->slots = 1;
  d->turn = d->taken = 0;
  for (int64_t i = 0; i < target->size; i++) point->gradient[i] = 0;
  bool has_weight = advance(d);
  d->steep = has_weight ? first_not_finite(point->gradient, d->taken) : -1;
  if (d->steep >= 0) d->walls++, d->wall = (Ending){.site = -1};
  point->density = has_weight && d->steep < 0 ? d->weight : MINUS_INFINITY;
  if (heap_is_due(&d->run->hosts->heap) || d->run->request.collect_always) collect(d);
}

void locate_density(Target *target, const Centring *centring, Point *point, Frame *frames) {
  Density *d = (Density *)target;
  d->tape.is_locating = true, d->frames = frames;
  evaluate_density(target, centring, point);
  d->tape.is_locating = false;
  int64_t lost = first_not_finite(point->position, d->taken);
  if (lost >= 0) point->density = MINUS_INFINITY, d->steep = lost;
}
