/* Bad descriptions and failed allocations: each is named, and the old operator stays. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "fixture.h"

/* The linker sends the library's allocations here. The one that counts down to 0 fails. */
static long allocations_left = -1;
/* NOLINTBEGIN(bugprone-reserved-identifier) */
void* __real_aligned_alloc(size_t alignment, size_t bytes);
void* __wrap_aligned_alloc(size_t alignment, size_t bytes);
void* __wrap_aligned_alloc(size_t alignment, size_t bytes) {
  return allocations_left-- == 0 ? NULL : __real_aligned_alloc(alignment, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static const Description good = {2,
                                 {{6, 1, EXPRK_PERIODIC}, {4, 1, EXPRK_NEUMANN}},
                                 2,
                                 {{.diffusion = 1}, {.diffusion = 2}},
                                 EXPRK_BY_SPECIES};
static Fixture f;
static double first_entry; /* of exp(A) x for the good operator */

static void set_up(void) {
  fixture_init(&f, &good);
  ASSERT_OK(set_grid(&f, &good));
  first_entry = propagate(&f, "diagonal", 1)[0];
}

static void tear_down(void) { fixture_release(&f); }

static void check_failure(int flag, int expected, const char* words) {
  ck_assert_int_eq(flag, expected);
  ck_assert_msg(strstr(f.message, words), "'%s' lacks '%s'", f.message, words);
  ck_assert_double_eq(propagate(&f, "diagonal", 1)[0], first_entry);
}

#define CHECK_REFUSED(change, words)                         \
  do {                                                       \
    Description d = good;                                    \
    change;                                                  \
    check_failure(set_grid(&f, &d), ARK_ILL_INPUT, (words)); \
  } while (0)

START_TEST(bad_shapes) {
  CHECK_REFUSED(d.num_axes = 0, "1 to 3 axes");
  CHECK_REFUSED(d.num_axes = 4, "1 to 3 axes");
  CHECK_REFUSED(d.num_species = 0, "at least 1 species");
  CHECK_REFUSED(d.num_species = 1, "24 points and 1 species, but the vector has length 48");
  CHECK_REFUSED(d.layout = (EXPRKGridLayout)2, "layout");
  CHECK_REFUSED(d.axes[1].ends = (EXPRKGridEnds)NUM_ENDS, "axis 1 has the ends 5");
  CHECK_REFUSED(d.axes[1].size = -4, "axis 1 has size -4");
  CHECK_REFUSED(d.axes[0].size = 1 << 30, "axis 0 has size");
  CHECK_REFUSED((d.axes[0] = (EXPRKGridAxis){1, 1, EXPRK_NEUMANN_NODE}), "needs 2 to");
  check_failure(EXPRKPhiSetGrid(f.phi, 2, NULL, 2, good.species, good.layout), ARK_ILL_INPUT,
                "axes");
  check_failure(EXPRKPhiSetGrid(f.phi, 2, good.axes, 2, NULL, good.layout), ARK_ILL_INPUT,
                "species");
}
END_TEST

START_TEST(bad_numbers) {
  static const double spacings[] = {0, -1, NAN, INFINITY, 1e-200};
  for (int i = 0; i < COUNT_OF(spacings); i++) {
    CHECK_REFUSED(d.axes[0].spacing = spacings[i], "axis 0 has spacing");
  }
  CHECK_REFUSED(d.species[1].diffusion = NAN, "species 1");
  CHECK_REFUSED(d.species[0].diffusion = 1e308, "not finite");
}
END_TEST

/* Its data are the flag, and the real and imaginary factors on 1, k[0] and k[1]. */
typedef struct {
  int flag;
  double re[3], im[3];
} Affine;

static int affine(const double* k, double* re, double* im, void* data) {
  const Affine* a = data;
  *re = a->re[0] + a->re[1] * k[0] + a->re[2] * k[1];
  *im = a->im[0] + a->im[1] * k[0] + a->im[2] * k[1];
  return a->flag;
}

START_TEST(bad_symbols) {
  static struct {
    Affine symbol;
    const char* words;
  } cases[] = {{{.flag = 1}, "species 1 failed"},
               {{.re = {INFINITY}}, "species 1 is not finite"},
               {{.im = {NAN}}, "species 1 is not finite"},
               {{.im = {1}}, "real operator"},
               {{.re = {0, 1}}, "real operator"},
               {{.im = {0, 0, 1}}, "real operator"}}; /* transport towards a wall */
  for (int i = 0; i < COUNT_OF(cases); i++) {
    CHECK_REFUSED((d.species[1] = (EXPRKGridSpecies){0, affine, &cases[i].symbol}), cases[i].words);
  }
}
END_TEST

START_TEST(each_allocation_may_fail) {
  Affine transport = {.im = {0, 1}};
  Description d = good;
  d.species[0] = (EXPRKGridSpecies){0.5, _i ? affine : NULL, &transport};
  for (long failing = 0;; failing++) {
    allocations_left = failing;
    const int flag = set_grid(&f, &d);
    const long unused = allocations_left;
    allocations_left = -1;
    if (unused >= 0) {
      ASSERT_OK(flag);
      ck_assert_int_gt(failing, 0);
      break;
    }
    check_failure(flag, ARK_MEM_FAIL, "out of memory");
  }
  ck_assert_double_ne(propagate(&f, "diagonal", 1)[0], first_entry);
}
END_TEST

static N_Vector_ID custom_id(N_Vector v) {
  (void)v;
  return SUNDIALS_NVEC_CUSTOM;
}

START_TEST(foreign_vectors_are_refused) {
  f.input->ops->nvgetvectorid = custom_id;
  EXPRKPhi phi = EXPRKPhiCreate(f.input, f.ctx);
  ck_assert_ptr_nonnull(phi);
  ck_assert_int_eq(EXPRKPhiSetGrid(phi, 2, good.axes, 2, good.species, good.layout), ARK_ILL_INPUT);
  EXPRKPhiFree(&phi);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("faults");
  tcase_add_checked_fixture(tests, set_up, tear_down);
  tcase_add_test(tests, bad_shapes);
  tcase_add_test(tests, bad_numbers);
  tcase_add_test(tests, bad_symbols);
  tcase_add_loop_test(tests, each_allocation_may_fail, 0, 2);
  tcase_add_test(tests, foreign_vectors_are_refused);
  Suite* suite = suite_create("grid_faults");
  suite_add_tcase(suite, tests);
  return suite;
}
