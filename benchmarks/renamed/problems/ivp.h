/* Stiff initial value problems y' = f(t, y), each with the linear solver that suits it. */
#ifndef EXPRK_RENAMED_IVP_H
#define EXPRK_RENAMED_IVP_H

#include <stdbool.h>
#include <sundials/sundials_types.h>

#define PI 3.14159265358979323846

/* Where a Jacobian goes: a dense or band matrix, with a stride, or compressed rows. */
typedef struct {
  double* values;
  sunindextype stride;
  sunindextype *row_starts, *columns, count;
} Entries;

/* For a dense or band matrix, which starts as zero. */
static inline void add_entry(Entries* jac, int row, int column, double value) {
  jac->values[row + column * jac->stride] += value;
}

/* For compressed rows, which take each entry once, row after row. */
static inline void append_entry(Entries* jac, int row, int column, double value) {
  jac->columns[jac->count] = column;
  jac->values[jac->count++] = value;
  jac->row_starts[row + 1] = jac->count;
}

/* The time, and how many restarts lie behind it: at a jump the time alone does not tell the side.
 */
typedef struct {
  double t;
  int restarts;
} Instant;

typedef enum { SMALL, BANDED, PLANAR, FURTHER, AWKWARD, NUM_GROUPS } Group;
/* The own solver has an empty SUNMatrix, which a LinSysFn prepares, as in a framework. */
typedef enum { DENSE_LU, BAND_LU, SPARSE_LU, GMRES, GMRES_ILU, OWN_SOLVER } LinearSolver;

typedef struct {
  const char* name;
  Group group;
  int size;
  LinearSolver solver;
  int width;         /* the half bandwidth, or the mean number of entries in a sparse row at most */
  double scale;      /* atol / rtol */
  double fixed_step; /* 0 for none; CVODE has none */
  double rtol;       /* the only one to use; 0 for a sweep */

  double t0, duration;
  int num_outputs;  /* equally spaced, by repeated addition; 0 counts as 1 */
  int num_restarts; /* at t0 + k restart_period, for k from 1 */
  double restart_period;
  void (*jump)(double* y); /* if given, a restart changes y and calls Reset instead of ReInit */

  void (*start)(double* y); /* y comes as zero. Also fills the problem's tables */
  void (*rhs)(Instant now, const double* y, double* f);
  void (*jacobian)(double t, const double* y, Entries* jac);
  void (*times)(const double* y, const double* v, double* jv);
  void (*solution)(Instant now, double* y); /* at the outputs, if it is known */
  void (*mass)(Entries* matrix); /* if there is one: compressed rows, in the Jacobian's pattern */
  double reference_rtol; /* if given, EXPRKStep makes the reference, or ARKStep a small one */
} Ivp;

static inline int ivp_outputs(const Ivp* ivp) { return ivp->num_outputs ? ivp->num_outputs : 1; }

extern const Ivp hires, pollu, rober, vdpol, plate, orego, e5;
extern const Ivp medakzo, bruss1d, heat, cusp, front, rober1d, vdpol1d;
extern const Ivp bruss2d, allen_cahn, advection;
extern const Ivp depletion, qubits, doses, late_doses, kinks;

/* All of them, group by group, and then NULL. */
extern const Ivp* const all_ivps[];

#endif
