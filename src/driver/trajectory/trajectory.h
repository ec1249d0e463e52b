/* The solution over an interval, as polynomial pieces that own their vectors.
 *
 * A piece interpolates at the first of nine Chebyshev points s_j of [0, 1], which are ordered so
 * that every leading set is well spread. It is kept in Newton's form, so a further sample adds one
 * term and changes no other:
 *
 *   p(s) = (1 - s) v_0 + s v_1 + the sum over j >= 2 of v_j w_j(s) / w_j(s_j),
 *
 * where w_j is the product of s - s_i over i < j, and v_j is what the terms before it miss at s_j.
 * So a piece is exact at both its ends. */
#ifndef EXPRK_DRIVER_TRAJECTORY_TRAJECTORY_H
#define EXPRK_DRIVER_TRAJECTORY_TRAJECTORY_H

#include "vector/pool.h"

enum { MIN_PIECE_DEGREE = 3, MAX_PIECE_DEGREE = 8 };

typedef struct {
  double from, to;
  int degree;
  N_Vector v[MAX_PIECE_DEGREE + 1];
} Piece;

/* What sampling.c remembers from one piece to the next. */
typedef struct {
  double length;         /* to try; 0 for all that is asked */
  double step_t, step_h; /* the step of the last piece */
  long trials;           /* in that step */
} Sampling;

/* Its members point at each other, so it must not move. */
typedef struct {
  Reporter reporter;
  Space space;
  Pool pool;
  Buffer pieces;     /* after `first` that have been discarded */
  long first, count; /* of pieces */
  long num_vectors;  /* in them */
  int max_vectors;   /* 0 for the default */
  Sampling sampling;
} Trajectory;

static inline Piece* piece_of(const Trajectory* trajectory, long i) {
  return (Piece*)trajectory->pieces.data + trajectory->first + i;
}

/* These three need a piece. The last is 1 or -1. */
static inline double start_of(const Trajectory* trajectory) {
  return piece_of(trajectory, 0)->from;
}

static inline double end_of(const Trajectory* trajectory) {
  return piece_of(trajectory, trajectory->count - 1)->to;
}

static inline double direction_of(const Trajectory* trajectory) {
  return end_of(trajectory) > start_of(trajectory) ? 1 : -1;
}

/* The time of the sample that raises the degree of a piece. */
double exprk_next_sample_time(const Piece* piece);

/* Raises the degree, from 1 or more, with that sample in v[degree + 1]. Gives the norm of the new
 * leading coefficient in the Chebyshev basis. */
double exprk_raise_degree(const Space* space, Piece* piece, N_Vector weights);

/* The trajectory starts as zeros. */
int exprk_trajectory_init(Trajectory* trajectory, N_Vector like);
void exprk_trajectory_free(Trajectory* trajectory);

/* Takes over v[0..degree] of a piece that begins at the end, and sets them to NULL. */
int exprk_trajectory_append(Trajectory* trajectory, Piece* piece, Reporter* reporter);

void exprk_trajectory_clear(Trajectory* trajectory);
void exprk_trajectory_discard_before(Trajectory* trajectory, double t);

/* Derivative k at t, or at the nearest time that there is. It needs a piece, and only reads. */
void exprk_trajectory_at(const Trajectory* trajectory, double t, int k, N_Vector out);

#endif
