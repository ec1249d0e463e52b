#include "operator/kronecker/uniform.h"

#include <float.h>
#include <math.h>

#include "operator/tuning.h"

/* A factor is `weight` times the second difference, `drift` times u(i + 1) - u(i - 1), and `shift`
 * times the identity; but for a change of its diagonal by `defect`. */
typedef struct {
  double weight, drift, shift, defect;
  EXPRKGridEnds ends;
} Stencil;

static double entry(const Sparse* a, int32_t i, int32_t j) {
  for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
    if (a->columns[e] == j) return a->values[e];
  }
  return 0;
}

/* Whether the factor has these ends, and its second row's stencil. */
static bool fits(const Sparse* a, double tolerance, Stencil* s) {
  static const int images[] = {
      [EXPRK_NEUMANN] = 1, [EXPRK_DIRICHLET_CELL] = -1, [EXPRK_NEUMANN_NODE] = 0};
  const int32_t n = a->n;
  const double lower = entry(a, 1, 0), middle = entry(a, 1, 1), upper = entry(a, 1, 2);
  const bool wraps = s->ends == EXPRK_PERIODIC;
  if (lower != upper && !wraps) return false;
  *s = (Stencil){(lower + upper) / 2, (upper - lower) / 2, middle + (lower + upper), 0, s->ends};
  for (int32_t i = 0; i < n; i++) {
    double row[3] = {lower, middle, upper};
    if (!wraps && (i == 0 || i == n - 1)) {
      row[i == 0 ? 0 : 2] = 0;
      row[1] += images[s->ends] * upper;
      if (s->ends == EXPRK_NEUMANN_NODE) row[i == 0 ? 2 : 0] *= 2;
    }
    s->defect = fmax(s->defect, fabs(entry(a, i, i) - row[1]));
    if (a->start[i + 1] - a->start[i] != 1 + (row[0] != 0) + (row[2] != 0) ||
        entry(a, i, (i + n - 1) % n) != row[0] || entry(a, i, (i + 1) % n) != row[2] ||
        s->defect > tolerance) {
      return false;
    }
  }
  return true;
}

static double rounding_of(const KroneckerSum* sum, int species) {
  double norm = 0;
  for (int a = 0; a < sum->shape.num_axes; a++) norm += factors_of(sum, species)[a].norm;
  return DIAGONAL_ROUNDING * DBL_EPSILON * norm;
}

/* Takes s->ends as given. An axis of one point is periodic. */
static bool find_stencil(const KroneckerSum* sum, int species, int axis, Stencil* s) {
  const Sparse* a = &factors_of(sum, species)[axis].matrix;
  if (a->n > 1) return a->n > 3 && fits(a, rounding_of(sum, species), s);
  *s = (Stencil){.shift = a->values[0], .ends = s->ends};
  return s->ends == EXPRK_PERIODIC;
}

bool exprk_is_uniform(const KroneckerSum* sum, EXPRKGridAxis axes[MAX_FACTORS]) {
  for (int a = 0; a < sum->shape.num_axes; a++) {
    int fitting = 0;
    for (int ends = 0; fitting < sum->shape.num_species; ends++) {
      if (ends > EXPRK_NEUMANN_NODE || !EXPRK_ENABLE_FFTW) return false;
      axes[a] = (EXPRKGridAxis){sum->shape.sizes[a], 1, (EXPRKGridEnds)ends};
      Stencil s = {.ends = axes[a].ends};
      for (fitting = 0; fitting < sum->shape.num_species && find_stencil(sum, fitting, a, &s);) {
        fitting++;
      }
    }
  }
  return true;
}

/* ---- The grid operator ---- */

typedef struct {
  Stencil along[MAX_FACTORS];
  double shift;
  /* The latest wave number along each axis, and its two terms. Each is asked for many times. */
  double k[MAX_FACTORS], re[MAX_FACTORS], im[MAX_FACTORS];
} Symbol;

static int evaluate(const double* k, double* re, double* im, void* data) {
  Symbol* s = data;
  *re = s->shift;
  for (int a = 0; a < MAX_FACTORS; a++) {
    if (fabs(k[a]) != s->k[a]) {
      s->k[a] = fabs(k[a]);
      s->re[a] = -4 * s->along[a].weight * pow(sin(s->k[a] / 2), 2);
      s->im[a] = s->along[a].drift == 0 ? 0 : 2 * s->along[a].drift * sin(s->k[a]);
    }
    *re += s->re[a];
    *im += k[a] < 0 ? -s->im[a] : s->im[a];
  }
  return 0;
}

/* A symbol is slow beside a plain Laplacian, which serves if all axes have the same weight. */
static EXPRKGridSpecies describe(const KroneckerSum* sum, int species, const EXPRKGridAxis* axes,
                                 Symbol* symbol, double* defect) {
  *symbol = (Symbol){.shift = 0};
  bool is_plain = true;
  double own = 0;
  for (int a = 0; a < sum->shape.num_axes; a++) {
    Stencil* s = &symbol->along[a];
    s->ends = axes[a].ends;
    find_stencil(sum, species, a, s);
    symbol->shift += s->shift;
    own += s->defect;
    is_plain &= s->drift == 0 && s->weight == symbol->along[0].weight;
  }
  if (fabs(symbol->shift) <= rounding_of(sum, species)) {
    own += fabs(symbol->shift);
    symbol->shift = 0;
  }
  *defect = fmax(*defect, sum->defect + own);
  if (is_plain && symbol->shift == 0) {
    return (EXPRKGridSpecies){.diffusion = symbol->along[0].weight};
  }
  return (EXPRKGridSpecies){0, evaluate, symbol};
}

int exprk_uniform_grid(const KroneckerSum* sum, Operator* grid, double* defect) {
  const GridShape* shape = &sum->shape;
  EXPRKGridAxis axes[MAX_FACTORS];
  exprk_is_uniform(sum, axes);
  Buffer room = {0};
  Symbol* symbols =
      exprk_reserve(&room, (size_t)shape->num_species, sizeof(Symbol) + sizeof(EXPRKGridSpecies));
  if (!symbols) return OUT_OF_MEMORY(grid->space->reporter, "the grid of A");
  EXPRKGridSpecies* species = (EXPRKGridSpecies*)(symbols + shape->num_species);
  *defect = 0;
  for (int s = 0; s < shape->num_species; s++) {
    species[s] = describe(sum, s, axes, &symbols[s], defect);
  }
  const int status = exprk_grid_operator(grid, shape->num_axes, axes, shape->num_species, species,
                                         shape->by_point ? EXPRK_BY_POINT : EXPRK_BY_SPECIES);
  exprk_release(&room);
  return status;
}
