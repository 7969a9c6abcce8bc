// The part of the GPU engine that is linked into each model: one thread runs one particle.
//
// A particle that cannot go on, whether by a fault or for want of room, lowers the board's cutoff
// to its lane. The host deals with the lowest such lane, and launches again from there.
//
// What takes the context is inlined and passes only scalars on, so that in a model without
// recursion the context stays in registers.
#include "device/device.h"

#define INLINED __attribute__((always_inline))

// Words that a thread takes from the heap at once. It starts with no more than it needs.
enum { LARGEST_REFILL = 512 };

// Loop iterations and recursive calls between two looks at the cutoff.
enum { POLL_PERIOD = 1024 };

typedef struct Host {
  Board *board;
  int64_t lane;
  int64_t taken;  // from the heap, in this step
  int32_t until_poll;
  bool cut;  // the particle's outcome will not be used
} Host;

DEVICE bool is_cut_off(const Board *board, int64_t lane) {
  Word cutoff = atomic_read(&board->cutoff);
  return cutoff >> CUT_LANE_SHIFT < (Word)lane || cutoff == CUT_BY_HOST;
}

DEVICE void give_up(Context *c) {
  c->host->cut = true;
  c->stack_limit = UINTPTR_MAX;
}

DEVICE void cut_off(Context *c, int64_t site, Word reason) {
  Host *host = c->host;
  if (!host->cut)
    atomic_min(&host->board->cutoff, (Word)host->lane << CUT_LANE_SHIFT | (Word)(site + 1) << CUT_SITE_SHIFT | reason);
  give_up(c);
}

INLINED void ppl_fault(Context *c, int64_t site, Word a, Word b, Word d) {
  Board *board = c->host->board;
  if (board->end - board->first == 1) board->detail[0] = a, board->detail[1] = b, board->detail[2] = d;
  cut_off(c, site, CUT_BY_FAULT);
}

INLINED void ppl_overflow(Context *c, int64_t site) { cut_off(c, site, CUT_BY_STACK); }
INLINED void ppl_out_of_memory(Context *c, int64_t site) { cut_off(c, site, CUT_BY_HEAP); }

// The backend calls this before each check of the stack, as nothing outside a thread can reach its
// context. It is how Ctrl-C, or an earlier particle's fault, ends an endless loop.
INLINED void ppl_device_poll(Context *c) {
  Host *host = c->host;
  if (PPL_LIKELY(--host->until_poll)) return;
  host->until_poll = POLL_PERIOD;
  let_others_run();
  if (is_cut_off(host->board, host->lane)) give_up(c);
}

// Where `words` of an arena start. A request is capped so that the counter cannot wrap round.
DEVICE int64_t reserve(Word *used, Arena arena, int64_t words) {
  return (int64_t)atomic_add(used, (Word)(words <= arena.size ? words : arena.size + 1));
}

INLINED Word *ppl_refill(Context *c, int64_t words) {
  Host *host = c->host;
  Arena heap = host->board->heap;
  int64_t size = words + (host->taken / 2 < LARGEST_REFILL ? host->taken / 2 : LARGEST_REFILL);
  int64_t at = reserve(&host->board->heap_used, heap, size);
  if (size > heap.size - at) return NULL;
  host->taken += size;
  c->heap = heap.words + at + words;
  c->heap_end = heap.words + at + size;
  return heap.words + at;
}

static PPL_NOINLINE bool write_piece(Board *board, int64_t lane, int64_t stream, const Word *string) {
  Arena text = board->text;
  int64_t length = seq_length(string), at = reserve(&board->text_used, text, PIECE_TEXT + length);
  bool fits = PIECE_TEXT + length <= text.size - at;
  if (at < text.size) text.words[at + PIECE_LANE] = fits ? (Word)lane : UINT64_MAX;
  if (!fits) return false;
  text.words[at + PIECE_STREAM] = (Word)stream;
  text.words[at + PIECE_LENGTH] = (Word)length;
  ppl_seq_read(text.words + at + PIECE_TEXT, PPL_HEADER(0, 1, 0), string, 0, length);
  return true;
}

INLINED void ppl_emit(Context *c, int64_t stream, const Word *string) {
  if (!write_piece(c->host->board, c->host->lane, stream, string)) cut_off(c, -1, CUT_BY_TEXT);
}

// As generated code takes it. Clang has no builtin for it in C.
void *ppl_stack_pointer(void) __asm__("llvm.stacksave.p0");

// Copying from the ancestor is fused with running, so that a particle's words are fetched once.
INLINED void ppl_device_propagate(void *launch, int64_t index) {
  Board *board = launch;
  int64_t lane = board->first + index;
  if (lane >= board->end || is_cut_off(board, lane)) return;
  Lanes to = board->to;
  double weight = board->resampled ? 0 : board->source.weight[lane];
  int64_t source = board->resampled ? board->ancestor[lane] : lane;
  Sites sites = {-1, -1};
  if (weight > DEAD && copy_particle(board, to, lane, board->source, source) != PPL_STOP_BLOCK) {
    uint64_t key = ppl_step_key(board->seed, board->sweep, board->step);
    uint64_t rng = ppl_particle_stream(key, (uint64_t)(board->position + lane));
    Host host = {.board = board, .lane = lane, .until_poll = POLL_PERIOD};
    Context c;
    c.count = 1, c.lane = 0;
    c.weight = &weight, c.rng = &rng;
    c.state = to.state + lane, c.stride = to.stride;
    c.globals = board->globals;
    c.stack_limit = (uintptr_t)ppl_stack_pointer() - (uintptr_t)board->stack;
    c.weight_site = c.death_site = -1;
    c.heap = c.heap_end = NULL;
    c.stamp = (int64_t)board->step + 1;
    c.host = &host;
    ppl_advance(&c);
    sites = (Sites){(int32_t)c.weight_site, (int32_t)c.death_site};
  }
  to.weight[lane] = weight;
  board->sites[lane] = sites;
}
