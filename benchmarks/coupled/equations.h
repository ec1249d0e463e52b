/* Coupled real fields on a periodic square, in Fourier space, where A has a block for each mode.
 * ../README.md states them. The state holds the modes of one field after another. */
#ifndef EXPRK_COUPLED_EQUATIONS_H
#define EXPRK_COUPLED_EQUATIONS_H

#include <complex.h>
#include <fftw3.h>

#include "problems/problem.h"

enum { SIZE = 128, POINTS = SIZE * SIZE, MODES = SIZE * (SIZE / 2 + 1), MAX_FIELDS = 3 };

typedef double complex Complex;
typedef struct Coupled Coupled;

/* Each equation has a second form, diagonalised by hand, whose state is the amplitudes of the
 * eigenvectors. Its g converts them in the passes that the first form needs too. */
typedef struct {
  const char* name;
  int fields;
  double period, t_end;
  void (*start)(double x, double y, double* values);
  /* Sets a mode's block, by columns, and its eigenvalues. */
  void (*linear)(Coupled* c, int mode, Complex* block, Complex* eigenvalues);
  void (*to_amplitudes)(const Coupled* c, int mode, Complex* values);
  void (*to_fields)(const Coupled* c, int mode, Complex* values);
  NonlinearFn g, g_by_hand;
} Equation;

/* Up to one without a name. */
extern const Equation equations[];

struct Coupled {
  Problem problem; /* by hand; first, so that g can find the rest */
  const Equation* equation;
  Complex *y0, *blocks; /* of the first form */
  double kx[MODES], ky[MODES], filter[MODES], tables[4][MODES];
  double* fields[5];
  Complex* modes[5];
  fftw_plan forward, backward;
};

Coupled* coupled_create(const Equation* equation);
void coupled_free(Coupled* c);

/* Applies to_amplitudes or to_fields to a whole state. */
void convert(const Coupled* c, void (*of_mode)(const Coupled*, int, Complex*), Complex* state);

/* Prints the times of many cells with Robertson's reactions. */
void study_robertson(SUNContext ctx);

#endif
