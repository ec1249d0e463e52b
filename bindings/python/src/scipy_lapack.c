/* Takes the place of the library's dense/lapack.c, with the routines that SciPy exports for Cython.
 * They lack the lengths of characters, which come last and so do no harm. */
#include "scipy_lapack.h"

#include <string.h>

#include "dense/lapack.h"

static Lapack routines;

static bool find(PyObject* capsules, const char* name, void* routine) {
  PyObject* capsule = PyDict_GetItemString(capsules, name);
  const char* signature = capsule ? PyCapsule_GetName(capsule) : NULL;
  if (!signature) {
    PyErr_Format(PyExc_ImportError, "this SciPy exports no %s", name);
    return false;
  }
  void* address = PyCapsule_GetPointer(capsule, signature);
  memcpy(routine, &address, sizeof address); /* ISO C has no cast to a function pointer */
  return address != NULL;
}

bool use_scipy_lapack(PyObject* capsules) {
  bool complete = true;
#define FIND(name, ...) complete = complete && find(capsules, #name, &routines.name);
  FOR_EACH_LAPACK_ROUTINE(FIND)
  return complete;
}

const Lapack* exprk_lapack(void) { return &routines; }

int exprk_lapack_check(Reporter* reporter) {
  (void)reporter;
  return 0;
}
