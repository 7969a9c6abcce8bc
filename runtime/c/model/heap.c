// Allocation, as models do it. Freestanding.
#include "model/object.h"

// No length up to this overflows when it is multiplied by the words of an element.
#define LONGEST_ARRAY ((int64_t)1 << 44)

Word *ppl_alloc(Context *c, int64_t words) {
  Word *object = c->heap;
  if (!PPL_LIKELY(c->heap_end - object >= words)) return ppl_refill(c, words);
  c->heap = object + words;
  return object;
}

Word *ppl_array(Context *c, Word shape, int64_t length) {
  if (length > LONGEST_ARRAY) return NULL;
  Word *array = ppl_alloc(c, PPL_ARRAY_ELEMENTS + length * header_words(shape));
  if (!array) return NULL;
  array[0] = shape | PPL_ARRAY;
  array[PPL_SEQ_LENGTH] = (Word)length;
  array[PPL_ARRAY_BUILDER] = 0;
  return array;
}
