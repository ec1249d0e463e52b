#include <math.h>

#include "model.h"

/* ---- Differences ---- */

static double laplacian(const Cell* c, int field) {
  const double* u = c->u[field];
  double sum = 0;
  for (int place = 1; place <= 2 * c->axes; place++) sum += u[place] - u[HERE];
  return sum * c->n * c->n;
}

/* The divergence of k grad u, for k given at each place. */
static double diffusion(const Cell* c, const double* k, const double* u) {
  double sum = 0;
  for (int i = 1; i <= 2 * c->axes; i++) sum += (k[i] + k[HERE]) * (u[i] - u[HERE]);
  return sum * c->n * c->n / 2;
}

static double ahead(const Cell* c, int field, int axis) {
  return (c->u[field][2 * axis + 2] - c->u[field][HERE]) * c->n;
}

static double behind(const Cell* c, int field, int axis) {
  return (c->u[field][HERE] - c->u[field][2 * axis + 1]) * c->n;
}

static double centred(const Cell* c, int field, int axis) {
  return (ahead(c, field, axis) + behind(c, field, axis)) / 2;
}

static double upwind(const Cell* c, int field, int axis, double speed) {
  return speed * (speed > 0 ? behind(c, field, axis) : ahead(c, field, axis));
}

static double fourth_difference(const Cell* c, int field) {
  const double* u = c->u[field];
  return (u[FAR_LEFT] + u[FAR_RIGHT] - 4 * (u[LEFT] + u[RIGHT]) + 6 * u[HERE]) * pow(c->n, 4);
}

static double squared_distance(const Cell* c, double centre) {
  double sum = 0;
  for (int a = 0; a < c->axes; a++) sum += (c->x[a] - centre) * (c->x[a] - centre);
  return sum;
}

static double bump(const Cell* c, double centre, double sharpness) {
  return exp(-sharpness * squared_distance(c, centre));
}

/* A bump that is cheap enough for a source. */
static double spot(const Cell* c, double centre, double sharpness) {
  const double base = fmax(0, 1 - sharpness * squared_distance(c, centre));
  return base * base * base * base;
}

static double ripples(const Cell* c) {
  return cos(7 * PI * c->x[0]) * cos(3 * PI * c->x[1]) +
         0.7 * cos(4 * PI * c->x[0]) * cos(6 * PI * c->x[1]) + 0.5 * cos(11 * PI * c->x[0]);
}

/* sin(w t), for the one frequency of a model, which all cells of a call share. */
static double pulsation(const Cell* c, double w) {
  static double phase, value;
  if (w * c->t != phase) value = sin(phase = w * c->t);
  return value;
}

static void at_rest(const Cell* c, double* u) { (void)c, u[0] = 0; }
static void from_bump(const Cell* c, double* u) { u[0] = bump(c, 0.4, 60); }
static void from_ripples(const Cell* c, double* u) { u[0] = 0.1 * ripples(c); }

static void from_arch(const Cell* c, double* u) {
  u[0] = 1;
  for (int a = 0; a < c->axes; a++) u[0] *= sin(PI * c->x[a]);
}

/* ---- Parabolic ---- */

static void quasilinear_rhs(const Cell* c, double* f) {
  double k[MAX_PLACES] = {0};
  for (int i = 0; i <= 2 * c->axes; i++) k[i] = 1 + c->u[0][i] * c->u[0][i];
  f[0] = diffusion(c, k, c->u[0]) + 2 - 4 * pulsation(c, 3) * pulsation(c, 3);
}
const Pde quasilinear = {1, ZERO, 1, from_arch, .rhs = quasilinear_rhs};

static void porous_rhs(const Cell* c, double* f) {
  double k[MAX_PLACES] = {0};
  for (int i = 0; i <= 2 * c->axes; i++) k[i] = 1e-3 + c->u[0][i] * c->u[0][i];
  f[0] = diffusion(c, k, c->u[0]);
}
const Pde porous_medium = {1, MIRRORED, 0.3, from_bump, .rhs = porous_rhs};

static void phase_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE];
  f[0] = c->p * laplacian(c, 0) + u - u * u * u;
}
const Pde phase_field = {1, MIRRORED, 10, from_ripples, .rhs = phase_rhs};

static void cahn_hilliard_rhs(const Cell* c, double* f) {
  double mu[3];
  for (int i = 0; i < 3; i++) mu[i] = c->u[0][i] * (c->u[0][i] * c->u[0][i] - 1);
  f[0] = (mu[LEFT] + mu[RIGHT] - 2 * mu[HERE]) * c->n * c->n - 4e-4 * fourth_difference(c, 0);
}
const Pde cahn_hilliard = {1, MIRRORED, 0.05, from_ripples, cahn_hilliard_rhs, true};

static void brusselator_start(const Cell* c, double* u) {
  u[0] = 1 + 0.5 * cos(PI * c->x[0]);
  u[1] = 3 + bump(c, 0.3, 10);
}
static void brusselator_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE], v = c->u[1][HERE];
  f[0] = c->p * laplacian(c, 0) + 1 + u * u * v - 4.4 * u;
  f[1] = c->p * laplacian(c, 1) + 3.4 * u - u * u * v;
}
const Pde brusselator = {2, MIRRORED, 6, brusselator_start, .rhs = brusselator_rhs};

/* A source moves along the diagonal of a plate that conducts p times better across. */
static void welding_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE];
  f[0] = 40 * spot(c, 0.2 + 0.6 * c->t, 40) - u * u * u * u;
  for (int a = 0; a < c->axes; a++) {
    f[0] += (a == 1 ? c->p : 1) * 0.1 * c->n * (ahead(c, 0, a) - behind(c, 0, a));
  }
}
const Pde welding = {1, ZERO, 1, at_rest, .rhs = welding_rhs};

/* The energy of radiation, and the temperature of the matter that it heats. */
static void marshak_start(const Cell* c, double* u) {
  u[0] = 1e-2 + 4 * bump(c, 0, 50);
  u[1] = pow(u[0], 0.25);
}
static void marshak_rhs(const Cell* c, double* f) {
  double k[MAX_PLACES] = {0};
  for (int i = 0; i <= 2 * c->axes; i++) k[i] = c->u[1][i] * c->u[1][i] * c->u[1][i];
  const double exchange = c->p * (c->u[1][HERE] - c->u[0][HERE] / k[HERE]);
  f[0] = diffusion(c, k, c->u[0]) / 3 + exchange;
  f[1] = -exchange;
}
const Pde marshak = {2, MIRRORED, 1, marshak_start, .rhs = marshak_rhs};

static void nerve_start(const Cell* c, double* u) { u[0] = bump(c, 0, 200); }
static void nerve_rhs(const Cell* c, double* f) {
  const double v = c->u[0][HERE], w = c->u[1][HERE];
  f[0] = 0.005 * laplacian(c, 0) + 200 * (v * (v - 0.1) * (1 - v) - w);
  f[1] = 0.5 * v - w;
}
const Pde nerve = {2, MIRRORED, 1, nerve_start, .rhs = nerve_rhs};

static void chemotaxis_start(const Cell* c, double* u) { u[0] = 1 + 3 * bump(c, 0.4, 30); }
static void chemotaxis_rhs(const Cell* c, double* f) {
  f[0] = laplacian(c, 0) - 8 * diffusion(c, c->u[0], c->u[1]);
  f[1] = laplacian(c, 1) + c->u[0][HERE] - c->u[1][HERE];
}
const Pde chemotaxis = {2, MIRRORED, 0.5, chemotaxis_start, .rhs = chemotaxis_rhs};

static void film_start(const Cell* c, double* u) { u[0] = 0.1 + bump(c, 0.5, 100); }
static void film_rhs(const Cell* c, double* f) {
  const double* u = c->u[0];
  const double east = (u[HERE] + u[RIGHT]) / 2, west = (u[HERE] + u[LEFT]) / 2;
  f[0] = (west * west * west * (u[RIGHT] - 3 * (u[HERE] - u[LEFT]) - u[FAR_LEFT]) -
          east * east * east * (u[FAR_RIGHT] - 3 * (u[RIGHT] - u[HERE]) - u[LEFT])) *
         (c->n * c->n) * (c->n * c->n);
}
const Pde thin_film = {1, MIRRORED, 0.01, film_start, film_rhs, true};

/* ---- Hyperbolic. Pressures lie in cells, and velocities on their far sides ---- */

static void balanced_start(const Cell* c, double* u) { u[1] = spot(c, 0.4, 12); }
static void balanced_rhs(const Cell* c, double* f) {
  Cell west = {.x = {c->x[0] - 1 / c->n}, .axes = 1};
  const double s = pulsation(c, 2), slope = (spot(c, 0.4, 12) - spot(&west, 0.4, 12)) * c->n;
  f[0] = c->p * (behind(c, 1, 0) - (1 + s * s * s * s) * slope);
  f[1] = c->p * ahead(c, 0, 0);
}
const Pde balanced_waves = {2, ZERO, 1, balanced_start, .rhs = balanced_rhs};

static void sound_rhs(const Cell* c, double* f) {
  f[0] = 0;
  for (int a = 0; a < c->axes; a++) {
    f[0] -= c->p * behind(c, a + 1, a);
    f[a + 1] = -c->p * ahead(c, 0, a);
  }
}
const Pde sound_pulse = {0, ZERO, 1, from_bump, .rhs = sound_rhs};

static void forced_sound_rhs(const Cell* c, double* f) {
  const double s = pulsation(c, 2.5);
  sound_rhs(c, f);
  f[0] += c->p * s * s * s * s * (spot(c, 0.35, 25) - spot(c, 0.65, 25)) -
          c->u[0][HERE] * c->u[0][HERE] * c->u[0][HERE];
}
const Pde forced_sound = {0, ZERO, 1, at_rest, .rhs = forced_sound_rhs};

static void rotation_rhs(const Cell* c, double* f) {
  f[0] = -upwind(c, 0, 0, 6 * (0.5 - c->x[1])) - upwind(c, 0, 1, 6 * (c->x[0] - 0.5));
}
const Pde rotation = {1, ZERO, 0.5, from_bump, .rhs = rotation_rhs};

static void burgers_rhs(const Cell* c, double* f) {
  const double* u = c->u[0];
  f[0] = c->p * laplacian(c, 0) - (u[RIGHT] * u[RIGHT] - u[LEFT] * u[LEFT]) * c->n / 4;
}
const Pde burgers = {1, ZERO, 0.8, from_arch, .rhs = burgers_rhs};

/* Shallow water of depth 1 + u[0], with waves of speed p, under a slowly turning force. */
static void tide_rhs(const Cell* c, double* f) {
  const double *h = c->u[0], *v = c->u[1], s = pulsation(c, 3);
  f[0] = ((2 + h[LEFT] + h[HERE]) * v[LEFT] - (2 + h[HERE] + h[RIGHT]) * v[HERE]) * c->n / 2;
  f[1] = c->p * c->p * (s * s * s * s * spot(c, 0.5, 8) - ahead(c, 0, 0)) -
         v[HERE] * centred(c, 1, 0) - v[HERE];
}
const Pde tide = {2, ZERO, 2, at_rest, .rhs = tide_rhs};

/* Jin and Xin's relaxation of Burgers's equation, at the rate p. */
static void relaxation_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE], viscosity = 0.6 / c->n;
  f[0] = viscosity * laplacian(c, 0) - centred(c, 1, 0);
  f[1] = viscosity * laplacian(c, 1) - 1.44 * centred(c, 0, 0) + c->p * (u * u / 2 - c->u[1][HERE]);
}
const Pde relaxation = {2, WRAPPED, 0.6, from_bump, .rhs = relaxation_rhs};

static void sine_gordon_rhs(const Cell* c, double* f) {
  f[0] = c->u[1][HERE];
  f[1] = laplacian(c, 0) - 400 * sin(4 * c->u[0][HERE]) / 4;
}
const Pde sine_gordon = {2, MIRRORED, 0.5, from_bump, .rhs = sine_gordon_rhs};

static void beam_rhs(const Cell* c, double* f) {
  const double s = pulsation(c, 2);
  f[0] = c->u[1][HERE];
  f[1] = c->p * (300 * s * s * s * s - fourth_difference(c, 0)) - 0.1 * c->u[1][HERE];
}
const Pde beam = {2, ZERO, 1, at_rest, beam_rhs, true};

/* ---- Mixed ---- */

static void plume_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE];
  f[0] = c->p * laplacian(c, 0) - 2 * c->x[1] * centred(c, 0, 0) - 0.5 * centred(c, 0, 1) +
         10 * (1 + pulsation(c, 8)) * spot(c, 0.25, 60) - 3 * u * u;
}
const Pde plume = {1, ZERO, 1, at_rest, .rhs = plume_rhs};

static void viscoelastic_rhs(const Cell* c, double* f) {
  const double u = c->u[0][HERE];
  f[0] = c->u[1][HERE];
  f[1] = laplacian(c, 0) + c->p * laplacian(c, 1) - 20 * u * u * u;
}
const Pde viscoelastic = {2, ZERO, 1, from_bump, .rhs = viscoelastic_rhs};

/* A gas with sound of speed p, which a slow source of heat expands. */
static void low_mach_rhs(const Cell* c, double* f) {
  const double v = c->u[1][HERE], s = pulsation(c, 3),
               warmth = 3 * s * s * s * s * spot(c, 0.4, 30);
  const double conduction = 0.02 * laplacian(c, 2);
  f[0] = c->p * (warmth + conduction - behind(c, 1, 0)) - v * centred(c, 0, 0);
  f[1] =
      -c->p * (1 + c->u[2][HERE]) * ahead(c, 0, 0) - v * centred(c, 1, 0) + 0.01 * laplacian(c, 1);
  f[2] = warmth + conduction - v * centred(c, 2, 0);
}
const Pde low_mach = {3, ZERO, 1, at_rest, .rhs = low_mach_rhs};

/* Light of speed p, which enters a conductor. */
static void telegraph_rhs(const Cell* c, double* f) {
  const double s = pulsation(c, 4);
  sound_rhs(c, f);
  f[0] += c->p * (s * s * spot(c, 0.2, 50) - (c->x[0] > 0.5 ? 10 * c->p * c->u[0][HERE] : 0));
}
const Pde telegraph = {0, ZERO, 1, at_rest, .rhs = telegraph_rhs};

static void flame_start(const Cell* c, double* u) {
  u[0] = bump(c, 0.5, 200);
  u[1] = 1 - u[0];
}
static void flame_rhs(const Cell* c, double* f) {
  const double warmth = c->u[0][HERE];
  const double rate = 3000 * c->u[1][HERE] * exp(10 * (warmth - 1) / (0.2 + 0.8 * fabs(warmth)));
  f[0] = 0.02 * laplacian(c, 0) - upwind(c, 0, 0, 0.5) + rate;
  f[1] = 0.01 * laplacian(c, 1) - upwind(c, 1, 0, 0.5) - rate;
}
const Pde convected_flame = {2, MIRRORED, 0.15, flame_start, .rhs = flame_rhs};
