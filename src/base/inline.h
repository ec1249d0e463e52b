/* For the parts of a kernel, which must take on its instruction set and its constants. */
#ifndef EXPRK_BASE_INLINE_H
#define EXPRK_BASE_INLINE_H

#define INLINE static inline __attribute__((always_inline))

#endif
