/* Grids that couple their species or have complex ones, against matrices of differences. Each
 * symbol here is that of such a matrix. */
#include <complex.h>

#include "fixture.h"

enum { FIELDS = 2, ENTRIES = FIELDS * FIELDS };

/* A = diffusion (x) the Laplacian + drift (x) central differences along the last axis + reaction.
 */
typedef struct {
  Subject subject;
  int num_axes, num_fields, parts;
  EXPRKGridAxis axes[3];
  EXPRKGridLayout layout;
  bool has_symbol;
  double complex diffusion[ENTRIES], drift[ENTRIES], reaction[ENTRIES];
} Mixture;

static int symbol(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data) {
  const Mixture* m = data;
  const double spacing = m->axes[m->num_axes - 1].spacing;
  for (int e = 0; e < m->num_fields * m->num_fields; e++) {
    const double complex z =
        m->reaction[e] + m->drift[e] * I * sin(k[m->num_axes - 1] * spacing) / spacing;
    re[e] += creal(z);
    im[e] += cimag(z);
  }
  return 0;
}

static int set_grid(const Subject* subject, void* mem, EXPRKPhi phi) {
  const Mixture* m = (const Mixture*)subject;
  Mixture copy = *m;
  double d[2 * ENTRIES];
  for (int e = 0; e < m->parts * ENTRIES; e++) {
    d[e] = e % m->parts ? cimag(m->diffusion[e / 2]) : creal(m->diffusion[e / m->parts]);
  }
  EXPRKMatrixSymbolFn fn = m->has_symbol ? symbol : NULL;
  if (mem) {
    return (m->parts == 2 ? EXPRKStepSetLinearComplexGrid : EXPRKStepSetLinearCoupledGrid)(
        mem, m->num_axes, m->axes, m->num_fields, d, fn, &copy, m->layout);
  }
  return (m->parts == 2 ? EXPRKPhiSetComplexGrid : EXPRKPhiSetCoupledGrid)(
      phi, m->num_axes, m->axes, m->num_fields, d, fn, &copy, m->layout);
}

/* The weight of point j in the neighbour of point i on one side. */
static double neighbour(const EXPRKGridAxis* axis, int i, int side, int j) {
  const int n = (int)axis->size, next = i + side;
  if (axis->ends == EXPRK_PERIODIC) return (next + n) % n == j;
  if (next >= 0 && next < n) return next == j;
  if (axis->ends == EXPRK_NEUMANN_NODE) return i - side == j;
  return i != j || axis->ends == EXPRK_DIRICHLET ? 0 : axis->ends == EXPRK_NEUMANN ? 1 : -1;
}

static double complex coupling(const Mixture* m, int e, int p, int q) {
  double complex sum = p == q ? m->reaction[e] : 0;
  for (int a = 0, stride = 1; a < m->num_axes; stride *= (int)m->axes[a++].size) {
    const EXPRKGridAxis* axis = &m->axes[a];
    const int i = p / stride % (int)axis->size, j = q / stride % (int)axis->size;
    if (p - i * stride != q - j * stride) continue;
    const double after = neighbour(axis, i, 1, j), before = neighbour(axis, i, -1, j);
    sum += m->diffusion[e] * (after + before - 2 * (i == j)) / axis->spacing / axis->spacing;
    if (a == m->num_axes - 1) sum += m->drift[e] * (after - before) / 2 / axis->spacing;
  }
  return sum;
}

static double real_entry(const Subject* subject, int row, int column) {
  const Mixture* m = (const Mixture*)subject;
  const int fields = m->num_fields, points = subject->n / m->parts / fields;
  const int i = row / m->parts, j = column / m->parts, turn = row % m->parts - column % m->parts;
  const double complex z =
      m->layout == EXPRK_BY_POINT
          ? coupling(m, j % fields * fields + i % fields, i / fields, j / fields)
          : coupling(m, j / points * fields + i / points, i % points, j % points);
  return turn == 0 ? creal(z) : turn * cimag(z);
}

/* Every third real case is a wave equation, whose mode 0 is defective. */
static Mixture mixture_new(int index) {
  Random random = {(uint64_t)index};
  Mixture m = {{set_grid, "blocks", .ctx = new_context()},
               1 + index % 3,
               index % 4 == 1 ? 1 : FIELDS,
               1 + index % 2,
               .layout = index / 4 % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES,
               .has_symbol = index % 5 < 3};
  m.subject.n = m.parts * m.num_fields;
  for (int a = 0; a < m.num_axes; a++) {
    const bool is_periodic = random_chance(&random, 0.5);
    m.axes[a] = (EXPRKGridAxis){random_int(&random, 3, 13 - 3 * m.num_axes), 0.5 + 0.1 * a,
                                (EXPRKGridEnds)(is_periodic ? 0 : random_int(&random, 1, 4))};
    m.subject.n *= (int)m.axes[a].size;
  }
  const bool may_drift = m.axes[m.num_axes - 1].ends == EXPRK_PERIODIC;
  for (int e = 0; e < m.num_fields * m.num_fields; e++) {
    double complex z[3];
    for (int k = 0; k < 3; k++) z[k] = random_uniform(&random, -0.4, 0.4);
    for (int k = 0; k < 3 && m.parts == 2; k++) z[k] += I * random_uniform(&random, -0.4, 0.4);
    m.diffusion[e] = index % 6 == 0 ? e == 1 : z[0] + (e % 3 == 0);
    if (m.has_symbol && may_drift && index % 6 != 0) m.drift[e] = z[1];
    if (m.has_symbol) m.reaction[e] = index % 6 == 0 ? e == 2 : z[2];
  }
  tabulate(&m.subject, real_entry);
  return m;
}

START_TEST(calls_are_exact_and_products_right) {
  Mixture m = mixture_new(_i);
  assert_exact_call(&m.subject, "blocks", 1, _i % 5);
  assert_exact_call(&m.subject, "krylov", 0.1, 1);
  subject_free(&m.subject);
}
END_TEST

START_TEST(steps_are_exact) {
  Mixture m = mixture_new(_i);
  assert_exact_steps(&m.subject, _i % 3 ? "expAdams" : "expRK5s10", 1);
  assert_good_multistep(&m.subject);
  subject_free(&m.subject);
}
END_TEST

static int bad_symbol(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data) {
  const int fault = *(const int*)data;
  re[0] = -1e12 * k[0] * k[0];
  im[2] = fault == 0 ? 1e-3 : fault == 1 ? NAN : 0;
  return fault == 2;
}

START_TEST(bad_input_is_named_and_loses_nothing) {
  static const char* const words[] = {"entry (0, 1)", "not finite", "failed", "not finite",
                                      "at most 32",   "at least 1", "length", "NULL"};
  Mixture m = mixture_new(2);
  N_Vector v = noise(&m.subject, 0, false), w = N_VClone(v), exact = N_VClone(v);
  Messages messages = {0};
  EXPRKPhi phi = EXPRKPhiCreate(v, m.subject.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &messages));
  ASSERT_OK(set_grid(&m.subject, NULL, phi));
  for (int fault = 0; fault < COUNT_OF(words); fault++) {
    const double diffusion[ENTRIES] = {1, fault == 3 ? INFINITY : 0};
    const int fields = fault == 4 ? 33 : fault == 5 ? 0 : fault == 6 ? 1 : FIELDS;
    ck_assert_int_eq(EXPRKPhiSetCoupledGrid(phi, m.num_axes, fault == 7 ? NULL : m.axes, fields,
                                            diffusion, bad_symbol, &fault, m.layout),
                     ARK_ILL_INPUT);
    ck_assert_ptr_nonnull(strstr(messages.text, words[fault]));
  }
  ASSERT_OK(EXPRKPhiApply(phi, 1, 0, &v, 1, &(double){1}, &w));
  exact_phi(m.subject.rows, 1, 0, &v, 1, exact);
  ck_assert_double_le(distance(w, exact), 1e-13);
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "diagonal"));
  ck_assert_int_eq(EXPRKPhiApply(phi, 1, 0, &v, 1, &(double){1}, &w), ARK_ILL_INPUT);
  EXPRKPhiFree(&phi);
  N_VDestroy(v), N_VDestroy(w), N_VDestroy(exact);
  subject_free(&m.subject);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("coupled_grids", bad_input_is_named_and_loses_nothing);
  add_loop(suite, calls_are_exact_and_products_right, 60);
  add_loop(suite, steps_are_exact, 24);
  return suite;
}
