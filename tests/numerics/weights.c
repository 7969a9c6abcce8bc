// The engine's vector exponential, over an array.
#include "maths_vector.h"

void exp_weights(int64_t n, double *x) {
  typedef Real __attribute__((aligned(8))) Stored;
  for (int64_t i = 0; i < n; i += PPL_VECTOR)
    *(Stored *)(x + i) = ppl_exp_weights(*(Stored *)(x + i));
}
