// What a model's density, as passes/gradient writes it, reads and calls.
//
// It is a model of its own, which stops once when it has done its work on the data alone. Each
// evaluation goes on from there, with a `Tape` as the context's `shared_out`, and leaves the log
// density as its weight.
#pragma once
#include "model.h"

// Generated code reads these words by position.
typedef struct {
  double *position, *gradient, *drawn;   // by coordinate, as in a `Point`
  const double *shift, *follow, *power;  // and a `Centring`
  double *values, *adjoints;             // by slot
  double beta;
  int64_t is_locating;
  int64_t slots;  // in use. The first is never read
} Tape;

// How a draw x lies on the real line, as y.
enum {
  FORM_REAL,
  FORM_ABOVE,      // y = log(x - low)
  FORM_BELOW,      // y = log(high - x)
  FORM_BETWEEN,    // their difference
  FORM_LOGARITHM,  // y = log x
  FORM_FOLDED,     // y = log |x|, and the sign stays as it is
  FORM_SIMPLEX,    // it has no coordinate, and is followed by those of all its shares but the last:
  FORM_SHARE,      // y is the log of an element over the sum of the later ones, and stands for x
};
enum { FORM_TERMS = 8 };  // from this bit up, the terms of a `Coordinate`

// These two give the first of so many, or -1 if there are none left.
int64_t ppl_tape_slots(Context *c, int64_t count);
int64_t ppl_tape_coordinates(Context *c, int64_t count);

// Sets a coordinate of the position from what is drawn there. `draw` numbers the `assume`.
void ppl_tape_locate(Context *c, int64_t coordinate, int64_t draw, int64_t form, double low,
                     double high, double location, double log_scale);

// The value of the next draw that is held as it is. Null if there is none of that kind.
const Word *ppl_tape_given(Context *c, int64_t is_pointer);
