#include "ilu.h"

#include <stdlib.h>

#include "problems/problem.h"

static Entries make_rows(int size, int capacity) {
  return (Entries){.values = allocate(capacity, sizeof(double)),
                   .row_starts = allocate(size + 1, sizeof(sunindextype)),
                   .columns = allocate(capacity, sizeof(sunindextype))};
}

static void free_rows(Entries* rows) {
  free(rows->values);
  free(rows->row_starts);
  free(rows->columns);
}

Ilu ilu_create(int size, int entries_per_row) {
  const int capacity = size * entries_per_row;
  return (Ilu){.size = size,
               .jacobian = make_rows(size, capacity),
               .factors = allocate(capacity, sizeof(double)),
               .diagonal = allocate(size, sizeof(sunindextype))};
}

void ilu_free(Ilu* ilu) {
  free_rows(&ilu->jacobian);
  free_rows(&ilu->mass);
  free(ilu->factors);
  free(ilu->diagonal);
}

static void sort_row(Entries* jac, int row) {
  for (sunindextype k = jac->row_starts[row]; k < jac->row_starts[row + 1]; k++) {
    const sunindextype column = jac->columns[k];
    const double value = jac->values[k];
    sunindextype place = k;
    for (; place > jac->row_starts[row] && jac->columns[place - 1] > column; place--) {
      jac->columns[place] = jac->columns[place - 1];
      jac->values[place] = jac->values[place - 1];
    }
    jac->columns[place] = column;
    jac->values[place] = value;
  }
}

void ilu_set_jacobian(Ilu* ilu, const Ivp* ivp, double t, const double* y) {
  Entries* jac = &ilu->jacobian;
  jac->count = 0;
  ivp->jacobian(t, y, jac);
  for (int i = 0; i < ilu->size; i++) {
    sort_row(jac, i);
    ilu->diagonal[i] = jac->row_starts[i];
    while (jac->columns[ilu->diagonal[i]] < i) ilu->diagonal[i]++;
  }
}

void ilu_set_mass(Ilu* ilu, const Ivp* ivp) {
  ilu->mass = make_rows(ilu->size, ilu->size * ivp->width);
  ivp->mass(&ilu->mass);
  for (int i = 0; i < ilu->size; i++) sort_row(&ilu->mass, i);
}

void ilu_factor(Ilu* ilu, double gamma) {
  const sunindextype *starts = ilu->jacobian.row_starts, *columns = ilu->jacobian.columns;
  double* lu = ilu->factors;
  for (int i = 0; i < ilu->size; i++) {
    const sunindextype end = starts[i + 1];
    for (sunindextype k = starts[i]; k < end; k++) lu[k] = -gamma * ilu->jacobian.values[k];
    for (sunindextype k = starts[i]; k < end && ilu->mass.values; k++) lu[k] += ilu->mass.values[k];
    if (!ilu->mass.values) lu[ilu->diagonal[i]] += 1;
    for (sunindextype k = starts[i]; k < ilu->diagonal[i]; k++) {
      const sunindextype pivot = ilu->diagonal[columns[k]];
      lu[k] *= lu[pivot];
      for (sunindextype from = pivot + 1, to = k + 1; from < starts[columns[k] + 1]; from++) {
        while (to < end && columns[to] < columns[from]) to++;
        if (to < end && columns[to] == columns[from]) lu[to] -= lu[k] * lu[from];
      }
    }
    lu[ilu->diagonal[i]] = 1 / lu[ilu->diagonal[i]];
  }
}

void ilu_solve(const Ilu* ilu, const double* b, double* x) {
  const sunindextype *starts = ilu->jacobian.row_starts, *columns = ilu->jacobian.columns;
  const double* lu = ilu->factors;
  for (int i = 0; i < ilu->size; i++) {
    double sum = b[i];
    for (sunindextype k = starts[i]; k < ilu->diagonal[i]; k++) sum -= lu[k] * x[columns[k]];
    x[i] = sum;
  }
  for (int i = ilu->size - 1; i >= 0; i--) {
    double sum = x[i];
    for (sunindextype k = starts[i + 1] - 1; k > ilu->diagonal[i]; k--) {
      sum -= lu[k] * x[columns[k]];
    }
    x[i] = sum * lu[ilu->diagonal[i]];
  }
}
