// Whether two values are the same to the model. A move stops once its state is as it was.
#include "mcmc/trace/workspace.h"

// The words to look at. Saying no is always safe, and only makes the move run on.
enum { BUDGET = 256 };

static bool same_fields(const Word *left, const Word *right, int64_t pointers, int64_t scalars,
                        int64_t *budget);

static bool same_object(const Word *left, const Word *right, int64_t *budget) {
  if (!left || !right) return false;
  int kind = header_kind(*left);
  if (kind == PPL_RECORD || kind == PPL_NODE) {
    if (header_kind(*right) != kind || (*left ^ *right) >> 8) return false;
    int64_t stamps = kind == PPL_NODE, pointers = header_pointers(*left);
    return same_fields(left + 1 + stamps, right + 1 + stamps, pointers,
                       header_words(*left) - stamps - pointers, budget);
  }
  // One reference's cell can hold different types in different runs.
  if (header_kind(*right) == PPL_RECORD || header_kind(*right) == PPL_NODE) return false;
  int64_t length = seq_length(left);
  if (is_column(left) || is_column(right) || length != seq_length(right) || length > *budget)
    return false;
  Word shape = ppl_seq_shape(left);
  if (length && shape != ppl_seq_shape(right)) return false;
  int64_t pointers = header_pointers(shape), scalars = header_words(shape) - pointers;
  // From the end, where a sequence that grows was last changed.
  while (length--)
    if (!same_fields(ppl_seq_at(left, length, shape), ppl_seq_at(right, length, shape), pointers,
                     scalars, budget))
      return false;
  return true;
}

static bool same_fields(const Word *left, const Word *right, int64_t pointers, int64_t scalars,
                        int64_t *budget) {
  if ((*budget -= 1 + pointers + scalars) < 0) return false;
  for (int64_t i = pointers; i < pointers + scalars; i++)
    if (left[i] != right[i]) return false;
  for (int64_t i = 0; i < pointers; i++)
    if (left[i] != right[i] && !same_object(as_pointer(left[i]), as_pointer(right[i]), budget))
      return false;
  return true;
}

bool same_words(const Word *left, const Word *right, int64_t pointers, int64_t scalars) {
  int64_t budget = BUDGET + pointers + scalars;
  return same_fields(left, right, pointers, scalars, &budget);
}
