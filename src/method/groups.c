/* The parallel-stage methods, from their nodes. Each call's polynomial q(s) = sum of a_k s^k / k!
 * interpolates q(0) = 0 and q(c_j) = D_j over the previous group. */
#include <math.h>
#include <string.h>

#include "dense/scalar_phi.h"
#include "method/method.h"

static const double MIN_NODE_GAP = 1e-3;
static const double CONDITION_TOLERANCE = 1e-10;

/* The coefficients of s * prod(s - c_i), over all i but `skip`, from the constant one up. */
static void node_polynomial(int count, const double* c, int skip, long double* coefficients) {
  for (int k = 0; k <= count + 1; k++) coefficients[k] = k == 1;
  for (int i = 0; i < count; i++) {
    for (int k = count + 1; k > 0 && i != skip; k--) {
      coefficients[k] = coefficients[k - 1] - c[i] * coefficients[k];
    }
  }
}

static void interpolate(PhiCall* call, int first, int count, const double* c) {
  call->first_input = first;
  call->degree = call->num_inputs = count;
  for (int j = 0; j < count; j++) {
    long double lagrange[MAX_GROUP + 2];
    node_polynomial(count, c, j, lagrange);
    long double scale = c[j];
    for (int i = 0; i < count; i++) scale *= i == j ? 1 : (long double)c[j] - c[i];
    for (int k = 1; k <= count; k++) {
      scale /= k;
      call->weights[k - 1][j] = (double)(lagrange[k] / scale);
    }
  }
}

double exprk_interpolation_weight(const PhiCall* call, int j, double s) {
  double weight = 0;
  for (int k = call->degree; k >= 1; k--) weight = (weight + call->weights[k - 1][j]) * s / k;
  return weight;
}

/* The points are the roots of x P_m(x) - P_(m-1)(x) in [-1, 1], for the Legendre polynomials P.
 * That has the derivative (m + 1) P_m(x). Newton's method starts from the Chebyshev points. */
void exprk_lobatto_nodes(int count, double* nodes) {
  for (int j = 0; j < count; j++) {
    double x = -cos(acos(-1) * (j + 1) / count);
    for (int iteration = 0; iteration < 6; iteration++) {
      double below = 1, p = x;
      for (int k = 2; k <= count; k++) {
        const double above = ((2 * k - 1) * x * p - (k - 1) * below) / k;
        below = p;
        p = above;
      }
      x -= (x * p - below) / ((count + 1) * p);
    }
    nodes[j] = (1 + x) / 2;
  }
}

void exprk_lay_out_groups(Method* method, int num_groups, const int* group_sizes,
                          const double* nodes) {
  method->order = method->num_calls = num_groups + 1;
  method->estimate_order = num_groups > 0 ? num_groups : 1;
  method->estimate_call = num_groups - 1;
  method->has_groups = true;
  method->num_stages = 0;
  memset(method->calls, 0, (size_t)method->num_calls * sizeof *method->calls);
  for (int g = 0; g < num_groups; g++) {
    PhiCall* call = &method->calls[g];
    const int first = call->first_stage = method->num_stages;
    call->num_nodes = call->num_stages = group_sizes[g];
    for (int i = 0; i < call->num_nodes; i++) {
      method->c[first + i] = call->rho[i] = nodes[first + i];
    }
    interpolate(call + 1, first, call->num_nodes, call->rho);
    method->num_stages += call->num_nodes;
  }
  method->has_tasks = method->num_stages > num_groups;
  method->calls[num_groups].num_nodes = 1;
  method->calls[num_groups].rho[0] = 1;
}

/* ---- Checking nodes ---- */

static double node_condition(int count, const double* c) {
  long double coefficients[MAX_GROUP + 2];
  node_polynomial(count, c, -1, coefficients);
  long double integral = 0;
  for (int k = 1; k <= count + 1; k++) integral += coefficients[k] / (k + 1);
  return (double)integral;
}

static int check_group(Reporter* reporter, int group, bool is_last, int count, const double* c) {
  const int fewest = is_last && group > 1 ? group - 1 : group;
  if (count < fewest || count > MAX_GROUP) {
    return FAIL(reporter, ARK_ILL_INPUT, "group %d has %d nodes, but needs from %d to %d", group,
                count, fewest, MAX_GROUP);
  }
  for (int i = 0; i < count; i++) {
    if (!(c[i] >= MIN_NODE_GAP && c[i] <= 1)) {
      return FAIL(reporter, ARK_ILL_INPUT, "node %d of group %d is %g; nodes must lie in [%g, 1]",
                  i + 1, group, c[i], MIN_NODE_GAP);
    }
    for (int j = 0; j < i; j++) {
      if (fabs(c[i] - c[j]) >= MIN_NODE_GAP) continue;
      return FAIL(reporter, ARK_ILL_INPUT,
                  "nodes %d and %d of group %d must be distinct, by at least %g", j + 1, i + 1,
                  group, MIN_NODE_GAP);
    }
  }
  if (count < group && fabs(node_condition(count, c)) > CONDITION_TOLERANCE) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "group %d, the last, breaks the node condition: the integral of s * prod(s - c) over "
        "[0, 1] is %.3g, not 0; move a node or add one",
        group, node_condition(count, c));
  }
  return 0;
}

/* The errors that a call makes on g = s^power: in the integral, as without stiffness, and in the
 * value at 1, as in the stiff limit. */
static void forcing_errors(const Method* method, const PhiCall* call, int power, double errors[2]) {
  errors[0] = -1.0 / (power + 1);
  errors[1] = -1;
  for (int j = 0; j < call->num_inputs; j++) {
    const double d = pow(method->c[call->first_input + j], power);
    for (int k = 1; k <= call->degree; k++) {
      errors[0] += call->weights[k - 1][j] * exprk_inverse_factorial(k + 1) * d;
    }
    errors[1] += exprk_interpolation_weight(call, j, 1) * d;
  }
}

/* The estimate is the difference of the last two calls. It is blind if they make the same error. */
static bool estimate_is_blind(const Method* method) {
  const PhiCall* last = last_call(method);
  for (int limit = 0; limit < 2; limit++) {
    for (int power = 1;; power++) {
      double own[2];
      double embedded[2];
      forcing_errors(method, last, power, own);
      forcing_errors(method, last - 1, power, embedded);
      const double seen = fabs(own[limit] - embedded[limit]);
      if (seen > CONDITION_TOLERANCE && seen >= 0.2 * fabs(own[limit])) break;
      if (fabs(own[limit]) > CONDITION_TOLERANCE || power > 2 * MAX_GROUP + 2) return true;
    }
  }
  return false;
}

int exprk_method_from_nodes(Method* method, Reporter* reporter, int num_groups,
                            const int* group_sizes, const double* nodes) {
  if (num_groups < 0 || num_groups >= MAX_METHOD_ORDER) {
    return FAIL(reporter, ARK_ILL_INPUT, "there are %d groups; a method has from 0 to %d",
                num_groups, MAX_METHOD_ORDER - 1);
  }
  if (num_groups > 0 && (!group_sizes || !nodes)) {
    return FAIL(reporter, ARK_ILL_INPUT, "the group sizes or the nodes are NULL");
  }
  for (int g = 0, first = 0; g < num_groups; first += group_sizes[g++]) {
    TRY(check_group(reporter, g + 1, g + 1 == num_groups, group_sizes[g], nodes + first));
  }

  *method = (Method){.name = "custom"};
  exprk_lay_out_groups(method, num_groups, group_sizes, nodes);
  if (num_groups > 0 && estimate_is_blind(method)) method->estimate_order = -1;
  return 0;
}

int exprk_method_skip_groups(Method* method, Reporter* reporter, int count) {
  const int most = method->has_groups && method->num_calls > 3 ? method->num_calls - 3 : 0;
  if (count < 0 || count > most) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "%s can skip from 0 to %d groups, not %d: the error estimate needs the last two",
                method->name, most, count);
  }
  method->skipped_groups[0] = method->skipped_groups[1] = count;
  if (method->family == EITHER_FAMILY) method->family = OWN_FAMILY;
  return 0;
}
