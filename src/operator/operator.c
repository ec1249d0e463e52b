#include "operator/operator.h"

#include <float.h>
#include <math.h>

#include "operator/solve/mass.h"
#include "operator/tuning.h"

/* ---- Replacing the operator ---- */

/* Keeps the storage of matrices, because Jacobians come and go. */
void exprk_operator_become(Operator* op, const OperatorForm* form, const Bounds* bounds) {
  if (op->form.release) op->form.release(op);
  if (op->form.has_spectrum) exprk_spectrum_free(&op->spectrum);
  op->form = *form;
  op->version++;
  op->noise = DBL_EPSILON;
  op->source = NULL;
  op->sum.shape.num_axes = op->complex_sum->shape.num_axes = 0;
  op->is_passing = op->is_probed = op->has_approximation = op->blocks.are_found = false;
  op->has_bounds = bounds != NULL;
  if (bounds) op->bounds = *bounds;
}

int exprk_operator_reserve(Operator* op, size_t bytes) {
  return exprk_enlarge(&op->state, bytes, 1) ? 0 : OUT_OF_MEMORY(op->space->reporter, "A");
}

static int zero_times(Operator* op, N_Vector x, N_Vector out) {
  (void)op, (void)x;
  N_VConst(0, out);
  return 0;
}

void exprk_operator_set_zero(Operator* op) {
  exprk_operator_become(op, &(OperatorForm){.times = zero_times, .is_zero = true}, &(Bounds){0});
}

void exprk_operator_free(Operator* op) {
  exprk_operator_become(op, &(OperatorForm){0}, NULL);
  exprk_release(&op->state);
  exprk_sparse_free(&op->matrix);
  exprk_sparse_free(&op->incoming);
  exprk_sparse_free(&op->scratch);
  exprk_packed_free(&op->packed);
  exprk_wavefront_free(&op->wavefront);
  exprk_blocks_free(&op->blocks);
  exprk_blocks_free(&op->incoming_blocks);
  for (int q = 0; q < 2; q++) exprk_kronecker_free(&op->complex_sum[q]);
  exprk_kronecker_free(&op->sum);
  exprk_kronecker_free(&op->incoming_sum);
  exprk_free_vectors(op->space, 1, &op->mass_work);
}

int exprk_operator_assemble(Operator* op) { return op->form.assemble ? op->form.assemble(op) : 0; }

bool exprk_operator_is_outdated(const Operator* op) {
  return op->source && op->form.is_outdated && op->form.is_outdated(op);
}

int exprk_operator_claim_bounds(Operator* op, Bounds bounds) {
  if (!isfinite(bounds.re_max - bounds.re_min + bounds.im_max) || bounds.re_min > bounds.re_max ||
      bounds.im_max < 0) {
    return FAIL(op->space->reporter, ARK_ILL_INPUT,
                "spectral bounds must be finite, with re_min <= re_max and im_max >= 0");
  }
  op->claimed_bounds = bounds;
  op->has_claimed_bounds = true;
  return 0;
}

void exprk_operator_set_mass(Operator* op, Mass* mass) {
  op->mass = mass;
  op->version++;
}

void exprk_operator_move(Operator* op, Space* next) {
  exprk_free_vectors(op->space, 1, &op->mass_work);
  op->version++;
  const bool fits = op->form.move ? op->form.move(op, next) : are_same_arrays(op->space, next);
  if (!fits && !operator_is_zero(op)) exprk_operator_become(op, &(OperatorForm){0}, NULL);
}

/* ---- Applying it ---- */

int exprk_spend(Operator* op, int products, int solves) {
  WorkLimit* left = &op->limit;
  if (!left->is_set) return 0;
  left->products -= products;
  left->solves -= solves;
  left->is_spent = left->products < 0 || left->solves < 0;
  return left->is_spent ? FAIL(op->space->reporter, RETRY_PHI, "the phi call takes too long") : 0;
}

int exprk_operator_times(Operator* op, N_Vector x, N_Vector out) {
  op->num_products += !operator_is_zero(op);
  if (!operator_is_lost(op)) return op->form.times(op, x, out);
  return FAIL(op->space->reporter, ARK_ILL_INPUT, "A is no longer valid; set it again");
}

int exprk_operator_times_exactly(Operator* op, bool needed, N_Vector x, N_Vector out) {
  if (!needed || !has_entries(op)) return exprk_operator_times(op, x, out);
  op->num_products++;
  exprk_sparse_times_exactly(&op->matrix, array_of(x), array_of(out));
  return 0;
}

int exprk_operator_apply(Operator* op, N_Vector x, N_Vector weights, N_Vector out) {
  TRY(exprk_spend(op, 1, 0));
  if (!op->mass) return exprk_operator_times(op, x, out);
  TRY(exprk_ensure_vectors(op->space, 1, &op->mass_work));
  TRY(exprk_operator_times(op, x, op->mass_work));
  return exprk_mass_solve(op->mass, op->mass_work, weights, out);
}

int exprk_operator_sweep(Operator* op, N_Vector weights, int num_levels, const Level* levels) {
  if (op->form.sweep && op->space->tuned && !op->mass) {
    TRY(exprk_spend(op, num_levels, 0));
    op->num_products += num_levels;
    return op->form.sweep(op, weights, num_levels, levels);
  }
  for (const Level* level = levels; level < levels + num_levels; level++) {
    TRY(exprk_operator_apply(op, level->x, weights, level->out));
    Terms terms;
    terms.count = 0;
    add_term(&terms, level->scale, level->out);
    for (int t = 0; t < level->count; t++) add_term(&terms, level->c[t], level->terms[t]);
    if (level->norm) {
      Measures measures = {.weights = weights};
      exprk_combine_measure(op->space, &terms, level->out, &measures);
      *level->norm = measures.norm;
    } else {
      exprk_combine(op->space, &terms, level->out);
    }
    if (level->mix) exprk_mix(op->space, level->mix);
  }
  return 0;
}

/* ---- What is known about it ---- */

const Bounds* exprk_operator_bounds(const Operator* op) {
  return op->has_bounds && !op->mass ? &op->bounds : NULL;
}

/* A symmetric A has real eigenvalues with respect to a symmetric, definite M. The Gershgorin discs
 * of many mass matrices just touch 0, which is no eigenvalue. */
double exprk_operator_max_frequency(const Operator* op) {
  if (!op->has_bounds) return INFINITY;
  if (!op->mass) return op->bounds.im_max;
  const Bounds* mass = exprk_operator_bounds(&op->mass->products);
  const bool definite = mass && mass->im_max == 0 && mass->re_min >= -DISC_ROUNDING * mass->re_max;
  return definite && op->bounds.im_max == 0 ? 0 : INFINITY;
}

double exprk_spectral_radius(const Bounds* bounds) {
  return bounds ? hypot(fmax(-bounds->re_min, bounds->re_max), bounds->im_max) : 0;
}

bool exprk_operator_is_symmetric(const Operator* op) {
  if (op->mass) return false;
  return op->has_bounds ? op->bounds.im_max == 0 : op->claimed_symmetric;
}

double exprk_operator_cost(const Operator* op) {
  const double guess = op->noise > DBL_EPSILON ? QUOTIENT_COST : CALLBACK_COST;
  return (op->form.cost ? op->form.cost(op) : guess) +
         (op->mass ? exprk_mass_solve_cost(op->mass) : 0);
}
