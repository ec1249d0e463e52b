#include "fixture.h"

#include <nvector/nvector_serial.h>
#include <stdint.h>

sunindextype count_points(const Description* d) {
  sunindextype points = 1;
  for (int a = 0; a < d->num_axes; a++) points *= d->axes[a].size;
  return points;
}

sunindextype entry_of(const Description* d, int species, sunindextype point) {
  return d->layout == EXPRK_BY_POINT ? point * d->num_species + species
                                     : species * count_points(d) + point;
}

static void keep_message(int flag, const char* module, const char* function, char* message,
                         void* data) {
  (void)flag, (void)module, (void)function;
  Fixture* f = data;
  snprintf(f->message, sizeof f->message, "%s", message);
}

void fixture_init(Fixture* f, const Description* d) {
  *f = (Fixture){.ctx = new_context(), .length = count_points(d) * d->num_species};
  f->input = N_VNew_Serial(f->length, f->ctx);
  f->output = N_VClone(f->input);
  uint32_t state = 1;
  for (sunindextype i = 0; i < f->length; i++) {
    state = state * 1664525U + 1013904223U;
    NV_Ith_S(f->input, i) = state / 2147483648.0 - 1;
  }
  f->phi = EXPRKPhiCreate(f->input, f->ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(f->phi, keep_message, f));
}

void fixture_release(Fixture* f) {
  EXPRKPhiFree(&f->phi);
  N_VDestroy(f->input);
  N_VDestroy(f->output);
  SUNContext_Free(&f->ctx);
}

int set_grid(Fixture* f, const Description* d) {
  return EXPRKPhiSetGrid(f->phi, d->num_axes, d->axes, d->num_species, d->species, d->layout);
}

const double* propagate(Fixture* f, const char* engine, double h) {
  const double node = 1;
  ASSERT_OK(EXPRKPhiSetEngineByName(f->phi, engine));
  ck_assert_msg(EXPRKPhiApply(f->phi, h, 0, &f->input, 1, &node, &f->output) == 0, "%s",
                f->message);
  return NV_DATA_S(f->output);
}
