/* The tuning constants of products with panels. They affect only speed. */
#ifndef EXPRK_OPERATOR_SPARSE_TUNING_H
#define EXPRK_OPERATOR_SPARSE_TUNING_H

/* A dense matrix is held in full if over 1 / FULL_FILL of it is not 0. From the costs below. */
enum { FULL_FILL = 6 };

/* In the memory accesses of operator/tuning.h. A sparse entry costs INDEX, and PACK for each SIMD
 * product with it; an entry of a strip costs STRIP_PACK for each, and as much as STRIP_LEAST
 * numbers of a panel to load; each number of a panel costs ROW. Timed. */
static const double PANEL_INDEX_COST = 4, PANEL_PACK_COST = 4, PANEL_ROW_COST = 6;
static const double STRIP_PACK_COST = 2, STRIP_LEAST = 4;
static const double SEGMENT_COST = 6;

/* Segments must hold so many entries on average, by those costs. And so many of their values are
 * remembered, to be used again. Heuristic: those fill a quarter of a second-level cache. */
enum { ENTRIES_PER_SEGMENT = 2, REMEMBERED_VALUES = 4096 };

#endif
