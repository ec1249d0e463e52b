#include "support/rig.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

#include "support/suite.h"

static const double TOLERANCE = 1e-12, ACCURACY = 1e-10;

int rig_forcing(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)y;
  const LinearProblem* problem = &((const Rig*)data)->problem;
  for (int i = 0; i < problem->n; i++) NV_Ith_S(g, i) = problem->g ? problem->g[i] : 0;
  return 0;
}

Rig* rig_new(LinearProblem problem, Form form, Engine engine, void (*prepare)(N_Vector)) {
  if (problem.size == 0) problem.size = 1;
  Rig* rig = malloc(sizeof *rig);
  *rig = (Rig){.problem = problem, .ctx = new_context()};
  rig->presented = present(problem.n, problem.a, form, engine, rig->ctx);
  rig->y = vector_of(problem.n, problem.y0, rig->ctx);
  if (prepare) prepare(rig->y);

  rig->mem = EXPRKStepCreate(problem.g ? rig_forcing : NULL, NULL, 0, rig->y, rig->ctx);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(rig->mem, keep_message, &rig->messages));
  ASSERT_OK(EXPRKStepSetUserData(rig->mem, rig));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, TOLERANCE, TOLERANCE * problem.size));
  ASSERT_OK(present_to_stepper(&rig->presented, rig->mem));

  rig->phi = EXPRKPhiCreate(rig->y, rig->ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(rig->phi, keep_message, &rig->messages));
  ASSERT_OK(present_to_phi(&rig->presented, rig->phi));
  return rig;
}

void rig_free(Rig* rig) {
  EXPRKStepFree(&rig->mem);
  EXPRKPhiFree(&rig->phi);
  presented_free(&rig->presented);
  N_VDestroy(rig->y);
  SUNContext_Free(&rig->ctx);
  free(rig);
}

void on_every_engine(LinearProblem problem, void (*test)(Rig* rig, const void* data),
                     const void* data) {
  for (Engine engine = 0; engine < NUM_ENGINES; engine++) {
    for (Form form = 0; form < NUM_FORMS; form++) {
      if (!can_present(problem.n, problem.a, form, engine)) continue;
      Rig* rig = rig_new(problem, form, engine, NULL);
      test(rig, data);
      rig_free(rig);
    }
  }
}

static void expect_flag(const Rig* rig, int flag, int expected) {
  if (flag == expected) return;
  ck_abort_msg("%s engine, %s form: flag %d, not %d. %s", engine_names[rig->presented.engine],
               form_names[rig->presented.form], flag, expected, rig->messages.text);
}

void rig_evolve(Rig* rig, double tout, int expected_flag) {
  expect_flag(rig, EXPRKStepEvolve(rig->mem, tout, rig->y, &rig->t, ARK_NORMAL), expected_flag);
}

void rig_apply(Rig* rig, const double* y0, double h, double rho) {
  N_Vector v[] = {N_VClone(rig->y), N_VClone(rig->y)};
  memcpy(NV_DATA_S(v[0]), y0, (size_t)rig->problem.n * sizeof(double));
  rig_forcing(0, NULL, v[1], rig);
  N_VScale(h, v[1], v[1]);
  const int flag = EXPRKPhiApply(rig->phi, h, rig->problem.g ? 1 : 0, v, 1, &rho, &rig->y);
  N_VDestroy(v[0]);
  N_VDestroy(v[1]);
  expect_flag(rig, flag, ARK_SUCCESS);
}

void rig_expect(const Rig* rig, const double* expected) {
  for (int i = 0; i < rig->problem.n; i++) {
    ck_assert_msg(fabs(NV_Ith_S(rig->y, i) - expected[i]) <= ACCURACY * rig->problem.size,
                  "%s engine, %s form: y[%d] is %.17g, not %.17g",
                  engine_names[rig->presented.engine], form_names[rig->presented.form], i,
                  NV_Ith_S(rig->y, i), expected[i]);
  }
}
