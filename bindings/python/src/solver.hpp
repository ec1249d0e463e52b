// What the stepper and the phi evaluator share: calls into the library and back out of it, and the
// forms of A.
#ifndef EXPRK_PYTHON_SOLVER_HPP
#define EXPRK_PYTHON_SOLVER_HPP

#include <nanobind/stl/complex.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <sundials/sundials_linearsolver.h>

#include <chrono>
#include <cstdlib>
#include <exception>

#include "matrix.hpp"
#include "space.hpp"
#include "symbol.hpp"

void bind_phi(nb::module_& module);
void bind_stepper(nb::module_& module);

// How often a run without Python callbacks takes the GIL to look for Ctrl-C.
constexpr std::chrono::milliseconds POLL_INTERVAL(100);

// The library refused to give a result that may miss its tolerance.
struct ConvergenceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Becomes a MemoryError with the library's message.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& message)
      : cause_(std::make_shared<std::string>(message)) {}
  [[nodiscard]] const char* what() const noexcept override { return cause_->c_str(); }

 private:
  std::shared_ptr<const std::string> cause_;  // which is copied without throwing
};

// A callback frees its temporary arrays at the top of the heap, which glibc then returns to the
// system, so the next call faults on every page of them. But glibc keeps twice the largest block
// that it has ever mapped and freed, if that was under 32 MiB (mallopt(3), M_MMAP_THRESHOLD). So
// one such block is freed here, untouched. Unlike mallopt, that overrides no setting of the user's.
inline void keep_heap_for_temporaries([[maybe_unused]] size_t state_bytes) {
#ifdef __GLIBC__
  constexpr size_t STATES = 32, MOST_BYTES = size_t{31} << 20;
  void* volatile block = std::malloc(std::min(STATES * state_bytes, MOST_BYTES));
  std::free(block);
#endif
}

// The functions that the two C interfaces have in common.
template <class Handle>
struct Interface {
  int (*matrix)(Handle, SUNMatrix);
  int (*complex_matrix)(Handle, SUNMatrix, SUNMatrix);
  int (*products)(Handle, SUNATimesFn, void*);
  int (*diagonal)(Handle, N_Vector);
  int (*complex_diagonal)(Handle, N_Vector);
  int (*grid)(Handle, int, const EXPRKGridAxis*, int, const EXPRKGridSpecies*, EXPRKGridLayout);
  int (*kronecker)(Handle, int, int, const SUNMatrix*, EXPRKGridLayout);
  int (*bounds)(Handle, double, double, double);
  int (*engine)(Handle, const char*);
  int (*threads)(Handle, int);
  // Each for real and for complex states.
  int (*blocks[2])(Handle, int, const double*, EXPRKGridLayout);
  int (*coupled_grid[2])(Handle, int, const EXPRKGridAxis*, int, const double*, EXPRKMatrixSymbolFn,
                         void*, EXPRKGridLayout);
  int (*complex_kronecker)(Handle, int, int, const SUNMatrix*, const SUNMatrix*, EXPRKGridLayout);
};

template <class Handle>
class Solver {
 public:
  using Axis = std::tuple<int64_t, double, int>;                    // size, spacing, ends
  using Species = std::pair<double, std::optional<Symbol::Table>>;  // diffusion, symbol

  // Declares the Python class of a subclass, with the methods of this one.
  template <class Self>
  static nb::class_<Self> bind(nb::module_& module, const char* name) {
    static const PyType_Slot slots[] = {{Py_tp_traverse, reinterpret_cast<void*>(traverse<Self>)},
                                        {0, nullptr}};
    return nb::class_<Self>(module, name, nb::type_slots(slots))
        .def("set_matrix", &Solver::set_matrix)
        .def("set_complex_matrix", &Solver::set_complex_matrix)
        .def("set_products", &Solver::set_products)
        .def("set_diagonal", &Solver::set_diagonal)
        .def("set_blocks", &Solver::set_blocks)
        .def("set_grid", &Solver::set_grid)
        .def("set_coupled_grid", &Solver::set_coupled_grid)
        .def("set_kronecker", &Solver::set_kronecker)
        .def("set_bounds",
             [](Self& self, double re_min, double re_max, double im_max) {
               self.check(self.c_.bounds(self.handle_, re_min, re_max, im_max));
             })
        .def("set_engine",
             [](Self& self, const char* engine) {
               self.check(self.c_.engine(self.handle_, engine));
             })
        .def("set_threads",
             [](Self& self, int count) { self.check(self.c_.threads(self.handle_, count)); });
  }

 protected:
  Solver(nb::handle space, const Interface<Handle>& interface) : space_(space), c_(interface) {}

  // Keeps a callback alive, in a list where the garbage collector can break its cycles.
  nb::handle keep(nb::handle callback) {
    if (PyCallable_Check(callback.ptr())) keep_heap_for_temporaries(space_.length * sizeof(double));
    callbacks_.append(callback);
    return callback;
  }

  // Runs `work` for a callback of the library, on any thread, and gives the callback's flag. No
  // exception may cross the library, so the first one waits for check() and ends all callbacks.
  template <class Work>
  int in_python(Work work) {
    const WithGil gil;
    if (raised_) return -1;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      work();
      return 0;
    } catch (const std::exception&) {
      if (!raised_) raised_ = std::current_exception();
      return -1;
    }
  }

  // Makes a call of the library that may take long.
  template <class Work>
  int without_gil(Work work) {
    if (is_busy_) throw std::runtime_error("the solver is already running");
    is_busy_ = true;
    const int flag = (WithoutGil(), work());
    is_busy_ = false;
    return flag;
  }

  // Raises what a callback raised during the last call, and issues that call's warning.
  void resume() {
    if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
    const std::string warning = std::exchange(arena_->warning, "");
    if (!warning.empty() && PyErr_WarnEx(PyExc_RuntimeWarning, warning.c_str(), 1) != 0) {
      throw nb::python_error();
    }
  }

  // As resume(), and turns a failure into an exception.
  void check(int flag) {
    resume();
    if (flag == ARK_MEM_FAIL) throw OutOfMemory(arena_->failure);
    if (flag == ARK_ILL_INPUT) throw nb::value_error(arena_->failure.c_str());
    if (flag < 0) throw ConvergenceError(arena_->failure);
  }

  // Copies reals that are in the library's order.
  N_Vector vector_of(const Reals& values) {
    if (values.size() != space_.length) throw nb::value_error("the array has the wrong size");
    N_Vector v = arena_->vector(space_.length);
    std::copy_n(values.data(), space_.length, NV_DATA_S(v));
    return v;
  }

  const Space space_;
  const std::shared_ptr<Arena> arena_ = std::make_shared<Arena>();
  Handle handle_ = nullptr;
  nb::handle times_;

 private:
  void set_matrix(nb::handle matrix) {
    SUNMatrix copy = Matrix(matrix).copy(*arena_);
    check(without_gil([&] { return c_.matrix(handle_, copy); }));
  }

  // The library copies the parts.
  void set_complex_matrix(nb::handle matrix) {
    Arena parts;
    const Matrix re(matrix, Matrix::REAL_PART), im(matrix, Matrix::IMAGINARY_PART);
    keep_heap_for_temporaries(re.bytes());  // for the copies of the next short call
    SUNMatrix imaginary = im.is_zero() ? nullptr : im.copy(parts);
    SUNMatrix real = imaginary && re.is_zero() ? nullptr : re.copy(parts);
    check(without_gil([&] { return c_.complex_matrix(handle_, real, imaginary); }));
  }

  static int times(void* data, N_Vector x, N_Vector out) {
    auto& self = *static_cast<Solver*>(data);
    return self.in_python([&] {
      self.space_.from_array(call(self.times_, self.space_.to_array(x)), "the product with A", out);
    });
  }

  void set_products(nb::handle function) {
    times_ = keep(function);
    check(c_.products(handle_, times, this));
  }

  void set_diagonal(const Reals& entries, bool is_complex) {
    check((is_complex ? c_.complex_diagonal : c_.diagonal)(handle_, vector_of(entries)));
  }

  void set_blocks(int size, const Reals& columns, bool is_complex, bool by_point) {
    if (columns.size() != space_.length * size) {
      throw nb::value_error("the array has the wrong size");
    }
    check(without_gil([&] {
      return c_.blocks[is_complex](handle_, size, columns.data(),
                                   by_point ? EXPRK_BY_POINT : EXPRK_BY_SPECIES);
    }));
  }

  static std::vector<EXPRKGridAxis> reversed(const std::vector<Axis>& axes) {
    std::vector<EXPRKGridAxis> c_axes;
    for (const auto& [size, spacing, ends] : axes) {
      c_axes.insert(c_axes.begin(), {to_index(size), spacing, static_cast<EXPRKGridEnds>(ends)});
    }
    return c_axes;
  }

  void set_grid(const std::vector<Axis>& axes, const std::vector<Species>& species,
                const Symbol::Waves& waves) {
    const std::vector<EXPRKGridAxis> c_axes = reversed(axes);
    std::vector<Symbol> symbols(species.size());
    std::vector<EXPRKGridSpecies> c_species(species.size());
    for (size_t s = 0; s < species.size(); s++) {
      const auto& [diffusion, table] = species[s];
      if (table) symbols[s] = {*table, waves};
      c_species[s] = {diffusion, table ? Symbol::look_up : nullptr, &symbols[s]};
    }
    check(without_gil([&] {
      return c_.grid(handle_, c_axes.size(), c_axes.data(), c_species.size(), c_species.data(),
                     EXPRK_BY_SPECIES);
    }));
  }

  // The diffusion has a row for each column of the matrix, and pairs in it if the state is complex.
  void set_coupled_grid(const std::vector<Axis>& axes, const Reals& diffusion,
                        const std::vector<std::pair<int, Symbol::Table>>& entries,
                        const Symbol::Waves& waves) {
    const std::vector<EXPRKGridAxis> c_axes = reversed(axes);
    MatrixSymbol symbol;
    for (const auto& [place, table] : entries) {
      symbol.entries.emplace_back(place, Symbol{table, waves});
    }
    check(without_gil([&] {
      return c_.coupled_grid[space_.is_complex](
          handle_, c_axes.size(), c_axes.data(), diffusion.shape(0), diffusion.data(),
          entries.empty() ? nullptr : MatrixSymbol::look_up, &symbol, EXPRK_BY_SPECIES);
    }));
  }

  // The library copies the factors.
  void set_kronecker(int num_axes, const nb::list& factors, bool is_complex) {
    Arena copies;
    std::vector<SUNMatrix> re, im;
    for (const nb::handle factor : factors) {
      re.push_back(Matrix(factor, is_complex ? Matrix::REAL_PART : Matrix::WHOLE).copy(copies));
      if (is_complex) im.push_back(Matrix(factor, Matrix::IMAGINARY_PART).copy(copies));
    }
    const int count = static_cast<int>(re.size()) / num_axes;
    check(without_gil([&] {
      return is_complex ? c_.complex_kronecker(handle_, num_axes, count, re.data(), im.data(),
                                               EXPRK_BY_SPECIES)
                        : c_.kronecker(handle_, num_axes, count, re.data(), EXPRK_BY_SPECIES);
    }));
  }

  template <class Self>
  static int traverse(PyObject* object, visitproc visit, void* arg) {
    Py_VISIT(Py_TYPE(object));
    if (nb::inst_ready(object)) Py_VISIT(nb::inst_ptr<Self>(object)->callbacks_.ptr());
    return 0;
  }

  const Interface<Handle> c_;
  nb::list callbacks_;
  std::exception_ptr raised_;
  bool is_busy_ = false;
};

#endif
