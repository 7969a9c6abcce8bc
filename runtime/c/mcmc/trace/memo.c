// What pure functions have returned in the state's run, so that a proposal need not call them
// again.
//
// A call is an array on the model's heap: the boxes of its arguments and its results, and then the
// calls that it made. Its tag is its function's number, from 1. A segment holds its outermost
// calls, so they last as long as it does, and only an accepted run's are ever found.
//
// Arguments match if their words do, and so objects by their identity. Only those of an outermost
// call are compared by value, with those of the same call in the segment's last run.
#include "mcmc/calls.h"
#include "mcmc/trace/workspace.h"

enum { CALL_ARGUMENTS = PPL_ARRAY_ELEMENTS, CALL_RESULTS, CALL_INNER };

// After so many outermost calls in a row that reused nothing, a function is left alone for so many.
enum { PATIENCE = 64, REST = 2048 };

// An open call is the place of its arguments among what the proposal holds, or else one of these.
enum { IGNORED = -1, KNOWN = -2 };

typedef struct {
  int64_t place, function;
} Open;

typedef struct {
  int64_t epoch, cursor;  // how far the old segment has been searched for its calls
  int64_t futile;         // above PATIENCE, it rests
} Function;

static inline const Word *arguments_of(const Word *call) {
  return as_pointer(call[CALL_ARGUMENTS]);
}

static inline Open *innermost(const Memo *memo) {
  return ITEMS(Open, memo->open) + COUNT(Open, memo->open) - 1;
}

static inline bool matches(const Word *call, int64_t function, const Word *box) {
  return header_tag(*call) == function + 1 && same_box(arguments_of(call), box);
}

// A slot holds half of a hash, which spares most looks at other calls, over a place in `calls`,
// from 1.
static const Word PLACE = UINT32_MAX;

static inline Word hash_of(int64_t function, const Word *box) {
  Word hash = (Word)function;
  for (int64_t i = 0; i < header_words(*box); i++)
    hash = (hash << 7 | hash >> 57) + box[PPL_ARRAY_ELEMENTS + i];
  return ppl_mix(hash);
}

static inline const Word *call_in(const Memo *memo, Word slot) {
  return as_pointer(memo->calls.words[(slot & PLACE) - 1]);
}

// The call's slot, or else the empty one that it would get.
static inline Word *slot_of(const Memo *memo, int64_t function, const Word *box, Word hash) {
  for (Word at = hash;; at++) {
    Word *slot = memo->table.words + (at & ((Word)memo->table.count - 1));
    if (!*slot || ((*slot ^ hash) <= PLACE && matches(call_in(memo, *slot), function, box)))
      return slot;
  }
}

static const Word *find_call(const Memo *memo, int64_t function, const Word *box) {
  Word slot = memo->calls.count ? *slot_of(memo, function, box, hash_of(function, box)) : 0;
  return slot ? call_in(memo, slot) : NULL;
}

// Gives the call this place, or none for 0, unless an equal one has a place. Returns whether it
// did.
static bool enter(Memo *memo, const Word *call, int64_t place) {
  int64_t function = header_tag(*call) - 1;
  Word hash = hash_of(function, arguments_of(call));
  Word *slot = slot_of(memo, function, arguments_of(call), hash);
  if (*slot && place) return false;
  *slot = place ? (hash & ~PLACE) | (Word)place : 0;
  return true;
}

// Enters the calls from `first` on, and leaves room for one more.
static bool fill_table(Workspace *w, int64_t first) {
  Memo *memo = &w->memo;
  if (2 * (memo->calls.count + 1) > memo->table.count) first = 0;
  if (!first) {
    int64_t size = (int64_t)256 << (64 - __builtin_clzll((Word)memo->calls.count / 64 | 1));
    memo->table.count = 0;
    if (!extend(w, &memo->table, size)) return false;
    __builtin_memset(memo->table.words, 0, (size_t)size * sizeof(Word));
  }
  for (int64_t i = first; i < memo->calls.count; i++)
    enter(memo, as_pointer(memo->calls.words[i]), i + 1);
  return true;
}

static void add_call(Workspace *w, const Word *call) {
  Memo *memo = &w->memo;
  if (!fill_table(w, memo->calls.count)) return;
  Word *entry = extend(w, &memo->calls, 1);
  if (entry) *entry = as_word(call), memo->calls.count -= !enter(memo, call, memo->calls.count);
}

void remember_calls(Workspace *w, const Segment *segment) {
  Memo *memo = &w->memo;
  int64_t next = memo->calls.count;
  for (const Word *at = segment->held.words; at < segment->held.words + segment->held.count; at++)
    if (header_tag(*as_pointer(*at))) add_call(w, as_pointer(*at));
  for (; next < memo->calls.count; next++) {
    const Word *call = as_pointer(memo->calls.words[next]);
    for (int64_t i = CALL_INNER; i < object_words(call); i++) add_call(w, as_pointer(call[i]));
  }
}

// The latest go first, so that no search for an earlier one ends too soon.
void unsettle_memo(Memo *memo) {
  for (int64_t i = memo->calls.count; i-- > memo->settled;)
    enter(memo, as_pointer(memo->calls.words[i]), 0);
}

// The calls that no segment holds any more go when the old space is collected.
void trace_memo(Workspace *w, Space *space) {
  Memo *memo = &w->memo;
  if (space->moving != PPL_YOUNG) memo->calls.count = memo->settled = 0;
  ppl_evacuate(space, memo->calls.words + memo->settled, memo->calls.count - memo->settled, NULL);
}

void mend_memo(Workspace *w) {
  Memo *memo = &w->memo;
  if (!memo->functions.count || !fill_table(w, memo->settled)) return;
  for (int64_t i = 0, end = memo->calls.count ? 0 : COUNT(Segment, w->segments); i < end; i++)
    remember_calls(w, segment_at(w, i));
  memo->settled = memo->calls.count;
}

void free_memo(Memo *memo) {
  Buffer *buffers[] = {&memo->calls, &memo->table, &memo->open, &memo->functions};
  for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++) buffer_free(buffers[i]);
}

static Function *function_at(Workspace *w, int64_t number) {
  while (!HAS(Function, w->memo.functions, number)) {
    Function *function = APPEND(w, Function, w->memo.functions);
    if (!function) return NULL;
    *function = (Function){0};
  }
  return ITEMS(Function, w->memo.functions) + number;
}

static const Word *last_call(const Workspace *w, Function *function, int64_t number) {
  const Buffer *held = &segment_at(w, w->proposal.segment)->held;
  if (function->epoch != w->stamp) function->epoch = w->stamp, function->cursor = 0;
  while (function->cursor < held->count) {
    const Word *object = as_pointer(held->words[function->cursor++]);
    if (header_tag(*object) == number + 1) return object;
  }
  return NULL;
}

// False if the call is not to be remembered.
static bool begin_outermost(Workspace *w, Context *c, int64_t number, Word *box) {
  Function *function = function_at(w, number);
  if (!function) return false;
  if (function->futile > PATIENCE) {
    function->futile = (function->futile + 1) % (PATIENCE + REST);
    return false;
  }
  w->holds_objects = true, w->host->heap.held = &w->proposal.held;
  const Word *last = last_call(w, function, number);
  function->futile += last && w->proposal.segment < w->length;
  if (!last || !header_pointers(*box) || find_call(&w->memo, number, box)) return true;
  for (int64_t i = PPL_ARRAY_ELEMENTS; i < PPL_ARRAY_ELEMENTS + header_pointers(*box); i++)
    box[i] = as_word(share_parts(c, as_pointer(box[i]), as_pointer(arguments_of(last)[i])));
  return true;
}

const Word *ppl_chain_look_up(Context *c, int64_t function, const Word *box) {
  Workspace *w = workspace_of(c);
  if (!w) return box;
  Memo *memo = &w->memo;
  bool counts = memo->open.count ? innermost(memo)->place != IGNORED
                                 : begin_outermost(w, c, function, (Word *)box);
  Open *open = APPEND(w, Open, memo->open);
  if (!open) return NULL;
  *open = (Open){IGNORED, function};
  if (!counts) return box;
  const Word *found = find_call(memo, function, box);
  Word *held = extend(w, &w->proposal.held, 1);
  if (!held) return NULL;
  *held = as_word(found ? found : box);
  open->place = found ? KNOWN : w->proposal.held.count - 1;
  if (found) ITEMS(Function, memo->functions)[ITEMS(Open, memo->open)->function].futile = 0;
  return box;
}

int64_t ppl_chain_is_known(Context *c) {
  const Workspace *w = workspace_of(c);
  return w && innermost(&w->memo)->place == KNOWN;
}

const Word *ppl_chain_known(Context *c) {
  Workspace *w = workspace_of(c);
  w->memo.open.count -= sizeof(Open) / sizeof(Word);
  const Buffer *held = &w->proposal.held;
  return as_pointer(as_pointer(held->words[held->count - 1])[CALL_RESULTS]);
}

const Word *ppl_chain_remember(Context *c, const Word *box) {
  Workspace *w = workspace_of(c);
  if (!w) return box;
  Open open = *innermost(&w->memo);
  w->memo.open.count -= sizeof(Open) / sizeof(Word);
  if (open.place == IGNORED) return box;
  Buffer *held = &w->proposal.held;
  int64_t inner = held->count - open.place - 1;
  Word *call = ppl_array(c, PPL_HEADER(open.function + 1, 1, 1), 2 + inner);
  if (!call) return NULL;
  call[CALL_ARGUMENTS] = held->words[open.place], call[CALL_RESULTS] = as_word(box);
  copy_words(call + CALL_INNER, held->words + open.place + 1, inner);
  held->words[open.place] = as_word(call), held->count = open.place + 1;
  return box;
}
