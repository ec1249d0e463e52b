/* The third method of the kronecker engine. A uniform sum is a grid operator, whose transforms take
 * n log n operations along an axis where its eigenvectors take n^2. The diagonal engine does the
 * work, in a context whose operator is that grid. */
#ifndef EXPRK_PHI_KRONECKER_TRANSFORMED_H
#define EXPRK_PHI_KRONECKER_TRANSFORMED_H

#include "phi/kronecker/call.h"
#include "phi/kronecker/cost.h"

/* Starts as zeros. */
typedef struct {
  Operator grid;
  uint64_t checksum; /* of the sum that it stands for, unless it is lost */
  double defect;
  void* diagonal;  /* that engine's state */
  bool has_served; /* in the latest call, whose inputs that engine thus holds */
} Transformed;

bool exprk_can_transform(const PhiContext* context, EXPRKGridAxis axes[MAX_FACTORS]);

/* Infinite unless it can. `self` may be NULL. */
double exprk_transformed_cost(const Transformed* self, const PhiContext* context, CallSize size);

int exprk_apply_transformed(Transformed* self, PhiContext* context, const PhiRequest* request,
                            CallErrors* errors);

/* For multistep steps, once it has served. The first gives the rounding of a step. */
double exprk_transformed_rounding(const Transformed* self, const PhiRequest* request);
int exprk_extrapolate_transformed(Transformed* self, const PhiContext* context,
                                  const Extrapolation* e);
void exprk_correct_transformed(Transformed* self, const PhiContext* context, Correction* correction,
                               double gain);

static inline bool holds_grid(const Transformed* self, const KroneckerSum* sum) {
  return self && !operator_is_lost(&self->grid) && self->checksum == sum->checksum;
}

void exprk_transformed_free(Transformed* self, Space* space);

#endif
