#include "vector/moves.h"

#include <float.h>
#include <math.h>

#include "dense/matrix.h"

typedef struct {
  const double *from, *weights;
  double* to;
  double limit, share;
  double h, most_euler;
  const double* slope;
  double *mask, *signs;
} Pass;

static inline bool is_small(const Pass* p, double from, double to, double weight) {
  return (fabs(to - from) - p->share * fabs(from)) * weight < p->limit;
}

WIDE_SIMD static void undo_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Pass p = *(const Pass*)job;
#pragma omp simd
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    const double from = p.from[i], to = p.to[i];
    p.to[i] = is_small(&p, from, to, p.weights[i]) ? from : to;
  }
}

WIDE_SIMD static void undo_resting_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Pass p = *(const Pass*)job;
#pragma omp simd
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    const double from = p.from[i], to = p.to[i], weight = p.weights[i];
    const double euler = p.h * p.slope[i];
    const bool rests = (fabs(from) * weight < p.limit) | (fabs(euler) * weight <= p.most_euler);
    const double own = from + (2 * fabs(euler) < fabs(from) ? euler : 0);
    p.to[i] = (rests & is_small(&p, from, to, weight)) ? own : to;
  }
}

WIDE_SIMD static void select_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Pass p = *(const Pass*)job;
#pragma omp simd
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    const double move = p.to[i] - p.from[i], weight = p.weights[i];
    const double mark = is_small(&p, p.from[i], p.to[i], weight) ? 1 : 0;
    p.mask[i] = mark * weight;
    p.signs[i] = copysign(fabs(move) < DBL_MIN ? 0 : mark, move) / weight;
  }
}

/* Completes the pass, and runs it. */
static void run(const Space* space, const Moves* moves, ChunkFn work, Pass pass) {
  pass.from = array_of(moves->from);
  pass.to = array_of(moves->to);
  pass.weights = array_of(moves->weights);
  pass.limit = moves->limit;
  pass.share = moves->share;
  exprk_for_chunks(space, space->local_length, 4, work, &pass);
}

void exprk_undo_small_moves_at_rest(const Space* space, const Moves* moves, double h,
                                    N_Vector slope, bool is_stiff) {
  run(space, moves, undo_resting_chunk,
      (Pass){.h = h, .most_euler = is_stiff ? 0 : moves->limit, .slope = array_of(slope)});
}

/* Sets `out` to 1 where the move is small, and to 0 elsewhere. */
static void mark_small(const Space* space, const Moves* moves, N_Vector out) {
  N_Vector limits = space->like;
  N_VProd(moves->from, moves->weights, limits);
  N_VAbs(limits, limits);
  exprk_scale(space, moves->share, limits, limits);
  N_VAddConst(limits, fmax(moves->limit, DBL_MIN), limits);
  N_VInv(limits, limits);
  exprk_add(space, 1, moves->to, -1, moves->from, out);
  N_VProd(out, moves->weights, out);
  N_VProd(out, limits, out);
  N_VCompare(1, out, out);
  N_VAddConst(out, -1, out);
  N_VAbs(out, out);
}

void exprk_undo_small_moves(const Space* space, const Moves* moves, N_Vector scratch) {
  if (space->tuned) {
    run(space, moves, undo_chunk, (Pass){0});
    return;
  }
  mark_small(space, moves, scratch);
  N_VProd(scratch, moves->to, space->like);
  exprk_add(space, 1, moves->to, -1, space->like, moves->to);
  N_VProd(scratch, moves->from, scratch);
  exprk_add(space, 1, moves->to, 1, scratch, moves->to);
}

/* The sign of x is that of x + |x|, which is never negative, less that of x - |x|. */
void exprk_select_small_moves(const Space* space, const Moves* moves, N_Vector mask,
                              N_Vector signs) {
  if (space->tuned) {
    run(space, moves, select_chunk, (Pass){.mask = array_of(mask), .signs = array_of(signs)});
    return;
  }
  exprk_add(space, 1, moves->to, -1, moves->from, signs);
  N_VAbs(signs, mask);
  exprk_add(space, 1, signs, 1, mask, signs);
  N_VCompare(DBL_MIN, mask, mask);
  N_VCompare(2 * DBL_MIN, signs, signs);
  exprk_add(space, 2, signs, -1, mask, signs);
  mark_small(space, moves, mask);
  N_VProd(signs, mask, signs);
  N_VProd(mask, moves->weights, mask);
  N_VInv(moves->weights, space->like);
  N_VProd(signs, space->like, signs);
}
