/* Replaces the C library's allocator for the whole program, to count allocations and fail one. */
#ifndef EXPRK_TEST_HEAP_H
#define EXPRK_TEST_HEAP_H

#include <stdbool.h>

/* Count allocations so far, by anyone, and the blocks not yet freed. */
long heap_allocations(void);
long heap_live_blocks(void);

/* Makes the allocation fail that is `count` from now, 1 being the next, or none if count is 0.
 * Those inside SUNDIALS, FFTW, the BLAS and the runtimes are left out, since they crash
 * on failure. */
void heap_fail_after(long count);

/* Says whether the failure is still to come. */
bool heap_failure_pending(void);

/* Counts down like an allocation, and says whether to fail: for a stand-in of a constructor. */
bool heap_fails_now(void);

#endif
