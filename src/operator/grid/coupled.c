/* A grid operator that couples its species. The transforms leave a block for each mode.
 *
 * A complex field is two real species that are coupled. For the symbol H, the operators with the
 * symbols E = (H(k) + conj H(-k)) / 2 and O = (H(k) - conj H(-k)) / 2i are real, and the parts
 * (u, v) of a field go to (E u - O v, O u + E v). A real operator has O = 0. */
#include <math.h>
#include <string.h>

#include "dense/matrix.h"
#include "operator/grid/grid.h"
#include "operator/operator.h"
#include "operator/tuning.h"

#if EXPRK_ENABLE_FFTW

enum { MAX_SPECIES = MAX_BLOCK / 2, MAX_ENTRIES = MAX_SPECIES * MAX_SPECIES }; /* real ones */

/* ---- The blocks ---- */

typedef struct {
  double re[MAX_ENTRIES], im[MAX_ENTRIES];
} Sample;

typedef struct {
  Reporter* reporter;
  const Grid* grid;
  const Coupling* coupling;
  double largest[MAX_ENTRIES], asymmetry[MAX_ENTRIES]; /* of each entry of the symbol, so far */
} Symbol;

static int call_symbol(const Symbol* symbol, const double k[MAX_AXES], Sample* sample) {
  const Coupling* c = symbol->coupling;
  const int count = c->num_species * c->num_species;
  for (int e = 0; e < count; e++) sample->re[e] = sample->im[e] = 0;
  const int flag = c->symbol(k, sample->re, sample->im, c->data);
  bool is_finite = true;
  for (int e = 0; e < count; e++) is_finite &= isfinite(sample->re[e]) && isfinite(sample->im[e]);
  if (flag == 0 && is_finite) return 0;
  return FAIL(symbol->reporter, ARK_ILL_INPUT, "the symbol %s at k = (%g, %g, %g)",
              flag ? "failed" : "is not finite", k[0], k[1], k[2]);
}

/* Adds E and O, each as (re, im), to entry (i, j) of a block whose entries have `width` numbers. */
static void add_entry(const Grid* grid, int i, int j, const double* even, const double* odd,
                      int width, double* block) {
  const int parts = grid->parts;
  for (int to = 0; to < parts; to++) {
    for (int from = 0; from < parts; from++) {
      double* entry = block + width * ((j * parts + from) * grid->num_species + i * parts + to);
      for (int w = 0; w < width; w++) entry[w] += to == from ? even[w] : (to - from) * odd[w];
    }
  }
}

static void add_diffusion(const Grid* grid, const double* diffusion, double laplacian, int width,
                          double* block) {
  const int fields = grid->num_species / grid->parts;
  for (int j = 0; j < fields; j++) {
    for (int i = 0; i < fields; i++, diffusion += grid->parts) {
      const double even[] = {laplacian * diffusion[0], 0};
      const double odd[] = {grid->parts == 2 ? laplacian * diffusion[1] : 0, 0};
      add_entry(grid, i, j, even, odd, width, block);
    }
  }
}

static int add_sample(Symbol* symbol, const Wave* wave, double share, double* block) {
  Sample here, there;
  TRY(call_symbol(symbol, wave->k, &here));
  TRY(call_symbol(symbol, wave->opposite, &there));
  const int fields = symbol->coupling->num_species;
  for (int j = 0, e = 0; j < fields; j++) {
    for (int i = 0; i < fields; i++, e++) {
      const double a = share / 2 * here.re[e], b = share / 2 * here.im[e];
      const double c = share / 2 * there.re[e], d = share / 2 * there.im[e];
      const double even[] = {a + c, b - d}, odd[] = {b + d, c - a};
      symbol->largest[e] = fmax(symbol->largest[e], fabs(a) + fabs(b));
      symbol->asymmetry[e] = fmax(symbol->asymmetry[e], fabs(odd[0]) + fabs(odd[1]));
      add_entry(symbol->grid, i, j, even, odd, mode_width(symbol->grid), block);
    }
  }
  return 0;
}

static int check_symmetry(const Symbol* symbol) {
  const int fields = symbol->coupling->num_species;
  for (int e = 0; !symbol->coupling->is_complex && e < fields * fields; e++) {
    if (symbol->asymmetry[e] <= SYMMETRY_TOLERANCE * symbol->largest[e]) continue;
    return FAIL(symbol->reporter, ARK_ILL_INPUT,
                "entry (%d, %d) of the symbol is not that of a real operator: negating k along the "
                "periodic axes must conjugate it; set a complex grid for complex fields",
                e % fields, e / fields);
  }
  return 0;
}

/* Leaves the matrix of the modes in op->incoming. */
static int assemble(Operator* op, const Grid* grid, const Coupling* coupling, Buffer* scratch) {
  Reporter* reporter = op->space->reporter;
  const int width = mode_width(grid), numbers = width * grid->num_species * grid->num_species;
  const ptrdiff_t count = modes_per_species(grid);
  ptrdiff_t room = count * (numbers + 1);
  for (int a = 0; a < MAX_AXES; a++) room += grid->axes[a].size;
  double* blocks = RESERVE(scratch, room, double);
  if (!blocks) return OUT_OF_MEMORY(reporter, "the blocks of the grid's modes");
  double* laplacian = blocks + count * numbers;
  exprk_grid_diffusion(grid, 1, laplacian + count, laplacian, 1);
  memset(blocks, 0, (size_t)(count * numbers) * sizeof *blocks);

  Symbol symbol = {reporter, grid, .coupling = coupling};
  for (ptrdiff_t mode = 0; mode < count; mode++) {
    double* block = blocks + mode * numbers;
    if (coupling->diffusion) {
      add_diffusion(grid, coupling->diffusion, laplacian[mode], width, block);
    }
    Wave waves[2];
    const int num_waves = coupling->symbol ? exprk_waves_of_mode(grid, mode, waves) : 0;
    for (int i = 0; i < num_waves; i++) TRY(add_sample(&symbol, &waves[i], 1.0 / num_waves, block));
    for (int e = 0; e < numbers; e++) {
      if (isfinite(block[e])) continue;
      return FAIL(reporter, ARK_ILL_INPUT, "the diffusion gives entries that are not finite");
    }
  }
  TRY(check_symmetry(&symbol));
  return exprk_assemble_blocks(
      &(BlockArray){blocks, count, grid->num_species, width, EXPRK_BY_SPECIES}, reporter,
      &op->incoming);
}

/* ---- Products ---- */

/* The state, for products by differences. */
typedef struct {
  Grid grid;
  double diffusion[]; /* between the real species, by columns */
} Mixing;

typedef struct {
  const Mixing* mixing;
  double* fields;
} Job;

static void mix_chunk(const void* data, int chunk, Range points) {
  (void)chunk;
  const Job* job = data;
  const Grid* grid = &job->mixing->grid;
  const int m = grid->num_species;
  const ptrdiff_t step = grid->point_stride;
  for (ptrdiff_t first = points.begin; first < points.end; first += BLOCK) {
    const ptrdiff_t count = block_at(points, first).end - first;
    double mixed[MAX_SPECIES][BLOCK];
    memset(mixed, 0, m * sizeof *mixed);
    for (int j = 0; j < m; j++) {
      const double* from = job->fields + start_of_species(grid, j) + first * step;
      for (int i = 0; i < m; i++) {
        const double c = AT(job->mixing->diffusion, m, i, j);
        for (ptrdiff_t p = 0; c != 0 && p < count; p++) mixed[i][p] += c * from[p * step];
      }
    }
    for (int i = 0; i < m; i++) {
      double* to = job->fields + start_of_species(grid, i) + first * step;
      for (ptrdiff_t p = 0; p < count; p++) to[p * step] = mixed[i][p];
    }
  }
}

static int times(Operator* op, N_Vector x, N_Vector out) {
  Transform* transform = op->spectrum.transform;
  transform->ops->times(transform, op->space, array_of(x), array_of(out));
  if (transform->serves_products) return 0;
  const Mixing* mixing = op->state.data;
  const int m = mixing->grid.num_species;
  exprk_for_chunks(op->space, mixing->grid.num_points, m * (m + 2), mix_chunk,
                   &(Job){mixing, array_of(out)});
  return 0;
}

/* ---- The operator ---- */

static int make_spectrum(Operator* op, const Grid* grid, const Coupling* coupling,
                         Spectrum* spectrum) {
  Buffer scratch = {0};
  const int status = assemble(op, grid, coupling, &scratch);
  exprk_release(&scratch);
  TRY(status);
  TRY(exprk_operator_find_blocks(op, &spectrum->bounds));
  const int m = grid->num_species;
  TRY(exprk_operator_reserve(op, sizeof(Mixing) + sizeof(double) * (size_t)(m * m)));
  double ones[MAX_SPECIES];
  for (int s = 0; s < m; s++) ones[s] = 1;
  return exprk_grid_attach_transform(spectrum, op->space->reporter, grid,
                                     coupling->symbol ? NULL : ones);
}

int exprk_coupled_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes,
                                const Coupling* coupling, EXPRKGridLayout layout) {
  const int parts = coupling->is_complex ? 2 : 1;
  if (coupling->num_species > MAX_SPECIES / parts) {
    return FAIL(op->space->reporter, ARK_ILL_INPUT, "a %s grid has at most %d species, not %d",
                parts == 2 ? "complex" : "coupled", MAX_SPECIES / parts, coupling->num_species);
  }
  Grid grid;
  TRY(exprk_make_grid(op->space, num_axes, axes, coupling->num_species, parts, layout, &grid));
  const int m = grid.num_species;
  Spectrum spectrum = {modes_per_species(&grid) * m, mode_width(&grid), .blocks = &op->blocks};
  const int status = make_spectrum(op, &grid, coupling, &spectrum);
  exprk_sparse_free(&op->incoming);
  exprk_sparse_free(&op->scratch);
  TRY(exprk_become_grid(op, status, times, &spectrum));
  exprk_operator_take_blocks(op);
  Mixing* mixing = op->state.data;
  mixing->grid = grid;
  memset(mixing->diffusion, 0, sizeof(double) * (size_t)(m * m));
  if (coupling->diffusion) add_diffusion(&grid, coupling->diffusion, 1, 1, mixing->diffusion);
  return 0;
}

#endif
