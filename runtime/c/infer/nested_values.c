// Values between a particle and the inference that it asks for. Each has a collector of its own, so
// neither may point to what the other can move.
#include <stdlib.h>

#include "mcmc/trace/workspace.h"
#include "infer/infer.h"

// Copies are taken from the memory in parts of at least this many words.
enum { LEAST_PART = 512 };

typedef struct {
  const Word *original;
  Word *copy;
} Loan;

typedef struct {
  Memory *memory;
  Word *free;
  int64_t room, taken;  // words
  Buffer unscanned;
  Loan *loans;  // open addressing, at most half full
  int64_t size, count;
} Lender;

static Loan *loan_of(Loan *loans, int64_t size, const Word *original) {
  Word at = as_word(original) * 0x9e3779b97f4a7c15ull >> 24, mask = (Word)size - 1;
  while (loans[at & mask].original && loans[at & mask].original != original) at++;
  return loans + (at & mask);
}

static bool make_room_for_loan(Lender *l) {
  if (2 * l->count < l->size) return true;
  int64_t size = most(4 * l->size, 16);
  Loan *loans = calloc((size_t)size, sizeof(Loan));
  if (!loans) return false;
  for (Loan *old = l->loans; l->count && old < l->loans + l->size; old++)
    if (old->original) *loan_of(loans, size, old->original) = *old;
  free(l->loans);
  l->loans = loans, l->size = size;
  return true;
}

static Word *take_words(Lender *l, int64_t words) {
  if (words > l->room) {
    l->room = most(words, most(l->taken / 4, LEAST_PART));
    l->taken += l->room;
    if (!(l->free = memory_take(l->memory, l->room * (int64_t)sizeof(Word)))) return NULL;
  }
  l->room -= words;
  return (l->free += words) - words;
}

// Every sequence becomes an array.
static Word *static_copy(Lender *l, const Word *object) {
  int kind = header_kind(*object);
  if (kind == PPL_RECORD || kind == PPL_NODE) {
    Word *copy = take_words(l, object_words(object));
    if (!copy) return NULL;
    copy_words(copy, object, object_words(object));
    copy[0] |= PPL_STATIC;
    if (kind == PPL_NODE) copy[1] = 0;  // no step has this stamp, so the store is copied on writing
    return copy;
  }
  Word shape = ppl_seq_shape(object), header = shape | PPL_STATIC | PPL_ARRAY;
  Word *array = take_words(l, words_of(header, object));
  if (!array) return NULL;
  copy_words(array, (Word[]){header, object[PPL_SEQ_LENGTH], 0}, PPL_ARRAY_ELEMENTS);
  ppl_seq_read(array + PPL_ARRAY_ELEMENTS, shape, object, 0, seq_length(object));
  return array;
}

// What is static already, as the inputs are, outlives the inference and is not copied. A chain's
// column is static too, but it changes, and its elements may point to the heap.
static bool lend(Lender *l, Word *slot) {
  const Word *object = as_pointer(*slot);
  if (!object) return true;
  if (is_column(object))
    touch_column(object);
  else if ((*object & PPL_AGE_MASK) == PPL_STATIC)
    return true;
  if (!make_room_for_loan(l)) return false;
  Loan *loan = loan_of(l->loans, l->size, object);
  if (!loan->original) {
    Word *copy = static_copy(l, object), *entry = buffer_extend(&l->unscanned, 1, l->memory->limit);
    if (!copy || !entry) return false;
    *entry = as_word(copy);
    *loan = (Loan){object, copy};
    l->count++;
  }
  *slot = as_word(loan->copy);
  return true;
}

bool lend_values(Word *roots, int64_t count, Memory *memory) {
  Lender l = {.memory = memory};
  bool fits = true;
  for (int64_t i = 0; fits && i < count; i++) fits = lend(&l, roots + i);
  while (fits && l.unscanned.count) {
    Word *copy = as_pointer(l.unscanned.words[--l.unscanned.count]);
    Pointers at = object_pointers(copy);
    for (int64_t i = 0; fits && i < at.groups * at.count; i++)
      fits = lend(&l, copy + at.first + i / at.count * at.stride + i % at.count);
  }
  free(l.loans);
  buffer_free(&l.unscanned);
  return fits;
}

bool take_values(Context *c, Buffer *packed) {
  for (int64_t at = 0, words; at < packed->count; at += words) {
    Word *object = packed->words + at, header = *object & ~(Word)0xff;
    bool is_record = header_kind(*object) == PPL_RECORD;
    words = object_words(object);
    Word *copy = is_record ? ppl_alloc(c, words) : ppl_array(c, header, seq_length(object));
    if (!copy) return false;
    if (is_record) copy[0] = header;
    copy_words(copy + 1, object + 1, words - 1);
    *object = as_word(copy);
  }
  for (int64_t at = 0; at < packed->count;) {
    Word *original = packed->words + at, *copy = as_pointer(*original);
    Pointers fields = object_pointers(copy);
    for (int64_t i = 0; i < fields.groups * fields.count; i++) {
      int64_t field = fields.first + i / fields.count * fields.stride + i % fields.count;
      copy[field] = original[field + (int64_t)copy[field]];
    }
    at += object_words(copy);
  }
  return true;
}
