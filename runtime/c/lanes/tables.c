// The kernel for look-ups in a sequence that all lanes share.
#include "lanes/batch.h"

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
