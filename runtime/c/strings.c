// Numbers to and from a model's strings. Freestanding.
#include "object.h"
#include "text.h"

#define CHARACTERS PPL_HEADER(0, 1, 0)

static const Word *make_string(Context *c, const Word *text, int64_t length) {
  Word *string = ppl_array(c, CHARACTERS, length);
  if (string) copy_words(string + PPL_ARRAY_ELEMENTS, text, length);
  return string;
}

PPL_NOINLINE const Word *ppl_int2string(Context *c, int64_t value) {
  Word text[PPL_NUMBER_LENGTH];
  return make_string(c, text, ppl_format_int(value, text));
}

PPL_NOINLINE const Word *ppl_float2string(Context *c, double value) {
  Word text[PPL_NUMBER_LENGTH];
  return make_string(c, text, ppl_format_float(value, text));
}

// Nothing can be allocated here, so a string that is no array must fit on the stack.
enum { LONGEST_UNFINISHED = 128 };

static PPL_NOINLINE int parse_string(const Word *string, double *value) {
  int64_t length = seq_length(string);
  if (header_kind(*string) == PPL_ARRAY)
    return ppl_parse_float(string + PPL_ARRAY_ELEMENTS, length, value);
  Word text[LONGEST_UNFINISHED];
  if (length > LONGEST_UNFINISHED) return 0;
  ppl_seq_read(text, CHARACTERS, string, 0, length);
  return ppl_parse_float(text, length, value);
}

int64_t ppl_string_is_float(const Word *string) {
  double value;
  return parse_string(string, &value) != 0;
}

double ppl_string2float(const Word *string) {
  double value = 0;
  parse_string(string, &value);
  return value;
}
