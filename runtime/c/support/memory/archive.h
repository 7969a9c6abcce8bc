// A snapshot of a driver: all that its next moves depend on, as flat words.
//
// One function both saves and restores each part, so the two cannot differ. Structures go in as
// they lie in memory, so only the same build can restore them. Their pointers are kept aside.
#pragma once
#include "support/memory/memory.h"

typedef struct {
  Buffer *to;  // null while it restores
  const Word *from, *end;
  bool has_failed;  // for lack of memory, or of words
} Archive;

static inline bool is_restoring(const Archive *a) { return !a->to; }

static inline void archive_bytes(Archive *a, void *data, size_t bytes) {
  int64_t words = (int64_t)((bytes + sizeof(Word) - 1) / sizeof(Word));
  if (a->has_failed || !words) return;
  if (a->to) {
    Word *at = buffer_extend(a->to, words, INT64_MAX);
    if (at) at[words - 1] = 0, __builtin_memcpy(at, data, bytes);
    a->has_failed = !at;
  } else if (!(a->has_failed = a->end - a->from < words)) {
    __builtin_memcpy(data, a->from, bytes);
    a->from += words;
  }
}

#define ARCHIVE(a, value) archive_bytes(a, &(value), sizeof(value))

static inline void archive_buffer(Archive *a, Buffer *buffer) {
  int64_t count = buffer->count;
  ARCHIVE(a, count);
  if (is_restoring(a) && !a->has_failed) {
    buffer->count = 0;
    a->has_failed = count > a->end - a->from || (count && !buffer_extend(buffer, count, INT64_MAX));
  }
  archive_bytes(a, buffer->words, (size_t)count * sizeof(Word));
}
