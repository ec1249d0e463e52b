/* When to decompose, and when to trust the result. The estimates are ours. */
#include <float.h>
#include <string.h>

#include "dense/matrix.h"
#include "phi/direct/modal.h"
#include "phi/tuning.h"

/* ---- Decomposing ---- */

/* The rounding of A's entries turns a conservation law into a slow leak or growth, which a long
 * enough time magnifies without limit. An eigenvalue that small is taken for the 0 that it most
 * likely is. If it was real, it is in the remainder of a step, and in the error of a lone call.
 * `precision` is the relative error that A's entries are taken to have. */
static void restore_zeros(Eigenbasis* basis, const double* a, double noise, double precision) {
  const int n = basis->n;
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    if (block->slowest > noise || !exprk_is_rounded_zero(basis, block, a, precision)) continue;
    const int end = block->first + block->size;
    for (int i = block->first; i < end; i++) {
      for (int j = block->first; j < end; j++) AT(basis->b, n, i, j) = 0;
    }
  }
  exprk_find_blocks(basis);
}

static void project(Modal* self, const double* a) {
  ModalForm* form = &self->form;
  const int n = form->basis.n;
  form->projected = form->inverse + (ptrdiff_t)n * n;
  for (int i = 0; i < n; i++) {
    double row[MAX_MODES];
    exprk_accurate_product(n, a, true, &AT(form->basis.left, n, 0, i), row);
    for (int j = 0; j < n; j++) AT(form->projected, n, i, j) = row[j];
  }
}

static void invert(Modal* self) {
  const Eigenbasis* basis = &self->form.basis;
  const int n = basis->n;
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) AT(self->form.inverse, n, i, j) = AT(basis->left, n, j, i);
  }
  int clusters = self->largest_cluster = 0;
  memset(self->real_eigenvalues, 0, (size_t)padded_modes(n) * sizeof(double));
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    if (block->kind == REAL_MODE) self->real_eigenvalues[block->first] = block->re;
    if (block->kind != CLUSTER) continue;
    self->clusters[clusters++].num_levels = 0;
    self->largest_cluster = imax(self->largest_cluster, block->size);
  }
  self->form.serial++;
  self->form.projected = NULL;
}

static int decompose(Modal* self, const double* a, const Space* space, const double* weights) {
  ModalForm* form = &self->form;
  Eigenbasis* basis = &form->basis;
  const int n = (int)space->local_length;
  self->is_made = false;
  form->inverse = RESERVE(&self->matrices, 2 * n * n, double);
  if (!form->inverse || !RESERVE(&self->work, padded_modes(n) * WORK_PER_MODE, double) ||
      !exprk_eigenbasis_reserve(basis, n) || !exprk_slow_modes_reserve(&self->slow_modes, n)) {
    return OUT_OF_MEMORY(space->reporter, "an eigenbasis");
  }
  self->is_made = true;
  self->goal = INFINITY;
  memcpy(self->weights, weights, (size_t)n * sizeof *weights);
  self->is_usable = exprk_decompose(basis, a, weights);
  self->noise = n * basis->resolution;
  if (self->is_usable) invert(self);
  return 0;
}

static void refine(Modal* self, const double* a, double goal, double precision) {
  Eigenbasis* basis = &self->form.basis;
  if (!self->is_usable || self->goal <= goal || basis->resolution <= goal) return;
  self->goal = goal;
  self->is_usable = exprk_refine_slow_modes(basis, &self->slow_modes, a, goal);
  if (!self->is_usable) return;
  restore_zeros(basis, a, self->noise, precision);
  invert(self);
}

static bool weights_have_moved(const Modal* self, const double* weights) {
  double least = INFINITY, most = 0;
  for (int i = 0; i < self->form.basis.n; i++) {
    least = fmin(least, weights[i] / self->weights[i]);
    most = fmax(most, weights[i] / self->weights[i]);
  }
  return most > REWEIGHING * least;
}

/* ---- In a step ---- */

/* Within a block, mode j feeds mode i by about |B_ij| times the shorter of their lives, or the time
 * in which a pair turns. That can pile up to a hump. */
static double feeding(const Eigenbasis* basis, double h, int i, int j) {
  const int n = basis->n;
  const double* b = basis->b;
  const double forth = fabs(h * AT(b, n, i, j)), back = fabs(h * AT(b, n, j, i));
  const double decay = fmax(-h * AT(b, n, i, i), -h * AT(b, n, j, j));
  return forth / fmax(1, fmax(decay, sqrt(forth * back)));
}

/* The norm of a mode includes those that it feeds, since they carry its rounding too. */
static void measure_modes(Modal* self, const double* weights, double h) {
  const Eigenbasis* basis = &self->form.basis;
  const int n = basis->n;
  double* norms = self->norms;
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    for (int j = block->first; j < block->first + block->size; j++) {
      norms[j] = exprk_weighted_norm(n, &AT(basis->right, n, 0, j), weights);
      if (j == block->first) continue;
      for (int i = block->first; i < j - 1; i++) norms[j] += norms[i] * feeding(basis, h, i, j);
      const double own = norms[j];
      norms[j] += norms[j - 1] * feeding(basis, h, j - 1, j);
      if (AT(basis->b, n, j, j - 1) != 0) norms[j - 1] += own * feeding(basis, h, j, j - 1);
    }
  }
}

/* The norm of the error that a relative error of eps in each of these modes leaves in V z. */
static double rounding_of(const Modal* self, const double* z) {
  double sum = 0;
  for (int j = 0; j < self->form.basis.n; j++) sum += self->norms[j] * fabs(z[j]);
  return DBL_EPSILON * sum;
}

static bool is_tolerable(const Modal* self, double rounding, double limit, double size) {
  return rounding <= limit ||
         rounding <= INEVITABLE_ROUNDING * self->form.basis.n * DBL_EPSILON * size;
}

/* Multiplies each mode of a slope by about the time for which it acts, min(h, 1 / |lambda|). */
static void integrate_roughly(const Eigenbasis* basis, double h, double* z) {
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    const double time = h / (1 + fabs(h) * block->slowest);
    for (int i = block->first; i < block->first + block->size; i++) z[i] *= time;
  }
}

/* The factor by which one group of stages shrinks an error of the decomposition, measured on a
 * probe with one tolerance of each mode. Graded matrices often do far better than their resolution.
 */
static double contraction(const Modal* self, const double* a, double h) {
  const ModalForm* form = &self->form;
  const int n = form->basis.n;
  double z[MAX_MODES], x[MAX_MODES], image[MAX_MODES];
  if (n < 1) __builtin_unreachable();
  for (int j = 0; j < n; j++) z[j] = (1 + 0.37 * (j % 5)) / self->norms[j];
  exprk_matrix_times(n, form->basis.right, z, NULL, x);
  exprk_matrix_times(n, a, x, NULL, image);
  exprk_matrix_times(n, form->inverse, image, NULL, x);
  exprk_matrix_times(n, form->basis.b, z, NULL, image);
  for (int j = 0; j < n; j++) x[j] -= image[j];
  integrate_roughly(&form->basis, h, x);
  return rounding_of(self, x) / DBL_EPSILON / n;
}

/* A given A lasts, and gets the finest resolution at once. Its entries are exact, so only the
 * accurate products round: a real eigenvalue left in the remainder would limit the step. */
static void resolve(Modal* self, const double* a, const StepStart* start) {
  const double needed = start->adds_operator ? 0 : STEP_RESOLUTION / fabs(start->h);
  const double* weights = array_of(start->weights);
  measure_modes(self, weights, start->h);
  if (self->form.basis.resolution <= needed || self->goal <= needed) return;
  if (needed > 0 && contraction(self, a, start->h) <= STEP_RESOLUTION) return;
  const double precision = start->adds_operator ? DBL_EPSILON * DBL_EPSILON : DBL_EPSILON;
  refine(self, a, needed * STEP_RESOLUTION, precision); /* with room for longer steps */
  if (self->is_usable) measure_modes(self, weights, start->h);
}

/* How long a block lasts within the step, if it turns faster than the stages can follow; else 0. */
static double time_in_resonance(const ModeBlock* block, double h) {
  if (block->im == 0) return 0;
  const double time = fabs(h) / fmax(1, -h * block->re);
  return time * block->im > FOLLOWED_PHASE ? time : 0;
}

/* The errors of the decomposition, eps |W| |A| |V|, are in the remainder. A mode that turns faster
 * than the stages can follow is in resonance with them for as long as it lasts, uncorrected. */
static double resonant_rounding(const Modal* self, const double* a, double h, const double* z) {
  const Eigenbasis* basis = &self->form.basis;
  const int n = basis->n;
  bool turns = false;
  for (int k = 0; k < basis->num_blocks; k++) turns |= time_in_resonance(&basis->blocks[k], h) > 0;
  if (!turns) return 0;
  double x[MAX_MODES], flux[MAX_MODES];
  exprk_absolute_times(n, basis->right, z, x);
  exprk_absolute_times(n, a, x, flux);
  exprk_absolute_times(n, self->form.inverse, flux, x);
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    for (int i = 0; i < block->size; i++) x[block->first + i] *= time_in_resonance(block, h);
  }
  return rounding_of(self, x);
}

/* Whether the step's increment can go into modes and back, with a rounding eps |V| |W| |increment|
 * that its tolerances allow. A term A y adds the rounding of (W A) y. That of the slope is left
 * to the error estimate, if there is one. */
static bool serves_step(Modal* self, const double* a, PhiContext* context, const StepStart* start) {
  ModalForm* form = &self->form;
  const int n = form->basis.n;
  const double* weights = array_of(start->weights);
  if (self->is_usable) resolve(self, a, start);
  if (!self->is_usable) return false;
  if (start->adds_operator && !form->projected) project(self, a);
  if (!start->adds_operator) form->projected = NULL;
  double increment[MAX_MODES], z[MAX_MODES];
  exprk_matrix_times(n, form->inverse, array_of(start->slope), NULL, z);
  integrate_roughly(&form->basis, start->h, z);
  exprk_matrix_times(n, form->basis.right, z, NULL, increment);
  double rounding = resonant_rounding(self, a, start->h, z);
  exprk_absolute_times(n, form->inverse, increment, z);
  rounding += rounding_of(self, z);
  double size = exprk_weighted_norm(n, increment, weights);
  exprk_matrix_times(n, form->inverse, increment, NULL, z);
  exprk_from_modes(form, z, z);
  for (int i = 0; i < n; i++) z[i] -= increment[i];
  rounding += exprk_weighted_norm(n, z, weights); /* V W is I only in the balanced units */
  if (form->projected) {
    exprk_absolute_times(n, form->projected, array_of(start->y), z);
    integrate_roughly(&form->basis, start->h, z);
    rounding += rounding_of(self, z);
    size += exprk_weighted_norm(n, array_of(start->y), weights);
  }
  if (!context->is_adaptive) {
    exprk_absolute_times(n, form->inverse, array_of(start->slope), z);
    integrate_roughly(&form->basis, start->h, z);
    rounding += rounding_of(self, z);
  }
  if (!is_tolerable(self, rounding, NEGLIGIBLE_ROUNDING, size)) return false;
  context->rounding = rounding;
  return true;
}

int exprk_modal_plan(Modal* self, const double* a, PhiContext* context, const StepStart* start,
                     bool* serves) {
  const double* weights = array_of(start->weights);
  const bool has_failed = self->has_failed;
  self->has_failed = *serves = false;
  if (has_failed) return 0;
  if (!self->is_made) TRY(decompose(self, a, context->space, weights));
  *serves = serves_step(self, a, context, start);
  if ((*serves && self->largest_cluster == 0) || !weights_have_moved(self, weights)) return 0;
  TRY(decompose(self, a, context->space, weights));
  *serves = serves_step(self, a, context, start);
  return 0;
}

int exprk_modal_apply_in_step(Modal* self, PhiContext* context, const PhiRequest* request) {
  const double* z = NULL;
  TRY(exprk_modal_evaluate(self, context->space->reporter, request, &z));
  const double rounding = rounding_of(self, z), limit = request->accuracy.rounding_limit;
  if (request->is_output || !isfinite(rounding)) return 0;
  if (rounding > limit) {
    const int n = self->form.basis.n;
    double result[MAX_MODES];
    exprk_from_modes(&self->form, z, result);
    const double size = exprk_weighted_norm(n, result, array_of(request->accuracy.weights));
    self->has_failed = !is_tolerable(self, rounding, limit, size);
  }
  if (!self->has_failed) {
    if (request->in_modes && rounding > context->rounding) context->rounding = rounding;
    context->spread = context->rounding;
    return 0;
  }
  return FAIL(context->space->reporter, RETRY_PHI, "the eigenvectors of A are too ill-conditioned");
}

/* ---- Alone ---- */

/* Bounds, over the span, on each mode of the solution. */
typedef struct {
  double memory[MAX_MODES];    /* the integral of |exp(s h lambda)| over the span */
  double transient[MAX_MODES]; /* the part that decays with the mode */
  double forced[MAX_MODES];    /* the part that follows the inputs */
  double rates[MAX_MODES];     /* |lambda| */
  double growth;
} Envelope;

/* Adds to the size of each half of a pair what the other feeds it. */
static void mix_pairs(const Eigenbasis* basis, double h, double* sizes) {
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    if (block->kind != COMPLEX_PAIR) continue;
    const int i = block->first;
    const double first = sizes[i];
    sizes[i] += feeding(basis, h, i, i + 1) * sizes[i + 1];
    sizes[i + 1] += feeding(basis, h, i + 1, i) * first;
  }
}

/* With |W| |v| for each input v, they bound the rounding of the inputs' modes too. */
static void find_envelope(const Modal* self, const PhiRequest* request, Envelope* e) {
  const Eigenbasis* basis = &self->form.basis;
  const int n = basis->n;
  const double span = largest_node(request);
  e->growth = 1;
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    const double rate = request->h * block->re;
    e->growth = fmax(e->growth, exp(span * rate));
    for (int i = block->first; i < block->first + block->size; i++) {
      e->memory[i] = span / fmax(1, -span * rate);
      e->rates[i] = block->fastest;
      e->transient[i] = e->forced[i] = 0;
    }
  }
  double power = 1;
  for (int k = 0; k <= request->order; k++) {
    if (k > 1) power *= span / (k - 1);
    if (!request->v[k]) continue;
    double sizes[MAX_MODES];
    exprk_absolute_times(n, self->form.inverse, array_of(request->v[k]), sizes);
    mix_pairs(basis, span * request->h, sizes);
    for (int i = 0; i < n; i++) {
      if (k == 0) e->transient[i] = sizes[i];
      if (k > 0) e->forced[i] += power * e->memory[i] * sizes[i];
    }
  }
}

/* The modes obey z' = (B + E) z, where E is measured from W A V - B and W V - I. So mode j is off
 * by at most the integral of |exp((t - s) lambda_j)| |E_jk| |z_k(s)|, summed over k. A zero that
 * was restored is part of E: the call is refused where it matters whether that was right. */
static double error_alone(Modal* self, const double* a, const PhiRequest* request) {
  const ModalForm* form = &self->form;
  const int n = form->basis.n;
  Envelope e = {0};
  find_envelope(self, request, &e);
  double errors[MAX_MODES] = {0};
  for (int j = 0; j < n; j++) {
    errors[j] = e.transient[j] + e.forced[j];
    double row[MAX_MODES];
    exprk_accurate_product(n, a, true, &AT(form->basis.left, n, 0, j), row);
    for (int k = 0; k < n; k++) {
      double entry = -AT(form->basis.b, n, j, k), terms = 0, overlap = -(j == k);
      for (int i = 0; i < n; i++) {
        entry += row[i] * AT(form->basis.right, n, i, k);
        overlap += AT(form->basis.left, n, i, j) * AT(form->basis.right, n, i, k);
        terms += fabs(row[i] * AT(form->basis.right, n, i, k));
      }
      const double exposure =
          e.forced[k] * e.memory[j] + e.transient[k] * fmin(e.memory[j], e.memory[k]);
      errors[j] += fabs(request->h) * (fabs(entry) / DBL_EPSILON + terms) * exposure;
      errors[j] += fabs(overlap) / DBL_EPSILON *
                   (e.transient[k] + e.forced[k] + fabs(request->h) * e.rates[k] * exposure);
    }
  }
  measure_modes(self, array_of(request->accuracy.weights), largest_node(request) * request->h);
  return e.growth * rounding_of(self, errors);
}

int exprk_modal_apply_alone(Modal* self, const double* a, PhiContext* context,
                            const PhiRequest* request) {
  const Accuracy* accuracy = &request->accuracy;
  const double* weights = array_of(accuracy->weights);
  if (!self->is_made || weights_have_moved(self, weights)) {
    TRY(decompose(self, a, context->space, weights));
  }
  refine(self, a, 0, DBL_EPSILON);
  if (!self->is_usable || self->largest_cluster > 0) return RETRY_PHI;
  const int n = self->form.basis.n;
  const double* z = NULL;
  TRY(exprk_modal_evaluate(self, context->space->reporter, request, &z));
  double result[MAX_MODES];
  exprk_from_modes(&self->form, z, result);
  const double error = error_alone(self, a, request);
  if (error <= accuracy->rounding_limit ||
      error <= accuracy->rounding_share * exprk_weighted_norm(n, result, weights)) {
    context->rounding = fmax(context->rounding, error);
    return 0;
  }
  return RETRY_PHI;
}
