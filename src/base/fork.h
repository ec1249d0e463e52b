/* Keeps threads usable in a forked child. */
#ifndef EXPRK_BASE_FORK_H
#define EXPRK_BASE_FORK_H

/* To be called before the library starts threads. Only the first call does anything. */
void exprk_guard_forks(void);

#endif
