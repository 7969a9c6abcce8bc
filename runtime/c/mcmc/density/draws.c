// Between a workspace's draws and the coordinates of its block.
#include "mcmc/density/density.h"

#include <stdlib.h>

#include "mcmc/trace/edges.h"
#include "mcmc/trace/trace.h"

#define EACH_DRAW(w, segment, draw)                                                       \
  for (const Segment *segment = segment_at(w, 0); segment < segment_at(w, (w)->length);   \
       segment++)                                                                         \
    for (const Draw *draw = ITEMS(Draw, segment->draws);                                  \
         (const Word *)draw < segment->draws.words + segment->draws.count; draw = next_draw(draw))

static inline const Role *role_of(const Density *d, const Draw *draw) {
  return ITEMS(Role, d->roles) + draw->slot;
}
static inline const int64_t *coordinates_of(const Density *d, const Role *role) {
  return ITEMS(int64_t, d->order) + role->first;
}

// To the coordinates `at`, or else in order.
static inline void read_values(const Draw *draw, int64_t form, const int64_t *at, double *drawn) {
  double x = as_float(draw->value[draw->words - 1]);
  if (form != FORM_SIMPLEX) drawn[at ? *at : 0] = form == FORM_FOLDED ? __builtin_fabs(x) : x;
  for (int64_t i = draw->words - 1; i--; x += as_float(draw->value[i]))
    drawn[at ? at[i] : i] = ppl_log(as_float(draw->value[i])) - ppl_log(x);
}

static void write_draw(const Density *d, const Draw *draw, Word *to) {
  const Role *role = role_of(d, draw);
  const int64_t *at = coordinates_of(d, role);
  const double *drawn = d->point.drawn;
  if (role->form != FORM_SIMPLEX) {
    double sign = role->form == FORM_FOLDED && as_float(*to) < 0 ? -1 : 1;
    *to = float_bits(sign * drawn[*at]);
    return;
  }
  double rest = 1;
  for (int64_t i = 0; i < role->count; i++) {
    to[i] = float_bits(below_one(draw, rest / (1 + ppl_exp(-drawn[at[i]]))));
    rest /= 1 + ppl_exp(drawn[at[i]]);
  }
  to[role->count] = float_bits(below_one(draw, rest));
}

// The coordinates of a simplex come one by one, so until then `trace` holds what is drawn there.
static void begin_role(Density *d, int64_t form) {
  const Draw *draw = HAS(Entry, d->held, d->turn) ? ITEMS(Entry, d->held)[d->turn++].draw : NULL;
  if (!(d->latest = draw && draw->slot >= 0 ? draw : NULL)) return;
  ITEMS(Role, d->roles)[draw->slot] = (Role){form, d->order.count, 0};
  d->trace.count = 0;
  double *values = (double *)extend(d->w, &d->trace, draw->words);
  if (values) read_values(draw, form, NULL, values);
}

void take_role(Density *d, int64_t k, int64_t number, int64_t form) {
  int32_t terms = (int32_t)(form >> FORM_TERMS);
  form -= terms << FORM_TERMS;
  if (form != FORM_SHARE) begin_role(d, form);
  if (!d->latest || has_failed(d->w->run)) return fail(d->w->run, STATUS_UNALIGNED, -1, 0);
  if (form == FORM_SIMPLEX) return;
  Role *role = ITEMS(Role, d->roles) + d->latest->slot;
  d->order.words[d->order.count++] = (Word)k;
  ITEMS(Coordinate, d->coordinates)[k] = (Coordinate){(int32_t)number, terms};
  d->tape.drawn[k] = as_float(d->trace.words[role->count++]);
}

bool read_draws(Density *d, double *drawn) {
  Workspace *w = d->w;
  bool has_density = true;
  d->held.count = 0;
  EACH_DRAW(w, segment, draw) {
    if (is_moved(d, draw)) {
      const Role *role = role_of(d, draw);
      if (drawn) read_values(draw, role->form, coordinates_of(d, role), drawn);
      if (role->count && (draw->is_sharp || is_at_edge(draw)))
        has_density = false, d->steep = *coordinates_of(d, role);
      continue;
    }
    Entry *entry = APPEND(w, Entry, d->held);
    if (!entry) return false;
    *entry = (Entry){draw, segment};
  }
  return has_density;
}

bool write_draws(Density *d) {
  Workspace *w = d->w;
  d->trace.count = 0, d->is_ahead = false;
  if (!save_trace(w, &d->trace, part_limit(w->run) / 2)) return run_out_of_memory(w), false;
  int64_t size = d->trace.count;
  Word *new = buffer_extend(&d->trace, size, part_limit(w->run)), *at = new + 1;
  if (!new) return run_out_of_memory(w), false;
  copy_words(new, d->trace.words, size);
  EACH_DRAW(w, segment, draw) {
    if (is_moved(d, draw)) write_draw(d, draw, at + 1);
    at += 1 + draw->words + (draw->kind == KIND_OBJECT ? at[1] : 0);
  }
  if (load_trace(w, new) && read_draws(d, NULL)) return d->version = w->version, true;
  d->user = NULL;
  if (!has_failed(w->run) && !load_trace(w, d->trace.words)) fail(w->run, STATUS_UNALIGNED, -1, 0);
  return false;
}

void blame_start(Density *d) {
  Run *run = d->w->run;
  if (has_failed(run)) return;
  bool is_steep = d->steep >= 0 && HAS(Coordinate, d->coordinates, d->steep);
  int64_t draw = is_steep ? ITEMS(Coordinate, d->coordinates)[d->steep].site : -1;
  if (!is_steep && d->overflows) draw = -2;
  fail(run, STATUS_NO_GRADIENT, is_steep ? -1 : d->wall.site, (Word)draw);
}

// The workspace is left with whatever run it has drawn, which `write_draws` replaces.
// Every other run is tame, as a vague prior's can be too far out to come back from.
static bool redraw(Target *target, double *drawn) {
  Density *d = (Density *)target;
  Workspace *w = d->w;
  d->trace.count = 0;
  if (!save_trace(w, &d->trace, part_limit(w->run))) return run_out_of_memory(w), false;
  int64_t printed = w->host->text.count;
  w->radius = d->redraws++ % 2 ? 0 : 2;
  bool is_alive = draw_run(w) && read_draws(d, drawn);
  w->radius = 0;
  w->host->text.count = printed;
  if (!is_alive) forgive_fault(w->run);
  if (!is_alive && !has_failed(w->run)) load_trace(w, d->trace.words);
  return is_alive;
}

static bool has_stopped(Target *target) { return has_failed(((Density *)target)->w->run); }

static void close_density(void *state) {
  Density *d = state;
  Buffer *buffers[] = {&d->roles, &d->order, &d->coordinates, &d->held, &d->trace};
  for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++) buffer_free(buffers[i]);
  if (d->tree) free_tree(d->tree);
  free(d->tape.values), free(d->tape.adjoints), free(d->rows), free(d);
}

// With room for every word of every aligned draw.
static bool make_rows(Density *d) {
  Workspace *w = d->w;
  int64_t size = 0;
  EACH_DRAW(w, segment, draw) size += draw->slot >= 0 ? draw->words : 0;
  free(d->rows);
  if (!(d->rows = calloc(5 * (size_t)size + 1, sizeof(double)))) return run_out_of_memory(w), false;
  d->point = (Point){0, d->rows, d->rows + size, d->rows + 2 * size};
  d->centred = (Centring){d->rows + 3 * size, d->rows + 3 * size, d->rows + 3 * size};
  d->origin = d->rows + 4 * size;
  d->roles.count = d->order.count = d->coordinates.count = 0;
  for (int64_t i = 0; i < COUNT(Slot, w->slots); i++) {
    Role *role = APPEND(w, Role, d->roles);
    if (role) *role = (Role){.form = FORM_HELD};
  }
  Word *coordinates = extend(w, &d->coordinates, size);
  if (!extend(w, &d->order, size) || has_failed(w->run)) return false;
  for (int64_t i = 0; i < size; i++) coordinates[i] = 0;
  d->order.count = 0;
  d->target.size = size, d->target.coordinates = (const Coordinate *)coordinates;
  return true;
}

// It suffices that the density gets to its end, whatever the gradient.
static bool find_roles(Density *d) {
  Workspace *w = d->w;
  if (!(d->has_started = d->has_started || start_density(d))) return false;
  d->is_first = true;
  d->weight = MINUS_INFINITY;
  if (make_rows(d) && read_draws(d, NULL)) locate_density(&d->target, &d->centred, &d->point, NULL);
  d->is_first = false;
  if (!(d->weight > MINUS_INFINITY) || has_failed(w->run)) return false;
  d->target.size = d->taken;
  if (!(d->tree = new_tree(d->taken, w->request.most_depth))) return run_out_of_memory(w), false;
  return d->has_roles = true;
}

bool find_point(Density *d, const Centring *centring, double beta) {
  d->tape.beta = beta, d->user = NULL, d->is_ahead = false;
  if (!(d->has_roles || find_roles(d)) || !read_draws(d, d->point.drawn)) return false;
  locate_density(&d->target, centring ? centring : &d->centred, &d->point, NULL);
  d->version = d->w->version;
  return d->point.density > MINUS_INFINITY;
}

static Density *open_density(Workspace *w) {
  const Model *model = w->request.density;
  size_t rows = (size_t)(model->scalar_rows + model->pointer_rows);
  Density *d = calloc(sizeof(Density) + 2 * rows * sizeof(Word), 1);
  Run *run = d ? run_open(&w->run->request, 1) : NULL;
  if (!run) return free(d), run_out_of_memory(w), NULL;
  run->driver = (Driver){NULL, close_density, d};
  run->is_alone = true, run->pass = 1;
  add_part(w->run, run);
  d->w = w, d->run = run, d->steep = d->wall.site = -1;
  d->start = (Word *)(d + 1), d->state = d->start + rows;
  bool is_alone = !w->request.has_other_draws;
  d->target = (Target){.is_alone = is_alone, .evaluate = evaluate_density, .locate = locate_density};
  bool has_start = w->request.has_wishes || w->request.first_trace;
  d->target.redraw = is_alone && !has_start ? redraw : NULL, d->target.has_stopped = has_stopped;
  return d;
}

Density *density_of(Workspace *w) { return w->density ? w->density : (w->density = open_density(w)); }
