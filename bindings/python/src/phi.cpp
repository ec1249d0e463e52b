// _core.Phi, the library's evaluator of phi functions.
#include <exprk/phi.h>

#include <future>
#include <thread>

#include "solver.hpp"

namespace {

// Reals in a state from which a call gets a thread. Below, starting one would cost about as much as
// a typical call, and the library's limits on work end any call within seconds.
constexpr size_t LEAST_FOR_THREAD = 1000;

class Phi : public Solver<EXPRKPhi> {
 public:
  explicit Phi(nb::handle space)
      : Solver(space, {EXPRKPhiSetMatrix, EXPRKPhiSetOperator, EXPRKPhiSetDiagonal,
                       EXPRKPhiSetComplexDiagonal, EXPRKPhiSetGrid, EXPRKPhiSetKronecker,
                       EXPRKPhiSetSpectralBounds, EXPRKPhiSetEngineByName, EXPRKPhiSetNumThreads}) {
    handle_ = arena_->own_handle(EXPRKPhiCreate(work(0), arena_->context), EXPRKPhiFree);
    check(EXPRKPhiSetErrHandlerFn(handle_, Arena::note, arena_.get()));
  }

  void set_tolerance(double tolerance) { check(EXPRKPhiSetTolerance(handle_, tolerance, nullptr)); }

  // In stages, the only input is v[0].
  nb::list apply(double h, const nb::list& inputs, const std::vector<double>& nodes,
                 bool in_stages) {
    std::vector<N_Vector> v(inputs.size());
    std::vector<N_Vector> w(nodes.size());
    for (size_t k = 0; k < v.size(); k++) {
      if (!inputs[k].is_none()) space_.from_array(inputs[k], "a vector", v[k] = work(k));
    }
    for (size_t i = 0; i < w.size(); i++) w[i] = work(v.size() + i);
    const auto job = [arena = arena_, phi = handle_, h, v, nodes, w, in_stages] {
      if (in_stages) return EXPRKPhiPropagate(phi, h, v[0], w.size(), nodes.data(), w.data());
      return EXPRKPhiApply(phi, h, v.size() - 1, v.data(), w.size(), nodes.data(), w.data());
    };
    check(times_ || space_.length < LEAST_FOR_THREAD ? without_gil(job) : on_thread(job));
    nb::list results;
    for (N_Vector result : w) results.append(space_.to_array(result));
    return results;
  }

 private:
  N_Vector work(size_t i) {
    while (work_.size() <= i) work_.push_back(arena_->vector(space_.length));
    return work_[i];
  }

  // A call that has no callback cannot be stopped. So after Ctrl-C it is left to finish on its own
  // thread, with the arena, and the caller must drop this evaluator.
  template <class Job>
  int on_thread(const Job& job) {
    std::packaged_task<int()> task(job);
    std::future<int> flag = task.get_future();
    std::thread(std::move(task)).detach();
    while (
        !without_gil([&] { return flag.wait_for(POLL_INTERVAL) == std::future_status::ready; })) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    }
    return flag.get();
  }

  std::vector<N_Vector> work_;
};

}  // namespace

void bind_phi(nb::module_& module) {
  module.attr("MAX_PHI_ORDER") = EXPRK_PHI_MAX_ORDER;
  Phi::bind<Phi>(module, "Phi")
      .def(nb::init<nb::handle>())
      .def("set_tolerance", &Phi::set_tolerance)
      .def("apply", &Phi::apply);
}
