#include "program.h"

#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_sparse.h>

#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
#include <sunlinsol/sunlinsol_klu.h>
#endif

#include "support/random.h"

enum { GMRES_DIMENSION = 30 };

/* ---- The Jacobian's entries ---- */

static void find_pattern(Program* p) {
  const Network* net = &p->c->net;
  const int n = p->n;
  p->places = calloc((size_t)n * n, sizeof *p->places);
  for (const Reaction* r = net->reactions; r < net->reactions + net->num_reactions; r++) {
    int species[4];
    double partials[4];
    const int count = reaction_partials(r, p->c->y0, species, partials);
    for (int j = 0; j < count; j++) {
      for (int k = 0; k < r->num_changed; k++) p->places[species[j] * n + r->changed[k]] = 1;
    }
  }
  p->starts = calloc((size_t)n + 1, sizeof *p->starts);
  p->rows = calloc((size_t)n * (2 * network_bandwidth(net) + 1), sizeof *p->rows);
  int place = 0;
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      if (i != j && !p->places[j * n + i]) continue;
      p->places[j * n + i] = place;
      p->rows[place++] = i;
    }
    p->starts[j + 1] = place;
  }
}

static void find_entries(const Program* p, Part part, const double* y, double* entries) {
  const Network* net = &p->c->net;
  memset(entries, 0, (size_t)p->starts[p->n] * sizeof *entries);
  for (const Reaction* r = net->reactions; r < net->reactions + net->num_reactions; r++) {
    if (!reaction_is_in(r, part)) continue;
    int species[4];
    double partials[4];
    const int count = reaction_partials(r, y, species, partials);
    for (int j = 0; j < count; j++) {
      const int* column = p->places + species[j] * p->n;
      for (int k = 0; k < r->num_changed; k++) {
        entries[column[r->changed[k]]] += r->change[k] * partials[j];
      }
    }
  }
}

static void write_matrix(const Program* p, const double* entries, SUNMatrix matrix) {
  const SUNMatrix_ID kind = SUNMatGetID(matrix);
  SUNMatZero(matrix);
  for (int j = 0; j < p->n; j++) {
    for (int k = p->starts[j]; k < p->starts[j + 1]; k++) {
      if (kind == SUNMATRIX_DENSE) {
        SM_ELEMENT_D(matrix, p->rows[k], j) = entries[k];
      } else if (kind == SUNMATRIX_BAND) {
        SM_ELEMENT_B(matrix, p->rows[k], j) = entries[k];
      } else {
        SM_INDEXPTRS_S(matrix)[j + 1] = k + 1;
        SM_INDEXVALS_S(matrix)[k] = p->rows[k];
        SM_DATA_S(matrix)[k] = entries[k];
      }
    }
  }
}

static void add_product(const Program* p, const double* entries, const double* v, double* z) {
  for (int j = 0; j < p->n; j++) {
    for (int k = p->starts[j]; k < p->starts[j + 1]; k++) z[p->rows[k]] += entries[k] * v[j];
  }
}

SUNMatrix program_linear_matrix(Program* p) {
  write_matrix(p, p->linear, p->matrix);
  return p->matrix;
}

/* ---- Life cycle ---- */

static void make_solver(Program* p, SUNContext ctx) {
  const Solver kind = p->c->solver;
  const int n = p->n, width = network_bandwidth(&p->c->net);
  if (kind == DENSE_SOLVER) {
    p->matrix = SUNDenseMatrix(n, n, ctx);
    p->solver = SUNLinSol_Dense(p->y, p->matrix, ctx);
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
  } else if (kind == SPARSE_SOLVER) {
    p->matrix = SUNSparseMatrix(n, n, p->starts[n], CSC_MAT, ctx);
    p->solver = SUNLinSol_KLU(p->y, p->matrix, ctx);
#endif
  } else if (kind < PLAIN_GMRES) {
    p->matrix = SUNBandMatrix(n, width, width, ctx);
    p->solver = SUNLinSol_Band(p->y, p->matrix, ctx);
  } else {
    const int side = kind == BLOCK_GMRES ? SUN_PREC_LEFT : SUN_PREC_NONE;
    p->solver = SUNLinSol_SPGMR(p->y, side, n < GMRES_DIMENSION ? n : GMRES_DIMENSION, ctx);
  }
  if (kind == BLOCK_GMRES) {
    p->blocks = SUNBandMatrix(n, width, width, ctx);
    p->block_solver = SUNLinSol_Band(p->y, p->blocks, ctx);
  }
}

Program program_new(const Case* c, Part implicit, SUNContext ctx) {
  Program p = {.c = c, .n = network_size(&c->net), .implicit = implicit};
  p.y = vector_of(p.n, c->y0, ctx);
  p.constraints = N_VClone(p.y);
  N_VConst(1, p.constraints);
  find_pattern(&p);
  p.linear = calloc(2 * (size_t)p.starts[p.n], sizeof *p.linear);
  p.jacobian = p.linear + p.starts[p.n];
  find_entries(&p, LINEAR_PART, c->y0, p.linear);
  make_solver(&p, ctx);
  return p;
}

void program_free(Program* p) {
  SUNLinSolFree(p->solver);
  SUNLinSolFree(p->block_solver);
  SUNMatDestroy(p->matrix);
  SUNMatDestroy(p->blocks);
  N_VDestroy(p->y);
  N_VDestroy(p->constraints);
  free(p->starts);
  free(p->rows);
  free(p->places);
  free(p->linear);
}

/* ---- Callbacks ---- */

long program_work(const Program* p) {
  long products = 0, solves = 0;
  if (p->mem) {
    EXPRKStepGetNumOperatorProducts(p->mem, &products);
    EXPRKStepGetNumShiftedSolves(p->mem, &solves);
  }
  return p->calls + products + solves;
}

/* Counts a call, and gives its return value. */
static int charge(Program* p) {
  p->calls++;
  return program_work(p) > p->c->max_work ? -1 : 0;
}

int program_linear_times(void* data, N_Vector v, N_Vector z) {
  Program* p = data;
  N_VConst(0, z);
  add_product(p, p->linear, NV_DATA_S(v), NV_DATA_S(z));
  return charge(p);
}

int program_fe(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  Program* p = data;
  network_rhs(&p->c->net, OTHER_PART, NV_DATA_S(y), NV_DATA_S(f));
  return charge(p);
}

int program_fi(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  Program* p = data;
  if (p->implicit == LINEAR_PART) return program_linear_times(p, y, f);
  const bool by_matrix = p->c->by_matrix || p->c->route != RENAMED;
  network_rhs(&p->c->net, by_matrix ? OTHER_PART : BOTH_PARTS, NV_DATA_S(y), NV_DATA_S(f));
  if (by_matrix) add_product(p, p->linear, NV_DATA_S(y), NV_DATA_S(f));
  return charge(p);
}

int program_jacobian(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix matrix, void* data,
                     N_Vector work1, N_Vector work2, N_Vector work3) {
  (void)t, (void)f, (void)work1, (void)work2, (void)work3;
  Program* p = data;
  find_entries(p, p->implicit, NV_DATA_S(y), p->jacobian);
  write_matrix(p, p->jacobian, matrix);
  return charge(p);
}

int program_jacobian_times(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector f,
                           void* data, N_Vector work) {
  (void)t, (void)f, (void)work;
  Program* p = data;
  find_entries(p, p->implicit, NV_DATA_S(y), p->jacobian);
  N_VConst(0, z);
  add_product(p, p->jacobian, NV_DATA_S(v), NV_DATA_S(z));
  return charge(p);
}

int program_factor_blocks(sunrealtype t, N_Vector y, N_Vector f, sunbooleantype reuse,
                          sunbooleantype* current, sunrealtype gamma, void* data) {
  (void)t, (void)f, (void)reuse;
  Program* p = data;
  const int species = p->c->net.species;
  find_entries(p, p->implicit, NV_DATA_S(y), p->jacobian);
  for (int j = 0; j < p->n; j++) {
    for (int k = p->starts[j]; k < p->starts[j + 1]; k++) {
      const int i = p->rows[k];
      p->jacobian[k] = i / species == j / species ? (i == j) - gamma * p->jacobian[k] : 0;
    }
  }
  write_matrix(p, p->jacobian, p->blocks);
  *current = SUNTRUE;
  return SUNLinSolSetup(p->block_solver, p->blocks) ? 1 : charge(p);
}

int program_solve_blocks(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                         sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)gamma, (void)delta, (void)side;
  Program* p = data;
  return SUNLinSolSolve(p->block_solver, p->blocks, z, r, 0);
}

/* ---- Rounding in the right-hand side ---- */

static double leak_of(const Program* p, const double* weights, const double* f) {
  long double rate = 0, tolerance = 0;
  for (int i = 0; i < p->n; i++) {
    const long double weight = weights[i % p->c->net.species];
    rate += weight * f[i];
    tolerance += fabsl(weight) * case_tolerance(p->c, NV_Ith_S(p->y, i));
  }
  return (double)(fabsl(rate) / tolerance) * case_span(p->c);
}

/* Where A is given, its product is rounded before fe is added to it. */
static void evaluate_as_run(Program* p, N_Vector f, N_Vector scratch) {
  if (p->c->route == RENAMED) {
    program_fi(p->c->t0, p->y, f, p);
    return;
  }
  program_linear_times(p, p->y, f);
  program_fe(p->c->t0, p->y, scratch, p);
  N_VLinearSum(1, f, 1, scratch, f);
}

double program_leak(const Case* c, const double* y, SUNContext ctx) {
  enum { TRIALS = 16 };
  Program p = program_new(c, BOTH_PARTS, ctx);
  N_Vector f = N_VClone(p.y), scratch = N_VClone(p.y);
  Random random = {0};
  double worst = 0;
  for (int trial = 0; trial < TRIALS; trial++) {
    for (int i = 0; i < p.n; i++) {
      NV_Ith_S(p.y, i) = y[i] * (1 + random_uniform(&random, -1e-15, 1e-15));
    }
    evaluate_as_run(&p, f, scratch);
    for (int k = 0; k < c->net.num_invariants; k++) {
      worst = fmax(worst, leak_of(&p, c->net.invariants[k], NV_DATA_S(f)));
    }
  }
  N_VDestroy(f);
  N_VDestroy(scratch);
  program_free(&p);
  return worst;
}
