/* The corrector of a multistep method: a change, its effect W times that, and their norms. */
#ifndef EXPRK_VECTOR_CORRECTION_H
#define EXPRK_VECTOR_CORRECTION_H

#include "vector/vector.h"

typedef struct {
  N_Vector from, less;
  double scale;
  N_Vector change; /* receives scale (from - less), and may be `less` */
  N_Vector y;      /* unless NULL, gains the effect, which is factor W change */
  double factor, share;
  N_Vector out; /* receives that share of the effect if there is a y, and is scratch otherwise */
  N_Vector weights;
  bool shrinks;   /* the faint modes of a complex y */
  N_Vector along; /* if there is no y, it may be a direction */
  double overlap; /* and this the multiple of it that lies nearest to the effect */
  double change_norm, effect_norm, y_norm; /* results; the first is of factor times the change */
  double loss_norm;                        /* of what y has lost as noise. It starts as 0 */
} Correction;

/* All of it, in one pass, for a tuned space. W is an array like the vectors' own. An ensemble needs
 * a y. */
void exprk_correct_entrywise(const Space* space, const double* w, bool is_complex, Correction* c);

/* For any other W: what comes before it, and what follows once the effect is `factor` times `out`.
 */
void exprk_begin_correction(const Space* space, Correction* c);
void exprk_end_correction(const Space* space, Correction* c, double factor);

#endif
