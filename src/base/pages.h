/* Spares new memory its page faults, which in a short run on a large grid outweigh the work. */
#ifndef EXPRK_BASE_PAGES_H
#define EXPRK_BASE_PAGES_H

#include <stddef.h>

enum { PAGE = 4096 };

/* Says that all of these bytes are about to be written. A hint only, which cannot fail. */
void exprk_expect_writes(void* memory, size_t bytes);

#endif
