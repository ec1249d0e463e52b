/* Periodic PDEs in Fourier space, where A is diagonal. ../README.md states them.
 *
 * The state is the discrete transform, scaled so that its modes start with a root mean square of 1.
 * Equal relative and absolute tolerances then suit every problem. */
#ifndef EXPRK_SPECTRAL_EQUATIONS_H
#define EXPRK_SPECTRAL_EQUATIONS_H

#include <fftw3.h>

#include "problems/problem.h"

typedef struct Spectral Spectral;

typedef struct {
  const char *name, *group;
  void (*build)(Spectral* s);
  int size, num_axes;
  double t_end;
  bool complex_field;
  double stabiliser; /* so many times the Laplacian is moved from g into A */
} Equation;

/* Group by group, up to one without a name. */
extern const Equation equations[];

struct Spectral {
  Problem problem; /* first, so that g can find the rest */
  Model model;
  const Equation* equation;
  int points, modes, columns; /* a real field has size / 2 + 1 columns of modes */
  double to_field, to_state;  /* the factors of the backward and the forward transform */
  fftw_plan forward, backward;
};

/* FFTW measures its plans once, and they are kept in the folder `cache`, so that later runs round
 * in the same way. */
Spectral* spectral_create(const Equation* equation, const char* cache, SUNContext ctx);
void spectral_free(Spectral* s);

#endif
