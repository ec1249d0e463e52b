#include "base/buffer.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void* exprk_enlarge(Buffer* buffer, size_t count, size_t item_size) {
  if (count > SIZE_MAX / 4 / item_size) return NULL;
  size_t bytes = count * item_size;
  if (buffer->data && bytes <= buffer->bytes) return buffer->data;

  if (bytes < 2 * buffer->bytes) bytes = 2 * buffer->bytes;
  bytes = (bytes / CACHE_LINE + 1) * CACHE_LINE;
  void* data = aligned_alloc(CACHE_LINE, bytes);
  if (!data) return NULL;
  if (buffer->data) memcpy(data, buffer->data, buffer->bytes);
  free(buffer->data);
  *buffer = (Buffer){data, bytes};
  return data;
}

void* exprk_reserve(Buffer* buffer, size_t count, size_t item_size) {
  if (count > buffer->bytes / item_size) {
    free(buffer->data);
    buffer->data = NULL; /* the old size still guides the new one */
  }
  void* data = exprk_enlarge(buffer, count, item_size);
  if (!data) buffer->bytes = 0;
  return data;
}

void exprk_release(Buffer* buffer) {
  free(buffer->data);
  *buffer = (Buffer){0};
}
