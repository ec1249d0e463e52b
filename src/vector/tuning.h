/* The tuning constants of the vector layer. All are heuristics for speed, which the test `backends`
 * exercises. */
#ifndef EXPRK_VECTOR_TUNING_H
#define EXPRK_VECTOR_TUNING_H

enum {
  MAX_STREAMS = 10,         /* arrays in one loop; more defeat the processor's prefetcher */
  MIN_WIDE_LENGTH = 32,     /* from which aligned arrays and AVX-512 save 5 to 10 % of a run */
  STAGGER = 11 * 64,        /* of long arrays: an odd number of cache lines visits every offset */
  MIN_CHUNK_BLOCKS = 4,     /* in a thread's unit of work */
  MIN_PERIOD = 96,          /* modes that share coefficients; fewer would leave batches empty */
  MIN_THREADED_WORK = 60000 /* memory accesses: about five times the cost of waking a team */
};

#endif
