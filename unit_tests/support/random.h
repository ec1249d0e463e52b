/* A seeded generator (SplitMix64) that gives the same numbers on every system. */
#ifndef EXPRK_TEST_RANDOM_H
#define EXPRK_TEST_RANDOM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
  uint64_t state;
} Random;

static inline uint64_t random_bits(Random* random) {
  uint64_t z = (random->state += 0x9e3779b97f4a7c15U);
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

/* Starts one of many unrelated streams of a seed. */
static inline Random random_stream(uint64_t seed, uint64_t stream) {
  Random random = {seed};
  random.state = random_bits(&random) + stream;
  return (Random){random_bits(&random)};
}

static inline double random_uniform(Random* random, double low, double high) {
  return low + (high - low) * ldexp((double)(random_bits(random) >> 11U), -53);
}

/* Positive numbers whose logarithm is uniform. */
static inline double random_scale(Random* random, double low, double high) {
  return exp(random_uniform(random, log(low), log(high)));
}

/* From low to high, both included. */
static inline int random_int(Random* random, int low, int high) {
  return low + (int)(random_bits(random) % (uint64_t)(high - low + 1));
}

static inline bool random_chance(Random* random, double probability) {
  return random_uniform(random, 0, 1) < probability;
}

static inline double random_sign(Random* random) { return random_chance(random, 0.5) ? 1 : -1; }

/* A seed or a number of cases that the environment may override. */
static inline long setting(const char* variable, long fallback) {
  const char* text = getenv(variable);
  return text ? strtol(text, NULL, 10) : fallback;
}

#endif
