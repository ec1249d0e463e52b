// Solves u_t = u_xx on (0, 1) with linear elements and deal.II's wrapper of ARKODE. Prints the
// number of steps, the calls of the right-hand side and the error, and fails if that is large.
#include <arkode/arkode_arkstep.h>
#include <deal.II/base/mpi.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/vector.h>
#include <deal.II/sundials/arkode.h>

#include <cmath>
#include <cstdio>

namespace {

using Vector = dealii::Vector<double>;
using Stepper = dealii::SUNDIALS::ARKode<Vector>;

constexpr int N = 63;
constexpr double DX = 1.0 / (N + 1);
constexpr double END = 0.1;

int stencil(double side, double centre, const Vector& v, Vector& result) {
  for (int i = 0; i < N; i++) {
    result[i] = centre * v[i] + side * ((i > 0 ? v[i - 1] : 0) + (i < N - 1 ? v[i + 1] : 0));
  }
  return 0;
}

// Sines are eigenvectors of both matrices, so this solves the discrete equations exactly.
Vector solution(double t) {
  Vector u(N);
  for (const int mode : {1, 2, 7, 30}) {
    const double angle = mode * dealii::numbers::PI * DX;
    const double rate = 6 * (1 - std::cos(angle)) / (DX * DX * (2 + std::cos(angle)));
    for (int i = 0; i < N; i++) u[i] += std::exp(-rate * t) * std::sin(angle * (i + 1)) / mode;
  }
  return u;
}

}  // namespace

int main(int argc, char** argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  Stepper::AdditionalData options;
  options.final_time = END;
  options.output_period = END / 2;
  options.initial_step_size = 1e-6;
  options.minimum_step_size = 1e-12;
  options.relative_tolerance = 1e-6;
  options.absolute_tolerance = 1e-8;

  long calls = 0;
  Stepper stepper(options);
  stepper.implicit_function = [&](double, const Vector& u, Vector& f) {
    calls++;
    return stencil(1 / DX, -2 / DX, u, f);
  };
  stepper.mass_times_vector = [](double, const Vector& v, Vector& product) {
    return stencil(DX / 6, 4 * DX / 6, v, product);
  };
  stepper.solve_mass = [](auto& mass, auto& preconditioner, Vector& x, const Vector& b,
                          double tolerance) {
    dealii::SolverControl control(N + 10, tolerance);
    dealii::SolverCG<Vector>(control).solve(mass, x, b, preconditioner);
    return 0;
  };
  stepper.custom_setup = [](void* mem) { ARKStepSetMaxNumSteps(mem, 100000); };

  Vector u = solution(0);
  stepper.solve_ode(u);
  u -= solution(END);

  long steps = 0;
  const int flag = ARKStepGetNumSteps(stepper.get_arkode_memory(), &steps);
  std::printf("%ld steps, %ld calls, error %.1e\n", steps, calls, u.linfty_norm());
  return flag == ARK_SUCCESS && u.linfty_norm() < 1e-5 ? 0 : 1;
}
