// `infer`: a particle waits while a run of its own does inference on another model.
//
// The only particle of its run hands on all that run's cores. Otherwise the particles are what
// runs side by side, and filters run on the thread that asks. A chain of moves always has its own
// thread, as it waits for its states to be taken.
#include "infer/infer.h"

#include <stdlib.h>
#include <string.h>

#include "mcmc/trace/workspace.h"
#include "support/numerics/maths.h"

enum { ATTEMPTS_EACH = 100000, SLICE_MILLISECONDS = 50 };

// Each level may take a thread, so the stack alone would not end a recursion that runs away.
enum { DEEPEST = 500 };

typedef struct Inference {
  Host *caller;
  int64_t site, depth, global_words;
  Question question;
  const Model *model;
  Run *run;
  Buffer rows, heap;  // a chain's states so far
  Word store, globals[];
} Inference;

static bool is_chain(const Inference *in) { return in->question.method == METHOD_CHAIN; }
static bool is_of_sweeps(const Inference *in) { return in->question.method == METHOD_SWEEPS; }
static bool has_states(const Inference *in) { return is_chain(in) || is_of_sweeps(in); }

static void close_inference(Inference *in) {
  if (in->run) ppl_run_free(in->run);
  buffer_free(&in->rows);
  buffer_free(&in->heap);
  free(in);
}

void ppl_adopt(Context *c, Word *store) {
  const Inference *in = c->host->run->inference;
  if (in) *store = in->store;
}

// A site, with the model whose it is.
static int64_t site_in(const Run *run, int64_t site) {
  int64_t number = run->inference ? run->inference->question.model + 2 : 1;
  return site >> MODEL_SHIFT > 0 ? site : number << MODEL_SHIFT | site;
}

static bool lack_memory(const Inference *in) {
  ppl_out_of_memory(&in->caller->context, in->site);
  return false;
}

// The threads of the caller's run share the memory that it has left.
static int64_t spare_memory(Run *run) {
  pthread_mutex_lock(&run->memory.lock);
  int64_t left = run->memory.limit - run->memory.used;
  pthread_mutex_unlock(&run->memory.lock);
  return left / run->request.threads;
}

static int64_t particles_of(const Inference *in) { return is_chain(in) ? 1 : in->question.count; }
static bool is_open_ended(const Inference *in) { return is_chain(in) && in->question.warmup < 0; }

static Run *new_run(const Inference *in) {
  Run *outer = in->caller->run;
  const Question *q = &in->question;
  RunRequest request = outer->request;
  request.seed = q->seed, request.sweep = 0;
  request.threads = outer->is_alone && !is_chain(in) ? outer->cores : 1;
  request.memory_limit = spare_memory(outer);
  if (is_chain(in)) {
    ChainRequest chain = {
        .model = in->model,
        .globals = in->globals,
        .iterations = q->count,
        .warmup = llabs(q->warmup),
        .thin = 1,
        .wants_samples = true,
        .most_attempts = ATTEMPTS_EACH,
        .global_prob = q->fraction,
        .drift = q->drift,
        .horizon = is_open_ended(in) ? 0 : q->count,
    };
    return ppl_chain_new(&request, &chain);
  }
  if (q->count > MOST_PARTICLES) return NULL;
  FilterRequest filter = {
      .model = in->model,
      .globals = in->globals,
      .particles = q->count,
      .method = is_of_sweeps(in) ? METHOD_BOOTSTRAP : q->method,
      .resample_frac = q->fraction,
      .most_attempts = ATTEMPTS_EACH * (q->count + 1),
      .keep_samples = true,
  };
  if (!is_of_sweeps(in)) return ppl_filter_new(&request, &filter);
  static const Live ends[] = {{.scalars = 1}, {.scalars = 1}};
  static const Model no_parameters = {.scalar_rows = 1, .live = ends};
  ChainRequest chain = {
      .model = &no_parameters,
      .iterations = q->warmup,
      .thin = 1,
      .wants_samples = true,
      .global_prob = 1,
      .has_filter = true,
      .filter = &filter,
      .filter_words = in->global_words,
      .keeps_sweeps = true,
  };
  return ppl_chain_new(&request, &chain);
}

static bool open_run(Inference *in, const Inferred *inferred, const Word *captured) {
  if (!(in->run = new_run(in))) return lack_memory(in);
  in->run->inference = in;
  Word shape = ppl_seq_shape(captured);
  copy_words(in->globals, inferred->constants, inferred->constant_words);
  Word *input = in->globals + inferred->constant_words;
  ppl_seq_read(input, shape, captured, 0, 1);
  Memory *memory = &in->run->memory;
  bool fits = lend_values(input, header_pointers(shape), memory);
  if (is_of_sweeps(in)) copy_words(in->run->workspace->filter_globals, in->globals, in->global_words);
  return (fits && lend_values(&in->store, 1, memory)) || lack_memory(in);
}

// What the inner particles print, the caller prints. If it is alone, that is shown at once.
static bool pass_on_output(Inference *in) {
  Host *caller = in->caller;
  if (!inherit_output(caller, in->run, caller->position + caller->context.lane)) return false;
  if (caller->text.count && caller->run->is_alone)
    hand_over_output(caller->run, INT64_MAX, in->site);
  return true;
}

static bool append(Buffer *to, const Buffer *from, int64_t limit) {
  Word *room = buffer_extend(to, from->count, limit);
  if (room) copy_words(room, from->words, from->count);
  return room;
}

static int64_t state_words(const Inference *in) {
  const Live *live = &in->model->live[PPL_STOP_BLOCK];
  return STATE_DENSITIES + (is_of_sweeps(in) ? 1 : live->scalars + live->pointers);
}

static bool gather_states(Inference *in) {
  const Batch *batch = ppl_chain_take(in->run);
  int64_t first = in->rows.count, base = in->heap.count, limit = part_limit(in->run);
  if (is_of_sweeps(in)) limit = in->run->request.memory_limit;
  if (!append(&in->rows, &batch->rows, limit) || !append(&in->heap, &batch->heap, limit))
    return false;
  int64_t width = state_words(in);
  int64_t pointers = is_of_sweeps(in) ? 1 : in->model->live[PPL_STOP_BLOCK].pointers;
  for (int64_t end = first + width; end <= in->rows.count; end += width)
    for (int64_t i = end - pointers; i < end; i++) in->rows.words[i] += (Word)base;
  return true;
}

// While it is set, to halt the caller's run halts this one.
static void set_running(Host *caller, Run *inner) {
  pthread_mutex_lock(&caller->run->lock);
  caller->inner = inner;
  if (inner && caller->run->halted) fail(inner, STATUS_CANCELLED, -1, 0);
  pthread_mutex_unlock(&caller->run->lock);
}

static bool carry_out(Inference *in) {
  Run *run = in->run;
  const Run *outer = in->caller->run;
  // An outermost inference has its own thread, so that this one can show what is printed meanwhile.
  bool is_outermost = !outer->inference && !outer->workspace && outer->is_alone;
  bool is_here = !is_outermost && !is_chain(in) && run->request.threads == 1;
  bool fits = pass_on_output(in);
  set_running(in->caller, run);
  if (is_here)
    run_on_this_thread(run, in->caller->member);
  else
    ppl_run_start(run);
  for (bool finished = false; fits && !finished;) {
    finished = is_here || ppl_run_wait(run, SLICE_MILLISECONDS);
    fits = pass_on_output(in) && (!has_states(in) || gather_states(in));
  }
  set_running(in->caller, NULL);
  return fits || lack_memory(in);
}

// The inner run's failure becomes the particle's. Its message may lie in that run's heap.
static bool has_succeeded(Inference *in) {
  Run *run = in->run, *outer = in->caller->run;
  Ending o = run->ending;
  if (o.status == STATUS_DONE) return true;
  in->caller->stopped = true;
  if (o.status == STATUS_CANCELLED) return false;
  if (o.status != STATUS_FAULT && o.site >> MODEL_SHIFT <= 0)
    o.detail[1] = (Word)particles_of(in), o.detail[2] = (Word)run->request.memory_limit;
  int64_t site = o.site < 0 ? site_in(outer, in->site) : site_in(run, o.site);
  fault_lane(in->caller, (int)o.status, site, o.detail[0], o.detail[1], o.detail[2]);
  return false;
}

// The samples' words lie `across` apart within one sample, and `along` apart from one to the next.
typedef struct {
  int64_t count, across, along;
  const Word *scalars, *pointers;
  Buffer *heap;
} Samples;

static Samples samples_of(Inference *in) {
  const Model *model = in->model;
  if (is_chain(in)) {
    const Word *row = in->rows.words + STATE_DENSITIES;
    int64_t width = state_words(in);
    return (Samples){in->rows.count / width, 1, width, row + 1,
                     row + model->live[PPL_STOP_BLOCK].scalars, &in->heap};
  }
  Outcome *o = ppl_filter_outcome(in->run);
  if (!o->samples) return (Samples){.heap = &o->heap};
  return (Samples){o->samples, o->stride, 1, o->state + !model->lockstep * o->stride,
                   o->state + model->scalar_rows * o->stride, &o->heap};
}

static double accept_rate(Run *run) {
  const Buffer *rates = &ppl_chain_outcome(run)->rates;
  int64_t proposed = 0, accepted = 0;
  for (const Rate *r = (Rate *)rates->words; (const Word *)r < rates->words + rates->count; r++)
    proposed += r->proposed, accepted += r->accepted;
  return proposed ? (double)accepted / (double)proposed : 1;
}

// Once their heap has been taken. Gives the end of what it has written.
static Word *copy_samples(const Samples *from, Word shape, Word *to) {
  int64_t pointers = header_pointers(shape), scalars = header_words(shape) - pointers;
  for (int64_t i = 0; i < from->count; i++) {
    for (int64_t k = 0; k < pointers; k++)
      *to++ = from->heap->words[from->pointers[i * from->along + k * from->across]];
    for (int64_t k = 0; k < scalars; k++) *to++ = from->scalars[i * from->along + k * from->across];
  }
  return to;
}

static KeptSweep *kept_sweep(const Inference *in, int64_t state) {
  return (KeptSweep *)(in->heap.words + in->rows.words[state * state_words(in) + STATE_DENSITIES]);
}

// Every live particle of each state. States of one sweep share its values.
static bool give_sweeps(Inference *in, Word shape, Answer *answer) {
  Context *c = &in->caller->context;
  int64_t states = in->rows.count / state_words(in), count = 0;
  for (int64_t i = 0; i < states; i++) count += kept_sweep(in, i)->count;
  Word *values = ppl_array(c, shape, count), *weights = ppl_array(c, PPL_HEADER(0, 1, 0), count);
  if (!values || !weights) return lack_memory(in);
  Word *value = values + PPL_ARRAY_ELEMENTS, *weight = weights + PPL_ARRAY_ELEMENTS;
  double share = -ppl_log((double)states), vastest = 0;
  KeptSweep *sweep = NULL;
  for (int64_t i = 0; i < states; i++) {
    bool is_new = !sweep || sweep->number != kept_sweep(in, i)->number;
    if (is_new) sweep = kept_sweep(in, i);
    Buffer heap = {.words = (Word *)sweep - sweep->heap_words, .count = sweep->heap_words};
    if (is_new && !take_values(c, &heap)) return lack_memory(in);
    int64_t n = sweep->count;
    const Word *rows = sweep->words + n;
    Samples from = {n, n, 1, rows + !in->model->lockstep * n,
                    rows + in->model->live[PPL_STOP_BLOCK].scalars * n, &heap};
    value = copy_samples(&from, shape, value);
    for (int64_t k = 0; k < n; k++) *weight++ = float_bits(as_float(sweep->words[k]) + share);
    double log_z = as_float(in->rows.words[i * state_words(in)]);
    if (__builtin_fabs(log_z) > __builtin_fabs(vastest)) vastest = log_z;
  }
  *answer = (Answer){values, weights, vastest, accept_rate(in->run)};
  return true;
}

static bool give_answer(Inference *in, Word shape, Answer *answer) {
  if (is_of_sweeps(in)) return give_sweeps(in, shape, answer);
  Context *c = &in->caller->context;
  Samples from = samples_of(in);
  Word *values = ppl_array(c, shape, from.count);
  int64_t each = is_open_ended(in) ? STATE_DENSITIES : 1;
  Word *weights = ppl_array(c, PPL_HEADER(0, 1, 0), each * from.count);
  if (!values || !weights || !take_values(c, from.heap)) return lack_memory(in);
  const Outcome *o = is_chain(in) ? NULL : ppl_filter_outcome(in->run);
  double equal = -ppl_log((double)from.count), nan = __builtin_nan("");
  copy_samples(&from, shape, values + PPL_ARRAY_ELEMENTS);
  for (int64_t i = 0; i < from.count; i++) {
    const void *weight = is_chain(in) ? &equal : o->log_weights + i;
    if (is_open_ended(in)) weight = in->rows.words + i * from.along;
    memcpy(weights + PPL_ARRAY_ELEMENTS + each * i, weight, (size_t)each * sizeof(Word));
  }
  *answer = is_chain(in) ? (Answer){values, weights, nan, accept_rate(in->run)}
                         : (Answer){values, weights, o->log_z, nan};
  return true;
}

int64_t ppl_infer(Context *c, int64_t site, const Question *question, const Word *captured,
                  const Word *store, Word shape, Answer *answer) {
  Host *host = c->host;
  int64_t depth = host->run->inference ? host->run->inference->depth + 1 : 1;
  if (depth > DEEPEST || (uintptr_t)__builtin_frame_address(0) < c->stack_limit) {
    ppl_overflow(c, site);
    return false;
  }
  const Inferred *inferred = host->run->request.inferred + question->model;
  // Only IR that was written by hand can ask for these.
  if ((Word)question->method > METHOD_SWEEPS ||
      (question->method == METHOD_CHAIN && inferred->model->lockstep)) {
    ppl_fault(c, site, 0, 0, 0);
    return false;
  }
  int64_t words = inferred->constant_words + header_words(ppl_seq_shape(captured));
  Inference *in = malloc(sizeof(Inference) + (size_t)words * sizeof(Word));
  if (!in) {
    ppl_out_of_memory(c, site);
    return false;
  }
  *in = (Inference){host, site, depth, words, *question, inferred->model, .store = store ? *store : 0};
  bool ran = open_run(in, inferred, captured) && carry_out(in);
  bool answered = ran && has_succeeded(in) && give_answer(in, shape, answer);
  if (ran && in->run->ending.status == STATUS_FAULT) {
    in->run->next_failed = host->failed;
    host->failed = in->run;
    in->run = NULL;
  }
  close_inference(in);
  return answered;
}
