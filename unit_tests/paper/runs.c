#include "runs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool is_available(const Setting* setting) {
  const Model* model = model_named(setting->model);
  return model && model->offers[setting->form];
}

Run start_run(const Setting* setting) {
  Run run = {.problem =
                 problem_create(model_named(setting->model), 0, setting->form, new_context())};
  ck_assert_ptr_nonnull(run.problem);
  run.y = problem_initial_state(run.problem);
  run.mem = problem_integrator(run.problem, run.y, 1);
  ck_assert_ptr_nonnull(run.mem);
  if (setting->method) ASSERT_OK(EXPRKStepSetMethodByName(run.mem, setting->method));
  if (setting->engine) ASSERT_OK(EXPRKStepSetPhiByName(run.mem, setting->engine));
  return run;
}

void end_run(Run* run) {
  SUNContext ctx = run->problem->ctx;
  EXPRKStepFree(&run->mem);
  N_VDestroy(run->y);
  problem_free(run->problem);
  SUNContext_Free(&ctx);
}

double error_at(const Run* run, double t) {
  double reached = 0;
  ck_assert_int_ge(EXPRKStepEvolve(run->mem, t, run->y, &reached, ARK_NORMAL), 0);
  ck_assert_double_eq(reached, t);
  double* reference = problem_reference(run->problem, t, REFERENCE_CACHE);
  ck_assert_ptr_nonnull(reference);
  const double error = problem_error(run->problem, N_VGetArrayPointer(run->y), reference);
  free(reference);
  return error;
}

double fixed_step_error(const Setting* setting, long steps) {
  Run run = start_run(setting);
  const double t_end = run.problem->model->t_end;
  ASSERT_OK(EXPRKStepSetFixedStep(run.mem, t_end / (double)steps));
  const double error = error_at(&run, t_end);
  long taken = 0;
  ASSERT_OK(EXPRKStepGetNumSteps(run.mem, &taken));
  ck_assert_int_eq(taken, steps);
  end_run(&run);
  return error;
}

typedef struct {
  char line[128];
  const char *model, *method;
  long steps;
  double error;
} Row;

static bool read_row(FILE* file, Row* row) {
  if (!fgets(row->line, sizeof row->line, file)) return false;
  row->model = strtok(row->line, ",");
  row->method = strtok(NULL, ",");
  row->steps = strtol(strtok(NULL, ","), NULL, 10);
  row->error = strtod(strtok(NULL, ","), NULL);
  return true;
}

/* Smaller errors feel rounding, and the table's expRK6s16 has clustered nodes that we do
 * not offer. */
static bool is_comparable(const Row* row) {
  return row->error > 1e-11 && strcmp(row->method, "expRK6s16") != 0;
}

int check_table(Setting setting, long max_steps) {
  const double allowed_difference = 0.1;
  const char* only_method = setting.method;
  FILE* file = fopen(ERROR_TABLE, "r");
  ck_assert_ptr_nonnull(file);
  int count = 0;
  for (Row row; read_row(file, &row);) {
    if (strcmp(row.model, setting.model) != 0 || !is_comparable(&row)) continue;
    if (row.steps > max_steps || (only_method && strcmp(row.method, only_method) != 0)) continue;
    setting.method = row.method;
    const double error = fixed_step_error(&setting, row.steps);
    ck_assert_msg(fabs(error / row.error - 1) <= allowed_difference,
                  "%s, %s, %s, %ld steps: error %.3e, but the table has %.3e", row.model,
                  problem_form_names[setting.form], row.method, row.steps, error, row.error);
    count++;
  }
  fclose(file);
  return count;
}
