// _core.Phi, the library's evaluator of phi functions.
#include <exprk/phi.h>

#include <future>
#include <list>
#include <thread>

#include "solver.hpp"

namespace {

// Reals in a state from which a call gets a thread. Below, starting one would cost about as much as
// a typical call, and the library's limits on work end any call within seconds.
constexpr size_t LEAST_FOR_THREAD = 1000;
constexpr size_t COLUMNS_AT_ONCE = 32;  // which count as one state

bool is_ready(const std::future<int>& flag, std::chrono::milliseconds patience) {
  return flag.wait_for(patience) == std::future_status::ready;
}

// Serial vectors on the rows of an array. They share the operations of another, since SUNDIALS
// would take longer to make each than a small exponential takes to apply.
class Views {
 public:
  Views(N_Vector like, const double* data, size_t size) : parts_(size / NV_LENGTH_S(like)) {
    for (auto& [vector, content] : parts_) {
      content = {NV_LENGTH_S(like), SUNFALSE, const_cast<double*>(data)};
      vector = *like;
      vector.content = &content;
      vectors.push_back(&vector);
      data += content.length;
    }
  }

  std::vector<N_Vector> vectors;

 private:
  std::vector<
      std::pair<std::remove_pointer_t<N_Vector>, std::remove_pointer_t<N_VectorContent_Serial>>>
      parts_;
};

class Phi : public Solver<EXPRKPhi> {
 public:
  explicit Phi(nb::handle space)
      : Solver(space, {EXPRKPhiSetMatrix,
                       EXPRKPhiSetComplexMatrix,
                       EXPRKPhiSetOperator,
                       EXPRKPhiSetDiagonal,
                       EXPRKPhiSetComplexDiagonal,
                       EXPRKPhiSetGrid,
                       EXPRKPhiSetKronecker,
                       EXPRKPhiSetSpectralBounds,
                       EXPRKPhiSetEngineByName,
                       EXPRKPhiSetNumThreads,
                       {EXPRKPhiSetBlocks, EXPRKPhiSetComplexBlocks},
                       {EXPRKPhiSetCoupledGrid, EXPRKPhiSetComplexGrid},
                       EXPRKPhiSetComplexKronecker}) {
    handle_ = arena_->own_handle(EXPRKPhiCreate(work(0), arena_->context), EXPRKPhiFree);
    check(EXPRKPhiSetErrHandlerFn(handle_, Arena::note, arena_.get()));
  }

  void set_tolerance(double tolerance) { check(EXPRKPhiSetTolerance(handle_, tolerance, nullptr)); }

  nb::list apply(double h, const nb::list& inputs, const std::vector<double>& nodes) {
    std::vector<N_Vector> v(inputs.size());
    std::vector<N_Vector> w(nodes.size());
    for (size_t k = 0; k < v.size(); k++) {
      if (!inputs[k].is_none()) space_.from_array(inputs[k], "a vector", v[k] = work(k));
    }
    for (size_t i = 0; i < w.size(); i++) w[i] = work(v.size() + i);
    const auto job = [arena = arena_, phi = handle_, h, v, nodes, w] {
      return EXPRKPhiApply(phi, h, v.size() - 1, v.data(), w.size(), nodes.data(), w.data());
    };
    run(job, space_.length, nb::none());
    nb::list results;
    for (N_Vector result : w) results.append(space_.to_array(result));
    return results;
  }

  // The rows of the arrays are the vectors, whose reals are in the library's order.
  void propagate(double h, const Reals& inputs, const std::vector<double>& nodes,
                 const nb::ndarray<double, nb::c_contig, nb::device::cpu>& outputs) {
    if (outputs.size() != nodes.size() * inputs.size()) throw nb::value_error("wrong outputs");
    const auto v = std::make_shared<Views>(work(0), inputs.data(), inputs.size());
    const auto w = std::make_shared<Views>(work(0), outputs.data(), outputs.size());
    const auto job = [arena = arena_, phi = handle_, h, nodes, v, w] {
      return EXPRKPhiPropagateColumns(phi, h, v->vectors.size(), v->vectors.data(), nodes.size(),
                                      nodes.data(), w->vectors.data());
    };
    run(job, std::max(space_.length, inputs.size() / COLUMNS_AT_ONCE),
        nb::make_tuple(inputs, outputs));
  }

 private:
  template <class Job>
  void run(const Job& job, size_t reals, nb::object arrays) {
    check(times_ || reals < LEAST_FOR_THREAD ? without_gil(job)
                                             : on_thread(job, std::move(arrays)));
  }

  N_Vector work(size_t i) {
    while (work_.size() <= i) work_.push_back(arena_->vector(space_.length));
    return work_[i];
  }

  // A call that has no callback cannot be stopped. So after Ctrl-C it is left to finish on its own
  // thread, with the arena, and the caller must drop this evaluator. The arrays in which it works
  // are held until a later call finds it done.
  template <class Job>
  int on_thread(const Job& job, nb::object arrays) {
    static auto& abandoned = *new std::list<std::pair<std::future<int>, nb::object>>;
    abandoned.remove_if([](const auto& call) { return is_ready(call.first, {}); });
    std::packaged_task<int()> task(job);
    std::future<int> flag = task.get_future();
    std::thread(std::move(task)).detach();
    while (!without_gil([&] { return is_ready(flag, POLL_INTERVAL); })) {
      if (PyErr_CheckSignals() == 0) continue;
      abandoned.emplace_back(std::move(flag), std::move(arrays));
      throw nb::python_error();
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
      .def("apply", &Phi::apply)
      .def("propagate", &Phi::propagate);
}
