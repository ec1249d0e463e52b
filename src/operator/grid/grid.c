/* Turns the description of a grid operator into its spectrum. */
#include "operator/grid/grid.h"

#include <math.h>
#include <string.h>

#include "operator/operator.h"
#include "operator/tuning.h"

#if EXPRK_ENABLE_FFTW

/* FFTW counts in int, and an extension is about twice as long as its axis. */
enum { MAX_AXIS_SIZE = 1 << 27 };

/* ---- Checking the description ---- */

static int check_axis(Reporter* reporter, const EXPRKGridAxis* axis, int a) {
  if ((unsigned)axis->ends > EXPRK_NEUMANN_NODE) {
    return FAIL(reporter, ARK_ILL_INPUT, "axis %d has the ends %d, which is no EXPRKGridEnds", a,
                (int)axis->ends);
  }
  const int least = axis->ends == EXPRK_NEUMANN_NODE ? 2 : 1;
  if (axis->size < least || axis->size > MAX_AXIS_SIZE) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "axis %d has size %ld, but with its ends it needs %d to %d", a, (long)axis->size,
                least, MAX_AXIS_SIZE);
  }
  if (!(axis->spacing > 0) || !isnormal(axis->spacing * axis->spacing)) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "axis %d has spacing %g; it must be positive, with a square in floating-point range", a,
        axis->spacing);
  }
  return 0;
}

static int check_shape(const Space* space, int num_axes, const EXPRKGridAxis* axes, int num_species,
                       int parts, EXPRKGridLayout layout) {
  Reporter* reporter = space->reporter;
  if (!is_whole_array(space)) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "a grid operator needs a serial, OpenMP or pthreads vector; give A as a callback "
                "with other vectors");
  }
  if (!axes) return FAIL(reporter, ARK_ILL_INPUT, "the array of axes is NULL");
  if (num_axes < 1 || num_axes > MAX_AXES) {
    return FAIL(reporter, ARK_ILL_INPUT, "a grid has 1 to %d axes, not %d", MAX_AXES, num_axes);
  }
  if (num_species < 1) {
    return FAIL(reporter, ARK_ILL_INPUT, "a grid has at least 1 species, not %d", num_species);
  }
  TRY(check_layout(reporter, layout));
  double points = 1; /* cannot overflow */
  for (int a = 0; a < num_axes; a++) {
    TRY(check_axis(reporter, &axes[a], a));
    points *= (double)axes[a].size;
  }
  if (points * num_species * parts != (double)space->local_length) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "the grid has %.0f points and %d %sspecies, but the vector has length %ld", points,
                num_species, parts == 2 ? "complex " : "", (long)space->local_length);
  }
  return 0;
}

/* ---- The grid and its modes ---- */

static Axis make_axis(const EXPRKGridAxis* given, ptrdiff_t stride) {
  static const struct {
    int copies, extra_points, parity;
  } extensions[] = {[EXPRK_PERIODIC] = {1, 0, 0},
                    [EXPRK_DIRICHLET] = {2, 2, -1},
                    [EXPRK_NEUMANN] = {2, 0, 1},
                    [EXPRK_DIRICHLET_CELL] = {2, 0, -1},
                    [EXPRK_NEUMANN_NODE] = {2, -2, 1}};
  const int kind = given->ends;
  return (Axis){.size = given->size,
                .stride = stride,
                .spacing = given->spacing,
                .ends = given->ends,
                .period = extensions[kind].copies * given->size + extensions[kind].extra_points,
                .parity = extensions[kind].parity};
}

int exprk_make_grid(const Space* space, int num_axes, const EXPRKGridAxis* axes, int num_fields,
                    int parts, EXPRKGridLayout layout, Grid* grid) {
  TRY(check_shape(space, num_axes, axes, num_fields, parts, layout));
  int lead = 0;
  while (lead < num_axes && axes[lead].ends != EXPRK_PERIODIC) lead++;
  if (lead == num_axes) lead = 0;

  *grid = (Grid){num_axes, num_fields * parts, .num_points = 1, .parts = parts};
  grid->point_stride = layout == EXPRK_BY_POINT ? grid->num_species : parts;
  const EXPRKGridAxis unused = {1, 1, EXPRK_PERIODIC};
  for (int a = 0; a < MAX_AXES; a++) {
    const int place = a == lead ? 0 : a + (a < lead);
    grid->order[place] = a;
    grid->axes[place] =
        make_axis(a < num_axes ? &axes[a] : &unused, grid->point_stride * grid->num_points);
    grid->num_points *= grid->axes[place].size;
  }
  grid->axes[0].halved = grid->axes[0].ends == EXPRK_PERIODIC;
  grid->species_stride = parts * (layout == EXPRK_BY_POINT ? 1 : grid->num_points);
  return 0;
}

/* The angle by which mode m turns from one point to the next, in (-pi, pi]. */
static double mode_angle(const Axis* axis, ptrdiff_t m) {
  ptrdiff_t turns = axis->parity < 0 ? m + 1 : m;
  if (2 * turns > axis->period) turns -= axis->period;
  return 2 * PI * (double)turns / (double)axis->period;
}

/* ---- Eigenvalues ---- */

typedef struct {
  double re, im;
} Value;

/* Modes that mirror each other get the same bits, and so share their coefficients later. */
void exprk_grid_diffusion(const Grid* grid, double diffusion, double* work, double* values,
                          int stride) {
  const double* along[MAX_AXES];
  for (int a = 0; a < MAX_AXES; a++) {
    const Axis* axis = &grid->axes[a];
    along[a] = work;
    for (ptrdiff_t m = 0; m < modes_along(axis); m++) {
      const double root = 2 * sin(fabs(mode_angle(axis, m)) / 2) / axis->spacing;
      *work++ = -diffusion * root * root;
    }
  }
  for (ptrdiff_t k = 0; k < grid->axes[2].size; k++) {
    for (ptrdiff_t j = 0; j < grid->axes[1].size; j++) {
      for (ptrdiff_t i = 0; i < modes_along(&grid->axes[0]); i++, values += stride) {
        *values = along[0][i] + along[1][j] + along[2][k];
      }
    }
  }
}

/* One species' symbol, and what its values have shown so far. */
typedef struct {
  Reporter* reporter;
  const EXPRKGridSpecies* species;
  int number;
  double largest, asymmetry;
} Symbol;

static int call_symbol(const Symbol* symbol, const double k[MAX_AXES], Value* value) {
  *value = (Value){0, 0};
  const int flag = symbol->species->symbol(k, &value->re, &value->im, symbol->species->data);
  if (flag == 0 && isfinite(value->re) && isfinite(value->im)) return 0;
  return FAIL(symbol->reporter, ARK_ILL_INPUT, "the symbol of species %d %s at k = (%g, %g, %g)",
              symbol->number, flag ? "failed" : "is not finite", k[0], k[1], k[2]);
}

/* Adds `share` of the symbol to *sum, made exactly that of a real operator. */
static int add_sample(Symbol* symbol, const Wave* wave, double share, Value* sum) {
  Value here, there;
  TRY(call_symbol(symbol, wave->k, &here));
  TRY(call_symbol(symbol, wave->opposite, &there));
  symbol->largest = fmax(symbol->largest, fabs(here.re) + fabs(here.im));
  symbol->asymmetry = fmax(symbol->asymmetry, fabs(here.re - there.re) + fabs(here.im + there.im));
  sum->re += share * (here.re / 2 + there.re / 2);
  sum->im += share * (here.im / 2 - there.im / 2);
  return 0;
}

/* On a periodic axis of even size the sawtooth mode has the wave numbers pi / spacing and its
 * negative at once. */
int exprk_waves_of_mode(const Grid* grid, ptrdiff_t mode, Wave waves[2]) {
  bool has_alias = false;
  for (int a = 0; a < MAX_AXES; a++) {
    const Axis* axis = &grid->axes[a];
    const ptrdiff_t m = mode % modes_along(axis);
    mode /= modes_along(axis);
    const bool periodic = axis->ends == EXPRK_PERIODIC, sawtooth = periodic && 2 * m == axis->size;
    const double k = mode_angle(axis, m) / axis->spacing, opposite = periodic ? -k : k;
    const int own = grid->order[a];
    waves[0].k[own] = k;
    waves[0].opposite[own] = opposite;
    waves[1].k[own] = sawtooth ? opposite : k;
    waves[1].opposite[own] = sawtooth ? k : opposite;
    has_alias |= sawtooth;
  }
  return has_alias ? 2 : 1;
}

static int add_symbol(Symbol* symbol, const Grid* grid, Value* values) {
  for (ptrdiff_t mode = 0; mode < modes_per_species(grid); mode++) {
    Wave waves[2];
    const int count = exprk_waves_of_mode(grid, mode, waves);
    for (int i = 0; i < count; i++) TRY(add_sample(symbol, &waves[i], 1.0 / count, &values[mode]));
  }
  if (symbol->asymmetry <= SYMMETRY_TOLERANCE * symbol->largest) return 0;
  return FAIL(symbol->reporter, ARK_ILL_INPUT,
              "the symbol of species %d is not that of a real operator: negating k along the "
              "periodic axes must conjugate it, so with no periodic axis it must be real",
              symbol->number);
}

static int find_eigenvalues(Reporter* reporter, const Grid* grid, const EXPRKGridSpecies* species,
                            double* work, Value* values) {
  const ptrdiff_t num_modes = modes_per_species(grid);
  for (int s = 0; s < grid->num_species; s++, values += num_modes) {
    memset(values, 0, (size_t)num_modes * sizeof *values);
    exprk_grid_diffusion(grid, species[s].diffusion, work, &values->re, 2);
    Symbol symbol = {.reporter = reporter, .species = &species[s], .number = s};
    if (species[s].symbol) TRY(add_symbol(&symbol, grid, values));
    for (ptrdiff_t mode = 0; mode < num_modes; mode++) {
      if (isfinite(values[mode].re)) continue;
      return FAIL(reporter, ARK_ILL_INPUT,
                  "the diffusion %g of species %d gives eigenvalues that are not finite",
                  species[s].diffusion, s);
    }
  }
  return 0;
}

/* ---- The operator ---- */

/* Fills `coefficients` and returns them, or returns NULL if a species has a symbol. */
static const double* pure_diffusion(int count, const EXPRKGridSpecies* species,
                                    double* coefficients) {
  for (int s = 0; s < count; s++) {
    if (species[s].symbol) return NULL;
    coefficients[s] = species[s].diffusion;
  }
  return coefficients;
}

static int make_spectrum(Reporter* reporter, const Grid* grid, const EXPRKGridSpecies* species,
                         Buffer* scratch, Spectrum* spectrum) {
  const ptrdiff_t num_modes = modes_per_species(grid) * grid->num_species;
  ptrdiff_t work_size = grid->num_species;
  for (int a = 0; a < MAX_AXES; a++) work_size += grid->axes[a].size;
  Value* values = RESERVE(scratch, num_modes + work_size / 2 + 1, Value);
  if (!values) return OUT_OF_MEMORY(reporter, "the grid's eigenvalues");
  double* work = &values[num_modes].re;

  TRY(find_eigenvalues(reporter, grid, species, work, values));
  const int width = mode_width(grid);
  TRY(exprk_spectrum_init(spectrum, reporter, num_modes, width, &values->re,
                          width == 2 ? &values->im : NULL, 2));
  return exprk_grid_attach_transform(spectrum, reporter, grid,
                                     pure_diffusion(grid->num_species, species, work));
}

static int times(Operator* op, N_Vector x, N_Vector out) {
  Transform* transform = op->spectrum.transform;
  transform->ops->times(transform, op->space, array_of(x), array_of(out));
  return 0;
}

int exprk_become_grid(Operator* op, int status, int (*product)(Operator*, N_Vector, N_Vector),
                      Spectrum* spectrum) {
  if (status != 0) {
    exprk_spectrum_free(spectrum);
    return status;
  }
  exprk_operator_become(op, &(OperatorForm){.times = product, .has_spectrum = true},
                        &spectrum->bounds);
  op->spectrum = *spectrum;
  return 0;
}

int exprk_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes, int num_species,
                        const EXPRKGridSpecies* species, EXPRKGridLayout layout) {
  Reporter* reporter = op->space->reporter;
  Grid grid;
  TRY(exprk_make_grid(op->space, num_axes, axes, num_species, 1, layout, &grid));
  if (!species) return FAIL(reporter, ARK_ILL_INPUT, "the array of species is NULL");

  Buffer scratch = {0};
  Spectrum spectrum = {0};
  const int status = make_spectrum(reporter, &grid, species, &scratch, &spectrum);
  exprk_release(&scratch);
  return exprk_become_grid(op, status, times, &spectrum);
}

#else

int exprk_coupled_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes,
                                const Coupling* coupling, EXPRKGridLayout layout) {
  return exprk_grid_operator(op, num_axes, axes, coupling->num_species, NULL, layout);
}

int exprk_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes, int num_species,
                        const EXPRKGridSpecies* species, EXPRKGridLayout layout) {
  (void)num_axes, (void)axes, (void)num_species, (void)species, (void)layout;
  return FAIL(op->space->reporter, ARK_ILL_INPUT,
              "this EXPRKStep was built without FFTW, which grid operators need; install FFTW and "
              "configure with EXPRK_ENABLE_FFTW=ON, or give A as a sparse matrix");
}

#endif
