// _core.Stepper, the library's integrator.
#include <exprk/exprkstep.h>
#include <nanobind/stl/string.h>

#include <thread>

#include "solver.hpp"

namespace {

using Clock = std::chrono::steady_clock;
using CompiledRhs = int (*)(double t, const double* y, double* out, void* data);

class Stepper : public Solver<void*> {
 public:
  // `rhs` is None, a callable or a capsule. It becomes fi if `is_stiff`, and otherwise fe.
  Stepper(nb::handle space, nb::handle rhs, bool is_stiff, double t0, nb::handle y0, double t_end)
      : Solver(space, {EXPRKStepSetLinearMatrix, EXPRKStepSetLinearComplexMatrix,
                       EXPRKStepSetLinearOperator, EXPRKStepSetLinearDiagonal,
                       EXPRKStepSetLinearComplexDiagonal, EXPRKStepSetLinearGrid,
                       EXPRKStepSetLinearKronecker, EXPRKStepSetSpectralBounds,
                       EXPRKStepSetPhiByName, EXPRKStepSetNumThreads}),
        y_(arena_->vector(space_.length)),
        rhs_(keep(rhs)) {
    if (nb::isinstance<nb::capsule>(rhs)) {
      compiled_ = reinterpret_cast<CompiledRhs>(nb::borrow<nb::capsule>(rhs).data());
      compiled_data_ = PyCapsule_GetContext(rhs.ptr());
    }
    space_.from_array(y0, "y0", y_);
    const ARKRhsFn f = compiled_ || rhs.is_none() ? native_rhs : python_rhs;
    handle_ = arena_->own_handle(
        EXPRKStepCreate(is_stiff ? nullptr : f, is_stiff ? f : nullptr, t0, y_, arena_->context),
        EXPRKStepFree);
    check(EXPRKStepSetErrHandlerFn(handle_, Arena::note, arena_.get()));
    check(EXPRKStepSetUserData(handle_, this));
    check(EXPRKStepSetMaxNumSteps(handle_, -1));
    check(EXPRKStepSetStopTime(handle_, t_end));
  }

  // ---- Options ----

  template <class T, int (*Set)(void*, T)>
  void set(T value) {
    check(Set(handle_, value));
  }

  // Each has one entry, or one for each component of the state.
  void set_tolerances(const Reals& rtol, const Reals& atol) {
    if (space_.is_complex || rtol.size() > 1) {
      rtol_.assign(rtol.data(), rtol.data() + rtol.size());
      atol_.assign(atol.data(), atol.data() + atol.size());
      check(EXPRKStepWFtolerances(handle_, weigh));
    } else if (atol.size() > 1) {
      check(EXPRKStepSVtolerances(handle_, *rtol.data(), vector_of(atol)));
    } else {
      check(EXPRKStepSStolerances(handle_, *rtol.data(), *atol.data()));
    }
  }

  void set_constraints(const Reals& signs) {
    check(EXPRKStepSetConstraints(handle_, vector_of(signs)));
  }

  void set_mass(nb::handle matrix) {
    SUNMatrix mass = Matrix(matrix).copy_for_solver(*arena_);
    check(EXPRKStepSetMassLinearSolver(handle_, direct_solver(*arena_, y_, mass), mass, SUNFALSE));
  }

  // The function's results are all dense or all sparse, as `first` is.
  void set_jacobian(nb::handle function, nb::handle first) {
    jacobian_ = keep(function);
    set_pattern(first);
    check(EXPRKStepSetJacFn(handle_, call_jacobian));
  }

  // These two have the library form the Jacobian from difference quotients.
  void set_pattern(nb::handle pattern) {
    use_jacobian_matrix(Matrix(pattern).copy_for_solver(*arena_));
  }

  void set_bandwidths(sunindextype lower, sunindextype upper) {
    const sunindextype n = NV_LENGTH_S(y_);
    SUNContext context = arena_->context;
    use_jacobian_matrix(arena_->own(lower + upper + 1 < n ? SUNBandMatrix(n, upper, lower, context)
                                                          : SUNDenseMatrix(n, n, context),
                                    SUNMatDestroy));
  }

  // The function gives a list with a value for each direction.
  void set_events(nb::handle function, std::vector<int> directions) {
    events_ = keep(function);
    num_events_ = directions.size();
    check(EXPRKStepRootInit(handle_, num_events_, call_events));
    check(EXPRKStepSetRootDirection(handle_, directions.data()));
  }

  void set_progress(nb::handle function) { progress_ = keep(function); }

  // ---- Integrating ----

  // Gives the flag, the time and the state. Only bad input or a lack of memory raises an error.
  nb::tuple evolve(double t_out, bool one_step) {
    double t = 0;
    const int flag = without_gil([&] {
      caller_ = std::this_thread::get_id();
      return EXPRKStepEvolve(handle_, t_out, y_, &t, one_step ? ARK_ONE_STEP : ARK_NORMAL);
    });
    if (flag == ARK_MASSSETUP_FAIL) {
      throw std::invalid_argument("mass must be finite and nonsingular, but " + failure());
    }
    const bool is_refusal = flag == ARK_ILL_INPUT && count(EXPRKStepGetNumSteps) == 0;
    check(is_refusal || flag == ARK_MEM_FAIL ? flag : 0);
    return nb::make_tuple(flag, t, space_.to_array(y_));
  }

  // Moves on to the next piece of the last step, which ends at t_end, and gives the piece's end.
  // Only that piece is kept, so a step may have any number of them.
  nb::tuple next_piece(double t_end) {
    if (!trajectory_) {
      trajectory_ = arena_->own(EXPRKTrajectoryCreate(y_, arena_->context),
                                [](EXPRKTrajectory copy) { EXPRKTrajectoryFree(&copy); });
      check(EXPRKTrajectorySetErrHandlerFn(trajectory_, Arena::note, arena_.get()));
    }
    check(
        without_gil([&] { return EXPRKStepExtendTrajectoryByPiece(handle_, t_end, trajectory_); }));
    double t = 0;
    check(EXPRKTrajectoryGetInterval(trajectory_, nullptr, &t));
    check(EXPRKTrajectoryDiscardBefore(trajectory_, t));
    return nb::make_tuple(t, state_at(t));
  }

  // Gives the states at times within that piece.
  nb::list interpolate(const std::vector<double>& times) {
    nb::list states;
    for (const double t : times) states.append(state_at(t));
    return states;
  }

  // ---- Results ----

  std::string failure() const { return arena_->failure; }

  std::vector<int> found_events() {
    std::vector<int> found(num_events_);
    check(EXPRKStepGetRootInfo(handle_, found.data()));
    return found;
  }

  // Infinite if the estimate is lost, which the library reports as a failure.
  nb::object global_error() {
    without_gil([&] { return EXPRKStepGetEstGlobalErrors(handle_, y_); });
    resume();
    return space_.to_array(y_);
  }

  nb::dict counters() const {
    long rhs_calls = 0;
    const char* engine = "";
    EXPRKStepGetNumPartitionRhsEvals(handle_, -1, &rhs_calls);
    EXPRKStepGetPhiName(handle_, &engine);
    const long steps = count(EXPRKStepGetNumSteps);
    nb::dict counters;
    counters["nfev"] = rhs_.is_none() ? 0 : rhs_calls + count(EXPRKStepGetNumLinRhsEvals);
    counters["njev"] = count(EXPRKStepGetNumJacEvals);
    counters["nlu"] = count(EXPRKStepGetNumLinSolvSetups);
    counters["nsteps"] = steps;
    counters["nrejected"] = count(EXPRKStepGetNumStepAttempts) - steps;
    counters["nadams"] = count(EXPRKStepGetNumAdamsSteps);
    counters["nstiff"] = count(EXPRKStepGetNumStiffSteps);
    counters["nmatvec"] = count(EXPRKStepGetNumOperatorProducts);
    counters["engine"] = engine;
    return counters;
  }

 private:
  long count(int (*get)(void*, long*)) const {
    long value = 0;
    get(handle_, &value);
    return value;
  }

  nb::object state_at(double t) {
    check(without_gil([&] { return EXPRKTrajectoryGetDky(trajectory_, t, 0, y_); }));
    return space_.to_array(y_);
  }

  void use_jacobian_matrix(SUNMatrix matrix) {
    check(EXPRKStepSetLinearSolver(handle_, direct_solver(*arena_, y_, matrix), matrix));
  }

  // ---- The library's callbacks, whose data is the stepper ----

  nb::object call_at(nb::handle function, double t, N_Vector y) const {
    return call(function, nb::float_(t), space_.to_array(y));
  }

  // Now and then lets Python handle signals and show progress. The right-hand side calls this,
  // because a step hook would cost an evaluation and keep steps from being rolled back.
  int poll() {
    if (std::this_thread::get_id() != caller_ || Clock::now() < next_poll_) return 0;
    double t = 0;
    EXPRKStepGetCurrentTime(handle_, &t);
    const int flag = in_python([&] {
      if (progress_) call(progress_, nb::float_(t));
    });
    if (flag == 0) next_poll_ = Clock::now() + POLL_INTERVAL;
    return flag;
  }

  static int python_rhs(double t, N_Vector y, N_Vector out, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    if (self.progress_ && self.poll() != 0) return -1;
    return self.in_python(
        [&] { self.space_.from_array(self.call_at(self.rhs_, t, y), "the right-hand side", out); });
  }

  static int native_rhs(double t, N_Vector y, N_Vector out, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    const Space& space = self.space_;
    if (self.poll() != 0) return -1;
    if (!self.compiled_) {
      std::fill_n(NV_DATA_S(out), space.length, 0.0);
      return 0;
    }
    if (!space.is_planar) {
      return self.compiled_(t, NV_DATA_S(y), NV_DATA_S(out), self.compiled_data_);
    }
    const std::unique_ptr<double[]> pairs(new (std::nothrow) double[space.length]);
    if (!pairs) return -1;
    space.unpack(NV_DATA_S(y), NV_DATA_S(out));
    const int flag = self.compiled_(t, NV_DATA_S(out), pairs.get(), self.compiled_data_);
    if (flag == 0) space.pack(pairs.get(), NV_DATA_S(out));
    return flag;
  }

  static int call_jacobian(double t, N_Vector y, N_Vector, SUNMatrix out, void* data, N_Vector,
                           N_Vector, N_Vector) {
    auto& self = *static_cast<Stepper*>(data);
    return self.in_python([&] { Matrix(self.call_at(self.jacobian_, t, y)).copy_into(out); });
  }

  static int call_events(double t, N_Vector y, double* out, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    return self.in_python([&] {
      const nb::object values = self.call_at(self.events_, t, y);
      for (size_t i = 0; i < self.num_events_; i++) out[i] = nb::cast<double>(values[i]);
    });
  }

  // SciPy's norm: both parts of a complex component are measured against its modulus. The mean is
  // then over twice as many terms, which sqrt(2) makes up for.
  static int weigh(N_Vector y, N_Vector weights, void* data) {
    const auto& self = *static_cast<const Stepper*>(data);
    const Space& space = self.space_;
    const size_t n = space.is_complex ? space.length / 2 : space.length;
    const size_t stride = space.is_complex && !space.is_planar ? 2 : 1;
    const size_t to_imag = space.is_planar ? n : stride - 1;
    const size_t rtol_stride = self.rtol_.size() > 1, atol_stride = self.atol_.size() > 1;
    const double unit = space.is_complex ? std::sqrt(2.0) : 1;
    for (size_t i = 0; i < n; i++) {
      const double* x = NV_DATA_S(y) + i * stride;
      const double size = space.is_complex ? modulus(x[0], x[to_imag]) : std::fabs(x[0]);
      double* w = NV_DATA_S(weights) + i * stride;
      w[0] = w[to_imag] = unit / (self.atol_[i * atol_stride] + self.rtol_[i * rtol_stride] * size);
    }
    return 0;
  }

  // hypot is several times slower, so it serves only where the squares are out of range.
  static double modulus(double re, double im) {
    const double square = re * re + im * im;
    return std::isnormal(square) ? std::sqrt(square) : std::hypot(re, im);
  }

  N_Vector y_;
  EXPRKTrajectory trajectory_ = nullptr;
  nb::handle rhs_, jacobian_, events_, progress_;
  CompiledRhs compiled_ = nullptr;
  void* compiled_data_ = nullptr;
  std::vector<double> rtol_, atol_;
  size_t num_events_ = 0;
  std::thread::id caller_;
  Clock::time_point next_poll_ = Clock::now() + POLL_INTERVAL;
};

}  // namespace

void bind_stepper(nb::module_& module) {
  using namespace nb::literals;
  module.attr("HAS_KLU") = HAS_KLU;
  module.attr("ROOT_RETURN") = ARK_ROOT_RETURN;
  Stepper::bind<Stepper>(module, "Stepper")
      .def(nb::init<nb::handle, nb::handle, bool, double, nb::handle, double>(), "space"_a,
           "rhs"_a.none(), "is_stiff"_a, "t0"_a, "y0"_a, "t_end"_a)
      .def("set_method", &Stepper::set<const char*, EXPRKStepSetMethodByName>)
      .def("set_fixed_step", &Stepper::set<double, EXPRKStepSetFixedStep>)
      .def("set_first_step", &Stepper::set<double, EXPRKStepSetInitStep>)
      .def("set_max_vectors", &Stepper::set<int, EXPRKStepSetMaxVectors>)
      .def("set_max_step", &Stepper::set<double, EXPRKStepSetMaxStep>)
      .def("set_error_estimation", &Stepper::set<int, EXPRKStepSetGlobalErrorEstimation>)
      .def("set_tolerances", &Stepper::set_tolerances)
      .def("set_constraints", &Stepper::set_constraints)
      .def("set_mass", &Stepper::set_mass)
      .def("set_jacobian", &Stepper::set_jacobian)
      .def("set_pattern", &Stepper::set_pattern)
      .def("set_bandwidths", &Stepper::set_bandwidths)
      .def("set_events", &Stepper::set_events)
      .def("set_progress", &Stepper::set_progress)
      .def("evolve", &Stepper::evolve)
      .def("next_piece", &Stepper::next_piece)
      .def("interpolate", &Stepper::interpolate)
      .def("failure", &Stepper::failure)
      .def("found_events", &Stepper::found_events)
      .def("global_error", &Stepper::global_error)
      .def("counters", &Stepper::counters);
}
