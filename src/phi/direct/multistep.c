/* One pass computes the phi functions of each mode, combines them into the weight of each past
 * input, and leaves the corrector's weight W behind. So there are no tables, and the step may
 * change its size at no cost. On a grid each input is transformed once, however many steps it
 * serves. */
#include "phi/direct/multistep.h"

#include "phi/tuning.h"

enum { STATE, SLOPE, MULTIPLIER }; /* among the buffers. An output has x[0] in place of W */

typedef struct {
  const MultistepKernels* kernels;
  HistoryPass pass;
} Job;

static void run_chunk(const void* data, int chunk, Range range) {
  (void)chunk;
  const Job* job = data;
  job->kernels->extrapolate(range, &job->pass);
}

static int reserve_modes(const ModalSteps* self, long index) {
  const Spectrum* spectrum = self->spectrum;
  return exprk_reserve_array(self->context->space, &self->buffers[index],
                             spectrum->num_modes * spectrum->width);
}

/* Faint modes may shrink only if all the fast ones turn the same way. Two that turn against each
 * other can be in resonance, as the sidebands of a drifting wave are, and then their growth is
 * real.
 */
static bool may_shrink(const Spectrum* spectrum, double h) {
  return fabs(h) * fmin(spectrum->turning[0], spectrum->turning[1]) < RESOLVED_TURN;
}

/* Whether a grid has modes that turn by a radian in the step, and none that it damps much. */
static bool breeds_noise(const Spectrum* spectrum, double h) {
  const Transform* transform = spectrum->transform;
  const Bounds* bounds = &spectrum->bounds;
  return transform && transform->ops->weigh && transform->num_fields <= MAX_BLOCK &&
         may_shrink(spectrum, h) && fabs(h) * bounds->im_max > 1 &&
         fabs(h) * (bounds->re_max - bounds->re_min) < 1;
}

/* The call at the node rho is that at 1 of a step rho h. */
static void lay_out_pass(const Spectrum* spectrum, const Extrapolation* e, HistoryPass* pass) {
  *pass = (HistoryPass){spectrum->re.data,
                        spectrum->im.data,
                        spectrum->width,
                        e->count,
                        e->rho * e->h,
                        e->rho * e->scale,
                        .v1 = array_of(e->slope),
                        .base = array_of(e->base),
                        .value_base = array_of(e->value_base),
                        .out = array_of(e->out),
                        .value = array_of(e->value),
                        .period = spectrum->period};
  for (int j = 0; j < e->count; j++) {
    pass->x[j] = array_of(e->x[j]);
    pass->end_weights[j] = e->value ? e->end_weights[j] : 0;
    double factor = e->x[j] ? e->h * e->rho : 1;
    for (int k = 0; k < e->count; k++) pass->c[k][j] = (factor *= e->rho) * e->c[k * e->stride + j];
  }
}

/* Points the pass at modes in place of vectors. */
static int transform_inputs(const ModalSteps* self, const Extrapolation* e, HistoryPass* pass) {
  const PhiContext* context = self->context;
  const Buffer* buffers = self->buffers;
  HeldModes* held = self->held;
  if (held->version != context->op->version) *held = (HeldModes){.version = context->op->version};
  TRY(reserve_modes(self, SLOPE));
  for (long serial = e->newest; serial > e->newest + 1 - e->count; serial--) {
    TRY(reserve_modes(self, FIRST_HELD + serial % NUM_HELD));
  }
  const double* from[MAX_HISTORY + 1] = {pass->v1, pass->x[0]};
  double* to[MAX_HISTORY + 1] = {buffers[SLOPE].data, buffers[MULTIPLIER].data};
  int count = pass->x[0] ? 2 : 1;
  if (pass->x[0]) pass->x[0] = to[1];
  for (int j = 1; j < e->count; j++) {
    const long serial = e->newest + 1 - j, place = serial % NUM_HELD;
    from[count] = pass->x[j];
    pass->x[j] = to[count] = buffers[FIRST_HELD + place].data;
    count += held->serials[place] != serial;
    held->serials[place] = serial;
  }
  Transform* transform = self->spectrum->transform;
  transform->ops->forward(transform, context->space, count, from, to);
  pass->v1 = pass->out = to[0];
  pass->base = pass->value = NULL;
  return 0;
}

int exprk_extrapolate_modes(const ModalSteps* self, const Extrapolation* e) {
  const Space* space = self->context->space;
  const Spectrum* spectrum = self->spectrum;
  Transform* transform = spectrum->transform;
  Job job;
  job.kernels = space->multistep_kernels;
  lay_out_pass(spectrum, e, &job.pass);
  TRY(reserve_modes(self, MULTIPLIER));
  job.pass.multiplier = self->buffers[MULTIPLIER].data;
  if (e->value && breeds_noise(spectrum, e->h)) TRY(reserve_modes(self, STATE));
  if (transform) TRY(transform_inputs(self, e, &job.pass));
  if (self->blocks) {
    TRY(exprk_extrapolate_blocks(self->blocks, self->context, e, &job.pass));
  } else {
    exprk_for_chunks(space, spectrum->num_modes, 4 * (e->count + 4), run_chunk, &job);
  }
  if (!transform) return 0;
  transform->ops->backward(transform, space, 1, &job.pass.out, (const double*[]){array_of(e->base)},
                           (double*[]){array_of(e->out)});
  if (e->value) {
    exprk_mix(space,
              &(Mix){e->count - 1, 1, 0, e->end_weights + 1, e->x + 1, &e->value_base, &e->value});
  }
  return 0;
}

static void multiply(const ModalSteps* self, const double* w, const double* x, double* out) {
  const Spectrum* spectrum = self->spectrum;
  const Kernels* kernels = self->context->space->kernels;
  if (self->blocks) {
    exprk_correct_blocks(self->blocks, self->context, x, out);
  } else if (spectrum->im.data) {
    kernels->complex_product((Range){0, spectrum->num_modes}, w, x, out);
  } else {
    kernels->product((Range){0, spectrum->num_modes * spectrum->width}, w, x, out);
  }
}

typedef struct {
  const MultistepKernels* kernels;
  NoisePass pass;
  double* squares; /* of the loss, for each chunk */
} NoiseJob;

/* The first mode is the mean, which holds any linear invariants. */
static void shrink_chunk(const void* data, int chunk, Range range) {
  const NoiseJob* job = data;
  job->squares[chunk] =
      job->kernels->shrink((Range){range.begin + (range.begin == 0), range.end}, &job->pass);
}

/* All the loss may lie in one member of an ensemble. */
static void shrink_noise(const ModalSteps* self, Correction* c, double* correction) {
  const Space* space = self->context->space;
  const Spectrum* spectrum = self->spectrum;
  Transform* transform = spectrum->transform;
  const ptrdiff_t count = spectrum->num_modes / transform->num_fields;
  double *y = self->buffers[STATE].data, weights[MAX_BLOCK], squares[MAX_CHUNKS];
  transform->ops->forward(transform, space, 1, (const double*[]){array_of(c->y)}, &y);
  transform->ops->weigh(transform, array_of(c->weights), weights);
  const NoiseJob job = {space->multistep_kernels,
                        {y, weights, correction, c->factor, spectrum->width, transform->num_fields,
                         count * spectrum->width},
                        squares};
  const int chunks = exprk_for_chunks(space, count, 3 * transform->num_fields * spectrum->width,
                                      shrink_chunk, &job);
  for (int chunk = 1; chunk < chunks; chunk++) squares[0] += squares[chunk];
  c->loss_norm = sqrt(squares[0] * fmax(1, (double)space->members) / space->length);
}

void exprk_correct_modes(const ModalSteps* self, Correction* c, double gain) {
  const Space* space = self->context->space;
  const Spectrum* spectrum = self->spectrum;
  Transform* transform = spectrum->transform;
  const double* w = self->buffers[MULTIPLIER].data;
  const bool is_entrywise = !transform && !self->blocks;
  if (is_entrywise && space->tuned && (c->y || !is_ensemble(space))) {
    c->shrinks = spectrum->im.data && may_shrink(spectrum, c->factor);
    exprk_correct_entrywise(space, w, spectrum->im.data != NULL, c);
    return;
  }
  exprk_begin_correction(space, c);
  c->effect_norm = gain * c->change_norm;
  if (!is_entrywise && gain > 0) return;
  const double* change = array_of(c->change);
  double *modes = self->buffers[SLOPE].data, *out = array_of(c->out);
  if (transform) {
    transform->ops->forward(transform, space, 1, &change, &modes);
    multiply(self, w, modes, modes);
    if (c->y && breeds_noise(spectrum, c->factor)) shrink_noise(self, c, modes);
    transform->ops->backward(transform, space, 1, &modes, (const double*[]){NULL}, &out);
  } else {
    multiply(self, w, change, out);
  }
  exprk_end_correction(space, c, c->factor);
}
