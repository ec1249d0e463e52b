/* Draws a case: its data, its scales and the request to the library. */
#include <string.h>

#include "case.h"

/* Entries of one size, of many sizes, all alike, or a unit vector with a trace of the others. */
static void draw_vector(Case* c, double* v, double size) {
  Random* random = &c->random;
  const int kind = random_int(random, 0, 4), peak = random_int(random, 0, c->n - 1);
  const double trace = random_chance(random, 0.3) ? 0 : random_scale(random, 1e-12, 1e-3);
  for (int i = 0; i < c->n; i++) {
    v[i] = size * (kind == 0 ? 1 : random_uniform(random, -1, 1));
    if (kind == 1) v[i] *= random_scale(random, 1e-8, 1);
    if (kind == 2) v[i] = i == peak ? size : v[i] * trace;
  }
}

static void draw_data(Case* c) {
  Random* random = &c->random;
  c->p = random_int(random, 0, random_chance(random, 0.8) ? 4 : EXPRK_PHI_MAX_ORDER);
  const double rate = random_scale(random, 0.1, 5);
  const double size = random_chance(random, 0.3) ? fmax(c->norm, 1) : 1;
  const double gaps = random_chance(random, 0.2) ? 0.7 : 0.15;
  for (int k = 0; k <= c->p; k++) {
    if (c->p > 0 && random_chance(random, gaps)) continue;
    draw_vector(c, c->v[k], k == 0 ? 1 : size * pow(rate, k - 1));
  }
}

/* The left end follows the Taylor polynomial of a sine, and enters through the stencil. */
static void draw_boundary_data(Case* c) {
  const double frequency = random_uniform(&c->random, 0.5, 6);
  c->p = EXPRK_PHI_MAX_ORDER;
  for (int k = 2; k <= c->p; k += 2) {
    c->v[k][0] = -c->a[0] / 2 * pow(frequency, k - 1) * (k % 4 == 2 ? 1 : -1);
  }
  if (random_chance(&c->random, 0.5)) draw_vector(c, c->v[0], 1);
}

static void draw_discontinuity(Case* c) {
  c->p = random_int(&c->random, 1, 3);
  c->onset = random_uniform(&c->random, 0.01, 0.99);
  draw_vector(c, c->v[0], 1);
  for (int k = 1; k <= c->p; k++) draw_vector(c, c->v[k], random_scale(&c->random, 1e-3, 1e2));
}

/* Logistic and Riccati equations. To blow up, one component gets a pole at a time in (0, 1). */
static void draw_nonlinear(Case* c) {
  Random* random = &c->random;
  for (int i = 0; i < c->n; i++) {
    c->v[0][i] = random_scale(random, 1e-3, 1);
    c->q[i] = random_chance(random, 0.3) ? 0.9 : -random_scale(random, 0.1, 100);
    if (c->q[i] < 0 && random_chance(random, 0.3)) {
      c->a[i * c->n + i] = random_uniform(random, 0, fmin(c->norm, 20));
    }
  }
  if (c->family != BLOW_UP) return;
  const double z = c->a[0] = random_sign(random) * fmin(c->norm, 3);
  c->q[0] = z / (c->v[0][0] * expm1(z * random_uniform(random, 0.05, 0.95)));
}

/* Moves a mild linear term into g, which makes the method's own error appear. */
static void draw_coupling(Case* c) {
  const double strength = random_scale(&c->random, 0.01, 5) / c->hump;
  for (int b = 0; b < c->num_blocks; b++) {
    const int start = c->block_start[b], end = c->block_start[b + 1];
    for (int i = start; i < end; i++) {
      for (int j = start; j < end; j++) {
        c->g[i * c->n + j] = strength * random_uniform(&c->random, -1, 1) / sqrt(end - start);
      }
    }
  }
}

static void draw_warp(Case* c) {
  c->bend = random_sign(&c->random) * random_scale(&c->random, 1e-3, 0.7);
  for (int i = 0; i < c->n; i++) c->knee[i] = random_scale(&c->random, 0.1, 3);
}

/* Changes the units of time, of the solution and, in the graded families, of each component. */
static void draw_units(Case* c) {
  Random* random = &c->random;
  const double range = random_chance(random, 0.1) ? 1e100 : 1e3;
  const double size = random_scale(random, 1 / range, range);
  const double grading = is_graded(c) ? random_scale(random, 10, 1e10) : 1;
  c->h = (random_chance(random, 0.2) ? -1 : 1) * random_scale(random, 1 / range, range);
  for (int i = 0; i < c->n; i++) c->unit[i] = random_scale(random, 1 / grading, grading);
  for (int i = 0; i < c->n; i++) {
    for (int j = 0; j < c->n; j++) {
      c->a[i * c->n + j] *= c->unit[i] / c->unit[j] / c->h;
      c->g[i * c->n + j] *= c->unit[i] / c->unit[j] / c->h;
    }
    for (int k = 0; k <= c->p; k++) c->v[k][i] *= size * c->unit[i];
    c->q[i] /= size;
    c->knee[i] *= size * c->unit[i];
  }
}

/* The stepper's outputs rise to 1. A phi call's nodes are in any order, and may repeat or be 0. */
static void draw_nodes(Case* c) {
  Random* random = &c->random;
  c->num_nodes = random_int(random, 1, MAX_NODES);
  double rho = 1;
  for (int i = c->num_nodes - 1; i >= 0; i--) {
    c->rho[i] = rho;
    rho *= random_chance(random, 0.8) ? random_uniform(random, 0.1, 1)
                                      : random_scale(random, 1e-12, 1);
    if (c->stepper || !random_chance(random, 0.3)) continue;
    c->rho[i] = random_int(random, 0, 4) / 4.0;
  }
}

static bool suits_family(const Case* c) {
  const bool by_fi = c->route == BY_JACOBIAN || c->route == BY_QUOTIENTS;
  if (by_fi && c->form != (c->route == BY_JACOBIAN ? FORM_DENSE : FORM_CALLBACK)) return false;
  if (c->route == BY_MASS && c->form > FORM_CALLBACK) return false;
  switch (c->family) {
    case COUPLED:
    case COUPLED_GRADED:
      return by_fi || c->route == BY_STAND_IN;
    case FALSE_SYMMETRY:
      return c->form == FORM_CALLBACK && c->engine != ENGINE_DENSE;
    case FALSE_BOUNDS:
      return c->engine == ENGINE_CHEBYSHEV || c->engine == ENGINE_AUTO;
    case STALLING_SOLVER:
      return c->engine == ENGINE_RATIONAL && c->form <= FORM_CALLBACK;
    default:
      return true;
  }
}

static void draw_request(Case* c) {
  static const int methods[] = {0, 0, 0, 0, 1, 2, 3, 4, 5, 6, -4, -5};
  static const double tightest[] = {1e-11, 1e-3, 1e-4, 1e-6, 1e-9, 1e-11, 1e-11};
  Random* random = &c->random;
  if (c->stepper) c->method = methods[random_int(random, 0, sizeof methods / sizeof(int) - 1)];
  const double least = !c->stepper ? 1e-12 : c->method < 0 ? 1e-6 : tightest[c->method];
  c->tol = random_scale(random, least, 1e-3);
  c->depth = random_scale(random, fmax(1e-6, 1e-13 / c->tol), 1);
  c->weighted = c->stepper || c->family == GRADED || random_chance(random, 0.5);
  c->max_dim = random_chance(random, 0.2) ? (int)random_scale(random, 2, 40) : 0;
  c->tuned = random_chance(random, 0.8);
  /* Few matrices suit the diagonal engine, so it gets the first chances. */
  int chances = 4;
  do {
    c->engine = chances-- > 0 ? ENGINE_DIAGONAL : (Engine)random_int(random, 0, ENGINE_DIAGONAL);
    c->form = (Form)random_int(random, 0, FORM_GRID);
    const bool plain = !c->stepper || random_chance(random, 0.2);
    c->route = plain ? BY_SETTER : (Route)random_int(random, 0, NUM_ROUTES - 1);
  } while (!suits_family(c) || !can_present(c->n, c->a, c->form, c->engine));
}

/* Any matrix is a Kronecker sum with one axis. That form takes a share of the cases that it suits,
 * mostly for its own engine. */
static void draw_kronecker(Case* c, Random random) {
  if (!random_chance(&random, 0.12)) return;
  const Form form = c->form;
  const Engine engine = c->engine;
  c->form = FORM_KRONECKER;
  if (engine == ENGINE_DIAGONAL || random_chance(&random, 0.8)) c->engine = ENGINE_KRONECKER;
  if (suits_family(c)) return;
  c->form = form;
  c->engine = engine;
}

/* Doubles a matrix into the real form of its entries times exp(i (angle_i - angle_j)). */
static void turn_entries(int n, const double* angles, double* a) {
  for (int k = 4 * n * n - 1; k >= 0; k--) {
    const int i = k / (2 * n), j = k % (2 * n);
    const double angle = angles[i / 2] - angles[j / 2];
    a[k] = a[i / 2 * n + j / 2] * (i % 2 == j % 2 ? cos(angle) : (i % 2 - j % 2) * sin(angle));
  }
}

/* A share of the linear cases is made complex by a unitary diagonal, which keeps its spectrum. */
static void draw_complex(Case* c, Random random) {
  const int n = c->n;
  bool suits = c->family <= FALSE_BOUNDS && c->family != FALSE_SYMMETRY && 2 * n <= MAX_SIZE &&
               c->route <= BY_STAND_IN && c->engine <= ENGINE_DENSE;
  for (int b = 0; b < c->num_blocks; b++) {
    suits &= 2 * (c->block_start[b + 1] - c->block_start[b]) <= MAX_BLOCK;
  }
  if (!suits || !random_chance(&random, 0.2)) return;
  double angles[MAX_SIZE] = {0};
  for (int i = 0; i < n; i++) angles[i] = random_uniform(&random, 0, 7);
  turn_entries(n, angles, c->a);
  turn_entries(n, angles, c->g);
  for (int i = 2 * n - 1; i >= 0; i--) {
    const double part = i % 2 ? sin(angles[i / 2]) : cos(angles[i / 2]);
    for (int k = 0; k <= c->p; k++) c->v[k][i] = part * c->v[k][i / 2];
    c->unit[i] = c->unit[i / 2];
  }
  for (int b = 0; b <= c->num_blocks; b++) c->block_start[b] *= 2;
  c->n *= 2;
  c->form = FORM_COMPLEX_MATRIX;
}

/* The matrix of any case has small blocks, which are given or found. */
static void draw_blocks(Case* c, Random random) {
  const Form form = c->form;
  const Engine engine = c->engine;
  if (!random_chance(&random, 0.12) || c->route == BY_MASS) return;
  if (!has_fi(c) || c->route == BY_STAND_IN) {
    c->form = random_chance(&random, 0.5) ? FORM_BLOCKS : FORM_CSC;
  }
  c->engine = ENGINE_BLOCKS;
  if (suits_family(c) && c->form != FORM_CALLBACK &&
      can_present(c->n, c->a, FORM_BLOCKS, ENGINE_BLOCKS)) {
    return;
  }
  c->form = form;
  c->engine = engine;
}

/* A rectangle that is too narrow, too flat or in the wrong place. */
static void draw_false_bounds(Case* c, Random* random) {
  const double size = c->norm / fabs(c->h);
  const double far = -size * random_scale(random, 1e-3, 1.2);
  const double near = random_chance(random, 0.3) ? far / 2 : 0;
  c->bounds[0] = c->h > 0 ? far : -near;
  c->bounds[1] = c->h > 0 ? near : -far;
  c->bounds[2] = random_chance(random, 0.5) ? 0 : -far / 10;
}

static void draw_details(Case* c) {
  Random random = c->random;
  for (int i = 0; i < c->n; i++) {
    c->mass[i] = c->route == BY_MASS ? ldexp(1, random_int(&random, -6, 2)) : 1;
  }
  if (c->family == STALLING_SOLVER) {
    c->solver_iterations = random_int(&random, 1, 5);
    c->solver_is_gmres = random_chance(&random, 0.5);
  }
  c->split = has_fi(c) && !is_coupled(c) && random_chance(&random, 0.3);
  if (c->family == FALSE_BOUNDS) draw_false_bounds(c, &random);
  if (c->stepper) {
    c->quotient_products = c->route == BY_QUOTIENTS && random_chance(&random, 0.6);
    c->stop_time = random_chance(&random, 0.5);
  } else {
    c->stretch = random_chance(&random, 0.3) ? random_int(&random, -10, 10) : 0;
    c->earlier_call = random_chance(&random, 0.3) ? random_scale(&random, 1e-3, 1) : 0;
  }
}

void case_generate(Case* c, long seed, long index) {
  memset(c, 0, sizeof *c);
  c->random = random_stream((uint64_t)seed, (uint64_t)index);
  Random* random = &c->random;
  c->stepper = random_chance(random, 0.3);
  c->family = (Family)random_int(random, 0, (c->stepper ? NUM_FAMILIES : NUM_PHI_FAMILIES) - 1);
  c->norm = random_chance(random, 0.6) ? random_scale(random, 0.1, 1e4)
                                       : random_scale(random, 1e-12, 1e12);
  case_generate_matrix(c);
  if (c->family == BOUNDARY_DATA) {
    draw_boundary_data(c);
  } else if (c->family == DISCONTINUOUS) {
    draw_discontinuity(c);
  } else if (c->family >= NONLINEAR) {
    draw_nonlinear(c);
  } else {
    draw_data(c);
    if (c->stepper && random_chance(random, 0.6)) draw_coupling(c);
    if (is_coupled(c)) draw_warp(c);
  }
  draw_units(c);
  draw_nodes(c);
  draw_request(c);
  draw_kronecker(c, random_stream(random->state, 1));
  draw_complex(c, random_stream(random->state, 7));
  draw_blocks(c, random_stream(random->state, 3));
  draw_details(c);
}
