/* For glibc. Under a sanitizer the calls go on to its allocator, so that it still checks them. */
#define _GNU_SOURCE
#include "heap.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#define UNDERLYING(result, name, parameters)               \
  result plain_##name parameters __asm__("__libc_" #name); \
  __attribute__((weak)) result checked_##name parameters __asm__("__interceptor_" #name)
#define NEXT(name) (checked_##name ? checked_##name : plain_##name)

/* The allocator runs before a sanitizer has set itself up. */
#define EARLY __attribute__((no_sanitize("address", "thread", "undefined")))

UNDERLYING(void*, malloc, (size_t));
UNDERLYING(void*, calloc, (size_t, size_t));
UNDERLYING(void*, realloc, (void*, size_t));
UNDERLYING(void*, memalign, (size_t, size_t));
UNDERLYING(void, free, (void*));

static _Atomic long allocations, live_blocks, countdown;

long heap_allocations(void) { return allocations; }
long heap_live_blocks(void) { return live_blocks; }
void heap_fail_after(long count) { countdown = count; }
bool heap_failure_pending(void) { return countdown > 0; }
bool heap_fails_now(void) { return countdown > 0 && --countdown == 0; }

EARLY static bool fails_for(const void* caller) {
  static const char* const spared[] = {"libsundials", "libfftw",  "blas",    "omp.so",
                                       "libc.so",     "ld-linux", "libcheck"};
  Dl_info info;
  if (countdown == 0 || !dladdr(caller, &info)) return false;
  for (size_t i = 0; i < sizeof spared / sizeof spared[0]; i++) {
    if (strstr(info.dli_fname, spared[i])) return false;
  }
  return heap_fails_now();
}

EARLY static void* counted(void* block) {
  allocations++;
  live_blocks += block != NULL;
  return block;
}

#define ALLOCATE(call) (fails_for(__builtin_return_address(0)) ? NULL : counted(call))

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */
EARLY void* malloc(size_t size) { return ALLOCATE(NEXT(malloc)(size)); }

EARLY void* calloc(size_t count, size_t size) { return ALLOCATE(NEXT(calloc)(count, size)); }

EARLY void* memalign(size_t alignment, size_t size) {
  return ALLOCATE(NEXT(memalign)(alignment, size));
}

EARLY void* aligned_alloc(size_t alignment, size_t size) {
  return ALLOCATE(NEXT(memalign)(alignment, size));
}

EARLY int posix_memalign(void** block, size_t alignment, size_t size) {
  *block = ALLOCATE(NEXT(memalign)(alignment, size));
  return *block ? 0 : ENOMEM;
}

EARLY void* realloc(void* block, size_t size) {
  void* moved = ALLOCATE(NEXT(realloc)(block, size));
  live_blocks -= block && moved;
  return moved;
}

/* A sanitizer's own version would pass malloc by. */
EARLY char* strdup(const char* text) {
  const size_t size = strlen(text) + 1;
  char* copy = ALLOCATE(NEXT(malloc)(size));
  return copy ? memcpy(copy, text, size) : NULL;
}

EARLY void free(void* block) {
  live_blocks -= block != NULL;
  NEXT(free)(block);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
