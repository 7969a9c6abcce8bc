// What compiled models call, and how they and an engine share a particle's state.
//
// Values. Every value is one or more 64-bit words: a record is its fields' words in label order,
// depth first. Bool is 0 or 1, Char a code point, a reference an index into the particle's store,
// and a sequence or variant a pointer to a heap object. Where several words are stored together
// (an object's payload, an array's element) the pointers come first, and both groups keep their
// order. Heap objects never change once a checkpoint has passed, so particles share them.
//
// State. The engine keeps `scalar_rows` rows of scalars, then `pointer_rows` rows of pointers,
// with one word per particle in each. The block at which a particle waits says how many rows of
// each kind are live, always the first ones. A live pointer may be null. Block 0 is the stop
// block, where the live rows hold the result: its scalars in the scalar rows and its pointers in
// the pointer rows. Block 1 is the entry, where nothing is live.
//
// A model is compiled in one of two forms.
// - Divergent: `ppl_advance` runs the one particle `lane` to its next checkpoint. Scalar row 0
//   holds its block id (so the result's scalars start at row 1): the engine writes 1 there at the
//   start, and calls `ppl_advance` only for live particles that have not stopped. A model that
//   regroups its particles by block runs all of the batch at once, and leaves `lane` at the last.
// - Lockstep: all live particles are always at one block, and `ppl_advance` runs the whole batch.
//   What is equal in all of them lies once in the shared state: `shared_scalars` words, of which
//   the first is the block id, then `shared_pointers` words. The model reads `shared_in`, and
//   writes `shared_out` if and only if a lane is alive at the end. Any such batch's will do.
#pragma once
#include <stdint.h>

typedef uint64_t Word;

enum { PPL_STOP_BLOCK = 0, PPL_ENTRY_BLOCK = 1 };

// A batch has at most PPL_LANES lanes, and its count is a multiple of PPL_VECTOR: the engine pads
// it with dead lanes. Arrays of lanes are aligned to 64 bytes.
enum { PPL_LANES = 256, PPL_VECTOR = 8 };

// An object is a header word and then its payload. The header's low byte is the runtime's own, and
// is 0 in a new record. A variant's tag is its constructor's position; a frame's, its return block.
// `words` counts the payload alone, its `pointers` included.
#define PPL_HEADER(tag, words, pointers) ((Word)(tag) << 40 | (Word)(words) << 24 | (Word)(pointers) << 8)

// Set in the header of an object that was not allocated, and points only to others like it.
enum { PPL_STATIC = 0x30 };

// An array is a header (which gives its kind, and an element's words and pointers), its length, one
// word of the runtime's, and its elements. Other kinds of sequence also have their length in word 1.
enum { PPL_KIND_MASK = 0x0f, PPL_ARRAY = 1, PPL_SEQ_LENGTH = 1, PPL_ARRAY_ELEMENTS = 3 };

// Generated code reads these words by position, so their order is part of the interface.
typedef struct Context {
  int64_t count;          // lanes in the batch
  int64_t lane;           // the lane that scalar code is running for
  double *weight;         // log weights by lane; -inf marks a dead lane, whose state is garbage
  uint64_t *rng;          // generator states by lane, keyed by the engine for this step
  Word *state;            // row r of lane i is state[r * stride + i], read and written in place
  int64_t stride;
  const Word *shared_in;
  Word *shared_out;
  const Word *globals;    // the constants' words, then the inputs'
  // Code that can loop or recurse calls ppl_overflow when the stack pointer is below this.
  // The engine raises it to UINTPTR_MAX to interrupt.
  volatile uintptr_t stack_limit;
  int64_t weight_site;    // the last `weight` or `observe` that ran
  int64_t death_site;     // the last one at which a weight reached zero
  const Word *place;      // in lanes, which particle is at each position: see support/lanes/groups.h
  Word *heap, *heap_end;  // the free part of the allocation buffer
  int64_t stamp;          // differs from step to step: an object that bears it is not shared yet
  struct Host *host;      // the engine's own
  int64_t taken;          // the words that the nursery holds; see support/values/scope.h
  int64_t allowance;      // those that a loop may add to them before it collects
  // The highest site at which a finite amount of PPL_FAR or more in size was added to a weight,
  // plus 1, and plus PPL_FAR_RISE if the amount was positive. 0 if there was none.
  int64_t far_site;
} Context;

// Rounding to a log weight of this size moves each of its other terms by up to 0.0001.
#define PPL_FAR 0x1p40
enum { PPL_FAR_RISE = 1 << 30 };

// Defined by the model.
void ppl_advance(Context *c);

// Defined by each engine. After a fault or an overflow, and after a null from a function that
// allocates, the caller gives the lane the weight -inf and runs it no further.
void ppl_fault(Context *c, int64_t site, Word a, Word b, Word d);  // of c->lane; the lowest is kept
void ppl_fault_shared(Context *c, int64_t lanes);  // in lockstep: the last was that of so many
void ppl_overflow(Context *c, int64_t site);                       // out of stack, or interrupted
void ppl_out_of_memory(Context *c, int64_t site);  // called by the model after each such null
Word *ppl_refill(Context *c, int64_t words);       // ppl_alloc's slow path; null if there is no room
int64_t ppl_emit(Context *c, int64_t stream, const Word *string);  // -1: no memory
int64_t ppl_warn(Context *c, Word key, Word a, Word b);  // see support/values/warning.h; -1: no memory
void ppl_pause(Context *c);  // no weight follows the next checkpoint, which all lanes will meet
int64_t ppl_is_furthest(Context *c, int64_t count);  // see dialects/probe.py; on the CPU only

// The rest is linked into the model as bitcode. `shape` is PPL_HEADER(0, words, pointers) of one
// element; `element` points to its words, pointers first. Indices and ranges are already checked.
// Whatever returns a pointer returns null if memory has run out.
Word *ppl_alloc(Context *c, int64_t words);  // the header included; the caller fills in every word

Word *ppl_array(Context *c, Word shape, int64_t length);  // the caller fills in the elements
const Word *ppl_seq_at(const Word *seq, int64_t index, Word shape);  // the element's words
const Word *ppl_seq_set(Context *c, Word shape, const Word *seq, int64_t index, const Word *element);
const Word *ppl_seq_cons(Context *c, Word shape, const Word *seq, const Word *element);
const Word *ppl_seq_snoc(Context *c, Word shape, const Word *seq, const Word *element);
const Word *ppl_seq_concat(Context *c, Word shape, const Word *left, const Word *right);
const Word *ppl_seq_slice(Context *c, Word shape, const Word *seq, int64_t start, int64_t count);
// The words of `count` elements side by side, which are copied only if they are not so already.
const Word *ppl_seq_run(Context *c, Word shape, const Word *seq, int64_t start, int64_t count);
// As `set` and `snoc`, but they may write to `seq`, which is not used again. They go by marks
// (support/values/sequence.h): `share` takes off a sequence's, and `claim` those of what an element points
// to. If the sequence could be written there, it sets those pointers to null instead.
const Word *ppl_seq_update(Context *c, Word shape, const Word *seq, int64_t index,
                           const Word *element);
const Word *ppl_seq_append(Context *c, Word shape, const Word *seq, const Word *element);
void ppl_seq_share(Context *c, const Word *seq);
void ppl_seq_claim(Context *c, Word shape, const Word *seq, int64_t index);
// A builder is changed in place, so it belongs to one lane and each of its values is used once.
const Word *ppl_seq_reserve(Context *c, Word shape, int64_t capacity);  // negative counts as 0
const Word *ppl_seq_push(Context *c, Word shape, const Word *builder, const Word *element);
// An array with `count` more elements, if that is positive. The caller fills them in.
const Word *ppl_seq_extend(Context *c, Word shape, const Word *builder, int64_t count);
const Word *ppl_seq_finish(Context *c, Word shape, const Word *seq);  // any sequence, as an array

// `store` is the particle's word in a pointer row, null at the start.
int64_t ppl_ref_new(Context *c, Word shape, Word *store, const Word *element);  // -1: no memory
const Word *ppl_ref_at(const Word *store, int64_t ref);
int64_t ppl_ref_set(Context *c, Word shape, Word *store, int64_t ref, const Word *element);  // or -1
int64_t ppl_ref_forget(Context *c, Word *store, int64_t first);  // and all later ones; or -1

const Word *ppl_int2string(Context *c, int64_t value);
const Word *ppl_float2string(Context *c, double value);
// These two take an array, as ppl_seq_finish gives, or any string of at most 128 characters.
int64_t ppl_string_is_float(const Word *string);  // of an array, as ppl_seq_finish gives
double ppl_string2float(const Word *string);  // of a string that passes ppl_string_is_float
