/* The 16 stiff order conditions of Luan's Table 1, on random matrices. The coefficients a_ij(Z) and
 * b_i(Z) are rebuilt here from the phi calls, with phi functions from their series. */
#include <math.h>
#include <string.h>

#include "method/method.h"
#include "support/random.h"
#include "support/suite.h"

enum { N = 3, NUM_CONDITIONS = 16, MOST_STAGES = 16 };

typedef struct {
  double e[N][N];
} Matrix;

static Matrix add(Matrix a, double c, Matrix b) {
  for (int i = 0; i < N * N; i++) a.e[i / N][i % N] += c * b.e[i / N][i % N];
  return a;
}

static Matrix scaled(double c, Matrix a) { return add((Matrix){0}, c, a); }

static Matrix times(Matrix a, Matrix b) {
  Matrix c = {0};
  for (int i = 0; i < N * N; i++) {
    for (int k = 0; k < N; k++) c.e[i / N][i % N] += a.e[i / N][k] * b.e[k][i % N];
  }
  return c;
}

static double largest_entry(Matrix a) {
  double largest = 0;
  for (int i = 0; i < N * N; i++) largest = fmax(largest, fabs(a.e[i / N][i % N]));
  return largest;
}

static Matrix random_matrix(Random* random) {
  Matrix a;
  for (int i = 0; i < N * N; i++) a.e[i / N][i % N] = random_uniform(random, -1, 1);
  return a;
}

/* rho^k phi_k(rho Z) */
static Matrix phi(int k, double rho, Matrix z) {
  Matrix term = scaled(pow(rho, k) / tgamma(k + 1), (Matrix){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  Matrix sum = {0};
  for (int j = 1; j < 40; j++) {
    sum = add(sum, 1, term);
    term = scaled(rho / (j + k), times(term, z));
  }
  return sum;
}

/* Row `stages` holds the b_i, with c = 1. */
typedef struct {
  int stages;
  double c[MOST_STAGES];
  Matrix z, a[MOST_STAGES][MOST_STAGES];
} Tableau;

static void build_tableau(const Method* method, Matrix z, Tableau* t) {
  *t = (Tableau){.stages = method->num_stages, .z = z};
  memcpy(t->c, method->c, (size_t)t->stages * sizeof *t->c);
  t->c[t->stages] = 1;
  for (int index = 0; index < method->num_calls; index++) {
    const PhiCall* call = &method->calls[index];
    for (int node = 0; node < call->num_nodes; node++) {
      Matrix* row = t->a[index + 1 == method->num_calls ? t->stages : call->first_stage + node];
      for (int k = 0; k < call->degree; k++) {
        const Matrix f = phi(k + 2, call->rho[node], z);
        for (int j = 0; j < call->num_inputs; j++) {
          row[call->first_input + j] = add(row[call->first_input + j], call->weights[k][j], f);
        }
      }
    }
  }
}

/* One matrix for each stage. */
typedef struct {
  Matrix at[MOST_STAGES];
} Stagewise;

static Stagewise psi(const Tableau* t, int k) {
  Stagewise defect = {0};
  for (int i = 0; i <= t->stages; i++) {
    defect.at[i] = scaled(-1, phi(k, t->c[i], t->z));
    for (int j = 0; j < i; j++) {
      defect.at[i] = add(defect.at[i], pow(t->c[j], k - 1) / tgamma(k), t->a[i][j]);
    }
  }
  return defect;
}

/* For each i, the sum over j of a_ij c_j^power M x_j. */
static Stagewise through(const Tableau* t, int power, Matrix m, Stagewise x) {
  Stagewise sum = {0};
  for (int i = 0; i <= t->stages; i++) {
    for (int j = 0; j < i; j++) {
      sum.at[i] = add(sum.at[i], pow(t->c[j], power), times(t->a[i][j], times(m, x.at[j])));
    }
  }
  return sum;
}

/* The weights b_i come from `outer`: the same tableau for the strong form, and that at Z = 0 for
 * the weak. */
static void residuals(const Tableau* t, const Tableau* outer, Random* random, double* sizes) {
  const Matrix j = random_matrix(random);
  const Matrix k = random_matrix(random);
  const Matrix l = random_matrix(random);
  const Stagewise psi2 = psi(t, 2);
  const Stagewise psi3 = psi(t, 3);
  const Stagewise nested2 = through(t, 0, j, psi2);
  Stagewise bilinear = {0};
  for (int i = 0; i < t->stages; i++) bilinear.at[i] = times(psi2.at[i], times(l, psi2.at[i]));
  const Stagewise conditions[NUM_CONDITIONS] = {
      psi(outer, 2),
      psi(outer, 3),
      through(outer, 0, j, psi2),
      psi(outer, 4),
      through(outer, 0, j, psi3),
      through(outer, 0, j, nested2),
      through(outer, 1, k, psi2),
      psi(outer, 5),
      through(outer, 0, j, psi(t, 4)),
      through(outer, 0, j, through(t, 0, j, psi3)),
      through(outer, 0, j, through(t, 0, j, nested2)),
      through(outer, 0, j, through(t, 1, k, psi2)),
      through(outer, 1, k, psi3),
      through(outer, 1, k, nested2),
      through(outer, 0, k, bilinear),
      through(outer, 2, l, psi2),
  };
  for (int i = 0; i < NUM_CONDITIONS; i++) sizes[i] = largest_entry(conditions[i].at[t->stages]);
}

/* A letter for each condition: S holds in strong form, w in weak form only, - not even that, and ?
 * is beyond the method's order and not examined. */
static const struct {
  const char *name, *forms;
} EXPECTED[] = {
    {"expRK1s1", "-???????????????"},  {"expRK2s2", "S--?????????????"},
    {"expRK3s3", "SwS-????????????"},  {"expRK4s5", "SSSwwSS-????????"},
    {"expRK4s6", "SSSwSSS-????????"},  {"expRK5s8", "SSSSSSSwwwSSSSSS"},
    {"expRK5s10", "SSSSSSSwSSSSSSSS"}, {"expRK6s16w", "SSSSSSSSSSSSSSSS"},
};

static void check_forms(const Method* method, const char* expected) {
  static Tableau at_z;
  static Tableau at_zero;
  for (uint64_t seed = 1; seed <= 3; seed++) {
    Random random = random_stream(seed, 0);
    build_tableau(method, random_matrix(&random), &at_z);
    build_tableau(method, (Matrix){0}, &at_zero);
    double strong[NUM_CONDITIONS];
    double weak[NUM_CONDITIONS];
    residuals(&at_z, &at_z, &random, strong);
    residuals(&at_z, &at_zero, &random, weak);
    char forms[NUM_CONDITIONS + 1] = {0};
    for (int i = 0; i < NUM_CONDITIONS; i++) {
      forms[i] = (char)(expected[i] == '?'  ? '?'
                        : strong[i] < 1e-13 ? 'S'
                        : weak[i] < 1e-13   ? 'w'
                                            : '-');
    }
    ck_assert_msg(strcmp(forms, expected) == 0, "%s meets %s, not %s", method->name, forms,
                  expected);
  }
}

START_TEST(named_methods_meet_their_conditions) {
  Method method;
  Reporter reporter = {0};
  ASSERT_OK(exprk_method_by_name(&method, &reporter, EXPECTED[_i].name));
  check_forms(&method, EXPECTED[_i].forms);
}
END_TEST

START_TEST(other_nodes_meet_them_too) {
  Method method;
  Reporter reporter = {0};
  const double c6 = 0.2;
  const double four[] = {0.3, 0.7, 0.4, (4 * c6 - 3) / (6 * c6 - 4), c6};
  ASSERT_OK(exprk_method_from_nodes(&method, &reporter, 3, (int[]){1, 2, 2}, four));
  check_forms(&method, "SSSwSSS-????????");
  /* One more node in the last group makes every condition strong. */
  const double five[] = {0.6, 0.3, 0.8, 0.2, 0.5, 0.9, 0.15, 0.45, 0.7, 1};
  ASSERT_OK(exprk_method_from_nodes(&method, &reporter, 4, (int[]){1, 2, 3, 4}, five));
  check_forms(&method, "SSSSSSSSSSSSSSSS");
}
END_TEST

START_TEST(the_default_method_meets_those_of_each_order) {
  static const char* const forms[] = {"S--?????????????", "SSSw????????????", "SSSSSSSw????????",
                                      "SSSSSSSSSSSSSSSS", "SSSSSSSSSSSSSSSS"};
  Method method;
  Forms others = {0};
  exprk_default_method(&method);
  for (int order = LOWEST_ORDER; order <= FULL_ORDER; order++) {
    check_forms(exprk_form_of_order(&method, &others, order), forms[order - LOWEST_ORDER]);
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("order conditions");
  TCase* cases = tcase_create("table");
  tcase_add_loop_test(cases, named_methods_meet_their_conditions, 0, COUNT_OF(EXPECTED));
  tcase_add_test(cases, other_nodes_meet_them_too);
  tcase_add_test(cases, the_default_method_meets_those_of_each_order);
  suite_add_tcase(suite, cases);
  return suite;
}
