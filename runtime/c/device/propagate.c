// The part of the GPU engine that is linked into each model: one thread runs one particle.
//
// A particle that cannot go on, whether by a fault or for want of room, lowers the board's cutoff
// to its lane. The host deals with the lowest such lane, and launches again from there.
//
// What takes the context is inlined and passes only scalars on, so that in a model without
// recursion the context stays in registers.
#include "device/ancestors.h"
#include "device/nursery.h"

#define INLINED __attribute__((always_inline))

// Loop iterations and recursive calls between two looks at the cutoff.
enum { POLL_PERIOD = 1024 };

typedef struct Host {
  Board *board;
  int64_t lane;
  Nursery nursery;
  uintptr_t stack_start;
  int32_t until_poll;
  bool cut;  // the particle's outcome will not be used
  bool lacks_text;
} Host;

DEVICE bool is_cut_off(const Board *board, int64_t lane) {
  Word cutoff = atomic_read(&board->cutoff);
  return cutoff >> CUT_LANE_SHIFT < (Word)lane || cutoff == CUT_BY_HOST;
}

DEVICE void cut_off(Context *c, int64_t site, Word reason) {
  Host *host = c->host;
  if (!host->cut)
    atomic_min(&host->board->cutoff, (Word)host->lane << CUT_LANE_SHIFT | (Word)(site + 1) << CUT_SITE_SHIFT | reason);
  host->cut = true;
}

INLINED void ppl_fault(Context *c, int64_t site, Word a, Word b, Word d) {
  Board *board = c->host->board;
  if (board->end - board->first == 1) board->detail[0] = a, board->detail[1] = b, board->detail[2] = d;
  cut_off(c, site, CUT_BY_FAULT);
}

INLINED void ppl_overflow(Context *c, int64_t site) { cut_off(c, site, CUT_BY_STACK); }
INLINED void ppl_out_of_memory(Context *c, int64_t site) {
  cut_off(c, site, c->host->lacks_text ? CUT_BY_TEXT : CUT_BY_HEAP);
}

// The backend puts this in place of each check of the stack, as nothing outside a thread can reach
// its context. It is also how Ctrl-C, or an earlier particle's fault, ends an endless loop. What it
// returns is below the context's `stack_limit` if the particle must stop.
enum { GO_ON = 1 };

INLINED void *ppl_device_check(Context *c) {
  Host *host = c->host;
  if (!PPL_LIKELY(--host->until_poll)) {
    host->until_poll = POLL_PERIOD;
    let_others_run();
    host->cut |= is_cut_off(host->board, host->lane);
  }
  char here;  // its address stands in for the stack pointer, which PTX has only as a preview
  uintptr_t most = (uintptr_t)host->board->stack;  // in whichever direction it grows
  bool fits = (uintptr_t)&here - host->stack_start + most <= 2 * most;
  return fits && !host->cut ? (void *)GO_ON : NULL;
}

INLINED Word *ppl_refill(Context *c, int64_t words) {
  return nursery_refill(&c->host->nursery, c, words);
}

INLINED Word *ppl_alloc_large(Context *c, int64_t words) {
  Word *array = ppl_alloc(c, words);
  if (array) array[0] = 0;
  return array;
}

INLINED int64_t ppl_collect(Context *c, Scope *scope, Roots *roots) {
  return nursery_collect(&c->host->nursery, c, scope, roots) ? 0 : -1;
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

INLINED int64_t ppl_emit(Context *c, int64_t stream, const Word *string) {
  if (write_piece(c->host->board, c->host->lane, stream, string)) return 0;
  c->host->lacks_text = true;
  return -1;
}

INLINED void ppl_pause(Context *c) { (void)c; }

// Once between two halts, as a lane that is cut off loses its text and runs again.
static PPL_NOINLINE bool warn_once(Board *board, int64_t lane, Word key, Word a, Word b) {
  if (!is_new_warning(board->warned, key)) return true;
  Warning warning;
  write_warning(&warning, key, a, b);
  return write_piece(board, lane, WARNING_STREAM, warning.words);
}

INLINED int64_t ppl_warn(Context *c, Word key, Word a, Word b) {
  if (warn_once(c->host->board, c->host->lane, key, a, b)) return 0;
  c->host->lacks_text = true;
  return -1;
}

// Puts a particle in a lane of `to`, and returns its block. The first step makes it, and the
// others copy it from its ancestor.
DEVICE Word inherit(const Board *board, int64_t lane) {
  Lanes to = board->to;
  if (board->step == 0) {
    to.origin[lane] = (int32_t)lane;
    return to.state[lane] = PPL_ENTRY_BLOCK;
  }
  int64_t source = lane;
  if (board->resampled) source = board->is_alive ? board->ancestor[lane] : systematic_ancestor(board, lane);
  return copy_particle(board, to, lane, board->source, source);
}

// Resampling and copying are fused with running, so that a particle's words are fetched once.
INLINED void ppl_device_propagate(void *launch, int64_t index) {
  Board *board = launch;
  int64_t lane = board->first + index;
  if (!is_due(board, STAGE_ADVANCE) || lane >= board->end || is_cut_off(board, lane)) return;
  Lanes to = board->to;
  double weight = board->resampled ? 0 : board->source.weight[lane] - board->lowered;
  Sites sites = {-1, -1};
  if (weight > DEAD && inherit(board, lane) != PPL_STOP_BLOCK) {
    uint64_t key = ppl_step_key(board->seed, board->sweep, board->step);
    uint64_t rng = ppl_particle_stream(key, (uint64_t)(board->position + lane));
    Host host = {.board = board, .lane = lane, .until_poll = POLL_PERIOD};
    host.nursery.board = board;
    char here;
    host.stack_start = (uintptr_t)&here;
    Context c;
    c.count = 1, c.lane = 0;
    c.weight = &weight, c.rng = &rng;
    c.state = to.state + lane, c.stride = to.stride;
    c.globals = board->globals;
    *(uintptr_t *)&c.stack_limit = GO_ON;  // before ISA 9.1, PTX has no volatile local memory
    c.weight_site = c.death_site = -1;
    c.far_site = 0;
    c.heap = c.heap_end = NULL;
    c.taken = 0, c.allowance = board->allowance;
    c.stamp = (int64_t)board->step + 1;
    c.host = &host;
    ppl_advance(&c);
    sites = (Sites){(int32_t)c.weight_site, (int32_t)c.death_site};
    if (c.far_site) atomic_max(&board->far_seen, (Word)c.far_site);
  }
  to.weight[lane] = weight;
  board->sites[lane] = sites;
}
