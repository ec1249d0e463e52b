/* What the files of the grid operator share: grid.c checks a description and finds the eigenvalues,
 * coupled.c finds blocks in their place, transform.c and axis.c transform, and laplacian.c takes
 * differences. */
#ifndef EXPRK_OPERATOR_GRID_GRID_H
#define EXPRK_OPERATOR_GRID_GRID_H

#include "operator/form.h"
#include "operator/spectrum.h"

enum { MAX_AXES = 3 };

#define PI 3.14159265358979323846

/* Each kind of end extends a line to a periodic one, by mirror images unless it is periodic. */
typedef struct {
  ptrdiff_t size;
  ptrdiff_t stride; /* between neighbours in the vector */
  double spacing;
  EXPRKGridEnds ends;
  ptrdiff_t period; /* of the extension, in points */
  int parity;       /* the sign of a mirror image; 0 if periodic */
  bool halved;      /* the first periodic axis, whose modes of negative wave number are left out */
} Axis;

/* The axes stand in the order of the modes, of which the first varies fastest: the halved axis, if
 * there is one, and then the others in their own order. Unused axes have size 1. The modes of one
 * species follow those of another. Each part of a complex field counts as a species. */
typedef struct {
  int num_axes, num_species;
  Axis axes[MAX_AXES];
  ptrdiff_t num_points;
  ptrdiff_t species_stride, point_stride; /* in the vector; the first is from field to field */
  int parts;                              /* of a field */
  int order[MAX_AXES];                    /* the user's number for each axis */
} Grid;

/* Checks a description with that many real or complex fields. */
int exprk_make_grid(const Space* space, int num_axes, const EXPRKGridAxis* axes, int num_fields,
                    int parts, EXPRKGridLayout layout, Grid* grid);

/* Where a species starts in the vector. */
static inline ptrdiff_t start_of_species(const Grid* grid, ptrdiff_t species) {
  return species / grid->parts * grid->species_stride + species % grid->parts;
}

static inline ptrdiff_t modes_along(const Axis* axis) {
  return axis->halved ? axis->size / 2 + 1 : axis->size;
}

/* The numbers in a mode. */
static inline int mode_width(const Grid* grid) { return grid->axes[0].halved ? 2 : 1; }

static inline ptrdiff_t modes_per_species(const Grid* grid) {
  return modes_along(&grid->axes[0]) * grid->axes[1].size * grid->axes[2].size;
}

/* Sets values[i * stride] to the eigenvalue of diffusion for mode i of a species. `work` has room
 * for the modes along all axes. */
void exprk_grid_diffusion(const Grid* grid, double diffusion, double* work, double* values,
                          int stride);

/* A mode's wave numbers, in the user's order, and those of its conjugate. */
typedef struct {
  double k[MAX_AXES], opposite[MAX_AXES];
} Wave;

/* Gives the number of waves that a mode stands for, of whose symbols it gets the mean. */
int exprk_waves_of_mode(const Grid* grid, ptrdiff_t mode, Wave waves[2]);

/* Gives the spectrum its transform. Products use `diffusion`, a coefficient for each species, or if
 * that is NULL the spectrum's eigenvalues. */
int exprk_grid_attach_transform(Spectrum* spectrum, Reporter* reporter, const Grid* grid,
                                const double* diffusion);

/* Ends a setter: makes the spectrum that of A, or frees it if its making gave a failure `status`.
 */
int exprk_become_grid(Operator* op, int status, int (*product)(Operator*, N_Vector, N_Vector),
                      Spectrum* spectrum);

/* Sets each species of `out` to its diffusion times the second-difference Laplacian of x. */
void exprk_grid_laplacian(const Grid* grid, const Space* space, const double* diffusion,
                          const double* x, double* out);

#endif
