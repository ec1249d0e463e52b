// Taking and releasing the GIL, and calling Python, in a way that is safe on a daemon thread.
//
// While the interpreter exits, Python before 3.14 ends a thread that asks for the GIL by unwinding
// its stack, which aborts the process at the first noexcept frame. Here such a thread sleeps for
// ever instead, as it does from 3.14 on.
#ifndef EXPRK_PYTHON_GIL_HPP
#define EXPRK_PYTHON_GIL_HPP

#include <nanobind/nanobind.h>

#include <chrono>
#include <thread>

namespace nb = nanobind;

[[noreturn]] inline void sleep_for_ever() {
  while (true) std::this_thread::sleep_for(std::chrono::hours(1));
}

// Calls a C function that may ask for the GIL.
template <class Function, class... Args>
auto or_sleep(Function function, Args... args) {
  try {
    return function(args...);
  } catch (...) {
    sleep_for_ever();
  }
}

class WithGil {
 public:
  WithGil() {
    if (!Py_IsInitialized() && !PyGILState_GetThisThreadState()) sleep_for_ever();
    state_ = or_sleep(PyGILState_Ensure);
  }
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;
  ~WithGil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

class WithoutGil {
 public:
  WithoutGil() = default;
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { or_sleep(PyEval_RestoreThread, state_); }

 private:
  PyThreadState* const state_ = PyEval_SaveThread();
};

// The arguments are Python objects.
template <class... Args>
nb::object call(nb::handle function, const Args&... args) {
  PyObject* result = or_sleep(PyObject_CallFunctionObjArgs, function.ptr(), args.ptr()..., nullptr);
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

#endif
