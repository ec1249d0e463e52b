// Copies states between NumPy arrays and N_Vectors, as a Space of _space.py describes them. Python
// never sees the library's memory, so a callback may keep or change whatever it is given.
#ifndef EXPRK_PYTHON_SPACE_HPP
#define EXPRK_PYTHON_SPACE_HPP

#include <nanobind/nanobind.h>
#include <nanobind/stl/vector.h>
#include <nvector/nvector_serial.h>

#include <algorithm>
#include <cstring>
#include <vector>

#include "gil.hpp"

// The memory of a C-contiguous array; false for any other object.
class Buffer {
 public:
  explicit Buffer(nb::handle array, int flags = 0)
      : is_held_(PyObject_CheckBuffer(array.ptr()) &&
                 PyObject_GetBuffer(array.ptr(), &view_, flags | PyBUF_C_CONTIGUOUS) == 0) {
    if (!is_held_) PyErr_Clear();
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() {
    if (is_held_) PyBuffer_Release(&view_);
  }

  bool has(const char* format, const std::vector<Py_ssize_t>& shape) const {
    return is_held_ && std::strcmp(view_.format, format) == 0 &&
           std::equal(shape.begin(), shape.end(), view_.shape, view_.shape + view_.ndim);
  }

  double* data() const {
    if (!is_held_) throw nb::type_error("expected a contiguous array");
    return static_cast<double*>(view_.buf);
  }

 private:
  Py_buffer view_{};
  bool is_held_;
};

class Space {
 public:
  explicit Space(nb::handle space)
      : length(nb::cast<size_t>(space.attr("length"))),
        is_complex(nb::cast<bool>(space.attr("is_complex"))),
        is_planar(nb::cast<bool>(space.attr("is_planar"))),
        shape_(nb::cast<std::vector<Py_ssize_t>>(space.attr("shape"))),
        empty_(space.attr("empty")),
        conform_(space.attr("conform")) {}

  // From NumPy's order of the reals to the library's, and back.
  void pack(const double* from, double* to) const {
    if (!is_planar) {
      std::copy_n(from, length, to);
      return;
    }
    for (size_t i = 0, n = length / 2; i < n; i++) to[i] = from[2 * i], to[n + i] = from[2 * i + 1];
  }
  void unpack(const double* from, double* to) const {
    if (!is_planar) {
      std::copy_n(from, length, to);
      return;
    }
    for (size_t i = 0, n = length / 2; i < n; i++) to[2 * i] = from[i], to[2 * i + 1] = from[n + i];
  }

  nb::object to_array(N_Vector v) const {
    nb::object array = call(empty_);
    unpack(NV_DATA_S(v), Buffer(array, PyBUF_WRITABLE).data());
    return array;
  }

  // Python converts what is not yet a state, or raises an error that gives `name`.
  void from_array(nb::handle value, const char* name, N_Vector v) const {
    if (const Buffer buffer(value, PyBUF_FORMAT); buffer.has(is_complex ? "Zd" : "d", shape_)) {
      pack(buffer.data(), NV_DATA_S(v));
    } else {
      pack(Buffer(call(conform_, value, nb::str(name))).data(), NV_DATA_S(v));
    }
  }

  const size_t length;  // in reals
  const bool is_complex, is_planar;

 private:
  std::vector<Py_ssize_t> shape_;
  nb::object empty_, conform_;
};

#endif
