/* The share of its correction that a multistep step takes. */
#ifndef EXPRK_SCHEME_RELAXATION_H
#define EXPRK_SCHEME_RELAXATION_H

#include <stdbool.h>

#include "method/adams.h"

/* Starts as zeros. */
typedef struct {
  double rate;    /* of decay under g, in the direction of the corrections, as A leaves it */
  double omitted; /* of the latest attempt's correction, over what it took; may be negative */
  double overlap; /* the part of its next correction that lies along that, over that */
  long next_test; /* the step */
} Relaxation;

/* For an attempt of size h: sets `omitted`, and gives the share. */
double exprk_relax(Relaxation* self, int past, const AdamsRule* rule, double h);

/* Whether step n should measure its overlap; and takes that. */
bool exprk_needs_overlap(const Relaxation* self, long n);
void exprk_note_overlap(Relaxation* self, double overlap, const AdamsRule* rule, double h, long n);

/* The longest step with that `past` that should follow one of size h. */
double exprk_longest_relaxed_step(const Relaxation* self, int past, double h);

/* The size of a further correction over the first, if that had been taken whole, from the same
 * ratio as it is. */
double exprk_unrelaxed_ratio(const Relaxation* self, double ratio);

#endif
