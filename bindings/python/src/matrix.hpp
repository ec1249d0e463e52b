// Copies square matrices, or their real or imaginary parts, from Python into SUNMatrix objects.
#ifndef EXPRK_PYTHON_MATRIX_HPP
#define EXPRK_PYTHON_MATRIX_HPP

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>
#ifdef HAVE_KLU_SOLVER
#include <sunlinsol/sunlinsol_klu.h>
constexpr bool HAS_KLU = true;
#else
constexpr bool HAS_KLU = false;
#endif

#include <algorithm>
#include <complex>

#include "arena.hpp"

namespace nb = nanobind;

using Reals = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Complexes = nb::ndarray<const std::complex<double>, nb::c_contig, nb::device::cpu>;
using ShortIndices = nb::ndarray<const int32_t, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const int64_t, nb::c_contig, nb::device::cpu>;

// A NumPy array, or a SciPy array in compressed rows whose format has been checked.
class Matrix {
 public:
  enum Part { WHOLE, REAL_PART, IMAGINARY_PART };  // of a real matrix, and of a complex one

  explicit Matrix(nb::handle matrix, Part part = WHOLE)
      : is_sparse_(!PyObject_CheckBuffer(matrix.ptr())), stride_(part == WHOLE ? 1 : 2) {
    const nb::object data = is_sparse_ ? nb::getattr(matrix, "data") : nb::borrow(matrix);
    array_ = part == WHOLE ? nb::ndarray<nb::ro>(nb::cast<Reals>(data))
                           : nb::ndarray<nb::ro>(nb::cast<Complexes>(data));
    values_ = static_cast<const double*>(array_.data()) + (part == IMAGINARY_PART ? 1 : 0);
    if (is_sparse_) {
      columns_ = matrix.attr("indices");
      starts_ = nb::cast<Indices>(matrix.attr("indptr"));
    }
    size_ = to_index(is_sparse_ ? starts_.size() - 1 : array_.shape(0));
  }

  size_t bytes() const { return array_.nbytes(); }

  bool is_zero() const {
    for (size_t k = 0, end = array_.size(); k < end; k++) {
      if (values_[k * stride_] != 0) return false;
    }
    return true;
  }

  SUNMatrix copy(Arena& arena) const {
    return copy_into(is_sparse_ ? new_sparse(arena) : new_dense(arena));
  }

  // A copy of a kind that direct_solver can factor.
  SUNMatrix copy_for_solver(Arena& arena) const {
    return HAS_KLU ? copy(arena) : copy_into(new_dense(arena));
  }

  // The target has this size. It is dense, or both are sparse.
  SUNMatrix copy_into(SUNMatrix target) const {
    if (SUNMatGetID(target) == SUNMATRIX_SPARSE) {
      fill_sparse(target);
    } else if (is_sparse_) {
      scatter(target);
    } else {
      fill_dense(target);
    }
    return target;
  }

 private:
  sunindextype entries() const { return to_index(starts_.data()[size_]); }

  SUNMatrix new_dense(Arena& arena) const {
    return arena.own(SUNDenseMatrix(size_, size_, arena.context), SUNMatDestroy);
  }

  SUNMatrix new_sparse(Arena& arena) const {
    const sunindextype room = std::max<sunindextype>(1, entries());
    return arena.own(SUNSparseMatrix(size_, size_, room, CSR_MAT, arena.context), SUNMatDestroy);
  }

  void fill_sparse(SUNMatrix target) const {
    const sunindextype count = entries();
    if (count > SM_NNZ_S(target) && SUNSparseMatrix_Reallocate(target, count) != 0) {
      throw std::bad_alloc();
    }
    double* data = SM_DATA_S(target);
    for (int64_t k = 0; k < count; k++) data[k] = values_[k * stride_];
    if (ShortIndices columns; nb::try_cast(columns_, columns, false)) {
      std::copy_n(columns.data(), count, SM_INDEXVALS_S(target));
    } else {
      std::copy_n(nb::cast<Indices>(columns_).data(), count, SM_INDEXVALS_S(target));
    }
    std::copy_n(starts_.data(), size_ + 1, SM_INDEXPTRS_S(target));
  }

  void scatter(SUNMatrix target) const {
    const auto columns = nb::cast<Indices>(columns_);
    std::fill_n(SM_DATA_D(target), SM_LDATA_D(target), 0.0);
    for (int64_t i = 0; i < size_; i++) {
      for (int64_t k = starts_.data()[i]; k < starts_.data()[i + 1]; k++) {
        SM_ELEMENT_D(target, i, columns.data()[k]) += values_[k * stride_];
      }
    }
  }

  // From rows to columns, a few cache lines of each at a time.
  void fill_dense(SUNMatrix target) const {
    constexpr int64_t TILE = 8;
    const int64_t n = size_;
    double* data = SM_DATA_D(target);
    for (int64_t first = 0; first < n; first += TILE) {
      for (int64_t i = 0; i < n; i++) {
        for (int64_t j = first; j < std::min(first + TILE, n); j++) {
          data[j * n + i] = values_[(i * n + j) * stride_];
        }
      }
    }
  }

  bool is_sparse_;
  int64_t stride_;
  sunindextype size_;
  nb::ndarray<nb::ro> array_;
  const double* values_;
  nb::object columns_;
  Indices starts_;
};

inline SUNLinearSolver direct_solver(Arena& arena, N_Vector like, SUNMatrix matrix) {
  auto* make = SUNMatGetID(matrix) == SUNMATRIX_BAND ? SUNLinSol_Band : SUNLinSol_Dense;
#ifdef HAVE_KLU_SOLVER
  if (SUNMatGetID(matrix) == SUNMATRIX_SPARSE) make = SUNLinSol_KLU;
#endif
  return arena.own(make(like, matrix, arena.context), SUNLinSolFree);
}

#endif
