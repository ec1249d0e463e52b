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
  const Job job = {
      space->multistep_kernels,
      {array_of(c->from), array_of(c->less), w, array_of(c->weights), array_of(c->along),
       is_complex, c->shrinks, c->scale, c->factor, c->share * c->factor, array_of(c->change),
       array_of(c->y), array_of(c->out), is_ensemble(space) ? array_of(space->like) : NULL},
      sums};
  const int chunks = exprk_for_chunks(space, space->local_length, c->y ? 8 : 5, run_chunk, &job);
  if (is_ensemble(space)) {
    c->change_norm = fabs(c->factor) * exprk_norm(space, c->change, c->weights);
    c->effect_norm = exprk_norm(space, c->out, c->weights) / c->share;
    c->y_norm = exprk_norm(space, c->y, c->weights);
    if (c->shrinks) c->loss_norm = exprk_norm(space, space->like, c->weights);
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
  if (c->along) c->overlap = c->factor * sums[0][OF_OVERLAP] / sums[0][OF_ALONG];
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

/* By the law of cosines, since a vector need offer no weighted inner product. Overwrites `out`. */
static double find_overlap(const Space* space, const Correction* c) {
  const double unit = exprk_whole_norm(space, c->along, c->weights);
  const double own = exprk_whole_norm(space, c->out, c->weights) / unit;
  exprk_add(space, 1, c->out, own, c->along, c->out);
  const double sum = exprk_whole_norm(space, c->out, c->weights) / unit;
  return own > 0 ? sum * sum / (2 * own) - own : 0;
}

void exprk_end_correction(const Space* space, Correction* c, double factor) {
  if (!c->y) {
    c->effect_norm = fabs(factor) * exprk_norm(space, c->out, c->weights);
    if (c->along) c->overlap = factor * find_overlap(space, c);
    return;
  }
  c->y_norm = update(space, 1, c->y, factor, c->out, c->weights, c->y);
  c->effect_norm = update(space, c->share * factor, c->out, 0, NULL, c->weights, c->out) / c->share;
}
