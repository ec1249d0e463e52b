#include "phi/krylov/substeps.h"

#include <float.h>
#include <math.h>

#include "phi/tuning.h"

static const double MIN_INTERVAL = 1e-20; /* its powers stay in range */

static int start_basis(Substeps* sub) {
  N_Vector w = sub->origin > 0 ? sub->start : sub->basis.request->v[0];
  return exprk_basis_start(&sub->basis, w, sub->origin);
}

int exprk_substeps_restart(Substeps* sub) {
  sub->reach = 0;
  return start_basis(sub);
}

/* As much as leaves the rounding far below the tolerance. */
static double choose_tail_weight(const Basis* basis) {
  if (basis->orthogonality != ORTHOGONAL_INCOMPLETE) return 1;
  double size = 0;
  for (int k = 1; k <= basis->request->order; k++) {
    size += exprk_inverse_factorial(k) * basis->norms[k];
  }
  return fmax(1, fmin(MAX_TAIL_WEIGHT,
                      basis->request->accuracy.tolerance / (ROUNDING_MARGIN * DBL_EPSILON * size)));
}

/* The sum of time^k |v_k| / k!, which bounds |w| if A = 0. */
static double free_size(const Basis* basis, double time) {
  double size = 0;
  for (int k = basis->request->order; k >= 0; k--) size = basis->norms[k] + size * time / (k + 1);
  return size;
}

static int begin(Substeps* sub, double tolerance_factor) {
  sub->tolerance_factor = tolerance_factor;
  sub->history = (History){sub->basis.request->v[0] ? 1 : 0, 1, 0};
  sub->origin = 0;
  sub->previous_length = INFINITY;
  sub->basis.shrinkage = 1;
  sub->basis.interval = fmax(sub->horizon, MIN_INTERVAL);
  TRY(exprk_basis_measure_inputs(&sub->basis));
  sub->basis.tail_weight = choose_tail_weight(&sub->basis);
  return exprk_substeps_restart(sub);
}

static void sort_nodes(const PhiRequest* request, int* order) {
  for (int i = 0; i < request->num_nodes; i++) {
    int place = i;
    for (; place > 0 && request->rho[order[place - 1]] > request->rho[i]; place--) {
      order[place] = order[place - 1];
    }
    order[place] = i;
  }
}

/* Adds a part of the basis to the images, which have one more term than the results. */
static void expand_images(const Basis* basis, Range part, bool is_last, int count,
                          double (*z)[BASIS_CAPACITY], const N_Vector* images) {
  exprk_basis_expand(basis, (Range){part.begin, part.end + is_last}, count, z,
                     part.begin == 0 ? NULL : images, images);
}

/* A basis that has outgrown its room is made again, and added up a part at a time: the two-pass
 * form of Lanczos's method. `images` may be NULL. */
static int expand(Substeps* sub, int count, const double* times, const N_Vector* base,
                  const N_Vector* out, const N_Vector* images) {
  const Basis* basis = &sub->basis;
  const int dim = basis->dim;
  if (count == 0) return 0;
  double y[MAX_OUTPUTS][BASIS_CAPACITY], z[MAX_OUTPUTS][BASIS_CAPACITY];
  double tails[MAX_OUTPUTS][MAX_PHI_ORDER + 1];
  for (int i = 0; i < count && dim > 0; i++) {
    sub->ops->coordinates(sub, times[i], y[i]);
    if (images) exprk_basis_advance(basis, y[i], z[i], tails[i]);
  }
  if (dim > basis->room) TRY(start_basis(sub));
  Range part = {0, 0};
  do {
    part = (Range){part.end, imin(dim, (int)part.end + basis->room)};
    while (basis->dim < part.end) TRY(sub->ops->extend(sub));
    exprk_basis_expand(basis, part, count, y, part.begin == 0 ? base : out, out);
    if (images) expand_images(basis, part, dim > 0 && part.end == dim, count, z, images);
  } while (part.end < dim);
  for (int i = 0; i < count && dim > 0 && images; i++) {
    exprk_basis_remove_forcing(basis, tails[i], images[i]);
  }
  return 0;
}

static void record_substep(Substeps* sub) {
  const Basis* basis = &sub->basis;
  History* history = &sub->history;
  const double relative_size = basis->beta * basis->norm[0] / free_size(basis, sub->origin);
  history->noise =
      fmax(history->noise, sub->rounding / fmax(history->relative_size, relative_size));
  history->least_size = fmin(history->least_size, relative_size);
  history->relative_size = relative_size;
}

static int take_substep(Substeps* sub) {
  const PhiRequest* request = sub->basis.request;
  const double foreseen = ++sub->num_taken + (sub->horizon - sub->origin) / sub->reach;
  const int most = request->can_shrink ? MAX_SUBSTEPS_IF_SHRINKABLE : MAX_SUBSTEPS;
  if (sub->num_taken >= SETTLING_SUBSTEPS && !(foreseen <= most)) {
    return FAIL(
        sub->context->space->reporter, RETRY_PHI,
        "the phi call would need about %.0g substeps, and may take %d; use a smaller step, a "
        "larger Krylov dimension or another engine",
        foreseen, most);
  }
  TRY(exprk_ensure_vectors(sub->context->space, 1, &sub->start));
  /* The solution moves as far as the rounded time does, or phases drift over many substeps. */
  const double end = sub->origin + sub->reach;
  TRY(expand(sub, 1, &(double){end - sub->origin}, NULL, &sub->start, NULL));
  sub->origin = end;
  sub->previous_length = sub->reach;
  TRY(exprk_substeps_restart(sub));
  record_substep(sub);
  return 0;
}

/* Takes substeps through the nodes, which rise in the given order. */
static int pass(Substeps* sub, const int* order) {
  const PhiRequest* request = sub->basis.request;
  const int count = request->num_nodes;
  N_Vector base[MAX_OUTPUTS];
  N_Vector out[MAX_OUTPUTS], images[MAX_OUTPUTS];
  const bool has_images = request->images && sub->ops->gives_images;
  for (int i = 0; i < count; i++) {
    images[i] = has_images ? request->images[order[i]] : NULL;
    base[i] = request->base[order[i]];
    out[i] = request->out[order[i]];
  }
  sub->num_taken = 0;
  for (int done = 0;;) {
    double times[MAX_OUTPUTS];
    for (int i = done; i < count; i++) times[i] = request->rho[order[i]] - sub->origin;
    if (sub->basis.beta == 0) {
      sub->reach = INFINITY;
    } else {
      TRY(sub->ops->cover(sub, times + done, count - done));
    }
    int reached = done;
    while (reached < count && times[reached] <= sub->reach) reached++;
    TRY(expand(sub, reached - done, times + done, base + done, out + done,
               has_images ? images + done : NULL));
    done = reached;
    if (done == count) return 0;
    TRY(take_substep(sub));
  }
}

/* If the relative size falls and then recovers by a factor R, an unstable mode is at work, and the
 * errors made at the minimum have grown by R too. A second pass divides the tolerance by R, and
 * raises the orthogonality if the rounding has grown past its limit. */
static int repeat_if_grown(Substeps* sub, const int* order) {
  const PhiRequest* request = sub->basis.request;
  const Accuracy* accuracy = &request->accuracy;
  N_Vector result = request->out[order[request->num_nodes - 1]];
  const double norm = exprk_norm(sub->basis.space, result, accuracy->weights);
  const double relative_size = norm / free_size(&sub->basis, sub->horizon);
  const double most_noise =
      fmax(accuracy->rounding_limit, accuracy->rounding_share * norm) / relative_size;
  const double recovery = fmin(1, relative_size) / sub->history.least_size;
  bool too_noisy = sub->history.noise > most_noise;
  if (!(recovery > MAX_RECOVERY) && !too_noisy) return 0;

  TRY(begin(sub, fmin(1, 1 / recovery)));
  while (too_noisy) TRY(exprk_substeps_raise_orthogonality(sub, &too_noisy));
  TRY(pass(sub, order));
  if (!(sub->history.noise > most_noise)) return 0;
  return FAIL(sub->basis.space->reporter, RETRY_PHI,
              "rounding would spoil the phi call, because the solution grows too much; use a "
              "smaller step, a looser tolerance or another engine");
}

int exprk_substeps_apply(Substeps* sub, const PhiRequest* request) {
  int order[MAX_OUTPUTS] = {0};
  sort_nodes(request, order);
  sub->basis.space = sub->context->space;
  sub->basis.request = request;
  sub->horizon = fmax(request->rho[order[request->num_nodes - 1]], request->is_output ? 1 : 0);
  const bool resume =
      request->same_inputs && sub->resumable && request->rho[order[0]] >= sub->origin;
  sub->resumable = false;
  if (!resume) TRY(begin(sub, 1));
  TRY(pass(sub, order));
  if (stands_alone(request) && sub->origin > 0) TRY(repeat_if_grown(sub, order));
  if (request->slot != NO_SLOT) {
    const int needed = sub->basis.dim - sub->surplus;
    sub->usual_dim[request->slot] = sub->origin > 0 ? sub->basis.limit : needed;
  }
  sub->context->dimension = imax(sub->context->dimension, sub->basis.dim);
  sub->resumable = true;
  return 0;
}

/* With only v_p, w starts as s^p, and an error that exceeds it would outgrow it in an unstable
 * mode. So a call that stands alone scales the tolerance by free_size. A step has its own error
 * control. */
double exprk_substeps_budget(const Substeps* sub, double length) {
  const Basis* basis = &sub->basis;
  double tolerance = basis->request->accuracy.tolerance;
  if (stands_alone(basis->request)) {
    const double early = free_size(basis, sub->origin + length);
    tolerance *= sub->tolerance_factor * fmin(1, early / free_size(basis, sub->horizon));
  }
  return fmax(tolerance, TYPICAL_ROUNDING * DBL_EPSILON * basis->size) * length / sub->horizon;
}

int exprk_substeps_first_check(const Substeps* sub) {
  const int slot = sub->basis.request->slot;
  return imax(2, slot == NO_SLOT ? 0 : (int)(FIRST_CHECK * sub->usual_dim[slot]));
}

double exprk_substeps_rounding_unit(const Substeps* sub) {
  return TYPICAL_ROUNDING * DBL_EPSILON * sub->basis.beta * exprk_basis_largest_norm(&sub->basis);
}

int exprk_substeps_result_norm(Substeps* sub, double length, double* norm) {
  const Basis* basis = &sub->basis;
  TRY(exprk_ensure_vectors(basis->space, 1, &sub->trial));
  TRY(expand(sub, 1, &length, NULL, &sub->trial, NULL));
  *norm = exprk_norm(basis->space, sub->trial, basis->request->accuracy.weights);
  return 0;
}

int exprk_substeps_check_rounding(Substeps* sub, double length, double magnification,
                                  bool* acceptable, double* result_norm) {
  const Basis* basis = &sub->basis;
  const Accuracy* accuracy = &basis->request->accuracy;
  const double rounding = exprk_substeps_rounding_unit(sub) * magnification;
  sub->rounding = rounding;
  *acceptable = rounding <= accuracy->rounding_limit;
  if (*acceptable) return 0;

  TRY(exprk_substeps_result_norm(sub, length, result_norm));
  *acceptable =
      rounding <= accuracy->rounding_share * fmax(*result_norm, basis->beta * basis->norm[0]);
  if (!*acceptable) {
    sub->context->excess = rounding / accuracy->rounding_limit;
    exprk_note(
        basis->space->reporter,
        "rounding would spoil the phi call, because h A is too large or too far from normal; "
        "use a smaller step, a looser tolerance or another engine");
  }
  return 0;
}

bool exprk_substeps_can_orthogonalise(const Substeps* sub) {
  const Basis* basis = &sub->basis;
  return basis->room >= imin(basis->longest, basis->request->order + MIN_ORTHOGONAL_DIM);
}

int exprk_substeps_raise_orthogonality(Substeps* sub, bool* raised) {
  Basis* basis = &sub->basis;
  *raised = basis->orthogonality == ORTHOGONAL_INCOMPLETE ||
            (basis->orthogonality == ORTHOGONAL_FULL && basis->space->like->ops->nvprod);
  *raised &= exprk_substeps_can_orthogonalise(sub);
  if (!*raised) return 0;
  basis->orthogonality++;
  basis->tail_weight = 1;
  basis->shrinkage = 1; /* it came from a result that we no longer trust */
  TRY(exprk_basis_measure_inputs(basis));
  return exprk_substeps_restart(sub);
}

int exprk_substeps_reset_orthogonality(Substeps* sub) {
  sub->basis.orthogonality = ORTHOGONAL_INCOMPLETE;
  sub->basis.tail_weight = choose_tail_weight(&sub->basis);
  return exprk_substeps_restart(sub);
}

const char* exprk_substeps_obstacle(const PhiContext* context) {
  return context->space->like->ops->nvdotprod ? NULL : "the vector lacks the operation N_VDotProd";
}

void exprk_substeps_free(Substeps* sub, Space* space) {
  sub->resumable = false;
  exprk_basis_free(&sub->basis, space);
  exprk_release(&sub->propagator.storage);
  exprk_free_vectors(space, 1, &sub->start);
  exprk_free_vectors(space, 1, &sub->trial);
}
