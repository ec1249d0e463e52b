/* Phi calls in an eigenbasis, for the dense engine. */
#ifndef EXPRK_PHI_DIRECT_MODAL_H
#define EXPRK_PHI_DIRECT_MODAL_H

#include "dense/propagator.h"
#include "dense/slow_modes.h"
#include "phi/direct/modal_kernels.h"
#include "phi/engine.h"

/* The numbers of `work` for each mode: results, inputs, and the terms of a series. */
enum { WORK_PER_MODE = MAX_OUTPUTS + MAX_PHI_ORDER + 1 + MAX_FACTORIAL + 1 };

/* Starts as zeros. */
typedef struct {
  ModalForm form;
  bool is_made;                       /* for the present matrix, */
  bool is_usable;                     /* and the QR iteration converged */
  bool has_failed;                    /* in a call of the latest step */
  double goal;                        /* the resolution that was asked of it */
  double noise;                       /* the error of its eigenvalues before any refinement */
  int largest_cluster;                /* in rows; 0 if there is none */
  double real_eigenvalues[MAX_MODES]; /* 0 for any other mode, and beyond the last */
  double weights[MAX_MODES];          /* in which it was made */
  double norms[MAX_MODES];            /* of the columns of V, in the weights of the step */
  Propagator clusters[MAX_MODES / 2];
  SlowModes slow_modes;
  Buffer matrices, work;
} Modal;

static inline void exprk_modal_forget(Modal* self) { self->is_made = false; }
void exprk_modal_free(Modal* self);

/* ---- In modal_plan.c ---- */

/* Decomposes `a` unless that is done, and says whether the result serves the step. */
int exprk_modal_plan(Modal* self, const double* a, PhiContext* context, const StepStart* start,
                     bool* serves);

/* After a plan that serves. */
int exprk_modal_apply_in_step(Modal* self, PhiContext* context, const PhiRequest* request);

/* With no stages to correct it. Gives RETRY_PHI unless the result is sure to be good, and then
 * leaves the message of the failure before it. */
int exprk_modal_apply_alone(Modal* self, const double* a, PhiContext* context,
                            const PhiRequest* request);

/* ---- In modal.c ---- */

/* Answers the request, and points *last at the modes of its last result. */
int exprk_modal_evaluate(Modal* self, Reporter* reporter, const PhiRequest* request,
                         const double** last);

#endif
