#include "fisher.h"

#include <math.h>

static const sunrealtype FREQUENCY = 4;

sunrealtype boundary_value(const Fisher* p, sunrealtype t) {
  return 0.2 + p->swing * sin(FREQUENCY * t);
}

sunrealtype boundary_slope(const Fisher* p, sunrealtype t) {
  return p->swing * FREQUENCY * cos(FREQUENCY * t);
}

void set_initial_state(const Fisher* p, N_Vector y) {
  sunrealtype* u = N_VGetArrayPointer(y);
  for (sunindextype j = 0; j < p->n; j++) {
    for (sunindextype i = 0; i < p->n; i++) {
      const sunrealtype east = (sunrealtype)(i + 1) * p->dx - 4;
      const sunrealtype north = (sunrealtype)(j + 1) * p->dx - 6;
      u[j * p->n + i] = boundary_value(p, 0) + exp(-east * east - 2 * north * north);
    }
  }
}

int laplacian(void* fisher, N_Vector v, N_Vector z) {
  const Fisher* p = fisher;
  const sunindextype n = p->n;
  const sunrealtype scale = 1 / (p->dx * p->dx);
  for (sunindextype j = 0; j < n; j++) {
    const sunrealtype* u = N_VGetArrayPointer(v) + j * n;
    sunrealtype* out = N_VGetArrayPointer(z) + j * n;
    for (sunindextype i = 0; i < n; i++) {
      const sunrealtype along = (i > 0 ? u[i - 1] : 0) + (i < n - 1 ? u[i + 1] : 0);
      const sunrealtype across = (j > 0 ? u[i - n] : 0) + (j < n - 1 ? u[i + n] : 0);
      out[i] = scale * (along + across - 4 * u[i]);
    }
  }
  return 0;
}

static void add_g(const Fisher* p, sunrealtype t, N_Vector y, N_Vector sum) {
  const sunindextype n = p->n;
  const sunrealtype* u = N_VGetArrayPointer(y);
  sunrealtype* out = N_VGetArrayPointer(sum);
  for (sunindextype k = 0; k < n * n; k++) out[k] += u[k] * (1 - u[k]);

  const sunrealtype inflow = boundary_value(p, t) / (p->dx * p->dx);
  for (sunindextype k = 0; k < n; k++) {
    out[k] += inflow;
    out[(n - 1) * n + k] += inflow;
    out[k * n] += inflow;
    out[k * n + n - 1] += inflow;
  }
}

int g(sunrealtype t, N_Vector y, N_Vector ydot, void* fisher) {
  N_VConst(0, ydot);
  add_g(fisher, t, y, ydot);
  return 0;
}

int f(sunrealtype t, N_Vector y, N_Vector ydot, void* fisher) {
  laplacian(fisher, y, ydot);
  add_g(fisher, t, y, ydot);
  return 0;
}
