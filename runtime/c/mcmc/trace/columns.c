// Sequences that are filled across checkpoints, in the same order in every run.
//
// Each is one static array for the workspace's whole life, so a state that points to it stays equal
// when an element changes. A write then makes the element's readers run again, as in self-adjusting
// computation (Acar 2005), and is undone if the move is rejected. Every run writes an element once,
// before it reads it, so earlier snapshots never see a later write.
#include "mcmc/calls.h"
#include "mcmc/trace/workspace.h"

#include <stdlib.h>

// Reads of a shorter column get no checkpoints.
enum { LEAST_STOPPING = 8 };

typedef struct {
  const Workspace *workspace;
  int64_t capacity;
  int64_t last_reader;  // the last segment that has read it without a checkpoint, in any run
  int64_t *readers;     // by element: its first `Reader`, from 1, or 0
  Word array[];
} Column;

typedef struct {
  int64_t segment, next;
} Reader;

// No array of the model's bears its own address as its mark.
bool is_column(const Word *seq) {
  return header_kind(*seq) == PPL_ARRAY && seq[PPL_ARRAY_BUILDER] == as_word(seq);
}

static inline Column *column_of(const Word *seq) {
  return (Column *)((char *)seq - offsetof(Column, array));
}

// The script holds what the first run decided at each start of a column and each write.
static inline bool is_new(const Workspace *w) {
  return w->proposal.next.write == w->script.count;
}

const Word *ppl_chain_column(Context *c, int64_t capacity, Word shape) {
  Workspace *w = c->host->run->workspace;
  if (!w) return ppl_seq_reserve(c, shape, capacity);
  if (is_new(w)) {
    int64_t each = header_words(shape) + 1;
    int64_t room = (part_limit(w->run) - w->column_bytes) / 8;
    if ((capacity = most(capacity, 0)) > room / each) return NULL;
    w->column_bytes += 8 * capacity * each;
    Word *entry = extend(w, &w->script, 1);
    Word *owner = entry ? extend(w, &w->columns, 1) : NULL;
    if (!owner) return NULL;
    Column *column = calloc(sizeof(Column) + (size_t)(PPL_ARRAY_ELEMENTS + capacity * each) * 8, 1);
    if (!(*owner = (Word)(uintptr_t)column)) return NULL;
    Word *array = column->array;
    int64_t *readers = (int64_t *)array + PPL_ARRAY_ELEMENTS + capacity * (each - 1);
    *column = (Column){w, capacity, -1, readers};
    array[0] = shape | PPL_STATIC | PPL_ARRAY;
    *entry = array[PPL_ARRAY_BUILDER] = as_word(array);
    c->host->heap.ignores_scopes |= header_pointers(shape) > 0;
  }
  return as_pointer(w->script.words[w->proposal.next.write++]);
}

const Word *ppl_chain_write(Context *c, Word *array, const Word *element) {
  Workspace *w = c->host->run->workspace;
  if (!w) return ppl_seq_push(c, ppl_seq_shape(array), array, element);
  Proposal *p = &w->proposal;
  Column *column = column_of(array);
  if (is_new(w)) {
    Word *entry = seq_length(array) < column->capacity ? extend(w, &w->script, 1) : NULL;
    if (!entry) return NULL;
    *entry = array[PPL_SEQ_LENGTH]++;
  }
  int64_t index = (int64_t)w->script.words[p->next.write++];
  int64_t words = header_words(*array), pointers = header_pointers(*array);
  Word *cell = array + PPL_ARRAY_ELEMENTS + index * words;
  if (p->segment < w->length) {
    if (same_words(cell, element, pointers, words - pointers)) return array;
    Word *undo = extend(w, &w->undo, words + 2);
    if (!undo) return NULL;
    copy_words(undo, cell, words);
    undo[words] = as_word(cell), undo[words + 1] = (Word)words;
    p->reach = most(p->reach, column->last_reader);
    const Reader *readers = ITEMS(Reader, w->readers);
    for (int64_t at = column->readers[index]; at; at = readers[at - 1].next)
      must_run(w, readers[at - 1].segment);
  }
  copy_words(cell, element, words);
  return array;
}

void touch_column(const Word *seq) {
  Column *column = column_of(seq);
  const Workspace *w = column->workspace;
  bool is_forecast = !w->run->workspace;
  if (!is_forecast) column->last_reader = most(column->last_reader, w->proposal.segment);
}

void ppl_chain_touch(Context *c, const Word *seq) {
  (void)c;
  if (is_column(seq)) touch_column(seq);
}

// Every run makes this read at this point, so it is noted only until one has got past it.
int64_t ppl_chain_read(Context *c, const Word *seq, int64_t index) {
  if (!is_column(seq)) return false;
  Workspace *w = c->host->run->workspace;
  if (!w || w->skips_read_stops || seq_length(seq) < LEAST_STOPPING ||
      (uint64_t)index >= (uint64_t)seq_length(seq)) {
    touch_column(seq);
    return false;
  }
  Reader *reader =
      w->proposal.segment < w->known ? NULL : APPEND(w, Reader, w->readers);
  if (reader) {
    int64_t *first = &column_of(seq)->readers[index];
    *reader = (Reader){w->proposal.segment + 1, *first};
    *first = COUNT(Reader, w->readers);
  }
  return true;
}

const Word *ppl_chain_copy(Context *c, const Word *seq) {
  if (!is_column(seq)) return seq;
  touch_column(seq);
  Word *copy = ppl_array(c, ppl_seq_shape(seq), seq_length(seq));
  int64_t words = seq_length(seq) * header_words(*seq);
  if (copy) copy_words(copy + PPL_ARRAY_ELEMENTS, seq + PPL_ARRAY_ELEMENTS, words);
  return copy;
}

void undo_writes(Workspace *w) {
  for (Buffer *undo = &w->undo; undo->count;) {
    int64_t words = (int64_t)undo->words[undo->count - 1];
    undo->count -= words + 2;
    copy_words(as_pointer(undo->words[undo->count + words]), undo->words + undo->count, words);
  }
}

void trace_columns(const Workspace *w, Space *space) {
  for (int64_t i = 0; i < w->columns.count; i++) {
    Word *array = ((Column *)as_pointer(w->columns.words[i]))->array;
    Pointers at = object_pointers(array);
    for (int64_t group = 0; group < at.groups; group++)
      ppl_evacuate(space, array + at.first + group * at.stride, at.count, NULL);
  }
}

void free_columns(Workspace *w) {
  for (int64_t i = 0; i < w->columns.count; i++) free(as_pointer(w->columns.words[i]));
  w->columns.count = w->script.count = w->readers.count = w->undo.count = 0;
  w->column_bytes = 0;
}
