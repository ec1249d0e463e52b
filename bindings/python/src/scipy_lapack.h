/* The library's LAPACK, which in this module is SciPy's. */
#ifndef EXPRK_PYTHON_SCIPY_LAPACK_H
#define EXPRK_PYTHON_SCIPY_LAPACK_H

#include <Python.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Takes the routines from a dict of Cython's capsules by name, or sets an ImportError. */
bool use_scipy_lapack(PyObject* capsules);

#ifdef __cplusplus
}
#endif

#endif
