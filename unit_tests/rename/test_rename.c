/* Runs the examples of SUNDIALS under ARKStep and, renamed, under EXPRKStep, and compares their
 * solutions. Prints the steps and time of both. Then runs them unchanged on the forwarding
 * library. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "output.h"
#include "support/suite.h"

/* Tolerances bound the error of one step, and either stepper may gather that of several. */
static const double ALLOWED_TOLERANCES = 10;

#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
#define BY_VERSION(six, seven) (seven)
#else
#define BY_VERSION(six, seven) (six)
#endif

typedef struct {
  const char* name;
  double rtol; /* as the example sets them */
  double atol;
  const char* files[3]; /* that hold the solution; standard output if there are none */
  const char* label;    /* what stands before the solution on its lines */
  int num_columns;      /* if positive, the later columns are not solution values */
  int final_column;     /* if positive, only this column of the last row is comparable */
  const char* launcher;
  const char* arguments;
} Example;

#define SOLUTION_FILE .files = {"solution.txt"}
#define SPECIES_FILES .files = {"bruss_u.txt", "bruss_v.txt", "bruss_w.txt"}

static const Example examples[] = {
    {"ark_analytic", BY_VERSION(1e-6, 1e-5), 1e-10, SOLUTION_FILE},
    {"ark_analytic_mels", BY_VERSION(1e-6, 1e-5), .atol = 1e-10},
    {"ark_analytic_sys", 1e-6, 1e-10, SOLUTION_FILE},

    {"ark_brusselator", 1e-6, 1e-10, SOLUTION_FILE},
    {"ark_brusselator_fp", 1e-6, 1e-10, SOLUTION_FILE},
    {"ark_brusselator1D", 1e-6, 1e-10, SPECIES_FILES},
    {"ark_brusselator1D_manyvec", 1e-6, 1e-10, SPECIES_FILES},
    {"ark_heat1D", 1e-6, 1e-10, .files = {"heat1D.txt"}},
    {"ark_heat1D_adapt", 3e-3, 1e-10, .final_column = 3}, /* the tolerance of its mesh */
    /* Its norm falls from 0.36 to next to 0, where the errors of earlier steps remain. */
    {"ark_heat2D", 1e-5, 0.36 * 1e-5, .num_columns = 2},
    {"ark_robertson", 1e-4, 1e-11, SOLUTION_FILE},
    {"ark_robertson_root", 1e-4, 1e-8, SOLUTION_FILE},
    {"ark_robertson_constraints", 1e-3, 1e-7, SOLUTION_FILE},
    {"ark_KrylovDemo_prec", 1e-5, .atol = 1e-5},
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
    {"ark_advection_diffusion_reaction", 1e-4, .atol = 1e-9},
#endif
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
    {"ark_brusselator1D_klu", 1e-6, 1e-10, SPECIES_FILES},
#endif
#if EXPRK_ENABLE_OPENMP && defined(SUNDIALS_NVECTOR_OPENMP)
    {"ark_brusselator1D_omp", 1e-6, 1e-10, SPECIES_FILES, .arguments = "1"},
    {"ark_heat1D_omp", BY_VERSION(1e-6, 1e-4), BY_VERSION(1e-10, 1e-6), .files = {"heat1D.txt"},
     .arguments = "1"},
#endif
#if EXPRK_ENABLE_MPI
    {"ark_diurnal_kry_p", 1e-5, 1e-3, .label = "c1, c2 =", .launcher = MPIEXEC " 4"},
#endif
};

typedef struct {
  char text[256];
} Path;

typedef struct {
  const char* name;
  const char* programs; /* their folder */
  const char* environment;
  const char* redirection;
} Variant;

static const Variant ARKSTEP = {"ARKStep", "ark", "", ""};
static const Variant EXPRKSTEP = {"EXPRKStep", "exprk", "", ""};
static const Variant TIGHTENED = {"tighter", "ark", "TIGHTEN=1", ""};

static Path output_path(const Variant* variant, const Example* example, const char* file) {
  Path path;
  snprintf(path.text, sizeof path.text, "%s/%s/%s", variant->name, example->name, file);
  return path;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void shell(const char* command) {
  ck_assert_msg(system(command) == 0, "failed: %s", command);
}

/* Runs an example in an empty folder. Several check their own answer, and fail if it is wrong. */
static void run(const Variant* variant, const Example* example) {
  const Path folder = output_path(variant, example, "");
  char command[1024];
  snprintf(command, sizeof command, "rm -rf %s && mkdir -p %s", folder.text, folder.text);
  shell(command);
  snprintf(command, sizeof command, "cd %s && %s %s ../../%s/%s %s > stdout %s", folder.text,
           variant->environment, example->launcher ? example->launcher : "", variant->programs,
           example->name, example->arguments ? example->arguments : "", variant->redirection);
  const double start = now();
  shell(command);
  const double seconds = now() - start;
  printf("  %s %5ld steps %6.3f s", variant->name,
         read_steps(output_path(variant, example, "stdout").text), seconds);
}

/* The distance of two printed numbers, in tolerances. */
static double distance(const Example* example, Number theirs, Number ours) {
  ck_assert_msg(isfinite(theirs.value) && isfinite(ours.value), "%s: not finite", example->name);
  const double gap = fabs(theirs.value - ours.value) - fmax(theirs.last_digit, ours.last_digit);
  return fmax(gap, 0) / (example->rtol * fabs(theirs.value) + example->atol);
}

static Number final_entry(const Table* table, int column) {
  const Number* last = &table->numbers[table->count - 1];
  ck_assert_int_ge(last->column, column);
  return last[column - last->column];
}

static double compare_file(const Example* example, const Variant* reference, const Variant* variant,
                           const char* file) {
  const Table theirs = read_table(output_path(reference, example, file).text, example->label);
  const Table ours = read_table(output_path(variant, example, file).text, example->label);
  ck_assert_msg(theirs.num_rows > 1 && ours.num_rows > 1, "%s: no solution", example->name);
  double worst = 0;
  if (example->final_column > 0) {
    worst = distance(example, final_entry(&theirs, example->final_column),
                     final_entry(&ours, example->final_column));
  } else {
    ck_assert_msg(ours.count == theirs.count, "%s: %d numbers, not %d", example->name, ours.count,
                  theirs.count);
    for (int i = 0; i < ours.count; i++) {
      if (example->num_columns > 0 && ours.numbers[i].column >= example->num_columns) continue;
      worst = fmax(worst, distance(example, theirs.numbers[i], ours.numbers[i]));
    }
  }
  free(theirs.numbers);
  free(ours.numbers);
  return worst;
}

static double compare(const Example* example, const Variant* reference, const Variant* variant) {
  double worst = example->files[0] ? 0 : compare_file(example, reference, variant, "stdout");
  for (int i = 0; i < COUNT_OF(example->files) && example->files[i]; i++) {
    worst = fmax(worst, compare_file(example, reference, variant, example->files[i]));
  }
  return worst;
}

#ifdef HAVE_FORWARDING

static const Variant FORWARDED[] = {
    {"relinked", "linked", "EXPRK_ARKODE=stats", "2> stderr"},
#ifdef PRELOAD
    {"preloaded", "ark", "EXPRK_ARKODE=stats LD_PRELOAD='" PRELOAD "'", "2> stderr"},
#endif
};

/* Runs an example unchanged. It must print the solution of `model`, and name the stepper. */
static void run_forwarded(const Example* example, const Variant* model, const char* stepper) {
  printf("%33s", "");
  for (int i = 0; i < COUNT_OF(FORWARDED); i++) {
    run(&FORWARDED[i], example);
    const double apart = compare(example, model, &FORWARDED[i]);
    ck_assert_msg(apart == 0, "%s, %s: %g tolerances from %s", example->name, FORWARDED[i].name,
                  apart, model->name);
    char command[512];
    snprintf(command, sizeof command, "%s grep -q 'statistics of %s' %s", stepper ? "" : "!",
             stepper ? stepper : "", output_path(&FORWARDED[i], example, "stderr").text);
    shell(command);
  }
  printf("\n");
  fflush(stdout);
}

static const struct {
  Example example;
  const char* stepper; /* that ARKStepCreate gives, if it is called */
} other_steppers[] = {
    {{"ark_analytic_nonlin", 1e-6, 1e-10, SOLUTION_FILE}, NULL},
    {{"ark_brusselator_mri", 1e-6, 1e-10, .files = {"ark_brusselator_mri_solution.txt"}},
     "ARKStep"},
};

START_TEST(example_of_another_stepper_is_left_alone) {
  const Example* example = &other_steppers[_i].example;
  printf("%-33s", example->name);
  run(&ARKSTEP, example);
  printf("\n");
  run_forwarded(example, &ARKSTEP, other_steppers[_i].stepper);
}
END_TEST
#endif

START_TEST(renamed_example_gives_the_same_solution) {
  const Example* example = &examples[_i];
  printf("%-33s", example->name);
  run(&ARKSTEP, example);
  run(&EXPRKSTEP, example);
  double apart = compare(example, &ARKSTEP, &EXPRKSTEP);
  double allowed = ALLOWED_TOLERANCES;
  printf("  %5.2f tolerances apart\n", apart);

  /* On some examples ARKStep itself is further than that from the solution. */
  if (apart > allowed && example->final_column == 0) {
    printf("%33s", "");
    run(&TIGHTENED, example);
    apart = compare(example, &TIGHTENED, &EXPRKSTEP);
    const double theirs = compare(example, &TIGHTENED, &ARKSTEP);
    printf("  ARKStep is %.2f and EXPRKStep %.2f tolerances from it\n", theirs, apart);
    allowed = fmax(allowed, theirs);
  }
  fflush(stdout);
  ck_assert_msg(apart <= allowed, "%s: %g tolerances apart", example->name, apart);
#ifdef HAVE_FORWARDING
  run_forwarded(example, &EXPRKSTEP, "EXPRKStep");
#endif
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("rename");
  add_loop(suite, renamed_example_gives_the_same_solution, COUNT_OF(examples));
#ifdef HAVE_FORWARDING
  add_loop(suite, example_of_another_stepper_is_left_alone, COUNT_OF(other_steppers));
#endif
  return suite;
}
