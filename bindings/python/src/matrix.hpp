// Copies real square matrices from Python into SUNMatrix objects.
#ifndef EXPRK_PYTHON_MATRIX_HPP
#define EXPRK_PYTHON_MATRIX_HPP

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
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

#include "arena.hpp"

namespace nb = nanobind;

using Reals = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const int64_t, nb::c_contig, nb::device::cpu>;

// A NumPy array, or a SciPy array in compressed rows whose format has been checked.
class Matrix {
 public:
  explicit Matrix(nb::handle matrix) : is_sparse_(!PyObject_CheckBuffer(matrix.ptr())) {
    values_ = nb::cast<Reals>(is_sparse_ ? nb::getattr(matrix, "data") : nb::borrow(matrix));
    if (is_sparse_) {
      columns_ = nb::cast<Indices>(matrix.attr("indices"));
      starts_ = nb::cast<Indices>(matrix.attr("indptr"));
    }
    size_ = to_index(is_sparse_ ? starts_.size() - 1 : values_.shape(0));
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
    std::copy_n(values_.data(), count, SM_DATA_S(target));
    std::copy_n(columns_.data(), count, SM_INDEXVALS_S(target));
    std::copy_n(starts_.data(), size_ + 1, SM_INDEXPTRS_S(target));
  }

  void fill_dense(SUNMatrix target) const {
    const double* values = values_.data();
    std::fill_n(SM_DATA_D(target), SM_LDATA_D(target), 0.0);
    for (int64_t i = 0; i < size_; i++) {
      if (!is_sparse_) {
        for (int64_t j = 0; j < size_; j++) SM_ELEMENT_D(target, i, j) = values[i * size_ + j];
        continue;
      }
      for (int64_t k = starts_.data()[i]; k < starts_.data()[i + 1]; k++) {
        SM_ELEMENT_D(target, i, columns_.data()[k]) += values[k];
      }
    }
  }

  bool is_sparse_;
  sunindextype size_;
  Reals values_;
  Indices columns_, starts_;
};

inline SUNLinearSolver direct_solver(Arena& arena, N_Vector like, SUNMatrix matrix) {
  auto* make = SUNMatGetID(matrix) == SUNMATRIX_BAND ? SUNLinSol_Band : SUNLinSol_Dense;
#ifdef HAVE_KLU_SOLVER
  if (SUNMatGetID(matrix) == SUNMATRIX_SPARSE) make = SUNLinSol_KLU;
#endif
  return arena.own(make(like, matrix, arena.context), SUNLinSolFree);
}

#endif
