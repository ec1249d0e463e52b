/* The Jacobian of a model comes from differences in each cell, so that no model need state one. */
#include <math.h>
#include <stdlib.h>

#include "problems/problem.h"
#include "program.h"

static const Program* program;
static Ivp ivp;
static int fields, places, num_cells;
static int (*neighbours)[MAX_PLACES]; /* -1 stands for a zero */
static double (*centres)[3];

static int moved(int index, int offset) {
  const int n = program->cells, to = index + offset;
  if (to >= 0 && to < n) return to;
  if (program->model->beyond == ZERO) return -1;
  return program->model->beyond == WRAPPED ? (to + n) % n : to < 0 ? -1 - to : 2 * n - 1 - to;
}

static void connect(int cell) {
  const int n = program->cells;
  neighbours[cell][HERE] = cell;
  for (int a = 0, stride = 1; a < program->axes; a++, stride *= n) {
    const int index = cell / stride % n;
    centres[cell][a] = (index + 0.5) / n;
    for (int side = 0; side < (program->model->is_wide ? 4 : 2); side++) {
      const int to = moved(index, (side % 2 ? 1 : -1) * (1 + side / 2));
      neighbours[cell][2 * a + 1 + side] = to < 0 ? -1 : cell + (to - index) * stride;
    }
  }
}

static Cell blank_cell(double t) {
  return (Cell){.t = t, .axes = program->axes, .n = program->cells, .p = program->parameter};
}

static void gather(int cell, const double* y, Cell* c) {
  for (int a = 0; a < 3; a++) c->x[a] = centres[cell][a];
  for (int place = 0; place < places; place++) {
    const int from = neighbours[cell][place];
    for (int s = 0; s < fields; s++) c->u[s][place] = from < 0 ? 0 : y[from * fields + s];
  }
}

static void start(double* y) {
  Cell c = blank_cell(0);
  for (int cell = 0; cell < num_cells; cell++) {
    gather(cell, y, &c);
    program->model->start(&c, y + cell * fields);
  }
}

static void rhs(Instant now, const double* y, double* f) {
  Cell c = blank_cell(now.t);
  for (int cell = 0; cell < num_cells; cell++) {
    gather(cell, y, &c);
    program->model->rhs(&c, f + cell * fields);
  }
}

/* A cell's couplings, by row, place and field. */
typedef double Couplings[MAX_FIELDS][MAX_PLACES][MAX_FIELDS];

/* Places that stand for the same cell, as at a mirror, are summed. */
static void store(int cell, int count, Couplings d, Entries* matrix) {
  const int* near = neighbours[cell];
  for (int r = 0; r < fields; r++) {
    for (int place = count - 1; place >= 0; place--) {
      int first = 0;
      while (near[first] != near[place]) first++;
      for (int s = 0; s < fields && near[place] >= 0; s++) {
        if (first < place) d[r][first][s] += d[r][place][s];
        if (first < place) continue;
        append_entry(matrix, cell * fields + r, near[place] * fields + s, d[r][place][s]);
      }
    }
  }
}

static void jacobian(double t, const double* y, Entries* jac) {
  const int count = program->variant == BY_CELLS ? 1 : places;
  Cell c = blank_cell(t);
  for (int cell = 0; cell < num_cells; cell++) {
    Couplings d = {{{0}}};
    gather(cell, y, &c);
    for (int k = 0; k < count * fields; k++) {
      double above[MAX_FIELDS], below[MAX_FIELDS], *u = &c.u[k % fields][k / fields];
      const double value = *u, change = 1e-5 * fmax(0.01, fabs(value));
      *u = value + change;
      program->model->rhs(&c, above);
      *u = value - change;
      program->model->rhs(&c, below);
      *u = value;
      for (int r = 0; r < fields; r++) {
        d[r][k / fields][k % fields] = (above[r] - below[r]) / (2 * change);
      }
    }
    store(cell, count, d, jac);
  }
}

static void mass(Entries* matrix) {
  for (int cell = 0; cell < num_cells; cell++) {
    Couplings d = {{{0}}};
    for (int k = 0; k < places * fields; k++) {
      d[k % fields][k / fields][k % fields] = k < fields ? 2.0 / 3 : 1.0 / 3 / (places - 1);
    }
    store(cell, places, d, matrix);
  }
}

const Ivp* discretise(const Program* chosen) {
  const Pde* model = chosen->model;
  program = chosen;
  fields = model->fields ? model->fields : 1 + program->axes;
  places = model->is_wide ? 5 : 1 + 2 * program->axes;
  num_cells = (int)lround(pow(program->cells, program->axes));
  free(neighbours);
  free(centres);
  neighbours = allocate(num_cells, sizeof *neighbours);
  centres = allocate(num_cells, sizeof *centres);
  for (int cell = 0; cell < num_cells; cell++) connect(cell);
  const int half_band = (places + 1) / 2 * fields - 1;
  ivp = (Ivp){.name = program->name,
              .size = num_cells * fields,
              .solver = program->solver,
              .width = program->solver == BAND_LU ? half_band : places * fields,
              .scale = 0.1,
              .fixed_step = program->variant == FIXED ? model->duration / 100 : 0,
              .duration = model->duration,
              .num_outputs = 4,
              .start = start,
              .rhs = rhs,
              .jacobian = jacobian,
              .mass = program->variant == ELEMENTS ? mass : NULL,
              .reference_rtol = 1e-9};
  return &ivp;
}
