// Cheney's copying collector over a chain of blocks. Freestanding, and free of recursion.
//
// A collection calls `ppl_evacuate` on its roots and then `ppl_scavenge`. Objects of the age
// `moving` are copied to the end of the space, and all others stay. Objects never change after the
// step that made them, so old ones never point to young ones and no write barrier is needed.
#pragma once
#include "model/object.h"

typedef struct Block {
  struct Block *next;
  Word *top, *end;  // where its objects end, once it is no longer the last; and where its room ends
  Word words[];
} Block;

typedef struct Space {
  Block *first, *last;
  Word *top, *end;  // the free part of the last block
  Block *scanned_block;
  Word *scanned;           // objects from here on may still point to ones that must move
  int64_t closed;          // the words in all blocks but the last
  Word moving, age;        // the age of the objects to copy, and the one that their copies get
  const Word *low, *high;  // if set, all that may move lies here, and no other header is loaded
  bool failed;             // no block was to be had: the heap is in ruins
  Block *(*new_block)(void *owner, int64_t words);  // with `end` set; null if there is no room
  void *owner;
} Space;

// Appends a block, and takes `words` from it.
Word *ppl_space_grow(Space *space, int64_t words);

// A root may be null. If `weight` is given, roots whose weight is -inf are garbage and are skipped.
void ppl_evacuate(Space *space, Word *roots, int64_t count, const double *weight);
void ppl_scavenge(Space *space);

static inline int64_t space_words(const Space *space) {
  return space->last ? space->closed + (space->top - space->last->words) : 0;
}
