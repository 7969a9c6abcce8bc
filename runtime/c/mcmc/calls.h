// What a model that passes/chains has prepared calls. A value is one word. A verdict is a log
// weight: 0, or -inf to end the run. Outside a chain, every draw is fresh and nothing drifts.
#pragma once
#include "model.h"

enum { CODE_KIND = 32, CODE_ALIGNED = 40, CODE_FAMILY = 48 };

// Begins a draw, and says whether the model is to make it afresh. If not, one of the next three
// gives its value. `code` holds the `assume`'s number, kind, family and alignment; `a` and `b` are
// as in a `Draw`; `key` is a hash of the parameters, in which a sequence counts as its digest; and
// `first` and `second` are the first two of them.
int64_t ppl_chain_recall(Context *c, Word code, double a, double b, Word key, int64_t site,
                         Word first, Word second);
Word ppl_chain_recalled(Context *c);
double ppl_chain_recalled_float(Context *c);
const Word *ppl_chain_recalled_sequence(Context *c);
double ppl_chain_record(Context *c, Word value, double score);  // ends the draw; a verdict
Word ppl_chain_digest(const Word *seq);

// After a draw that has a kernel: whether the model is to apply that now. If so, it makes draws
// that go unrecorded, and hands over the new value, its score, and log q(old | new) / q(new | old).
int64_t ppl_chain_drifting(Context *c, Word value, int64_t is_sequence);
double ppl_chain_drifted(Context *c, Word value, double score, double hastings);  // a verdict

// See trace/objects.c. The first says whether the chain keeps the draw, whose moves are a sequence
// of names and weights. If so, the second says how to get its value, and the last ends it. A `box`
// is a sequence of one element.
enum { OBJECT_FRESH = -2, OBJECT_KEPT = -1 };
int64_t ppl_chain_recall_object(Context *c, Word code, const Word *moves, int64_t site);
int64_t ppl_chain_chosen(Context *c);  // one of the above, or the move to make
double ppl_chain_step_size(Context *c);
const Word *ppl_chain_recalled_object(Context *c);
double ppl_chain_record_object(Context *c, const Word *box, double score, double hastings);

// See trace/memo.c. The first begins a call, and gives the arguments to go on with. Then comes
// either the third or, once the model has computed the results, the last.
const Word *ppl_chain_look_up(Context *c, int64_t function, const Word *box);
int64_t ppl_chain_is_known(Context *c);
const Word *ppl_chain_known(Context *c);
const Word *ppl_chain_remember(Context *c, const Word *box);  // gives the box

// No weight follows the next checkpoint, so the draws after it are no part of the trace.
void ppl_chain_forecast(Context *c);

// See trace/wishes.c. `kind` is that of a draw, and the plainest of its type.
int64_t ppl_chain_starting(Context *c);
void ppl_chain_wish(Context *c, int64_t kind, const Word *box);
double ppl_chain_wished(Context *c);
void ppl_chain_forget_wish(Context *c);

// For a log weight that adding `amount` would make vast: the part that the model goes on with.
double ppl_chain_set_aside(Context *c, double weight, double amount);

// See trace/columns.c. The first two stand for ppl_seq_reserve and ppl_seq_push. The others take
// any sequence, and come before a use of one element, of any element, and of the whole.
const Word *ppl_chain_column(Context *c, int64_t capacity, Word shape);
const Word *ppl_chain_write(Context *c, Word *column, const Word *element);
int64_t ppl_chain_read(Context *c, const Word *seq, int64_t index);  // whether to stop first
void ppl_chain_touch(Context *c, const Word *seq);
const Word *ppl_chain_copy(Context *c, const Word *seq);
