/* The random matrices of each family. They are block diagonal, so that the exact answer is cheap at
 * sizes beyond a Krylov basis. */
#include <string.h>

#include "case.h"

enum { MAX_SMALL_BLOCK = 6 };

typedef struct {
  int size;
  double m[MAX_BLOCK][MAX_BLOCK];
} Block;

/* The choices that the blocks of one matrix share. */
typedef struct {
  Random* random;
  double norm, hump;
  int spread;
  bool mixed; /* blocks are full, not in their canonical form */
} Style;

/* The modulus of an eigenvalue: uniform, over many decades, in two clusters, or like diffusion. */
static double modulus(const Style* style) {
  const double u = random_uniform(style->random, 0, 1);
  const double slow = fmin(style->norm, 1);
  switch (style->spread) {
    case 0:
      return style->norm * u;
    case 1:
      return random_scale(style->random, slow / 100, style->norm);
    case 2:
      return u < 0.5 ? 2 * u * slow : style->norm * u;
    default:
      return style->norm * pow(u, 4);
  }
}

static void decaying(Block* block, const Style* style) {
  for (int i = 0; i < block->size; i++) block->m[i][i] = -modulus(style);
}

/* Conjugate pairs, at up to `angle` to the left of the imaginary axis. */
static void rotating(Block* block, const Style* style, double angle) {
  for (int i = 0; i + 1 < block->size; i += 2) {
    const double r = modulus(style), theta = random_uniform(style->random, 0, angle);
    block->m[i][i] = block->m[i + 1][i + 1] = -r * sin(theta);
    block->m[i + 1][i] = r * cos(theta);
    block->m[i][i + 1] = -r * cos(theta);
  }
}

/* A bidiagonal block, whose exponential rises to about the hump before it decays. */
static void chained(Block* block, const Style* style, bool defective) {
  const double rate = modulus(style);
  const double factor = pow(style->hump, 1.0 / fmax(block->size - 1, 1));
  const double link = factor * fmax(rate, fmin(style->norm, 1));
  for (int i = 0; i < block->size; i++) {
    block->m[i][i] = -rate * (defective ? 1 : random_uniform(style->random, 0.5, 2));
    if (i > 0) block->m[i - 1][i] = link * random_sign(style->random);
  }
}

/* First-order reactions, which conserve the sum of the components. */
static void kinetic(Block* block, const Style* style) {
  for (int from = 0; from < block->size; from++) {
    for (int to = 0; to < block->size; to++) {
      if (to == from || random_chance(style->random, 0.6)) continue;
      block->m[to][from] = modulus(style);
      block->m[from][from] -= block->m[to][from];
    }
  }
}

/* Central differences at a cell Peclet number of twice `drift`. */
static void transport(Block* block, const Style* style, double drift) {
  const double d = style->norm / 4 / fmax(drift, 1);
  for (int i = 0; i < block->size; i++) {
    block->m[i][i] = -2 * d;
    if (i == 0) continue;
    block->m[i][i - 1] = d * (1 + drift);
    block->m[i - 1][i] = d * (1 - drift);
  }
}

/* A similarity by a random plane rotation for each pair of indices. */
static void mix(Block* block, Random* random) {
  for (int pair = 0; pair < block->size * block->size; pair++) {
    const int i = pair / block->size, j = pair % block->size;
    if (j <= i) continue;
    const double angle = random_uniform(random, 0, 7), cosine = cos(angle), sine = sin(angle);
    for (int side = 0; side < 2; side++) {
      for (int k = 0; k < block->size; k++) {
        double* x = side == 0 ? &block->m[i][k] : &block->m[k][i];
        double* y = side == 0 ? &block->m[j][k] : &block->m[k][j];
        const double rotated = cosine * *x + sine * *y;
        *y = cosine * *y - sine * *x;
        *x = rotated;
      }
    }
  }
}

/* Restores the symmetry (sign 1) or skew symmetry (-1) that rounding took away. */
static void mirror(Block* block, double sign) {
  for (int i = 0; i < block->size; i++) {
    for (int j = 0; j < i; j++) block->m[i][j] = sign * block->m[j][i];
    if (sign < 0) block->m[i][i] = 0;
  }
}

static void fill(Block* block, Family kind, const Style* style) {
  Random* random = style->random;
  switch (kind) {
    case NORMAL:
    case OSCILLATORY:
      rotating(block, style, kind == NORMAL ? 1.57 : 0);
      break;
    case NON_NORMAL:
    case DEFECTIVE:
      chained(block, style, kind == DEFECTIVE);
      break;
    case ADVECTION:
      transport(block, style, random_chance(random, 0.3) ? 1 : random_scale(random, 0.1, 30));
      return;
    case BOUNDARY_DATA:
      transport(block, style, 0);
      return;
    case SINGULAR:
      if (!style->mixed) {
        kinetic(block, style);
        return;
      }
      decaying(block, style);
      block->m[0][0] = 0;
      break;
    default:
      decaying(block, style);
  }
  if (kind == GROWING && random_chance(random, 0.5)) {
    block->m[0][0] = fmin(style->norm, random_uniform(random, 0, 30));
  }
  if (!style->mixed) return;
  mix(block, random);
  if (kind == SYMMETRIC || kind == GROWING || kind == SINGULAR) mirror(block, 1);
  if (kind == OSCILLATORY) mirror(block, -1);
}

/* A family that is about something other than the matrix borrows that of another. */
static Family matrix_kind(Case* c) {
  if (c->family == NONLINEAR || c->family == BLOW_UP) return NONLINEAR;
  if (c->family <= GROWING || c->family == BOUNDARY_DATA) return c->family;
  return (Family)random_int(&c->random, c->family == FALSE_SYMMETRY ? NORMAL : SYMMETRIC, GROWING);
}

static int block_size(Family kind, const Style* style) {
  if (kind == NONLINEAR) return 1;
  if (kind == ADVECTION || kind == BOUNDARY_DATA) return MAX_BLOCK;
  if (kind == NORMAL || kind == OSCILLATORY) return 2 * random_int(style->random, 1, 3);
  return random_int(style->random, 1, MAX_SMALL_BLOCK);
}

void case_generate_matrix(Case* c) {
  Random* random = &c->random;
  const Family kind = c->kind = matrix_kind(c);
  /* Few cases are both large and very stiff, since a polynomial engine may take seconds for one. */
  const bool small = kind == BOUNDARY_DATA || random_chance(random, c->norm > 3e3 ? 0.93
                                                                    : c->stepper  ? 0.6
                                                                                  : 0);
  c->n = (int)random_scale(random, 2, (small ? MAX_BLOCK : MAX_SIZE) + 1);
  if (kind == NORMAL || kind == OSCILLATORY) c->n += c->n % 2;
  c->hump = kind == NON_NORMAL || kind == DEFECTIVE ? random_scale(random, 1, 1e6) : 1;
  Style style = {.random = random, .norm = c->norm, .hump = c->hump};
  style.spread = random_int(random, 0, 3);
  style.mixed = random_chance(random, 0.5);

  memset(c->a, 0, (size_t)(c->n * c->n) * sizeof(double));
  for (int start = 0; start < c->n; start = c->block_start[c->num_blocks]) {
    Block block = {.size = (int)fmin(block_size(kind, &style), c->n - start)};
    fill(&block, kind, &style);
    for (int i = 0; i < block.size; i++) {
      memcpy(&c->a[(start + i) * c->n + start], block.m[i], (size_t)block.size * sizeof(double));
    }
    c->block_start[++c->num_blocks] = start + block.size;
  }
}
