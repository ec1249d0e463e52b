// exprk._core: the C library as two classes, for the package's own use. _core.pyi lists them.
#include "scipy_lapack.h"
#include "solver.hpp"

NB_MODULE(_core, module) {
  const nb::object capsules =
      nb::module_::import_("scipy.linalg.cython_lapack").attr("__pyx_capi__");
  if (!use_scipy_lapack(capsules.ptr())) throw nb::python_error();

  nb::set_leak_warnings(false);  // a daemon thread may hold a solver until the process ends
  module.attr("VERSION") = EXPRK_VERSION;
  module.attr("HAS_FFTW") = EXPRK_ENABLE_FFTW != 0;
  const nb::exception<ConvergenceError> error(module, "ConvergenceError", PyExc_RuntimeError);
  error.attr("__doc__") = R"(The result could not be computed to its tolerance.

Examples
--------
>>> try:
...     exprk.expm_multiply([1000], [1])
... except exprk.ConvergenceError:
...     print("too large")
too large
)";
  bind_phi(module);
  bind_stepper(module);
}
