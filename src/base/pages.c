#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): \
                           madvise */
#include "base/pages.h"

#include <stdint.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Measured: one call that maps all pages saves a fifth of the cost of their faults, and huge pages
 * save nine tenths. But a virtual machine may have to fetch a huge page from its host, which only a
 * long run repays. */
enum { LEAST_POPULATED = 1 << 17, LEAST_HUGE = 1 << 23 };

void exprk_expect_writes(void* memory, size_t bytes) {
#if defined(MADV_POPULATE_WRITE) && defined(MADV_HUGEPAGE)
  if (bytes < LEAST_POPULATED) return;
  const size_t skip = -(uintptr_t)memory % PAGE;
  char* start = (char*)memory + skip;
  const size_t length = (bytes - skip) / PAGE * PAGE;
  unsigned char last = 0; /* memory that malloc has used before is mapped already */
  if (mincore(start + length - PAGE, PAGE, &last) == 0 && (last & 1)) return;
  (void)madvise(start, length, bytes < LEAST_HUGE ? MADV_POPULATE_WRITE : MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}
