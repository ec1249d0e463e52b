#include "driver/trajectory/trajectory.h"

#include <math.h>
#include <string.h>

#include "driver/trajectory/tuning.h"

/* ---- One piece ---- */

/* (1 - cos(i pi / 8)) / 2. Of each pair, the one nearer to a layer at the start comes first. */
static const double NODES[MAX_PIECE_DEGREE + 1] = {0,
                                                   1,
                                                   0.30865828381745514,
                                                   0.69134171618254486,
                                                   0.14644660940672624,
                                                   0.85355339059327376,
                                                   0.03806023374435663,
                                                   0.5,
                                                   0.96193976625564337};

/* w_j(s_j) */
static double node_product(int j) {
  double product = 1;
  for (int i = 0; i < j; i++) product *= NODES[j] - NODES[i];
  return product;
}

/* Adds `sign` times derivative k of the piece, with respect to s. */
static void add_piece(Terms* terms, const Piece* piece, double s, int k, double sign) {
  double w[MAX_PIECE_DEGREE + 1] = {s, 1}; /* w_j and its derivatives, from j = 1 */
  add_term(terms, sign * ((k == 0) - w[k]), piece->v[0]);
  for (int j = 1; j <= piece->degree; j++) {
    add_term(terms, sign * w[k] / node_product(j), piece->v[j]);
    for (int m = k; m > 0; m--) w[m] = w[m] * (s - NODES[j]) + m * w[m - 1];
    w[0] *= s - NODES[j];
  }
}

double exprk_next_sample_time(const Piece* piece) {
  return piece->from + NODES[piece->degree + 1] * (piece->to - piece->from);
}

/* On [0, 1] the Chebyshev polynomial of degree j begins with 2^(2j - 1) s^j. */
double exprk_raise_degree(const Space* space, Piece* piece, N_Vector weights) {
  const int j = piece->degree + 1;
  Terms terms;
  terms.count = 0;
  add_term(&terms, 1, piece->v[j]);
  add_piece(&terms, piece, NODES[j], 0, -1);
  exprk_combine(space, &terms, piece->v[j]);
  piece->degree = j;
  return exprk_norm(space, piece->v[j], weights) / ldexp(fabs(node_product(j)), 2 * j - 1);
}

/* ---- The list of pieces ---- */

int exprk_trajectory_init(Trajectory* trajectory, N_Vector like) {
  trajectory->reporter.file = stderr;
  trajectory->pool.space = &trajectory->space;
  return exprk_space_init(&trajectory->space, &trajectory->reporter, like);
}

void exprk_trajectory_free(Trajectory* trajectory) {
  exprk_trajectory_clear(trajectory);
  exprk_release(&trajectory->pieces);
  exprk_pool_release(&trajectory->pool);
  exprk_space_free(&trajectory->space);
}

static long vector_limit(const Trajectory* trajectory) {
  if (trajectory->max_vectors > 0) return trajectory->max_vectors;
  const double bytes = trajectory->space.length * sizeof(double) + VECTOR_OVERHEAD;
  return (long)fmax(LEAST_DEFAULT_VECTORS, DEFAULT_BYTES / bytes);
}

/* Moves the pieces to the front, with as much room behind them. */
static bool make_room(Trajectory* trajectory) {
  const size_t count = (size_t)trajectory->count;
  Buffer* pieces = &trajectory->pieces;
  if (((size_t)trajectory->first + count + 1) * sizeof(Piece) <= pieces->bytes) return true;
  if (count > 0) memmove(pieces->data, piece_of(trajectory, 0), count * sizeof(Piece));
  trajectory->first = 0;
  return exprk_enlarge(pieces, 2 * (count + 1), sizeof(Piece)) != NULL;
}

int exprk_trajectory_append(Trajectory* trajectory, Piece* piece, Reporter* reporter) {
  if (trajectory->num_vectors + piece->degree + 1 > vector_limit(trajectory)) {
    return FAIL(reporter, ARK_MEM_FAIL,
                "the trajectory is full at t = %g, with %ld pieces and a limit of %ld vectors; "
                "raise it with EXPRKTrajectorySetMaxVectors, or call EXPRKTrajectoryDiscardBefore",
                piece->from, trajectory->count, vector_limit(trajectory));
  }
  if (!make_room(trajectory)) return OUT_OF_MEMORY(reporter, "the pieces of the trajectory");
  Piece* kept = piece_of(trajectory, trajectory->count++);
  *kept = (Piece){.from = piece->from, .to = piece->to, .degree = piece->degree};
  for (int j = 0; j <= piece->degree; j++) swap_vectors(&kept->v[j], &piece->v[j]);
  trajectory->num_vectors += piece->degree + 1;
  return 0;
}

static void discard_first(Trajectory* trajectory) {
  Piece* piece = piece_of(trajectory, 0);
  exprk_give(&trajectory->pool, piece->degree + 1, piece->v);
  trajectory->num_vectors -= piece->degree + 1;
  trajectory->first++;
  trajectory->count--;
}

void exprk_trajectory_clear(Trajectory* trajectory) {
  while (trajectory->count > 0) discard_first(trajectory);
  trajectory->sampling = (Sampling){0};
}

void exprk_trajectory_discard_before(Trajectory* trajectory, double t) {
  while (trajectory->count > 1 &&
         (t - piece_of(trajectory, 0)->to) * direction_of(trajectory) > 0) {
    discard_first(trajectory);
  }
}

/* The last piece that does not begin after t, or else the first. */
static const Piece* find_piece(const Trajectory* trajectory, double t) {
  const double direction = direction_of(trajectory);
  long low = 0, high = trajectory->count;
  while (high - low > 1) {
    const long middle = low + (high - low) / 2;
    *((t - piece_of(trajectory, middle)->from) * direction >= 0 ? &low : &high) = middle;
  }
  return piece_of(trajectory, low);
}

void exprk_trajectory_at(const Trajectory* trajectory, double t, int k, N_Vector out) {
  const Piece* piece = find_piece(trajectory, t);
  const double length = piece->to - piece->from;
  Terms terms;
  terms.count = 0;
  add_piece(&terms, piece, fmin(1, fmax(0, (t - piece->from) / length)), k, 1);
  exprk_combine(&trajectory->space, &terms, out);
  for (int i = 0; i < k; i++) exprk_scale(&trajectory->space, 1 / length, out, out);
}
