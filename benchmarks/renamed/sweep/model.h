/* Partial differential equations on the unit line, square or cube, written for one cell. */
#ifndef EXPRK_RENAMED_SWEEP_MODEL_H
#define EXPRK_RENAMED_SWEEP_MODEL_H

#include "problems/ivp.h"

enum { MAX_FIELDS = 3, MAX_PLACES = 7 };

/* Places 2a + 1 and 2a + 2 are the neighbours along axis a. A wide stencil on a line has its second
 * neighbours in places 3 and 4. */
enum { HERE, LEFT, RIGHT, FAR_LEFT, FAR_RIGHT };

typedef struct {
  double t, x[3];
  int axes;
  double n; /* the cells along an axis, and so 1 / dx */
  double p; /* the program's parameter */
  double u[MAX_FIELDS][MAX_PLACES];
} Cell;

typedef enum { MIRRORED, ZERO, WRAPPED } Beyond; /* the values beyond the boundary */

typedef struct {
  int fields; /* 0 for a pressure and a velocity along each axis */
  Beyond beyond;
  double duration;
  void (*start)(const Cell* c, double* u);
  void (*rhs)(const Cell* c, double* f);
  bool is_wide;
} Pde;

extern const Pde quasilinear, porous_medium, phase_field, cahn_hilliard, brusselator, welding,
    marshak, nerve, chemotaxis, thin_film;
extern const Pde balanced_waves, sound_pulse, forced_sound, rotation, burgers, tide, relaxation,
    sine_gordon, beam;
extern const Pde plume, viscoelastic, low_mach, telegraph, convected_flame;

#endif
