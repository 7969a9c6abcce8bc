// What models print. Each thread buffers it, and the leader puts it in the particles' order.
#include <stdlib.h>

#include "smc/run/run.h"

enum { PIECE_POSITION, PIECE_STREAM, PIECE_LENGTH, PIECE_TEXT };

int64_t ppl_emit(Context *c, int64_t stream, const Word *string) {
  Host *host = c->host;
  Run *run = host->run;
  Word *piece = buffer_extend(&host->text, PIECE_TEXT + seq_length(string), part_limit(run));
  if (!piece) return -1;
  piece[PIECE_POSITION] = (Word)(host->position + c->lane);
  piece[PIECE_STREAM] = (Word)stream;
  piece[PIECE_LENGTH] = (Word)seq_length(string);
  ppl_seq_read(piece + PIECE_TEXT, PPL_HEADER(0, 1, 0), string, 0, seq_length(string));
  return 0;
}

int64_t ppl_warn(Context *c, Word key, Word a, Word b) {
  if (!is_new_warning(c->host->warned, key)) return 0;
  Warning warning;
  write_warning(&warning, key, a, b);
  return ppl_emit(c, WARNING_STREAM, warning.words);
}

// The pieces of one position lie in one buffer, in the order in which they were emitted.
static int compare_pieces(const void *left, const void *right) {
  const Word *a = as_pointer(*(const Word *)left), *b = as_pointer(*(const Word *)right);
  if (a[PIECE_POSITION] != b[PIECE_POSITION]) return a[PIECE_POSITION] < b[PIECE_POSITION] ? -1 : 1;
  return (a > b) - (a < b);
}

static bool is_sorted(const Buffer *pieces) {
  for (int64_t i = 1; i < pieces->count; i++)
    if (compare_pieces(pieces->words + i - 1, pieces->words + i) > 0) return false;
  return true;
}

static bool list_pieces(const Run *run, const Buffer *text, int64_t end, Buffer *pieces) {
  for (int64_t at = 0; at < text->count;
       at += PIECE_TEXT + (int64_t)text->words[at + PIECE_LENGTH]) {
    if ((int64_t)text->words[at + PIECE_POSITION] >= end) continue;
    Word *entry = buffer_extend(pieces, 1, part_limit(run));
    if (!entry) return false;
    *entry = as_word(text->words + at);
  }
  return true;
}

// Printed or tracked pieces of one stream are joined, so that Python has few to handle.
static bool post_pieces(Run *run, const Buffer *pieces) {
  Buffer *out = &run->outbox;
  for (int64_t i = 0, head = -1; i < pieces->count; i++) {
    const Word *piece = as_pointer(pieces->words[i]);
    Word stream = piece[PIECE_STREAM];
    int64_t length = (int64_t)piece[PIECE_LENGTH];
    bool joins = stream <= LAST_PRINTED_STREAM || stream == TRACK_STREAM;
    bool joined = joins && head >= 0 && out->words[head] == stream;
    if (!buffer_extend(out, length + (joined ? 0 : 2), run->request.memory_limit)) return false;
    if (!joined) {
      head = out->count - length - 2;
      out->words[head] = stream, out->words[head + 1] = 0;
    }
    out->words[head + 1] += (Word)length;
    copy_words(out->words + out->count - length, piece + PIECE_TEXT, length);
  }
  return true;
}

void hand_over_output(Run *run, int64_t end, int64_t site) {
  if (run->fault_chunk != INT64_MAX)
    end = run->fault_position + 1;  // later particles may have run beside that one
  else if (run->halted)
    return;
  Buffer pieces = {0};
  bool fits = true;
  for (int i = 0, hosts = run->team.hired; i < hosts; i++) {
    if (!run->hosts[i].text.count) continue;
    fits = fits && list_pieces(run, &run->hosts[i].text, end, &pieces);
    run->hosts[i].text.count = 0;
  }
  if (fits && pieces.count) {
    if (!is_sorted(&pieces)) qsort(pieces.words, (size_t)pieces.count, sizeof(Word), compare_pieces);
    pthread_mutex_lock(&run->lock);
    fits = post_pieces(run, &pieces);
    if (run->outbox.count >= FULL_OUTBOX) pthread_cond_broadcast(&run->changed);
    // One that was not started runs on the thread that will take its output.
    while (run->outbox.count >= FULL_OUTBOX && run->started && !run->halted)
      pthread_cond_wait(&run->changed, &run->lock);
    pthread_mutex_unlock(&run->lock);
  }
  if (pieces.words) buffer_free(&pieces);
  if (!fits) fail(run, STATUS_OUT_OF_MEMORY, site, (Word)part_limit(run));
}

const Buffer *ppl_run_output(Run *run) {
  pthread_mutex_lock(&run->lock);
  Buffer taken = run->outbox;
  run->outbox = run->delivered;
  run->outbox.count = 0;
  run->delivered = taken;
  pthread_cond_broadcast(&run->changed);
  pthread_mutex_unlock(&run->lock);
  return &run->delivered;
}

bool inherit_output(Host *host, Run *from, int64_t position) {
  const Buffer *printed = ppl_run_output(from);
  for (int64_t at = 0, words; at < printed->count; at += words) {
    words = 2 + (int64_t)printed->words[at + 1];
    Word *piece = buffer_extend(&host->text, 1 + words, part_limit(host->run));
    if (!piece) return false;
    piece[PIECE_POSITION] = (Word)position;
    copy_words(piece + PIECE_STREAM, printed->words + at, words);
  }
  return true;
}
