// _core.Stepper, the library's integrator.
#include <exprk/exprkstep.h>
#include <nanobind/stl/string.h>
#include <sunlinsol/sunlinsol_spfgmr.h>

#include <thread>

#include "solver.hpp"
#include "text.hpp"

namespace {

using Clock = std::chrono::steady_clock;
using CompiledRhs = int (*)(double t, const double* y, double* out, void* data);

// Of the iteration around a user's preconditioner. Heuristic: a useful one needs far fewer.
constexpr int MAX_ITERATIONS = 20;

class Stepper : public Solver<void*> {
 public:
  // `rhs` is None, a callable or a capsule. It becomes fi if `is_stiff`, and otherwise fe. Every
  // function of (t, y) also gets what the list `args` then holds.
  Stepper(nb::handle space, nb::handle rhs, nb::handle args, bool is_stiff, double t0,
          nb::handle y0)
      : Solver(space, {EXPRKStepSetLinearMatrix,
                       EXPRKStepSetLinearComplexMatrix,
                       EXPRKStepSetLinearOperator,
                       EXPRKStepSetLinearDiagonal,
                       EXPRKStepSetLinearComplexDiagonal,
                       EXPRKStepSetLinearGrid,
                       EXPRKStepSetLinearKronecker,
                       EXPRKStepSetSpectralBounds,
                       EXPRKStepSetPhiByName,
                       EXPRKStepSetNumThreads,
                       {EXPRKStepSetLinearBlocks, EXPRKStepSetLinearComplexBlocks},
                       {EXPRKStepSetLinearCoupledGrid, EXPRKStepSetLinearComplexGrid},
                       EXPRKStepSetLinearComplexKronecker}),
        y_(arena_->vector(space_.length)),
        rhs_(keep(rhs)),
        args_(keep(args)) {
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

  // `install` sets a form of A, after which nothing needs the copies of the one before.
  void replace_operator(nb::handle install) {
    const size_t begin = arena_->mark();
    call(install);
    arena_->drop(operator_objects_.first, operator_objects_.second);
    operator_objects_ = {begin, arena_->mark()};
  }

  // It precedes the Jacobian. The iteration is flexible, so `solve` may be one too.
  void set_preconditioner(nb::handle setup, nb::handle solve) {
    prepare_ = keep(setup);
    precondition_ = keep(solve);
    iteration_ = arena_->own(SUNLinSol_SPFGMR(y_, SUN_PREC_RIGHT, MAX_ITERATIONS, arena_->context),
                             SUNLinSolFree);
    attach_solver(nullptr);
  }

  void start_log() { check(EXPRKStepSetLogging(handle_, SUNTRUE, log_.emplace().file())); }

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
  void set_pattern(nb::handle pattern) { attach_solver(Matrix(pattern).copy_for_solver(*arena_)); }

  void set_bandwidths(sunindextype lower, sunindextype upper) {
    const sunindextype n = NV_LENGTH_S(y_);
    SUNContext context = arena_->context;
    attach_solver(arena_->own(lower + upper + 1 < n ? SUNBandMatrix(n, upper, lower, context)
                                                    : SUNDenseMatrix(n, n, context),
                              SUNMatDestroy));
  }

  // `to_number` converts the values that are not floats.
  void set_events(const nb::tuple& functions, std::vector<int> directions, nb::handle to_number) {
    events_ = keep(functions);
    to_number_ = keep(to_number);
    event_flags_.resize(directions.size());
    check(EXPRKStepRootInit(handle_, directions.size(), call_events));
    check(EXPRKStepSetRootDirection(handle_, directions.data()));
  }

  void set_progress(nb::handle function) { progress_ = keep(function); }

  // ---- Integrating ----

  void reset(double t, nb::handle y) {
    space_.from_array(y, "y", y_);
    check(EXPRKStepReset(handle_, t, y_));
  }

  // Gives the flag. Only bad input, a lack of memory or a callback raises an error.
  int evolve(double t_out, bool one_step) {
    const int flag = without_gil([&] {
      caller_ = std::this_thread::get_id();
      return EXPRKStepEvolve(handle_, t_out, y_, &t_, one_step ? ARK_ONE_STEP : ARK_NORMAL);
    });
    if (flag == ARK_MASSSETUP_FAIL) {
      throw nb::value_error("mass must be nonsingular; algebraic equations are not supported");
    }
    const bool is_refusal = flag == ARK_ILL_INPUT && count(EXPRKStepGetNumSteps) == 0;
    check(is_refusal || flag == ARK_MEM_FAIL ? flag : 0);
    return flag;
  }

  // The time and the state, straight after evolve(), even if that has raised an error.
  nb::tuple position() const { return nb::make_tuple(t_, space_.to_array(y_)); }

  // Moves on to the next piece of the last step, which ends at t_end, and gives the piece's end
  // and degree. Only that piece is kept, so a step may have any number of them.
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
    long vectors = 0;
    check(EXPRKTrajectoryGetNumVectors(trajectory_, &vectors));
    return nb::make_tuple(t, vectors - 1);
  }

  // Lets the next piece begin with a later step.
  void skip_pieces() {
    if (trajectory_) check(EXPRKTrajectoryClear(trajectory_));
  }

  // Gives the states at times within that piece.
  nb::list interpolate(const std::vector<double>& times) {
    nb::list states;
    for (const double t : times) states.append(state_at(t));
    return states;
  }

  // ---- Results ----

  std::string failure() const { return arena_->failure; }

  // Gives their indices.
  nb::list found_events() {
    check(EXPRKStepGetRootInfo(handle_, event_flags_.data()));
    nb::list found;
    for (size_t i = 0; i < event_flags_.size(); i++) {
      if (event_flags_[i]) found.append(i);
    }
    return found;
  }

  nb::object log() { return log_ ? log_->str() : nb::str(""); }

  nb::object statistics() {
    Text text;
    check(EXPRKStepPrintAllStats(handle_, text.file(), SUN_OUTPUTFORMAT_CSV));
    return text.str();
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

  // The matrix, if any, is for the Jacobian.
  void attach_solver(SUNMatrix matrix) {
    SUNLinearSolver solver = iteration_ ? iteration_ : direct_solver(*arena_, y_, matrix);
    check(EXPRKStepSetLinearSolver(handle_, solver, matrix));
    if (iteration_) check(EXPRKStepSetPreconditioner(handle_, call_setup, call_preconditioner));
  }

  // ---- The library's callbacks, whose data is the stepper ----

  nb::object call_with_args(nb::handle function, nb::handle t, nb::handle y) const {
    if (PyList_GET_SIZE(args_.ptr()) == 0) return call(function, t, y);
    const nb::object all = nb::make_tuple(t, y) + nb::tuple(args_);
    PyObject* result = or_sleep(PyObject_CallObject, function.ptr(), all.ptr());
    if (!result) throw nb::python_error();
    return nb::steal(result);
  }

  nb::object call_at(nb::handle function, double t, N_Vector y) const {
    return call_with_args(function, nb::float_(t), space_.to_array(y));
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

  static int call_setup(double t, N_Vector y, N_Vector, sunbooleantype, sunbooleantype* is_new,
                        double gamma, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    *is_new = SUNTRUE;
    return self.in_python(
        [&] { call(self.prepare_, nb::float_(t), self.space_.to_array(y), nb::float_(gamma)); });
  }

  static int call_preconditioner(double, N_Vector, N_Vector, N_Vector r, N_Vector z, double, double,
                                 int, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    return self.in_python([&] {
      self.space_.from_array(call(self.precondition_, self.space_.to_array(r)),
                             "the preconditioner's result", z);
    });
  }

  // An event costs less than a new array, so one that no event has kept is filled again.
  void evaluate_events(double t, N_Vector y, double* out) {
    const nb::float_ time(t);
    nb::object state;
    std::optional<Buffer> memory;  // which holds the second reference
    for (size_t i = 0; i < event_flags_.size(); i++) {
      if (!event_flags_[i]) continue;
      if (memory && Py_REFCNT(state.ptr()) == 2) {
        space_.unpack(NV_DATA_S(y), memory->data());
      } else {
        memory.emplace(state = space_.to_array(y), PyBUF_WRITABLE);
      }
      const nb::object value = call_with_args(PyTuple_GET_ITEM(events_.ptr(), i), time, state);
      out[i] =
          PyFloat_AsDouble((PyFloat_Check(value.ptr()) ? value : call(to_number_, value)).ptr());
    }
  }

  static int call_events(double t, N_Vector y, double* out, void* data) {
    auto& self = *static_cast<Stepper*>(data);
    EXPRKStepGetNeededRoots(self.handle_, self.event_flags_.data());
    return self.in_python([&] { self.evaluate_events(t, y, out); });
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

  double t_ = 0;
  N_Vector y_;
  EXPRKTrajectory trajectory_ = nullptr;
  SUNLinearSolver iteration_ = nullptr;
  std::pair<size_t, size_t> operator_objects_;  // in the arena
  std::optional<Text> log_;
  nb::handle rhs_, args_, jacobian_, prepare_, precondition_, events_, to_number_, progress_;
  CompiledRhs compiled_ = nullptr;
  void* compiled_data_ = nullptr;
  std::vector<double> rtol_, atol_;
  std::vector<int> event_flags_;
  std::thread::id caller_;
  Clock::time_point next_poll_ = Clock::now() + POLL_INTERVAL;
};

}  // namespace

void bind_stepper(nb::module_& module) {
  using namespace nb::literals;
  module.attr("HAS_KLU") = HAS_KLU;
  module.attr("ROOT_RETURN") = ARK_ROOT_RETURN;
  Stepper::bind<Stepper>(module, "Stepper")
      .def(nb::init<nb::handle, nb::handle, nb::handle, bool, double, nb::handle>(), "space"_a,
           "rhs"_a.none(), "args"_a, "is_stiff"_a, "t0"_a, "y0"_a)
      .def("set_stop_time", &Stepper::set<double, EXPRKStepSetStopTime>)
      .def("set_members", &Stepper::set<sunindextype, EXPRKStepSetEnsembleSize>)
      .def("set_change_detection", &Stepper::set<int, EXPRKStepSetChangeDetection>)
      .def("replace_operator", &Stepper::replace_operator)
      .def("set_preconditioner", &Stepper::set_preconditioner)
      .def("start_log", &Stepper::start_log)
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
      .def("position", &Stepper::position)
      .def("reset", &Stepper::reset)
      .def("skip_pieces", &Stepper::skip_pieces)
      .def("log", &Stepper::log)
      .def("statistics", &Stepper::statistics)
      .def("next_piece", &Stepper::next_piece)
      .def("interpolate", &Stepper::interpolate)
      .def("failure", &Stepper::failure)
      .def("found_events", &Stepper::found_events)
      .def("global_error", &Stepper::global_error)
      .def("counters", &Stepper::counters);
}
