#include "vector/correction.h"

#include <math.h>

typedef struct {
  const MultistepKernels* kernels;
  CorrectionPass pass;
  double (*sums)[NUM_CORRECTION_SUMS]; /* for each chunk */
} Job;

static void run_chunk(const void* data, int chunk, Range range) {
  const Job* job = data;
  job->kernels->correct(range, &job->pass, job->sums[chunk]);
}

void exprk_correct_entrywise(const Space* space, const double* w, bool is_complex, Correction* c) {
  double sums[MAX_CHUNKS][NUM_CORRECTION_SUMS];
  const Job job = {space->multistep_kernels,
                   {array_of(c->from), array_of(c->less), w, array_of(c->weights), is_complex,
                    c->scale, c->factor, c->share * c->factor, array_of(c->change), array_of(c->y),
                    array_of(c->out), is_ensemble(space) ? array_of(space->like) : NULL},
                   sums};
  const int chunks = exprk_for_chunks(space, space->local_length, c->y ? 8 : 5, run_chunk, &job);
  if (is_ensemble(space)) {
    c->change_norm = fabs(c->factor) * exprk_norm(space, c->change, c->weights);
    c->effect_norm = exprk_norm(space, c->out, c->weights) / c->share;
    c->y_norm = exprk_norm(space, c->y, c->weights);
    if (is_complex) c->loss_norm = exprk_norm(space, space->like, c->weights);
    return;
  }
  for (int chunk = 1; chunk < chunks; chunk++) {
    for (int s = 0; s < NUM_CORRECTION_SUMS; s++) sums[0][s] += sums[chunk][s];
  }
  if (space->distributed) N_VDotProdMultiAllReduce(NUM_CORRECTION_SUMS, c->change, sums[0]);
  c->change_norm = fabs(c->factor) * sqrt(sums[0][OF_CHANGE] / space->length);
  c->effect_norm = fabs(c->factor) * sqrt(sums[0][OF_PRODUCT] / space->length);
  c->loss_norm = sqrt(sums[0][OF_LOSS] / space->length);
  c->y_norm = sqrt(sums[0][OF_RESULT] / space->length);
}

/* Sets out = a x + b y, and gives its norm. */
static double update(const Space* space, double a, N_Vector x, double b, N_Vector y,
                     N_Vector weights, N_Vector out) {
  Terms terms;
  terms.count = 0;
  add_term(&terms, a, x);
  add_term(&terms, b, y);
  Measures measures = {.weights = weights};
  exprk_combine_measure(space, &terms, out, &measures);
  return measures.norm;
}

void exprk_begin_correction(const Space* space, Correction* c) {
  c->change_norm =
      fabs(c->factor) * update(space, -c->scale, c->less, c->scale, c->from, c->weights, c->change);
}

void exprk_end_correction(const Space* space, Correction* c, double factor) {
  if (!c->y) {
    c->effect_norm = fabs(factor) * exprk_norm(space, c->out, c->weights);
    return;
  }
  c->y_norm = update(space, 1, c->y, factor, c->out, c->weights, c->y);
  c->effect_norm = update(space, c->share * factor, c->out, 0, NULL, c->weights, c->out) / c->share;
}
