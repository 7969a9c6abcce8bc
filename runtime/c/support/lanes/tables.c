// Look-ups in a sequence that all lanes share, and at one index in those of each.
#include "support/lanes/batch.h"
#include "support/lanes/groups.h"

// All indices are below `length`, even those of dead lanes.
PPL_INLINE void read_column(const Context *c, Word *out, const Word *column, Word length, Word width,
                            const Word *indices) {
#ifdef __AVX512F__
  if (length <= 2 * PPL_VECTOR) {
    _Alignas(64) Word entries[2 * PPL_VECTOR] = {0};
    for (Word j = 0; j < length; j++) entries[j] = column[j * width];
    __m512i low = (__m512i)load(entries), high = (__m512i)load(entries + PPL_VECTOR);
    FOR_VECTORS(i, c)
      store(out + i, (Bits)_mm512_permutex2var_epi64(low, (__m512i)load(indices + i), high));
    return;
  }
#endif
  (void)length;
  FOR_VECTORS(i, c) {
#pragma unroll
    for (int j = 0; j < PPL_VECTOR; j++) out[i + j] = column[indices[i + j] * width];
  }
}

void ppl_get_lanes(Context *c, int64_t site, int64_t varying, Word *const *out, Word shape,
                   const Word *sequence, const Word *index) {
  const Word *length = sequence + PPL_SEQ_LENGTH, width = shape >> 24 & 0xffff;
  Batch k = open_batch(c, site, varying, index, length, NOTHING);
  _Alignas(64) Word safe[PPL_LANES];
  FOR_VECTORS(i, c) {
    Bits indices = words_at(k.a, i);
    store(safe + i, indices & (Bits)admit(&k, i, indices < *length));
  }
  if (!*length) return;
  // Only an array has its first element here.
  const Word *elements = sequence + PPL_ARRAY_ELEMENTS;
  if (ppl_seq_at(sequence, 0, shape) == elements) {
    for (Word word = 0; word < width; word++)
      read_column(c, out[word], elements + word, *length, width, safe);
    return;
  }
  for (int64_t i = 0; i < c->count; i++) {
    const Word *element = ppl_seq_at(sequence, (int64_t)safe[i], shape);
    for (Word word = 0; word < width; word++) out[word][i] = element[word];
  }
}

// Sequences are transposed a block at a time, since that many words share a line of the cache.
enum { BLOCK = 8, MOST_ELEMENTS = 64 * BLOCK };

struct Transposed {
  uint64_t filled;  // a bit for each block
  Word length;      // of the shortest sequence, once a block is filled
  _Alignas(64) Row rows[MOST_ELEMENTS];
};

static __attribute__((noinline)) void transpose(const Context *c, Row *rows,
                                                const Word *const *sequences, Word first,
                                                Word count) {
  const Word shape = PPL_HEADER(0, 1, 0);
  for (int64_t i = 0; i < c->count; i++) {
    if (!(c->weight[i] > -PPL_INF)) continue;
    const Word *run = ppl_seq_at(sequences[i], (int64_t)first, shape);
    bool flat = run == sequences[i] + PPL_ARRAY_ELEMENTS + first;
    if (flat && count == BLOCK)
#pragma unroll
      for (Word j = 0; j < BLOCK; j++) rows[j][i] = run[j];
    else
      for (Word j = 0; j < count; j++)
        rows[j][i] = flat ? run[j] : *ppl_seq_at(sequences[i], (int64_t)(first + j), shape);
  }
}

const Word *ppl_transposed(const Context *c, struct Transposed *cache, const Word *const *sequences,
                       Word index) {
  if (PPL_RARELY(!cache->filled)) {
    cache->length = MOST_ELEMENTS;
    for (int64_t i = 0; i < c->count; i++)
      if (c->weight[i] > -PPL_INF && sequences[i][PPL_SEQ_LENGTH] < cache->length)
        cache->length = sequences[i][PPL_SEQ_LENGTH];
  }
  if (index >= cache->length) return 0;
  if (PPL_RARELY(!(cache->filled >> index / BLOCK & 1))) {
    Word first = index - index % BLOCK, left = cache->length - first;
    transpose(c, cache->rows + first, sequences, first, left < BLOCK ? left : BLOCK);
    cache->filled |= (uint64_t)1 << index / BLOCK;
  }
  return cache->rows[index];
}
