/* A series needs bounds on the whole spectrum, since rounding puts every mode into its terms. The
 * Ritz values of a call show only the modes of its inputs, which are few if those are smooth. But
 * the last vector of a long call is rough, so a short recurrence from there, the survey, finds the
 * rest. */
#include "phi/krylov/ritz.h"

#include "dense/schur.h"
#include "phi/tuning.h"

/* Takes in the Ritz values of the basis, with a margin. */
static int record(Ritz* self, const Substeps* sub) {
  const Basis* basis = &sub->basis;
  PhiContext* context = sub->context;
  const int m = basis->dim;
  const double h = basis->request->h;
  double* matrix = RESERVE(&self->matrix, m * (m + 2), double);
  if (!matrix) return OUT_OF_MEMORY(context->space->reporter, "Ritz values");
  exprk_basis_copy_hessenberg(basis, m, matrix);
  if (!exprk_real_schur(m, matrix, NULL, 0, m, &AT(matrix, m, 0, m))) return 0;
  Bounds* seen = &context->seen;
  if (!context->has_seen) *seen = (Bounds){0};
  double scatter = 0; /* to the right */
  for (int i = 0; i < m; i++) scatter = fmax(scatter, AT(matrix, m, i, i));
  for (int i = 0; i < m; i += rows_of_block(m, matrix, i)) {
    double re = AT(matrix, m, i, i);
    const double im = frequency_at(m, matrix, i);
    if (hypot(re, im) < MIN_RITZ_VALUE) continue;
    /* An A whose bounds are loose is far from normal. Its Ritz values stray beyond its radius, and
     * as far to the left as they do to the right. */
    if (context->has_loose_bounds && hypot(re, im) > fabs(h) * context->radius) continue;
    if (context->has_loose_bounds) re = fmin(0, re + scatter);
    if (re > 0 && basis->orthogonality == ORTHOGONAL_INCOMPLETE) continue; /* mostly spurious */
    seen->re_min = fmin(seen->re_min, RITZ_MARGIN * re / h);
    seen->re_max = fmax(seen->re_max, RITZ_MARGIN * re / h);
    if (im > MIN_RITZ_VALUE) {
      seen->im_max = fmax(seen->im_max, RITZ_MARGIN * fabs(im / h));
    }
    context->has_seen = true;
  }
  return 0;
}

static int run_recurrence(Ritz* self, Substeps* sub, N_Vector start) {
  Basis* basis = &sub->basis;
  TRY(exprk_basis_start(basis, start, 0));
  if (basis->beta == 0) return 0;
  while (basis->dim < basis->limit && !basis->breakdown) TRY(sub->ops->extend(sub));
  return record(self, sub);
}

/* The call has succeeded, so only a fatal failure counts. */
static int survey(Ritz* self, Substeps* sub) {
  Basis* basis = &sub->basis;
  const PhiRequest* call = basis->request;
  basis->request = &(PhiRequest){.h = call->h, .accuracy = call->accuracy};
  basis->orthogonality = ORTHOGONAL_INCOMPLETE;
  basis->longest = SURVEY_DIM;
  sub->resumable = false;
  const int status = run_recurrence(self, sub, basis->top[basis->dim]);
  basis->request = call;
  return status < 0 ? status : 0;
}

static bool survey_is_due(Ritz* self, const Substeps* sub, long products) {
  if (sub->basis.request->slot == NO_SLOT || products <= LONG_CALL ||
      sub->context->space->length < MIN_SERIES_UNKNOWNS || ++self->long_calls < self->next_survey) {
    return false;
  }
  self->next_survey = SURVEY_BACKOFF * self->long_calls;
  return true;
}

int exprk_observe_spectrum(Ritz* self, Substeps* sub, long products) {
  const PhiContext* context = sub->context;
  if (tight_bounds(context)) return 0;
  const int m = sub->basis.dim;
  const double n = context->space->length;
  const bool is_informative = m >= fmin(MIN_RITZ_DIM, n + sub->basis.request->order);
  const bool is_worth_it =
      n > RITZ_UNKNOWNS * m * m || !context->has_seen || m > self->recorded_dim * 3 / 2;
  if (is_informative && is_worth_it) {
    TRY(record(self, sub));
    self->recorded_dim = m;
  }
  return survey_is_due(self, sub, products) ? survey(self, sub) : 0;
}
