// A trace: one run of the model as flat words, with no address, so that it can be copied and saved.
//
// Its first word is its size. Then, in the order in which the run made them, each draw has a word
// for its `assume` and its length, and the words of its value. An object's one word is the size of
// its packed form, which follows.
#pragma once
#include "mcmc/trace/workspace.h"

static inline Word entry_head(const Draw *draw) { return (Word)draw->place << 32 | (Word)draw->words; }

// Appends the state's trace. False if the buffer would pass `limit` bytes.
bool save_trace(const Workspace *w, Buffer *to, int64_t limit);

// Runs the model with these draws, and makes that the state. False if they are not the draws of a
// run that has weight. What a move then does depends on nothing that the workspace held before.
bool load_trace(Workspace *w, const Word *trace);
