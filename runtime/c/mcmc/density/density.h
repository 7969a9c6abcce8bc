// A model's density, as a target for NUTS on those of a workspace's draws that have a gradient.
//
// It runs apart, with a heap and faults of its own. It meets the draws in the order
// of the trace, and asks for each that it does not move. Its first run shows which those are.
#pragma once
#include "mcmc/hamilton/hamilton.h"
#include "mcmc/tape.h"
#include "mcmc/trace/workspace.h"

// An aligned draw. Its coordinates are `count` entries of `Density.order`.
typedef struct {
  int64_t form, first, count;
} Role;
enum { FORM_HELD = -1 };

// A draw of the state, for as long as no move is made.
typedef struct {
  const Draw *draw;
  const Segment *segment;  // which holds it if it is an object, and which a collection updates
} Entry;

typedef struct Density {
  Target target;
  Tape tape;
  Workspace *w;
  Run *run;
  Word *start, *state;  // at the density's checkpoint, and after a run
  uint64_t rng;
  double weight;

  Buffer roles, order, coordinates;  // by slot, by a draw's turn, and by coordinate
  Buffer held;                       // the entries of the draws that it does not move
  bool has_started, has_roles;
  bool is_first;                     // `held` then has all draws, and the roles are being found
  int64_t turn, taken, room;         // the entries and the coordinates so far; the slots' capacity
  const Draw *latest;                // whose role is being found
  Word given;
  Frame *frames;

  double *rows;    // all of the following arrays
  double *origin;  // where the last trajectory began
  Point point;
  Centring centred;  // all zeros
  Tree *tree;
  Buffer trace;
  int64_t version;   // of the workspace, when `point` was last its state
  const void *user;  // whoever has evaluated `point`
  bool is_ahead;     // `point` has moved, and the workspace has yet to follow

  int64_t walls;  // the evaluations without density or gradient
  Ending wall;    // of the last: whether it was a fault, and where
  int64_t overflows, redraws;
  int64_t steep;  // a coordinate whose gradient was last found not finite, or -1
} Density;

// evaluate.c
bool start_density(Density *d);  // runs it to its checkpoint; false if it does not get there
void evaluate_density(Target *target, const Centring *centring, Point *point);
void locate_density(Target *target, const Centring *centring, Point *point, Frame *frames);

// draws.c. The first opens one if the workspace has none; null if there is no memory.
Density *density_of(Workspace *w);
void take_role(Density *d, int64_t coordinate, int64_t draw, int64_t form);
bool read_draws(Density *d, double *drawn);  // false if one of its draws has no density there
// Makes `point` the state. False if that has no weight or no density, and the state then stays.
bool write_draws(Density *d);
// Locates the state, by default centred. False if it has no finite density and gradient there.
bool find_point(Density *d, const Centring *centring, double beta);
void blame_start(Density *d);  // fails the run, after `find_point` has failed

static inline bool is_moved(const Density *d, const Draw *draw) {
  return d && d->has_roles && draw->slot >= 0 && ITEMS(Role, d->roles)[draw->slot].form != FORM_HELD;
}
