/* Where successive small blocks are alike, they form a group and go through the SIMD lanes
 * together.
 */
#include <string.h>

#include "phi/blocks/trial.h"
#include "vector/mode_batch.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_tile_kernels
#endif

/* The rows of a group's component follow one another, do so with the two of each pair swapped, as
 * where an entry is imaginary, or lie anywhere. */
enum { IN_ORDER, SWAPPED, SCATTERED };

#if LANES == 8
#define SWAP 1, 0, 3, 2, 5, 4, 7, 6
#elif LANES == 4
#define SWAP 1, 0, 3, 2
#else
#define SWAP 1, 0
#endif

/* ---- Filling a tile ---- */

typedef struct {
  Tile* tile;
  const BasisTrial* trial;
  ptrdiff_t rows, components, entries; /* so far; the second counts those of groups */
  double real[TILE_ROWS], re[TILE_ROWS / 2], im[TILE_ROWS / 2];
} Filling;

static uint8_t pattern_of(const int32_t* rows) {
  bool is_in_order = true, is_swapped = true;
  for (int l = 0; l < LANES; l++) {
    is_in_order &= rows[l] == rows[0] + l;
    is_swapped &= rows[l ^ 1] == rows[1] + l;
  }
  return is_in_order ? IN_ORDER : is_swapped ? SWAPPED : SCATTERED;
}

/* Appends so many lanes of a unit from `first` on, whose matrices are in their place. */
INLINE void append(int m, const Unit* unit, int first, int lanes, Filling* f) {
  Tile* tile = f->tile;
  int num_real = 0;
  for (int i = 0; i < m; i++, f->rows += lanes) {
    const bool is_real = unit->values[i].im[first] == 0;
    num_real += is_real;
    for (int l = 0; l < lanes; l++) {
      tile->rows[f->rows + l] = unit->blocks[first + l].rows[i];
      if (is_real) f->real[tile->num_real + l] = unit->values[i].re[first + l];
      if (is_real || (m - i) % 2) continue;
      f->re[tile->num_pairs + l] = unit->values[i].re[first + l];
      f->im[tile->num_pairs + l] = unit->values[i].im[first + l];
    }
    tile->num_real += is_real * lanes;
    tile->num_pairs += (!is_real && (m - i) % 2 == 0) * lanes;
    if (lanes > 1) tile->patterns[f->components++] = pattern_of(tile->rows + f->rows);
  }
  f->entries += m * m * lanes;
  BlockRun* run = tile->runs + imax(0, tile->num_runs - 1);
  if (tile->num_runs == 0 || run->size != m || run->num_real != num_real ||
      run->is_grouped != (lanes > 1)) {
    run = &tile->runs[tile->num_runs++];
    *run = (BlockRun){m, num_real, 0, lanes > 1};
  }
  run->count++;
}

/* A pair is scaled so that it turns on a circle. */
static void take_mode(const Eigenbasis* basis, const ModeBlock* found, int* count, double* left,
                      double* right, Unit* unit) {
  const int m = basis->n;
  for (int from = found->first; from < found->first + found->size; from++, ++*count) {
    const double scale = from > found->first ? -AT(basis->b, m, found->first, from) / found->im : 1;
    for (int i = 0; i < m; i++) {
      AT(right, m, i, *count) = AT(basis->right, m, i, from) / scale;
      AT(left, m, *count, i) = AT(basis->left, m, i, from) * scale;
    }
    unit->values[*count] = (ComplexPack){spread(found->re), spread(found->im)};
  }
}

static bool passes_alone(const Unit* unit, const BasisTrial* trial) {
  return try_unit(unit->blocks->size, false, unit, trial)[0] != 0;
}

/* `basis` holds that of `*decomposed`, which the other part of a complex field often shares. */
static bool append_by_qr(const Block* block, Eigenbasis* basis, const Block** decomposed,
                         Filling* f) {
  const int m = block->size;
  if (!*decomposed || (*decomposed)->size != m ||
      memcmp((*decomposed)->entries, block->entries, sizeof(double) * (size_t)(m * m)) != 0) {
    double weights[MAX_BLOCK];
    for (int i = 0; i < m; i++) weights[i] = weight_at(f->trial->weights, block->rows[i]);
    exprk_eigenbasis_reserve(basis, m); /* it has the room */
    *decomposed = exprk_decompose(basis, block->entries, weights) ? block : NULL;
    if (!*decomposed) return false;
  }
  double *left = f->tile->left + f->entries, *right = f->tile->right + f->entries;
  Unit unit;
  unit.blocks = block, unit.entries = block->entries, unit.left = left, unit.right = right;
  int count = 0;
  for (int i = 0; i < 2 * basis->num_blocks; i++) {
    const ModeBlock* found = &basis->blocks[i % basis->num_blocks];
    if (found->kind != (i < basis->num_blocks ? REAL_MODE : COMPLEX_PAIR)) continue;
    take_mode(basis, found, &count, left, right, &unit);
  }
  if (count < m || !passes_alone(&unit, f->trial)) return false;
  append(m, &unit, 0, 1, f);
  return true;
}

INLINE void gather_entries(int m, const Block* blocks, Pack* a) {
  for (int e = 0; e < m * m; e++) {
    Pack lanes = spread(0);
    UNROLLED(l, LANES) lanes[l] = blocks[l].entries[e];
    a[e] = lanes;
  }
}

/* Takes the first blocks, as far as they have one size and a formula serves. Gives their number. */
INLINE int append_by_formula(int m, const Block* blocks, int count, Filling* f) {
  enum { MOST = MAX_CLOSED_FORM * MAX_CLOSED_FORM };
  Block own[LANES];
  int alike = 1;
  while (alike < imin(count, LANES) && blocks[alike].size == m) alike++;
  for (int l = 0; l < LANES; l++) own[l] = blocks[imin(l, alike - 1)];
  Pack a[MOST], left[MOST], right[MOST];
  Unit unit;
  unit.blocks = own, unit.entries = (double*)a, unit.left = (double*)left,
  unit.right = (double*)right;
  gather_entries(m, own, a);
  solve_in_closed_form(m, a, unit.values, right, left);
  const Bits passes = try_unit(m, true, &unit, f->trial),
             is_pair = (Bits)(unit.values[m - 1].im > 0);
  bool is_group = alike == LANES;
  for (int l = 0; l < LANES; l++) is_group &= passes[l] && is_pair[l] == is_pair[0];
  if (is_group) {
    memcpy(f->tile->left + f->entries, left, sizeof(Pack) * (size_t)(m * m));
    memcpy(f->tile->right + f->entries, right, sizeof(Pack) * (size_t)(m * m));
    append(m, &unit, 0, LANES, f);
    return LANES;
  }
  int taken = 0;
  for (; taken < alike && passes[taken]; taken++) {
    for (int e = 0; e < m * m; e++) {
      f->tile->left[f->entries + e] = left[e][taken];
      f->tile->right[f->entries + e] = right[e][taken];
    }
    append(m, &unit, taken, 1, f);
  }
  return taken;
}

static double* append_padded(const double* values, int count, double* to) {
  memcpy(to, values, (size_t)count * sizeof *to);
  for (int i = count; i < padded_modes(count); i++) to[i] = to[i - 1];
  return to + padded_modes(count);
}

/* Without the QR algorithm, a block that fails takes the next along, since they fill the lanes of
 * one squaring. */
static void fill(Tile* tile, const BasisTrial* trial, Eigenbasis* general) {
  Filling f;
  f.tile = tile, f.trial = trial, f.rows = f.components = f.entries = 0;
  const Block* decomposed = NULL;
  memset(tile->is_rejected, false, (size_t)tile->num_blocks);
  for (int b = 0; b < tile->num_blocks;) {
    const Block* block = tile->blocks + b;
    const int left = tile->num_blocks - b;
    int taken = block->size == 1   ? append_by_formula(1, block, left, &f)
                : block->size == 2 ? append_by_formula(2, block, left, &f)
                : block->size == 3 ? append_by_formula(3, block, left, &f)
                                   : 0;
    if (taken == 0 && general) taken = append_by_qr(block, general, &decomposed, &f);
    const int rejected = taken > 0 ? 0 : general ? 1 : imin(left, LANES);
    memset(tile->is_rejected + b, true, (size_t)rejected);
    tile->num_rejected += rejected;
    b += taken + rejected;
  }
  double* end = append_padded(f.real, tile->num_real, tile->eigenvalues);
  append_padded(f.im, tile->num_pairs, append_padded(f.re, tile->num_pairs, end));
  tile->has_twins = tile->num_real % 2 == 0;
  for (int i = 0; tile->has_twins && i < tile->num_real; i += 2) {
    tile->has_twins = tile->eigenvalues[i] == tile->eigenvalues[i + 1];
    f.real[i / 2] = tile->eigenvalues[i];
  }
  if (tile->has_twins) append_padded(f.real, tile->num_real / 2, tile->twins);
}

/* ---- Testing it again ---- */

static bool passes_as_group(int m, Unit* unit, const BasisTrial* trial) {
  Pack a[MAX_CLOSED_FORM * MAX_CLOSED_FORM];
  if (m > MAX_CLOSED_FORM) __builtin_unreachable();
  gather_entries(m, unit->blocks, a);
  unit->entries = (double*)a;
  const Bits passes = try_unit(m, true, unit, trial);
  unit->entries = NULL;
  return least_lane(blend(passes, spread(1), spread(0))) > 0;
}

static bool passes(const Tile* tile, const BasisTrial* trial) {
  const double *real = tile->eigenvalues, *im = imaginary_parts(tile);
  const ptrdiff_t to_re = -padded_modes(tile->num_pairs);
  Unit unit = {tile->blocks, .left = tile->left, .right = tile->right};
  for (const BlockRun* run = tile->runs; run < tile->runs + tile->num_runs; run++) {
    const int m = run->size, lanes = run->is_grouped ? LANES : 1;
    for (int n = 0; n < run->count; n++) {
      while (tile->is_rejected[unit.blocks - tile->blocks]) unit.blocks++;
      for (int i = 0; i < run->num_real; i++, real += lanes) {
        unit.values[i] = (ComplexPack){load_lanes(real, 0, lanes), spread(0)};
      }
      for (int i = run->num_real; i < m; i += 2, im += lanes) {
        unit.values[i] = (ComplexPack){load_lanes(im + to_re, 0, lanes), load_lanes(im, 0, lanes)};
        unit.values[i + 1] = unit.values[i];
      }
      unit.entries = unit.blocks->entries;
      if (!(lanes > 1 ? passes_as_group(m, &unit, trial) : passes_alone(&unit, trial))) {
        return false;
      }
      unit.blocks += lanes, unit.left += m * m * lanes, unit.right += m * m * lanes;
    }
  }
  return true;
}

/* ---- The products with W and V ---- */

/* A walk through a tile, one way or the other. */
typedef struct {
  const int32_t* rows;
  const uint8_t* patterns;
  const double* matrix;
  ptrdiff_t real, pair; /* the places of the next modes */
  const double *from, *base;
  double* to;
} Walk;

INLINE Pack gather(const double* x, const int32_t* rows, int pattern) {
  if (pattern == IN_ORDER) return *packs(x + rows[0]);
  if (pattern == SWAPPED) return SHUFFLE(*packs(x + rows[1]), spread(0), SWAP);
  Pack lanes = spread(0);
  UNROLLED(l, LANES) lanes[l] = x[rows[l]];
  return lanes;
}

INLINE void scatter(Pack lanes, const int32_t* rows, int pattern, const double* base, double* x) {
  if (pattern == SCATTERED) {
    UNROLLED(l, LANES) x[rows[l]] = base ? base[rows[l]] + lanes[l] : lanes[l];
    return;
  }
  if (pattern == SWAPPED) lanes = SHUFFLE(lanes, lanes, SWAP);
  const int32_t first = rows[pattern == SWAPPED];
  if (base) lanes += *packs(base + first);
  *(Pack*)(x + first) = lanes;
}

INLINE void walk_groups(bool is_forward, int m, int num_real, int count, Walk* shared) {
  Walk w = *shared;
  for (int n = 0; n < count; n++) {
    Pack x[MAX_CLOSED_FORM], y[MAX_CLOSED_FORM];
    UNROLLED(j, m) {
      if (is_forward) {
        x[j] = gather(w.from, w.rows + j * LANES, w.patterns[j]);
      } else if (j < num_real) {
        x[j] = packs(w.from + w.real)[j];
      } else {
        const Pack* pairs = packs(w.from + w.pair);
        x[j] = j == num_real ? SHUFFLE(pairs[0], pairs[1], EVEN) : SHUFFLE(pairs[0], pairs[1], ODD);
      }
    }
    unit_times(m, true, false, w.matrix, x, y);
    UNROLLED(i, m) {
      if (!is_forward) {
        scatter(y[i], w.rows + i * LANES, w.patterns[i], w.base, w.to);
      } else if (i < num_real) {
        ((Pack*)(w.to + w.real))[i] = y[i];
      } else {
        ((Pack*)(w.to + w.pair))[i - num_real] =
            i == num_real ? SHUFFLE(y[i], y[m - 1], LOW) : SHUFFLE(y[num_real], y[i], HIGH);
      }
    }
    w.rows += m * LANES, w.patterns += m, w.matrix += m * m * LANES;
    w.real += num_real * LANES, w.pair += (m - num_real) * LANES;
  }
  *shared = w;
}

/* A pack of rows at a time. */
INLINE void walk_blocks(bool is_forward, int m, int num_real, int count, Walk* w) {
  for (int n = 0; n < count; n++) {
    double x[MAX_BLOCK], y[MAX_BLOCK];
    for (int j = 0; j < m; j++) {
      x[j] = w->from[is_forward ? w->rows[j] : j < num_real ? w->real + j : w->pair + j - num_real];
    }
    for (int top = 0; top < m; top += LANES) {
      Pack sum = spread(0);
      for (int j = 0; j < m; j++) sum += load_lanes(w->matrix + j * m, top, m) * x[j];
      *(Pack*)(y + top) = sum;
    }
    for (int i = 0; i < m; i++) {
      if (is_forward) w->to[i < num_real ? w->real + i : w->pair + i - num_real] = y[i];
      if (!is_forward) w->to[w->rows[i]] = w->base ? w->base[w->rows[i]] + y[i] : y[i];
    }
    w->rows += m, w->matrix += m * m, w->real += num_real, w->pair += m - num_real;
  }
}

/* Each shape of a group gets its own copy of the loop. */
INLINE void walk(bool is_forward, const Tile* tile, Walk w) {
  w.rows = tile->rows, w.patterns = tile->patterns, w.pair = first_pair(tile);
  for (const BlockRun* run = tile->runs; run < tile->runs + tile->num_runs; run++) {
    if (!run->is_grouped) walk_blocks(is_forward, run->size, run->num_real, run->count, &w);
    UNROLLED(less, MAX_CLOSED_FORM) {
      const int m = MAX_CLOSED_FORM - less;
      if (!run->is_grouped || run->size != m) continue;
      if (run->num_real == m) walk_groups(is_forward, m, m, run->count, &w);
      if (run->num_real < m && m > 1) walk_groups(is_forward, m, m - 2, run->count, &w);
    }
  }
}

static void forward(const Tile* tile, const double* x, double* modes) {
  walk(true, tile, (Walk){.matrix = tile->left, .from = x, .to = modes});
}

static void backward(const Tile* tile, const double* modes, const double* base, double* out) {
  walk(false, tile, (Walk){.matrix = tile->right, .from = modes, .base = base, .to = out});
}

const TileKernels* KERNEL_TABLE(void) {
  static const TileKernels table = {fill, passes, forward, backward};
  return &table;
}
