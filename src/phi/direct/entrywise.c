/* Each coefficient phi_k(rho h lambda) is a vector, which N_VProd applies. Finding them takes many
 * more operations than applying them, so fixed steps keep them. */
#include "phi/direct/entrywise.h"

#include "phi/room.h"
#include "vector/phi_entries.h"

/* Adaptive steps would save a third of their operations, for nearly three times the memory. */
static bool keeps_tables(const PhiContext* context) {
  return !context->is_adaptive && context->space->budget.limit == 0 && !is_short_of_room(context);
}

static const EntrywiseTable* find_table(const Entrywise* self, const EntrywiseTable* wanted) {
  for (const EntrywiseTable* t = self->tables; t < self->tables + self->num_tables; t++) {
    if (t->rho == wanted->rho && t->order == wanted->order && t->has_exp == wanted->has_exp) {
      return t;
    }
  }
  return NULL;
}

/* Points phi[k] at phi_k(rho h lambda), for each k that the request has. */
static int provide_coefficients(Entrywise* self, const PhiContext* context,
                                const PhiRequest* request, double rho, N_Vector* phi) {
  const EntrywiseTable wanted = {rho, imax(1, request->order), request->v[0] != NULL,
                                 self->num_stored};
  const int lowest = wanted.has_exp ? 0 : 1, count = wanted.order + 1 - lowest;
  const bool looks_up = keeps_tables(context) && !request->is_output;
  const EntrywiseTable* found = looks_up ? find_table(self, &wanted) : NULL;
  const bool is_kept = looks_up && wanted.first + count <= MAX_TABLE_VECTORS;
  N_Vector* vectors = is_kept ? self->store + wanted.first : self->passing;
  if (found) vectors = self->store + found->first;
  TRY(exprk_ensure_vectors(context->space, count, vectors));
  TRY(exprk_ensure_vectors(context->space, wanted.has_exp ? 2 : 1, self->work));
  for (int i = 0; i < count; i++) phi[lowest + i] = vectors[i];
  if (found) return 0;

  const double t = rho * request->h;
  const double radius = fabs(t) * exprk_spectral_radius(&context->op->bounds);
  if (!isfinite(radius)) return FAIL(context->space->reporter, RETRY_PHI, "h A overflows");
  const PhiEntries job = {exprk_operator_diagonal(context->op), t, radius, wanted.order,
                          wanted.has_exp};
  exprk_phi_entries(&job, phi, self->work);
  if (is_kept) {
    self->tables[self->num_tables++] = wanted;
    self->num_stored += count;
  }
  return 0;
}

/* The base comes last, so that its rounding is met once. */
static void sum_terms(const PhiRequest* request, int node, const N_Vector* phi, N_Vector work) {
  N_Vector out = request->out[node];
  N_VConst(0, out);
  double power = 1;
  for (int k = 0; k <= request->order; k++) {
    if (request->v[k]) {
      N_VProd(phi[k], request->v[k], work);
      N_VLinearSum(1, out, power, work, out);
    }
    power *= request->rho[node];
  }
  if (request->base[node]) N_VLinearSum(1, out, 1, request->base[node], out);
}

int exprk_apply_entrywise(Entrywise* self, const PhiContext* context, const PhiRequest* request) {
  if (!keeps_tables(context)) {
    exprk_free_vectors(context->space, MAX_TABLE_VECTORS, self->store);
    self->num_tables = self->num_stored = 0;
  } else if (!request->is_output &&
             (self->h != request->h || self->version != context->op->version)) {
    self->h = request->h;
    self->version = context->op->version;
    self->num_tables = self->num_stored = 0;
  }
  for (int o = 0; o < request->num_nodes; o++) {
    N_Vector phi[MAX_PHI_ORDER + 1] = {NULL};
    TRY(provide_coefficients(self, context, request, request->rho[o], phi));
    sum_terms(request, o, phi, self->work[0]);
  }
  return 0;
}

void exprk_entrywise_free(Entrywise* self, Space* space) {
  exprk_free_vectors(space, MAX_TABLE_VECTORS, self->store);
  exprk_free_vectors(space, MAX_PHI_ORDER + 1, self->passing);
  exprk_free_vectors(space, 2, self->work);
}
