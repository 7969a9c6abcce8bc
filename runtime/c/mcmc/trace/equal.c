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

// Deeper parts count as different, so that this needs little stack.
enum { DEEPEST = 256, MOST_COMPARED = 1 << 20 };

static bool is_flat(const Word *object) {
  int kind = header_kind(*object);
  return kind == PPL_RECORD || (kind == PPL_ARRAY && !is_column(object));
}

// Only variants are worth sharing. To copy one for the sake of a string would lose its identity.
static bool may_hold_variants(const Word *object) {
  return header_kind(*object) == PPL_RECORD || (header_pointers(*object) && seq_length(object));
}

static Word *copy_object(Context *c, const Word *object) {
  Word shape = *object & ~(Word)0xff;
  bool is_array = header_kind(*object) == PPL_ARRAY;
  int64_t first = is_array ? PPL_ARRAY_ELEMENTS : 1, words = object_words(object);
  Word *copy = is_array ? ppl_array(c, shape, seq_length(object)) : ppl_alloc(c, words);
  if (copy && !is_array) *copy = shape;
  if (copy) copy_words(copy + first, object + first, words - first);
  return copy;
}

static const Word *share(Context *c, const Word *new, const Word *old, int depth, int64_t *budget) {
  if (new == old || !new || !old || depth > DEEPEST) return new;
  if (!is_flat(new) || !is_flat(old) || header_kind(*new) != header_kind(*old))
    return same_words((Word[]){as_word(new)}, (Word[]){as_word(old)}, 1, 0) ? old : new;
  bool is_array = header_kind(*new) == PPL_ARRAY, is_equal = true;
  int64_t groups = is_array ? seq_length(new) : 1, first = is_array ? PPL_ARRAY_ELEMENTS : 1;
  if (is_array && groups != seq_length(old)) return new;
  if (groups && (*new ^ *old) >> 8) return new;
  int64_t pointers = header_pointers(*new), width = header_words(*new);
  Word *copy = NULL;
  for (int64_t group = 0; group < groups && (is_equal || pointers); group++, first += width) {
    if ((*budget -= width) < 0) return copy ? copy : new;
    for (int64_t i = first + pointers; i < first + width; i++) is_equal &= new[i] == old[i];
    for (int64_t i = first; i < first + pointers; i++) {
      const Word *part = share(c, as_pointer(new[i]), as_pointer(old[i]), depth + 1, budget);
      is_equal &= as_word(part) == old[i];
      if (as_word(part) == new[i] || !may_hold_variants(part)) continue;
      if (!copy && !(copy = copy_object(c, new))) return new;
      copy[i] = as_word(part);
    }
  }
  return is_equal ? old : copy ? copy : new;
}

const Word *share_parts(Context *c, const Word *new, const Word *old) {
  return share(c, new, old, 0, &(int64_t){MOST_COMPARED + c->taken});
}
