#include "scheme/scheme.h"

void exprk_scheme_restart(Scheme* scheme) {
  scheme->phi->num_method_calls = 0;
  exprk_stages_restart(&scheme->stages);
  exprk_phi_release(scheme->phi);
}
