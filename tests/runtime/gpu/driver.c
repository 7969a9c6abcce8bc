// Stands in for NVIDIA's libcuda. cuda-bindings finds every function through this one, and
// driver_checks.py supplies them.
#include <stdint.h>

void *(*find_function)(const char *name);

int cuGetProcAddress_v2(const char *name, void **function, int version, uint64_t flags, int *status) {
  *function = find_function(name);
  if (status) *status = *function ? 0 : 1;
  return 0;
}
