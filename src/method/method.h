/* An exponential Runge-Kutta method as data: a list of phi calls.
 *
 * With F = A u_n + g(t_n, u_n) and D_j = g(t_n + c_j h, U_j) - g(t_n, u_n), a call takes v_1 = h F
 * and v_(k+1) = h times a combination of some D_j, and gives stages U_i = u_n + w(c_i). The last
 * call gives u_(n+1). */
#ifndef EXPRK_METHOD_METHOD_H
#define EXPRK_METHOD_METHOD_H

#include <math.h>

#include "base/status.h"

enum {
  MAX_METHOD_ORDER = 8,
  LOWEST_ORDER = 2, /* of the default method, */
  FULL_ORDER = 6,   /* and its highest */
  MAX_GROUP = 8,    /* stages in a group, and so the degree of a call's polynomial */
  MAX_CALLS = 11,
  MAX_STAGES = (MAX_METHOD_ORDER - 1) * MAX_GROUP
};

typedef struct {
  /* v_(k+2) = h * the sum of weights[k][j] D_(first_input + j), for k < degree and j
   * < num_inputs. */
  int degree, first_input, num_inputs;
  double weights[MAX_GROUP][MAX_GROUP];

  bool continues; /* it adds to the previous call's result, and so has no v_1 */
  int num_nodes;
  double rho[MAX_GROUP];

  /* The stages that are complete after it: none, or one for each node. */
  int first_stage, num_stages;
} PhiCall;

/* The steps that a method may take beside its own. */
typedef enum {
  OWN_FAMILY,
  EITHER_FAMILY, /* those of the Adams method, where they are cheaper */
  ADAMS_FAMILY   /* those wherever they can be taken, so that its own only start them */
} Family;

typedef struct {
  const char* name;
  Family family;
  int order;
  int estimate_order; /* of the embedded solution; negative if it would be blind to some errors */
  bool has_groups;    /* each call interpolates the group before it */
  bool is_multistep;  /* its polynomials come from adams.h */
  bool has_tasks;     /* some of its stages are independent */
  bool is_wide;       /* it has more nodes than its name says */
  bool is_variable;   /* an adaptive step may end after fewer groups, and so at a lower order */
  int num_calls, num_stages;
  double c[MAX_STAGES];
  PhiCall calls[MAX_CALLS];
  int estimate_call; /* whose w(1) is the embedded solution; -1 if there is none */

  /* A warm start skips this many groups. The polynomial that they would give comes from the
   * previous step instead, continued past its end. The second count is for engines that iterate
   * with A, where calls cost far more than stages and fewer of them pay. */
  int skipped_groups[2];
} Method;

static inline const PhiCall* last_call(const Method* method) {
  return &method->calls[method->num_calls - 1];
}

/* The latest node that the result rests on; 0 if there is none. */
static inline double last_node(const Method* method) {
  const PhiCall* call = last_call(method);
  double last = 0;
  for (int j = 0; j < call->num_inputs; j++) last = fmax(last, method->c[call->first_input + j]);
  return last;
}

/* The name by which the user knows it. */
const char* exprk_method_name(const Method* method);

int exprk_method_by_name(Method* method, Reporter* reporter, const char* name);
int exprk_method_by_order(Method* method, Reporter* reporter, int order);
void exprk_default_method(Method* method);

/* Leaves the method as it was if the nodes are refused. */
int exprk_method_from_nodes(Method* method, Reporter* reporter, int num_groups,
                            const int* group_sizes, const double* nodes);

int exprk_method_skip_groups(Method* method, Reporter* reporter, int count);

/* The other forms of a method, each laid out when it is first asked for. Starts as zeros. */
typedef struct {
  Method lower[FULL_ORDER - LOWEST_ORDER], wide;
} Forms;

/* The method with its further nodes, if it has such a form. A variable one has its full order. */
const Method* exprk_wide_form(const Method* method, Forms* forms);

/* A variable method at this order. All groups but the last are those of the full order, so a step
 * that has not reached its last group may still change to a lower one. */
const Method* exprk_form_of_order(const Method* method, Forms* forms, int order);

/* Makes the calls for nodes that need no check. Leaves the name and the options alone. */
void exprk_lay_out_groups(Method* method, int num_groups, const int* group_sizes,
                          const double* nodes);

/* The two methods whose stages are sequential. */
void exprk_method_4s5(Method* method);
void exprk_method_5s8(Method* method);

/* Sets `count` nodes to the Lobatto points of [0, 1] but for 0. */
void exprk_lobatto_nodes(int count, double* nodes);

/* The weight of D_(first_input + j) in the call's polynomial at time s. */
double exprk_interpolation_weight(const PhiCall* call, int j, double s);

#endif
