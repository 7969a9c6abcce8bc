// What the drivers put into a snapshot. To restore one, a driver first finds any start, so that its
// workspaces know the model's shape. Saving changes nothing, so it may happen between any two moves.
#include "mcmc/density/density.h"
#include "mcmc/drivers/drivers.h"
#include "mcmc/trace/trace.h"

// A density finds which draws it moves in a state that has a gradient.
static void restore_run(Archive *a, Workspace *w, Mix *mix, const Word *trace, bool has_roles) {
  a->has_failed |= !load_trace(w, trace);
  if (a->has_failed || !has_roles || !density_of(w)) return;
  find_point(w->density, NULL, 1);
  if (!w->density->has_roles) find_start(w, mix), a->has_failed |= !load_trace(w, trace);
  a->has_failed |= !w->density->has_roles;
}

static void archive_density(Archive *a, Density *d) {
  bool is_current = d->version == d->w->version;
  ARCHIVE(a, is_current);
  if (is_restoring(a)) read_draws(d, NULL), d->version = d->w->version - !is_current;
  double *rows[] = {d->point.position, d->point.gradient, d->point.drawn};
  for (int i = 0; i < 3; i++) archive_bytes(a, rows[i], (size_t)d->target.size * sizeof(double));
  ARCHIVE(a, d->point.density), ARCHIVE(a, d->tape.beta), ARCHIVE(a, d->is_ahead);
  ARCHIVE(a, d->rng), ARCHIVE(a, d->walls), ARCHIVE(a, d->wall), ARCHIVE(a, d->overflows);
}

void archive_workspace(Archive *a, Workspace *w, Mix *mix) {
  Buffer trace = {0};
  bool has_roles = w->density && w->density->has_roles;
  a->has_failed |= !is_restoring(a) && !save_trace(w, &trace, w->run->request.memory_limit);
  archive_buffer(a, &trace), ARCHIVE(a, has_roles);
  if (is_restoring(a) && !a->has_failed) restore_run(a, w, mix, trace.words, has_roles);
  buffer_free(&trace);
  if (has_roles && !a->has_failed) archive_density(a, w->density);
  archive_buffer(a, &w->places);
  for (int64_t i = 0; is_restoring(a) && i < COUNT(Place, w->places); i++) place_at(w, i)->epoch = 0;
  ARCHIVE(a, w->rng), ARCHIVE(a, w->refusals), ARCHIVE(a, w->trajectory);
  if (!w->request.has_filter) return;
  ARCHIVE(a, w->log_z), ARCHIVE(a, w->samples), ARCHIVE(a, w->adopted);
  archive_buffer(a, &w->sample.row), archive_buffer(a, &w->sample.heap);
  w->holds_adopted &= !is_restoring(a);
}

static void archive_group(Archive *a, Group *group) {
  Buffer spans = group->spans;
  ARCHIVE(a, *group);
  group->spans = spans;
  archive_buffer(a, &group->spans);
}

void archive_mix(Archive *a, Mix *mix) {
  const Mix held = *mix;
  ARCHIVE(a, *mix);
  mix->places = held.places, mix->slots = held.slots, mix->own = held.own;
  mix->parameters = held.parameters;
  mix->hamiltonian.sampler = held.hamiltonian.sampler, mix->hamiltonian.user = held.hamiltonian.user;
  for (int k = 0; k < 2; k++) mix->joints[k].group = held.joints[k].group;
  archive_buffer(a, &mix->places), archive_buffer(a, &mix->slots), archive_buffer(a, &mix->own);
  if (mix->is_copy) return;
  for (int k = 0; k < 2; k++) archive_group(a, mix->joints[k].group);
  archive_sampler(a, &mix->hamiltonian.sampler);
}

void archive_pairing(Archive *a, Workspace *w, Mix *mix) {
  Density *d = w->density;
  bool is_pair = !is_restoring(a) && d && d->user == mix && mix->hamiltonian.user == d;
  ARCHIVE(a, is_pair);
  if (is_pair && d) d->user = mix, mix->hamiltonian.user = d;
}

static void archive_driver(Archive *a, Keeper *keeper) {
  int64_t moves = keeper->moves;
  ARCHIVE(a, moves), ARCHIVE(a, keeper->states), ARCHIVE(a, keeper->unkept);
  ARCHIVE(a, keeper->outcome.iterations);
  count_moves(keeper, moves);
  keeper->archive(a, keeper);
}

bool restore_driver(Keeper *keeper, const ChainRequest *request) {
  Archive a = {NULL, request->snapshot, request->snapshot + request->snapshot_words, false};
  if (has_failed(keeper->run)) return false;
  archive_driver(&a, keeper);
  if (a.has_failed || a.from != a.end) fail(keeper->run, STATUS_NO_RESTORE, -1, 0);
  keeper->is_asked = true;
  return !has_failed(keeper->run);
}

void pause_driver(Keeper *keeper, const Workspace *w, const Mix *mix) {
  if (w->request.on_pause && !has_failed(keeper->run)) {
    report(keeper, w, mix);
    if (!w->request.on_pause()) fail(keeper->run, STATUS_CANCELLED, -1, 0);
  }
  keeper->is_asked = false;
}

void ppl_chain_ask(Run *run) { ((Keeper *)run->driver.state)->is_asked = true; }

const Buffer *ppl_chain_snapshot(Run *run) {
  Keeper *keeper = run->driver.state;
  Archive a = {.to = &keeper->snapshot};
  keeper->snapshot.count = 0;
  archive_driver(&a, keeper);
  return a.has_failed ? NULL : &keeper->snapshot;
}
