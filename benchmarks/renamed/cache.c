#include "cache.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE* open_cached(const Cache* cache, const char* key, const char* mode) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s-%016" PRIx64 "-%s.bin", cache->folder, cache->problem,
           cache->fingerprint, key);
  return fopen(path, mode);
}

bool cache_load(const Cache* cache, const char* key, void* data, size_t bytes) {
  FILE* file = open_cached(cache, key, "rb");
  if (!file) return false;
  const bool whole = fread(data, bytes, 1, file) == 1 && fgetc(file) == EOF;
  fclose(file);
  return whole;
}

void cache_store(const Cache* cache, const char* key, const void* data, size_t bytes) {
  FILE* file = open_cached(cache, key, "wb");
  if (file && fwrite(data, bytes, 1, file) == 1 && fclose(file) == 0) return;
  perror(cache->folder);
  exit(EXIT_FAILURE);
}

/* Multiplicative hashing, with the high bits folded down so that each bit of a value counts. */
uint64_t cache_mix(uint64_t hash, const double* values, int count) {
  for (int i = 0; i < count; i++) {
    uint64_t bits = 0;
    memcpy(&bits, &values[i], sizeof bits);
    hash = (hash ^ hash >> 32 ^ bits) * 0x9e3779b97f4a7c15;
  }
  return hash;
}
