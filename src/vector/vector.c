#include "vector/vector.h"

#include <math.h>

#include "base/buffer.h"
#include "dense/matrix.h"
#include "vector/tuning.h"

/* Up to this length, setting up a kernel costs more than a plain loop. Tuned on small kinetics. */
enum { SHORT_VECTOR = 12 };

static bool is_short(const Space* space) {
  return space->length <= SHORT_VECTOR && space->tuned && !space->distributed;
}

/* ---- Linear combinations ---- */

/* out = base + the sum of c[t] x[t], where the base may be NULL. */
static inline void combine_short(ptrdiff_t n, const double* base, int count, const double* c,
                                 const double* const* x, double* out) {
  for (ptrdiff_t i = 0; i < n; i++) {
    double sum = base ? base[i] : 0;
    for (int t = 0; t < count; t++) sum += c[t] * x[t][i];
    out[i] = sum;
  }
}

/* out = a x + b y. PETSc's vector takes two shortcuts that matter where entries are not finite. For
 * x = y it scales by a + b, and a scaling by 0 writes zeros. For a = 1 it adds 0 times the old
 * entries of an output that is neither x nor y. A scaling followed by an update meets neither. */
static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector out) {
  if (out != x && out != y && (x == y || (a == 1 && vector_id(out) == SUNDIALS_NVEC_PETSC))) {
    N_VScale(a, x, out);
    N_VLinearSum(1, out, b, y, out);
  } else {
    N_VLinearSum(a, x, b, y, out);
  }
}

static void combine_generic(int count, const double* c, const N_Vector* x, N_Vector out) {
  if (count == 0) {
    N_VConst(0, out);
  } else if (count == 1) {
    N_VScale(c[0], x[0], out);
  } else if (count > 2 && out->ops->nvlinearcombination) {
    N_VLinearCombination(count, (double*)c, (N_Vector*)x, out);
  } else {
    linear_sum(c[0], x[0], c[1], x[1], out);
    for (int t = 2; t < count; t++) N_VLinearSum(1, out, c[t], x[t], out);
  }
}

typedef struct {
  const Kernels* kernels;
  int count; /* negative to leave z as it is */
  const double* c;
  const double* x[MAX_TERMS];
  double* z;
  int num_dots;
  const double* y[MAX_TERMS];
  const double* weights;
  double (*sums)[MAX_TERMS + 1]; /* for each chunk: the dots, then the weighted squares */
} Pass;

static void combine_range(const Pass* pass, Range range) {
  for (int t = 0; t == 0 || t < pass->count; t += MAX_STREAMS) {
    const ArraySum sum = {t > 0 ? pass->z : NULL, imin(MAX_STREAMS, pass->count - t), pass->c + t,
                          pass->x + t};
    pass->kernels->combine(range, &sum, pass->z);
  }
}

static void run_pass(const void* job, int chunk, Range range) {
  const Pass* pass = job;
  double* sums = pass->sums ? pass->sums[chunk] : NULL;
  for (int j = 0; sums && j <= pass->num_dots; j++) sums[j] = 0;
  for (ptrdiff_t i = range.begin; i < range.end; i += BLOCK) {
    const Range block = block_at(range, i);
    if (pass->count >= 0) combine_range(pass, block);
    if (!sums) continue;
    for (int j = 0; j < pass->num_dots; j++) {
      sums[j] += pass->kernels->dot(block, pass->z, pass->y[j]);
    }
    if (pass->weights) {
      sums[pass->num_dots] += pass->kernels->weighted_squares(block, pass->z, pass->weights);
    }
  }
}

static void start_pass(Pass* pass, const Space* space, int count, const double* c,
                       const N_Vector* x, N_Vector z) {
  pass->kernels = space->kernels;
  pass->count = count;
  pass->c = c;
  for (int t = 0; t < count; t++) pass->x[t] = array_of(x[t]);
  pass->z = array_of(z);
  pass->num_dots = 0;
  pass->weights = NULL;
  pass->sums = NULL;
}

static void combine(const Space* space, int count, const double* c, const N_Vector* x,
                    N_Vector out) {
  if (!space->tuned) {
    combine_generic(count, c, x, out);
    return;
  }
  Pass pass;
  start_pass(&pass, space, count, c, x, out);
  if (is_short(space)) {
    combine_short(space->local_length, NULL, count, c, pass.x, pass.z);
    return;
  }
  exprk_for_chunks(space, space->local_length, count + 1, run_pass, &pass);
}

void exprk_combine(const Space* space, const Terms* terms, N_Vector out) {
  combine(space, terms->count, terms->c, terms->x, out);
}

void exprk_scale(const Space* space, double a, N_Vector x, N_Vector out) {
  combine(space, 1, &a, &x, out);
}

void exprk_copy(const Space* space, N_Vector x, N_Vector out) {
  if (x != out) exprk_scale(space, 1, x, out);
}

void exprk_add(const Space* space, double a, N_Vector x, double b, N_Vector y, N_Vector out) {
  combine(space, 2, (double[]){a, b}, (N_Vector[]){x, y}, out);
}

/* ---- Several combinations of the same vectors ---- */

void exprk_resolve_mix(const Space* space, const Mix* mix, ArrayMix* arrays) {
  arrays->kernels = space->kernels;
  arrays->num_inputs = 0;
  arrays->num_outputs = mix->num_outputs;
  for (int j = 0; j < mix->num_inputs; j++) {
    if (!mix->x[j]) continue;
    for (int o = 0; o < mix->num_outputs; o++) {
      arrays->c[o / MIX_OUTPUTS][arrays->num_inputs][o % MIX_OUTPUTS] = mix->c[o * mix->stride + j];
    }
    arrays->x[arrays->num_inputs++] = array_of(mix->x[j]);
  }
  for (int o = 0; o < mix->num_outputs; o++) {
    arrays->base[o] = mix->base ? array_of(mix->base[o]) : NULL;
    arrays->out[o] = array_of(mix->out[o]);
  }
}

void exprk_mix_block(const ArrayMix* arrays, Range block) {
  for (int j = 0; j == 0 || j < arrays->num_inputs; j += MAX_STREAMS) {
    for (int o = 0; o < arrays->num_outputs; o += MIX_OUTPUTS) {
      const double* const* base = j == 0 ? arrays->base : (const double* const*)arrays->out;
      arrays->kernels->mix(block, &(ArraySums){imin(MAX_STREAMS, arrays->num_inputs - j),
                                               imin(MIX_OUTPUTS, arrays->num_outputs - o),
                                               arrays->c[o / MIX_OUTPUTS][j], arrays->x + j,
                                               base + o, arrays->out + o});
    }
  }
}

static void run_mix(const void* job, int chunk, Range range) {
  (void)chunk;
  for (ptrdiff_t i = range.begin; i < range.end; i += BLOCK) {
    exprk_mix_block(job, block_at(range, i));
  }
}

static bool mix_short(const Space* space, const Mix* mix) {
  const double* x[MAX_TERMS];
  for (int j = 0; j < mix->num_inputs; j++) {
    x[j] = array_of(mix->x[j]);
    if (!x[j]) return false;
  }
  for (int o = 0; o < mix->num_outputs; o++) {
    combine_short(space->local_length, mix->base ? array_of(mix->base[o]) : NULL, mix->num_inputs,
                  mix->c + (ptrdiff_t)o * mix->stride, x, array_of(mix->out[o]));
  }
  return true;
}

void exprk_mix(const Space* space, const Mix* mix) {
  if (is_short(space) && mix_short(space, mix)) return;
  if (space->tuned) {
    ArrayMix arrays;
    exprk_resolve_mix(space, mix, &arrays);
    const int cost = mix->num_inputs + 2 * mix->num_outputs;
    exprk_for_chunks(space, space->local_length, cost, run_mix, &arrays);
    return;
  }
  for (int o = 0; o < mix->num_outputs; o++) {
    Terms terms;
    terms.count = 0;
    if (mix->base) add_term(&terms, 1, mix->base[o]);
    for (int j = 0; j < mix->num_inputs; j++) {
      add_term(&terms, mix->c[o * mix->stride + j], mix->x[j]);
    }
    exprk_combine(space, &terms, mix->out[o]);
  }
}

/* ---- Reductions ---- */

/* Takes this rank's dots and weighted squares. */
static void finish_measures(const Space* space, N_Vector z, bool across_ranks, double* sums,
                            Measures* measures) {
  if (across_ranks) N_VDotProdMultiAllReduce(measures->count + 1, z, sums);
  for (int j = 0; j < measures->count; j++) measures->dots[j] = sums[j];
  measures->norm = sqrt(sums[measures->count] / space->length);
}

static void measure_generic(const Space* space, N_Vector z, Measures* measures) {
  const N_Vector_Ops ops = z->ops;
  const int count = measures->count;
  /* A replaced inner product or norm need not agree with the operations that were left. */
  const bool may_merge = count > 0 && !space->replaced;
  if (may_merge && ops->nvdotprodmultiallreduce && ops->nvdotprodlocal && ops->nvwsqrsumlocal) {
    double sums[MAX_TERMS + 1];
    for (int j = 0; j < count; j++) sums[j] = N_VDotProdLocal(z, measures->y[j]);
    sums[count] = measures->weights ? N_VWSqrSumLocal(z, measures->weights) : 0;
    finish_measures(space, z, true, sums, measures);
    return;
  }
  if (may_merge && measures->weights && ops->nvdotprodmulti && ops->nvprod) {
    N_Vector y[MAX_TERMS + 1];
    double sums[MAX_TERMS + 1];
    for (int j = 0; j < count; j++) y[j] = measures->y[j];
    y[count] = space->like; /* two products cost less than a second reduction */
    N_VProd(z, measures->weights, y[count]);
    N_VProd(y[count], measures->weights, y[count]);
    N_VDotProdMulti(count + 1, z, y, sums);
    finish_measures(space, z, false, sums, measures);
    return;
  }
  if (may_merge && count > 1 && ops->nvdotprodmulti) {
    N_VDotProdMulti(count, z, (N_Vector*)measures->y, measures->dots);
  } else {
    for (int j = 0; j < count; j++) measures->dots[j] = N_VDotProd(z, measures->y[j]);
  }
  measures->norm = measures->weights ? N_VWrmsNorm(z, measures->weights) : 0;
}

typedef struct {
  const Kernels* kernels;
  const double *x, *weights;
  ptrdiff_t size; /* of a member */
  double* worst;  /* sum of squares, for each chunk */
} Members;

static double worse(double a, double b) { return a > b || isnan(a) ? a : b; }

/* A member belongs to the chunk in which it begins. */
static void run_members(const void* job, int chunk, Range range) {
  const Members m = *(const Members*)job;
  double worst = 0;
  for (ptrdiff_t i = (range.begin + m.size - 1) / m.size * m.size; i < range.end; i += m.size) {
    double sum = 0;
    if (m.size > SHORT_VECTOR) {
      sum = m.kernels->weighted_squares((Range){i, i + m.size}, m.x, m.weights);
    } else {
      for (ptrdiff_t j = i; j < i + m.size; j++) sum += pow(m.x[j] * m.weights[j], 2);
    }
    worst = worse(worst, sum);
  }
  m.worst[chunk] = worst;
}

static double worst_member(const Space* space, N_Vector x, N_Vector weights) {
  double worst[MAX_CHUNKS];
  const Members job = {space->kernels, array_of(x), array_of(weights),
                       space->local_length / space->members, worst};
  const int chunks = exprk_for_chunks(space, space->local_length, 3, run_members, &job);
  for (int chunk = 1; chunk < chunks; chunk++) worst[0] = worse(worst[0], worst[chunk]);
  return sqrt(worst[0] / (double)job.size);
}

void exprk_combine_measure(const Space* space, const Terms* terms, N_Vector z, Measures* measures) {
  if (is_ensemble(space) && !measures->dots) {
    if (terms) exprk_combine(space, terms, z);
    measures->norm = measures->weights ? worst_member(space, z, measures->weights) : 0;
    return;
  }
  if (!space->tuned) {
    if (terms) exprk_combine(space, terms, z);
    measure_generic(space, z, measures);
    return;
  }
  if (is_short(space) && measures->count == 0 && measures->weights) {
    if (terms) exprk_combine(space, terms, z);
    measures->norm = exprk_whole_norm(space, z, measures->weights);
    return;
  }
  Pass pass;
  start_pass(&pass, space, terms ? terms->count : -1, terms ? terms->c : NULL,
             terms ? terms->x : NULL, z);
  double sums[MAX_CHUNKS][MAX_TERMS + 1];
  pass.sums = sums;
  pass.num_dots = measures->count;
  pass.weights = array_of(measures->weights);
  for (int j = 0; j < measures->count; j++) pass.y[j] = array_of(measures->y[j]);

  const int cost = pass.count + pass.num_dots + 3;
  const int chunks = exprk_for_chunks(space, space->local_length, cost, run_pass, &pass);
  for (int chunk = 1; chunk < chunks; chunk++) {
    for (int j = 0; j <= measures->count; j++) sums[0][j] += sums[chunk][j];
  }
  finish_measures(space, z, space->distributed, sums[0], measures);
}

double exprk_whole_norm(const Space* space, N_Vector x, N_Vector weights) {
  if (is_short(space)) {
    return exprk_weighted_norm((int)space->local_length, array_of(x), array_of(weights));
  }
  Measures measures = {.dots = &(double){0}, .weights = weights};
  exprk_combine_measure(space, NULL, x, &measures);
  return measures.norm;
}

double exprk_norm(const Space* space, N_Vector x, N_Vector weights) {
  return is_ensemble(space) ? worst_member(space, x, weights) : exprk_whole_norm(space, x, weights);
}

/* x - x is 0 where x is finite, and NaN elsewhere. */
bool exprk_is_finite(const Space* space, N_Vector x) {
  exprk_add(space, 0.5, x, -0.5, x, space->like);
  return isfinite(exprk_norm(space, space->like, space->like));
}

/* With itself for weights it needs no other array, but may overflow. */
bool exprk_combine_finite(const Space* space, const Terms* terms, N_Vector out) {
  Measures measures = {.weights = out};
  exprk_combine_measure(space, terms, out, &measures);
  return isfinite(measures.norm) || exprk_is_finite(space, out);
}

double exprk_least(const Space* space, N_Vector x) {
  if (!space->tuned || space->distributed) return N_VMin(x);
  return space->kernels->least((Range){0, space->local_length}, array_of(x));
}

/* ---- Entry by entry ---- */

typedef struct {
  const Kernels* kernels;
  const double *x, *y;
  double a, b;
  double* out;
} Entrywise;

static void run_ratio(const void* job, int chunk, Range range) {
  const Entrywise* e = job;
  e->out[chunk] = e->kernels->ratio_squares(range, e->x, e->y);
}

double exprk_ratio_norm(const Space* space, N_Vector x, N_Vector y) {
  if (!space->tuned) {
    N_VInv(y, space->like);
    return N_VWrmsNorm(x, space->like);
  }
  double sums[MAX_CHUNKS];
  const Entrywise job = {space->kernels, array_of(x), array_of(y), .out = sums};
  const int chunks = exprk_for_chunks(space, space->local_length, 4, run_ratio, &job);
  for (int chunk = 1; chunk < chunks; chunk++) sums[0] += sums[chunk];
  Measures measures = {0};
  finish_measures(space, x, space->distributed, sums, &measures);
  return measures.norm;
}

static void run_weights(const void* job, int chunk, Range range) {
  (void)chunk;
  const Entrywise* e = job;
  e->kernels->weights(range, e->a, e->x, e->b, e->y, e->out);
}

void exprk_weights(const Space* space, double rtol, N_Vector y, double atol, N_Vector atols,
                   N_Vector out) {
  if (space->tuned) {
    const Entrywise job = {space->kernels, array_of(y), array_of(atols), rtol, atol, array_of(out)};
    exprk_for_chunks(space, space->local_length, 4, run_weights, &job);
    return;
  }
  N_VAbs(y, out);
  if (atols) {
    N_VLinearSum(rtol, out, 1, atols, out);
  } else {
    N_VScale(rtol, out, out);
    N_VAddConst(out, atol, out);
  }
  N_VInv(out, out);
}

static void run_product(const void* job, int chunk, Range range) {
  (void)chunk;
  const Entrywise* e = job;
  e->kernels->product(range, e->x, e->y, e->out);
}

static void run_complex_product(const void* job, int chunk, Range pairs) {
  (void)chunk;
  const Entrywise* e = job;
  e->kernels->complex_product(pairs, e->x, e->y, e->out);
}

void exprk_product(const Space* space, N_Vector x, N_Vector y, bool is_complex, N_Vector out) {
  if (!space->tuned && !is_complex) {
    N_VProd(x, y, out);
    return;
  }
  const Entrywise job = {space->kernels, array_of(x), array_of(y), .out = array_of(out)};
  if (is_complex) {
    exprk_for_chunks(space, space->local_length / 2, 6, run_complex_product, &job);
  } else {
    exprk_for_chunks(space, space->local_length, 3, run_product, &job);
  }
}
