// Leading a chain's first run to the values that it has been given, and telling why there is no
// first run. See passes/instrument/values.py and observations.py.
#include "mcmc/calls.h"
#include "mcmc/trace/workspace.h"

int64_t ppl_chain_starting(Context *c) {
  const Workspace *w = workspace_of(c);
  return w && w->is_starting && !w->replayed && !w->proposal.in_kernel;
}

void ppl_chain_wish(Context *c, int64_t kind, const Word *box) {
  Word value = kind == KIND_OBJECT ? as_word(box) : box[PPL_ARRAY_ELEMENTS];
  bool is_none = kind == KIND_REAL && as_float(value) != as_float(value);
  workspace_of(c)->wish = (Wish){!is_none, kind, value};
}

double ppl_chain_wished(Context *c) {
  const Wish *wish = &workspace_of(c)->wish;
  return wish->is_open && wish->kind == KIND_REAL ? as_float(wish->value) : __builtin_nan("");
}

void ppl_chain_forget_wish(Context *c) { workspace_of(c)->wish.is_open = false; }

bool grant_wish(Workspace *w, Draw *draw) {
  Wish *wish = &w->wish;
  int kind = draw->kind <= KIND_INTERVAL ? KIND_REAL : draw->kind == KIND_SIMPLEX ? KIND_REALS : draw->kind;
  if (!wish->is_open || kind != wish->kind) return false;
  wish->is_open = false;
  if (kind == KIND_OBJECT) return true;
  if (kind < KIND_REALS) return draw->value[0] = wish->value, true;
  if (seq_length(as_pointer(wish->value)) != draw->words) return false;
  ppl_seq_read(draw->value, PPL_HEADER(0, 1, 0), as_pointer(wish->value), 0, draw->words);
  return true;
}

int64_t ppl_is_furthest(Context *c, int64_t count) {
  return count > c->host->furthest && (c->host->furthest = count);
}
