/* expRK4s5 (Hochbruck and Ostermann, 2005) and expRK5s8 (Luan and Ostermann, 2014), as Luan's paper
 * displays them. Stages are numbered as there, from 2. */
#include <math.h>

#include "method/method.h"

/* One bracket of a stage: the sum of phi_(k+2)(rho h A) h a[k][j] D_(first + j). A stage's first
 * bracket also has rho phi_1(rho h A) h F, and its rho is the stage's node. */
typedef struct {
  int stage;
  double rho;
  int first;
  double a[3][3];
} Bracket;

static void assemble(Method* method, int count, const Bracket* brackets) {
  method->num_calls = count;
  for (int i = 0; i < count; i++) {
    const Bracket* bracket = &brackets[i];
    PhiCall* call = &method->calls[i];
    const int stage = bracket->stage - 2;
    call->first_input = bracket->first - 2;
    call->continues = i > 0 && brackets[i - 1].stage == bracket->stage;
    call->num_nodes = 1;
    call->rho[0] = bracket->rho;
    call->first_stage = stage;
    call->num_stages = i + 1 < count && brackets[i + 1].stage != bracket->stage;
    if (!call->continues) method->c[stage] = bracket->rho;
    method->num_stages += call->num_stages;
    for (int k = 0; k < 3; k++) {
      for (int j = 0; j < 3; j++) {
        if (bracket->a[k][j] == 0) continue;
        call->weights[k][j] = bracket->a[k][j] / pow(bracket->rho, k + 2);
        call->degree = k + 1;
        if (j >= call->num_inputs) call->num_inputs = j + 1;
      }
    }
  }
}

void exprk_method_4s5(Method* method) {
  static const Bracket brackets[] = {
      {2, 0.5, 2, {{0}}},
      {3, 0.5, 2, {{1}}},
      {4, 1, 2, {{1, 1}}},
      {5, 0.5, 2, {{0.5, 0.5, -0.25}, {-0.5, -0.5, 0.5}}},
      {5, 1, 2, {{0.25, 0.25, -0.25}, {-1, -1, 1}}},
      {6, 1, 4, {{-1, 4}, {4, -8}}},
  };
  *method = (Method){.name = "expRK4s5", .order = 4, .estimate_order = 2, .estimate_call = 2};
  assemble(method, 6, brackets);
}

void exprk_method_5s8(Method* method) {
  /* clang-format off */
  static const Bracket brackets[] = {
      {2, 1. / 2, 2, {{0}}},
      {3, 1. / 2, 2, {{1. / 2}}},
      {4, 1. / 4, 3, {{1. / 8}}},
      {5, 1. / 2, 3, {{-1. / 2, 2}, {2, -4}}},
      {6, 1. / 5, 4, {{8. / 25, -2. / 25}, {-32. / 125, 16. / 125}}},
      {7, 2. / 3, 5, {{-16. / 27, 100. / 27}, {320. / 81, -800. / 81}}},
      {7, 1. / 5, 4, {{-20. / 81, 5. / 243, 125. / 486}, {16. / 81, -4. / 243, -50. / 243}}},
      {8, 1,      5, {{-16. / 3, 250. / 21, 27. / 14}, {208. / 3, -250. / 3, -27},
                      {-240, 1500. / 7, 810. / 7}}},
      {8, 1. / 5, 5, {{-4. / 7, 25. / 49, 27. / 98}, {8. / 5, -10. / 7, -27. / 35},
                      {-48. / 35, 60. / 49, 162. / 245}}},
      {8, 2. / 3, 5, {{-288. / 35, 360. / 49, 972. / 245}, {384. / 5, -480. / 7, -1296. / 35},
                      {-1536. / 7, 9600. / 49, 5184. / 49}}},
      {9, 1,      6, {{125. / 14, -27. / 14, 1. / 2}, {-625. / 14, 162. / 7, -13. / 2},
                      {1125. / 14, -405. / 7, 45. / 2}}},
  };
  /* clang-format on */
  *method = (Method){.name = "expRK5s8", .order = 5, .estimate_order = 3, .estimate_call = 9};
  assemble(method, 11, brackets);
}
