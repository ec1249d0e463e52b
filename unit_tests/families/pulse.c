#include "pulse.h"

#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "support/suite.h"

enum { ROD_CELLS = 40 };
static const char* const system_names[NUM_SYSTEMS] = {
    "oscillator", "swaying", "pendulum", "neuron", "spiking", "reservoirs", "rod", "infusion"};

typedef struct {
  const Pulse* pulse;
  double height;  /* 0 for the solution without the pulse */
  bool is_on;     /* a switched input */
  bool by_pieces; /* the reference has its outputs at the ends of a box, and switches it there */
  double y0[ROD_CELLS], times[MAX_PULSE_OUTPUTS];
  SUNMatrix a;
  Ivp ivp;
} Program;

/* ---- The equation ---- */

static double input_at(const Program* p, double t) {
  const Pulse* pulse = p->pulse;
  const double x = (t - pulse->start) / pulse->width;
  if (pulse->shape == BELL) return p->height * exp(-16 * (x - 0.5) * (x - 0.5));
  const bool is_on = pulse->shape == SWITCHED || p->by_pieces ? p->is_on : x >= 0 && x < 1;
  return is_on ? p->height : 0;
}

static void linear_part(const Pulse* pulse, const double* y, double* out) {
  if (pulse->system <= PENDULUM) {
    out[0] = y[1];
    out[1] = -y[0] - pulse->damping * y[1];
  } else if (pulse->system <= SPIKING) {
    out[0] = -y[1];
    out[1] = 0.08 * (y[0] - 0.8 * y[1]);
  } else if (pulse->system == RESERVOIRS) {
    out[0] = out[1] = 0;
  } else if (pulse->system == ROD) {
    for (int i = 0; i < ROD_CELLS; i++) {
      out[i] = 10 * ((i > 0 ? y[i - 1] - y[i] : 0) + (i + 1 < ROD_CELLS ? y[i + 1] : 0) - y[i]);
    }
  } else {
    out[0] = -0.5 * y[0] + 0.1 * y[1] + 0.02 * y[2];
    out[1] = 0.3 * y[0] - 0.1 * y[1];
    out[2] = 0.1 * y[0] - 0.02 * y[2];
  }
}

static void add_rest(const Program* p, double t, const double* y, double* out) {
  const System system = p->pulse->system;
  out[system <= PENDULUM] += input_at(p, t);
  if (system == SWAYING) out[1] += cos(0.1 * t);
  if (system == PENDULUM) out[1] += y[0] - sin(y[0]);
  if (system == NEURON || system == SPIKING) {
    out[0] += y[0] - y[0] * y[0] * y[0] / 3 + (system == SPIKING ? 0.5 : 0);
    out[1] += 0.056;
  }
  if (system == RESERVOIRS) {
    const double flow = 0.1 * sqrt(fabs(y[0]));
    out[0] += 0.05 - flow;
    out[1] += flow - 0.05 * sqrt(fabs(y[1]));
  }
}

static int rest_of_rhs(double t, N_Vector y, N_Vector g, void* data) {
  N_VConst(0, g);
  add_rest(data, t, NV_DATA_S(y), NV_DATA_S(g));
  return 0;
}

static int whole_rhs(double t, N_Vector y, N_Vector f, void* data) {
  linear_part(((const Program*)data)->pulse, NV_DATA_S(y), NV_DATA_S(f));
  add_rest(data, t, NV_DATA_S(y), NV_DATA_S(f));
  return 0;
}

/* ---- The program ---- */

static int leave_step(double t, N_Vector y, void* data) {
  (void)t, (void)y, (void)data;
  return 0;
}

static void prepare(void* mem, SUNContext ctx, void* data) {
  Program* p = data;
  if (p->pulse->has_step_hook) ASSERT_OK(EXPRKStepSetPostprocessStepFn(mem, leave_step));
  if (!p->pulse->gives_a) return;
  p->a = SUNDenseMatrix(p->ivp.n, p->ivp.n, ctx);
  for (int j = 0; j < p->ivp.n; j++) {
    double unit[ROD_CELLS] = {0};
    unit[j] = 1;
    linear_part(p->pulse, unit, SM_COLUMN_D(p->a, j));
  }
  ASSERT_OK(EXPRKStepSetLinearMatrix(mem, p->a));
}

static void switch_input(int index, void* data) {
  Program* p = data;
  const double middle = ((index > 0 ? p->times[index - 1] : 0) + p->times[index]) / 2;
  p->is_on = middle > p->pulse->start && middle < p->pulse->start + p->pulse->width;
}

static void begin(Program* p, const Pulse* pulse) {
  const int n = pulse->system == ROD ? ROD_CELLS : pulse->system == INFUSION ? 3 : 2;
  *p = (Program){pulse, pulse->height, .y0 = {1, pulse->system == RESERVOIRS ? 2 : 0}};
  for (int i = 0; pulse->system == ROD && i < n; i++) p->y0[i] = 1;
  for (int k = 0; k < pulse->num_outputs; k++) {
    p->times[k] = pulse->end * (k + 1) / pulse->num_outputs;
  }
  p->ivp = (Ivp){n,
                 pulse->num_outputs,
                 p->y0,
                 p->times,
                 pulse->rtol,
                 1e-3 * pulse->rtol,
                 .solver = pulse->system == ROD ? BAND_SOLVER : DENSE_SOLVER,
                 .bandwidth = 1,
                 .data = p,
                 .f = whole_rhs,
                 .g = pulse->gives_a ? rest_of_rhs : NULL,
                 .prepare = prepare,
                 .before_output = switch_input};
}

/* ---- Judging ---- */

/* The solution at the outputs of `pulse`, from steps that end where the pulse does. */
static Solution find_truth(const Pulse* pulse, double height, SUNContext ctx) {
  Program p;
  begin(&p, pulse);
  p.height = height;
  p.by_pieces = true;
  int places[MAX_PULSE_OUTPUTS], count = 0;
  for (int k = 0, edge = 0; k < pulse->num_outputs; k++) {
    const double t = pulse->end * (k + 1) / pulse->num_outputs;
    for (; edge < 2 && pulse->start + edge * pulse->width < t; edge++) {
      p.times[count++] = pulse->start + edge * pulse->width;
    }
    p.times[places[k] = count++] = t;
  }
  const int n = p.ivp.n;
  p.ivp.num_outputs = count;
  Solution truth = ivp_solve_explicitly(&p.ivp, fmin(0.02, pulse->width / 20), ctx);
  for (int i = 0; i < n * pulse->num_outputs; i++) truth.y[i] = truth.y[places[i / n] * n + i % n];
  return truth;
}

void pulse_find_misses(const Pulse* pulse, SUNContext ctx, bool misses[NUM_INTEGRATORS]) {
  Solution with = find_truth(pulse, pulse->height, ctx), without = find_truth(pulse, 0, ctx);
  Program p;
  begin(&p, pulse);
  for (Integrator i = 0; i < NUM_INTEGRATORS; i++) {
    Solution run = ivp_solve(&p.ivp, i, ctx);
    if (i == EXPRKSTEP) ck_assert_msg(run.flag == 0, "%s", run.messages.text);
    misses[i] = solution_error(&p.ivp, &run, &without, 1) < solution_error(&p.ivp, &run, &with, 1);
    solution_free(&run);
  }
  if (p.a) SUNMatDestroy(p.a);
  solution_free(&with);
  solution_free(&without);
}

Outcome pulse_judge(const Pulse* pulse, SUNContext ctx) {
  char text[160];
  snprintf(text, sizeof text, "%s, %s%s%s of height %.2g from %g for %g, %d outputs",
           system_names[pulse->system], pulse->gives_a ? "A given, " : "",
           pulse->has_step_hook ? "hook, " : "",
           (const char*[]){"box", "bell", "switch"}[pulse->shape], pulse->height, pulse->start,
           pulse->width, pulse->num_outputs);
  Solution truth = find_truth(pulse, pulse->height, ctx);
  Program p;
  begin(&p, pulse);
  const Outcome outcome = judge_contest(&(Contest){&p.ivp, &truth, 1, .description = text}, ctx);
  if (p.a) SUNMatDestroy(p.a);
  solution_free(&truth);
  return outcome;
}
