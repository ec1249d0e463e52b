/* Memory that only grows, so that steps stop allocating once they have seen their largest need. */
#ifndef EXPRK_BASE_BUFFER_H
#define EXPRK_BASE_BUFFER_H

#include <stddef.h>

enum { CACHE_LINE = 64 };

typedef struct {
  void* data; /* aligned to a cache line */
  size_t bytes;
} Buffer;

/* Returns room for count items, or NULL. The contents do not survive growth. */
void* exprk_reserve(Buffer* buffer, size_t count, size_t item_size);

/* As exprk_reserve, but the contents survive, also when it fails. */
void* exprk_enlarge(Buffer* buffer, size_t count, size_t item_size);

void exprk_release(Buffer* buffer);

#define RESERVE(buffer, count, type) ((type*)exprk_reserve((buffer), (size_t)(count), sizeof(type)))

static inline int imin(int a, int b) { return a < b ? a : b; }
static inline int imax(int a, int b) { return a > b ? a : b; }

#endif
