// What all routines share: reading arguments, and faulting the lanes whose parameters are invalid.
#pragma once
#define PPL_IN_LANES
#include "support/lanes/lanes.h"
#include "support/numerics/maths_formulas.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#define FOR_VECTORS(i, c) for (int64_t i = 0, end_ = (c)->count; i < end_; i += PPL_VECTOR)
#define FOR_SET_BITS(j, bits) \
  for (unsigned left_ = (bits), j; left_ && (j = __builtin_ctz(left_), true); left_ &= left_ - 1)

typedef Bits __attribute__((aligned(8), may_alias)) StoredBits;

PPL_INLINE Bits load(const void *from) { return *(const StoredBits *)from; }
PPL_INLINE void store(void *to, Bits words) { *(StoredBits *)to = words; }

// Stores the chosen lanes. LLVM must not see that, as AVX2's masked store is microcode on AMD.
PPL_INLINE void blend(void *to, Bits words, Int chosen) {
  const void *from = to;
#ifndef __AVX512F__
  __asm__("" : "+r"(from));
#endif
  store(to, chosen ? words : load(from));
}

PPL_INLINE double as_double(Word word) { return __builtin_bit_cast(double, word); }
PPL_INLINE Word as_word(double value) { return __builtin_bit_cast(Word, value); }

static const Bits POSITIONS = {0, 1, 2, 3, 4, 5, 6, 7};

// Writes the chosen lanes one after another, and may write up to a vector in all.
#ifdef __AVX512F__
enum { PACK_CYCLES = 3 };
PPL_INLINE void pack(Word *to, Bits words, unsigned chosen) {
  store(to, (Bits)_mm512_maskz_compress_epi64(chosen, (__m512i)words));
}
#elif defined __AVX2__
enum { PACK_CYCLES = 3 };
PPL_INLINE void pack(Word *to, Bits words, unsigned chosen) {
#define HALVES(lane) (2ull * lane + 1) << 32 | 2 * lane
#define ORDER(a, b, c, d) {HALVES(a), HALVES(b), HALVES(c), HALVES(d)}
  static const __m256i ORDERS[16] = {
      ORDER(0, 0, 0, 0), ORDER(0, 0, 0, 0), ORDER(1, 0, 0, 0), ORDER(0, 1, 0, 0),
      ORDER(2, 0, 0, 0), ORDER(0, 2, 0, 0), ORDER(1, 2, 0, 0), ORDER(0, 1, 2, 0),
      ORDER(3, 0, 0, 0), ORDER(0, 3, 0, 0), ORDER(1, 3, 0, 0), ORDER(0, 1, 3, 0),
      ORDER(2, 3, 0, 0), ORDER(0, 2, 3, 0), ORDER(1, 2, 3, 0), ORDER(0, 1, 2, 3),
  };
#undef ORDER
#undef HALVES
  _mm256_storeu_si256((void *)to,
                      _mm256_permutevar8x32_epi32((__m256i)words.lo, ORDERS[chosen & 15]));
  _mm256_storeu_si256((void *)(to + __builtin_popcount(chosen & 15)),
                      _mm256_permutevar8x32_epi32((__m256i)words.hi, ORDERS[chosen >> 4]));
}
#else
enum { PACK_CYCLES = 10 };
PPL_INLINE void pack(Word *to, Bits words, unsigned chosen) {
  for (int j = 0; j < PPL_VECTOR; j++) *to = words[j], to += chosen >> j & 1;
}
#endif

// Positions in a view, in order. A vector's may be written past the last.
typedef struct {
  uint8_t at[PPL_LANES + PPL_VECTOR];
} List;
_Static_assert(PPL_LANES <= 256 && PPL_VECTOR == 8, "a byte for a lane, a word for a vector");

extern const uint64_t PPL_SET_BITS[256] __attribute__((visibility("hidden")));

// Adds the chosen lanes of the vector at i, and returns the new length.
PPL_INLINE int64_t list_lanes(List *list, int64_t length, int64_t i, unsigned chosen) {
  uint64_t positions = PPL_SET_BITS[chosen] + (uint64_t)i * 0x0101010101010101;
  __builtin_memcpy(list->at + length, &positions, sizeof positions);
  return length + __builtin_popcount(chosen);
}

// The number in its batch of the lane at a position of the view.
PPL_INLINE int64_t lane_at(const Context *c, int64_t i) {
  return c->place ? (uint32_t)c->place[i] : i;
}

typedef struct {
  const Word *words;
  bool varies;
} Argument;

// Stands for a parameter that a distribution lacks.
static const Word NOTHING[1] = {0};

PPL_INLINE Argument argument(const Word *words, int64_t varying, int position) {
  return (Argument){words, varying >> position & 1};
}

PPL_INLINE Word word_at(Argument a, int64_t lane) { return a.words[a.varies ? lane : 0]; }
PPL_INLINE Bits words_at(Argument a, int64_t i) {
  return a.varies ? load(a.words + i) : (Bits)*a.words;
}
PPL_INLINE Real reals_at(Argument a, int64_t i) { return from_bits(words_at(a, i)); }
PPL_INLINE Int ints_at(Argument a, int64_t i) { return (Int)words_at(a, i); }

PPL_INLINE Int alive_at(const double *weight, int64_t i) {
  return whole(from_bits(load(weight + i)) > -PPL_INF);
}

// A call of a distribution's routine. The fields copied from the context can stay in registers.
typedef struct {
  Context *c;
  double *weight;
  uint64_t *rng;
  int64_t site;
  Argument a, b, d;  // the parameters
  bool faulted;
} Batch;

// `varying` has the bit of `a` first.
PPL_INLINE Batch open_batch(Context *c, int64_t site, int64_t varying, const Word *a, const Word *b,
                            const Word *d) {
  return (Batch){c,
                 c->weight,
                 c->rng,
                 site,
                 argument(a, varying, 0),
                 argument(b, varying, 1),
                 argument(d, varying, 2),
                 false};
}

static __attribute__((noinline, cold, unused)) void fault_lanes(Context *c, int64_t site, int64_t i,
                                                                unsigned lanes, Argument a,
                                                                Argument b, Argument d) {
  FOR_SET_BITS(j, lanes) {
    c->lane = lane_at(c, i + j);
    ppl_fault(c, site, word_at(a, i + j), word_at(b, i + j), word_at(d, i + j));
    c->weight[i + j] = -PPL_INF;
  }
}

PPL_INLINE void refuse(Batch *k, int64_t i, unsigned lanes) {
  fault_lanes(k->c, k->site, i, lanes, k->a, k->b, k->d);
  k->faulted = true;
}

// Faults the live lanes of the vector at i that are not valid, and returns those still alive.
PPL_INLINE Int admit(Batch *k, int64_t i, Int valid) {
  Int alive = alive_at(k->weight, i), invalid = whole(alive & ~whole(valid));
  if (PPL_RARELY(any(invalid))) refuse(k, i, lane_bits(invalid)), alive ^= invalid;
  return alive;
}

// Moves the generators of the chosen lanes of the vector at i on to `rng`.
PPL_INLINE void move_on(uint64_t *rngs, int64_t i, Int chosen, Bits rng) {
  blend(rngs + i, rng, chosen);
}

// Zero where x is finite. Without AVX-512 this is much cheaper to collect over a batch than what
// `admit` checks, so a routine whose finite results prove its parameters valid looks at them first.
PPL_INLINE Bits unless_finite(Real x) { return bits_of(x - x); }

PPL_INLINE int64_t close_batch(const Batch *k) {
  if (!k->faulted) return 1;
  FOR_VECTORS(i, k->c)
    if (any(alive_at(k->weight, i))) return 1;
  return 0;
}

// Defines ppl_NAME_sample_lanes or ppl_NAME_score_lanes, of one to three parameters, around a body
// that sees the batch as `k`.
#define PARAMETERS_1 const Word *a
#define PARAMETERS_2 const Word *a, const Word *b
#define PARAMETERS_3 const Word *a, const Word *b, const Word *d
#define PADDED_1 a, NOTHING, NOTHING
#define PADDED_2 a, b, NOTHING
#define PADDED_3 a, b, d

#define SAMPLE_ROUTINE(name, arity)                                                       \
  PPL_INLINE void sample_##name(Batch *k, Word *out);                                     \
  int64_t ppl_##name##_sample_lanes(Context *c, int64_t site, int64_t varying, Word *out, \
                                    PARAMETERS_##arity) {                                 \
    Batch k = open_batch(c, site, varying & ((1 << arity) - 1), PADDED_##arity);          \
    sample_##name(&k, out);                                                               \
    return close_batch(&k);                                                               \
  }                                                                                       \
  PPL_INLINE void sample_##name(Batch *k, Word *out)

#define SCORE_ROUTINE(name, arity)                                                       \
  PPL_INLINE void score_##name(Batch *k, Word *out, Argument x);                         \
  int64_t ppl_##name##_score_lanes(Context *c, int64_t site, int64_t varying, Word *out, \
                                   const Word *x, PARAMETERS_##arity) {                  \
    Batch k = open_batch(c, site, varying >> 1 & ((1 << arity) - 1), PADDED_##arity);    \
    score_##name(&k, out, argument(x, varying, 0));                                      \
    return close_batch(&k);                                                              \
  }                                                                                      \
  PPL_INLINE void score_##name(Batch *k, Word *out, Argument x)
