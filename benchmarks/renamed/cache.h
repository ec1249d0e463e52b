/* Files that keep a problem's references and its peers' results between runs. */
#ifndef EXPRK_RENAMED_CACHE_H
#define EXPRK_RENAMED_CACHE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const char *folder, *problem;
  uint64_t fingerprint; /* changes with the problem, and so retires its files */
} Cache;

/* Gives false unless the key has a file of exactly that size. */
bool cache_load(const Cache* cache, const char* key, void* data, size_t bytes);

/* Ends the program if the file cannot be written. */
void cache_store(const Cache* cache, const char* key, const void* data, size_t bytes);

/* Adds values to a fingerprint. */
uint64_t cache_mix(uint64_t hash, const double* values, int count);

#endif
