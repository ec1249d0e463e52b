/* The problem of docs/tutorial.md: u_t = u_xx + u_yy + u (1 - u) on [0, 10]^2, with u = b(t) on the
 * boundary, by second differences on n x n interior points. */
#ifndef TUTORIAL_FISHER_H
#define TUTORIAL_FISHER_H

#include <nvector/nvector_serial.h>

typedef struct {
  sunindextype n;
  sunrealtype dx;
  sunrealtype swing; /* b(t) = 0.2 + swing sin(4 t) */
  sunrealtype t_end;
  sunrealtype rtol, atol;
} Fisher;

sunrealtype boundary_value(const Fisher* p, sunrealtype t);
sunrealtype boundary_slope(const Fisher* p, sunrealtype t);
void set_initial_state(const Fisher* p, N_Vector y);

/* Sets z = A v, where A is the five-point Laplacian with zeros on the boundary. */
int laplacian(void* fisher, N_Vector v, N_Vector z);

/* The reaction, and b(t) / dx^2 for each neighbour that lies on the boundary. */
int g(sunrealtype t, N_Vector y, N_Vector ydot, void* fisher);

/* The whole right-hand side, A y + g(t, y). */
int f(sunrealtype t, N_Vector y, N_Vector ydot, void* fisher);

/* Each stage of the tutorial defines this. It takes y from 0 to t_end, and gives the steps. */
long int solve(Fisher* p, N_Vector y, SUNContext ctx);

/* Ends the program after a failure, whose cause has been printed. */
void check(int flag);

#endif
