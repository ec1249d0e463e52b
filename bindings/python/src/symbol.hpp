// A grid operator's symbol, looked up in a table that NumPy computed in one call.
#ifndef EXPRK_PYTHON_SYMBOL_HPP
#define EXPRK_PYTHON_SYMBOL_HPP

#include <nanobind/ndarray.h>

#include <cmath>
#include <complex>
#include <utility>
#include <vector>

struct Symbol {
  using Table = nanobind::ndarray<const std::complex<double>, nanobind::c_contig>;
  using Waves = std::vector<std::pair<double, double>>;  // of each axis: the least k, and the gap

  Table table;
  Waves waves;

  // An EXPRKSymbolFn. The library's axes are NumPy's in reverse.
  static int look_up(const double* k, double* re, double* im, void* data) {
    const auto& [table, waves] = *static_cast<const Symbol*>(data);
    size_t entry = 0;
    for (size_t a = 0; a < waves.size(); a++) {
      const size_t m = std::lround((k[waves.size() - 1 - a] - waves[a].first) / waves[a].second);
      if (m >= table.shape(a)) return -1;
      entry = entry * table.shape(a) + m;
    }
    *re = table.data()[entry].real();
    *im = table.data()[entry].imag();
    return 0;
  }
};

// The entries of a matrix that are not zero, each with its place.
struct MatrixSymbol {
  std::vector<std::pair<int, Symbol>> entries;

  // An EXPRKMatrixSymbolFn.
  static int look_up(const double* k, double* re, double* im, void* data) {
    for (auto& [place, symbol] : static_cast<MatrixSymbol*>(data)->entries) {
      if (Symbol::look_up(k, re + place, im + place, &symbol) != 0) return -1;
    }
    return 0;
  }
};

#endif
