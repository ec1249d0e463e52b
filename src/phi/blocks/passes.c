/* A block takes one of two ways:
 *
 *   tile_kernels.c      Its eigenbasis, in which the kernels of a diagonal A serve. A tile of
 * blocks goes there and back while it is in the cache. squaring_kernels.c  Scaling and squaring,
 * which needs no set-up and no eigenvectors.
 *
 * Steps take the first for each block whose basis passes its trial. Only an A that seems to last
 * repays the QR algorithm; any other gets the bases that formulas give. A call that stands alone
 * takes the second way, as does one whose errors must stay near their source. */
#include "phi/blocks/passes.h"

#include <string.h>

#include "dense/product.h"

/* ---- The way ---- */

/* The bases are outside any budget of memory. */
static bool may_decompose(const PhiContext* context) {
  return context->lone.num_nodes == 0 && !context->needs_locality &&
         context->space->budget.limit == 0;
}

static bool seems_to_last(const BlockPasses* self, const PhiContext* context) {
  if (!self || self->serial == 0) return true;
  return self->serial == context->op->blocks.serial &&
         (!self->is_replacement || self->calls >= LASTING_CALLS);
}

/* A polynomial's degree tells the number of levels. Squaring fills all lanes, however few the
 * blocks. */
double exprk_blocks_cost(const BlockPasses* self, const PhiContext* context, double products) {
  const Operator* op = context->op;
  if (op->blocks.count == 1) return INFINITY;
  const double square = op->blocks.cubes / context->space->length;
  const double in_modes = BASIS_CALL_COST * sqrt(square);
  const double level = context->lone.num_nodes > 0 ? LONE_LEVEL_COST : LEVEL_COST;
  const double by_squaring = level * (square + LEVEL_OVERHEAD) * 2 * log2(products) *
                             fmax(1, (double)BLOCK_BATCH / op->blocks.count);
  if (!may_decompose(context)) return by_squaring;
  const bool lasts = seems_to_last(self, context);
  if (!lasts && op->blocks.largest > MAX_CLOSED_FORM) return by_squaring;
  const bool is_known =
      self && self->is_in_modes && (lasts || context->plan <= self->latest_plan + STEPS_OF_MEMORY);
  if (!is_known) return in_modes + (lasts ? QR_SHARE_COST * square : 0);
  return in_modes + by_squaring * fmin(1, (double)self->bases.num_rejected / op->blocks.count);
}

/* The modes of a grid have a weight for each field. */
static int find_weights(BlockPasses* self, const PhiContext* context, N_Vector weights,
                        BlockWeights* found) {
  const Spectrum* spectrum = &context->op->spectrum;
  const Transform* transform = spectrum->transform;
  *found = (BlockWeights){array_of(weights), 1};
  if (!transform) return 0;
  double* values = RESERVE(&self->field_weights, transform->num_fields, double);
  if (!values) return OUT_OF_MEMORY(context->space->reporter, "the blocks engine");
  transform->ops->weigh(transform, found->values, values);
  *found = (BlockWeights){values,
                          (int32_t)(spectrum->num_modes * spectrum->width / transform->num_fields)};
  return 0;
}

/* A step's call, which adds to y what comes of scale times the slope. Either may be NULL. */
typedef struct {
  double h, scale;
  N_Vector y, slope, weights;
} Increment;

/* When the bases are due does not depend on the rank. Whether they pass does. */
static int choose_way(BlockPasses* self, const PhiContext* context, const Increment* call) {
  const Space* space = context->space;
  const Blocks* blocks = &context->op->blocks;
  if (self->serial != blocks->serial) {
    self->is_replacement = self->serial != 0;
    self->serial = blocks->serial;
    self->is_decomposed = false;
    self->calls = 0;
  }
  self->calls++;
  const bool lasts = seems_to_last(self, context),
             is_new = !self->is_decomposed || lasts != self->lasts;
  self->is_in_modes = may_decompose(context) && self->is_decomposed;
  const bool is_seen = !is_new && context->plan == self->latest_plan;
  if (!may_decompose(context) || is_seen || !call->y || !call->slope) return 0;
  self->latest_plan = context->plan;
  const double change = fabs(call->scale) * exprk_norm(space, call->slope, call->weights);
  const bool is_covered = fabs(call->h) <= self->passed.h && change <= self->passed.size &&
                          context->plan < self->tested_plan + STEPS_BETWEEN_TESTS;
  if (!isfinite(change) || (!is_new && is_covered)) return 0;

  const double growth = lasts ? GROWTH_BETWEEN_TESTS : GROWTH_OF_NEW_MATRIX;
  const double state = 1 + exprk_norm(space, call->y, call->weights);
  BasisTrial trial = {.h = growth * fabs(call->h), .state = state, .size = state + growth * change};
  trial.limit = context->is_adaptive ? BASIS_ROUNDING : FIXED_BASIS_ROUNDING * trial.size;
  TRY(find_weights(self, context, call->weights, &trial.weights));
  self->lasts = lasts;
  self->tested_plan = context->plan;
  self->passed = trial;
  const bool is_milder =
      self->bases.num_rejected > 0 && LASTING_MARGIN * trial.size < self->first_size;
  if (!is_new && !is_milder && exprk_bases_pass(&self->bases, space, &trial)) return 0;
  self->first_size = trial.size;
  if (lasts) trial.limit /= LASTING_MARGIN;
  self->is_in_modes = self->is_decomposed = false;
  self->held_version = 0;
  TRY(exprk_decompose_blocks(&self->bases, space, blocks, &trial, lasts));
  self->is_in_modes = self->is_decomposed = true;
  return 0;
}

/* ---- By squaring ---- */

typedef struct {
  const Block* list;
  int32_t count;
  const BlockCall* call;
  double* work;
  size_t room;
  BlockSums* sums;
} Squarings;

static Squarings left_to_square(const BlockPasses* self, const PhiContext* context) {
  const Blocks* blocks = &context->op->blocks;
  return (Squarings){self->is_in_modes ? self->bases.rejected : blocks->list,
                     self->is_in_modes ? self->bases.num_rejected : blocks->count,
                     .work = self->work.data, .room = squaring_room(blocks->largest)};
}

static int num_batches(const Squarings* job) {
  return (job->count + BLOCK_BATCH - 1) / BLOCK_BATCH;
}

static void square_chunk(const void* data, int chunk, Range range) {
  const Squarings* job = data;
  SquaringKernel* kernel = simd_lanes() == 8   ? exprk_avx512_squaring
                           : simd_lanes() == 4 ? exprk_avx2_squaring
                                               : exprk_baseline_squaring;
  BlockSums sums = {0};
  for (ptrdiff_t batch = items_in(range).begin; batch < items_in(range).end; batch++) {
    const int32_t first = (int32_t)batch * BLOCK_BATCH;
    kernel(job->list + first, imin(BLOCK_BATCH, job->count - first), job->call,
           job->work + (size_t)chunk * job->room, &sums);
  }
  job->sums[chunk] = sums;
}

static BlockSums square(const BlockPasses* self, const PhiContext* context, const BlockCall* call) {
  BlockSums sums[MAX_CHUNKS], total = {0};
  Squarings job = left_to_square(self, context);
  job.call = call;
  job.sums = sums;
  const int chunks = exprk_for_items(context->space, num_batches(&job), square_chunk, &job);
  for (const BlockSums* s = sums; s < sums + chunks; s++) {
    total = (BlockSums){total.results + s->results, total.inputs + s->inputs,
                        total.cancelled + s->cancelled, total.stiff + s->stiff};
  }
  return total;
}

/* A call that stands alone has its limit from the inputs, which may be far above the results. */
static int square_and_check(BlockPasses* self, PhiContext* context, const Accuracy* accuracy,
                            BlockCall* call) {
  const Space* space = context->space;
  const Squarings job = left_to_square(self, context);
  if (!RESERVE(&self->work, most_chunks(num_batches(&job)) * job.room, double)) {
    return OUT_OF_MEMORY(space->reporter, "the blocks engine");
  }
  if (job.count > 0) TRY(find_weights(self, context, accuracy->weights, &call->weights));
  const BlockSums own = square(self, context, call);
  double sums[] = {own.results, own.inputs, own.cancelled, own.stiff};
  if (space->distributed) N_VDotProdMultiAllReduce(4, accuracy->weights, sums);
  const double size = sqrt(sums[0] / space->length), cancelled = sqrt(sums[2] / space->length);
  if (!isfinite(size)) {
    return FAIL(space->reporter, RETRY_PHI, "the result overflows, or an input is not finite");
  }
  const double share = context->lone.num_nodes > 0 ? fmin(1, sqrt(sums[0] / sums[1]))
                       : context->is_adaptive      ? STEP_ROUNDING_SHARE
                                                   : 1;
  const double limit = fmax(share * accuracy->rounding_limit, accuracy->rounding_share * size);
  const double rounding = cancelled + sqrt(sums[3] / space->length);
  if (isinf(accuracy->rounding_limit) || rounding <= limit) {
    context->rounding = fmax(context->rounding, cancelled);
    return 0;
  }
  context->excess = fmax(context->excess, rounding / limit);
  return FAIL(space->reporter, RETRY_PHI,
              "rounding would spoil the phi call, because a block of h A is too large or too far "
              "from normal; use a smaller step or a looser tolerance");
}

/* ---- In modes ---- */

typedef struct Sweep Sweep;
struct Sweep {
  void (*work)(const Sweep* sweep, const Tile* tile, double* kept);
  const BlockPasses* self;
  const Space* space;
  const ModePass* modes;      /* of a phi call, */
  const HistoryPass* history; /* or of an extrapolation, with */
  int places[MAX_HISTORY];    /* where each of its past inputs is kept, */
  bool is_held[MAX_HISTORY];  /* and whether it is there yet; */
  const double* x;            /* or of a correction */
  double* out;
  const TileKernels* kernels;
};

static void sweep_chunk(const void* data, int chunk, Range range) {
  (void)chunk;
  const Sweep* sweep = data;
  double* kept = sweep->self->modes.data;
  for (ptrdiff_t t = items_in(range).begin; t < items_in(range).end; t++) {
    sweep->work(sweep, &sweep->self->bases.tiles[t],
                sweep->modes ? NULL : kept + t * MAX_HISTORY * TILE_ROOM);
  }
}

static void sweep_tiles(Sweep* sweep) {
  sweep->kernels = sweep->self->bases.kernels;
  if (!sweep->self->is_in_modes) return;
  exprk_for_items(sweep->space, sweep->self->bases.num_tiles, sweep_chunk, sweep);
}

/* The real modes of a tile, or its pairs, as a pass takes them. */
typedef struct {
  Range range;
  ptrdiff_t first;
  const double *re, *im;
  int width;
} Kind;

static Kind kind_of(const Tile* tile, bool of_pairs) {
  if (of_pairs) {
    const ptrdiff_t first = first_pair(tile);
    return (Kind){{0, tile->num_pairs}, first, tile->eigenvalues + first, imaginary_parts(tile), 2};
  }
  if (tile->has_twins) return (Kind){{0, tile->num_real / 2}, 0, tile->twins, NULL, 2};
  return (Kind){{0, tile->num_real}, 0, tile->eigenvalues, NULL, 1};
}

/* The results take the places of the inputs. */
static void apply_tile(const Sweep* sweep, const Tile* tile, double* kept) {
  (void)kept;
  _Static_assert(MAX_OUTPUTS <= MAX_PHI_ORDER + 1, "the outputs need more places");
  static const double* const no_base[MAX_OUTPUTS];
  static const ModeTable no_tables[MAX_OUTPUTS];
  const ModePass* whole = sweep->modes;
  _Alignas(CACHE_LINE) double modes[MAX_PHI_ORDER + 1][TILE_ROOM];
  for (int k = 0; k <= whole->order; k++) {
    if (whole->inputs[k]) sweep->kernels->forward(tile, whole->inputs[k], modes[k]);
  }
  for (int of_pairs = 0; of_pairs < 2; of_pairs++) {
    const Kind kind = kind_of(tile, of_pairs);
    const double* inputs[MAX_PHI_ORDER + 1];
    double* out[MAX_OUTPUTS];
    for (int k = 0; k <= whole->order; k++) {
      inputs[k] = whole->inputs[k] ? modes[k] + kind.first : NULL;
    }
    for (int o = 0; o < whole->num_nodes; o++) out[o] = modes[o] + kind.first;
    sweep->space->mode_kernels->apply(
        kind.range, &(ModePass){kind.re, kind.im, kind.width, whole->h, whole->order,
                                whole->num_nodes, whole->rho, inputs, no_base, out, no_tables, 0});
  }
  for (int o = 0; o < whole->num_nodes; o++) {
    sweep->kernels->backward(tile, modes[o], whole->base[o], whole->out[o]);
  }
}

static void extrapolate_tile(const Sweep* sweep, const Tile* tile, double* kept) {
  const HistoryPass* whole = sweep->history;
  _Alignas(CACHE_LINE) double modes[TILE_ROOM], other[TILE_ROOM]; /* x[0], or the value */
  double* x[MAX_HISTORY] = {NULL};
  sweep->kernels->forward(tile, whole->v1, modes);
  for (int j = 0; j < whole->count; j++) {
    x[j] = j == 0 ? other : kept + sweep->places[j] * TILE_ROOM;
    if (whole->x[j] && !sweep->is_held[j]) sweep->kernels->forward(tile, whole->x[j], x[j]);
  }
  HistoryPass pass = *whole;
  pass.period = 0; /* of other eigenvalues */
  pass.base = pass.value_base = NULL;
  for (int of_pairs = 0; of_pairs < 2; of_pairs++) {
    const Kind kind = kind_of(tile, of_pairs);
    if (kind.range.end == 0) continue;
    pass.re = kind.re;
    pass.im = kind.im;
    pass.width = kind.width;
    pass.v1 = pass.out = modes + kind.first;
    pass.value = whole->value ? other + kind.first : NULL;
    pass.multiplier = kept + kind.first;
    for (int j = 0; j < pass.count; j++) pass.x[j] = whole->x[j] ? x[j] + kind.first : NULL;
    sweep->space->multistep_kernels->extrapolate(kind.range, &pass);
  }
  sweep->kernels->backward(tile, modes, whole->base, whole->out);
  if (whole->value) sweep->kernels->backward(tile, other, whole->value_base, whole->value);
}

static void correct_tile(const Sweep* sweep, const Tile* tile, double* kept) {
  const Kernels* kernels = sweep->space->kernels;
  _Alignas(CACHE_LINE) double modes[TILE_ROOM];
  double* pairs = modes + first_pair(tile);
  sweep->kernels->forward(tile, sweep->x, modes);
  kernels->product((Range){0, tile->num_real}, kept, modes, modes);
  kernels->complex_product((Range){0, tile->num_pairs}, kept + first_pair(tile), pairs, pairs);
  sweep->kernels->backward(tile, modes, NULL, sweep->out);
}

/* ---- The passes ---- */

int exprk_apply_blocks(BlockPasses* self, PhiContext* context, const PhiRequest* request,
                       const ModePass* pass) {
  const bool is_stage = request->slot != NO_SLOT && request->order > 0;
  TRY(choose_way(self, context,
                 &(Increment){request->h, 1, request->base[0], is_stage ? request->v[1] : NULL,
                              request->accuracy.weights}));
  BlockCall call = {pass->h,   pass->order,  pass->order + 1, pass->num_nodes,
                    pass->rho, pass->inputs, pass->base,      .out = pass->out};
  for (int k = 0; k <= pass->order; k++) call.mix[k][k] = 1;
  sweep_tiles(&(Sweep){apply_tile, self, context->space, .modes = pass});
  return square_and_check(self, context, &request->accuracy, &call);
}

static const double WHOLE_STEP = 1;

static int extrapolate_by_squaring(BlockPasses* self, PhiContext* context, const Extrapolation* e,
                                   const HistoryPass* pass) {
  const Squarings left = left_to_square(self, context);
  for (const Block* block = left.list; pass->value && block < left.list + left.count; block++) {
    for (const int32_t* row = block->rows; row < block->rows + block->size; row++) {
      double sum = 0;
      for (int j = 1; j < pass->count; j++) sum += pass->end_weights[j] * pass->x[j][*row];
      pass->value[*row] = pass->value_base ? pass->value_base[*row] + sum : sum;
    }
  }
  const double* inputs[MAX_HISTORY + 1] = {pass->v1};
  BlockCall call = {pass->h,     pass->count + 1, pass->count + 1, 1,
                    &WHOLE_STEP, inputs,          &pass->base,     .out = &pass->out};
  call.mix[1][0] = pass->scale;
  for (int j = 0; j < pass->count; j++) {
    inputs[j + 1] = pass->x[j];
    for (int k = 0; k < pass->count - (j > 0); k++) call.mix[k + 2][j + 1] = pass->c[k][j];
  }
  TRY(square_and_check(self, context, &e->accuracy, &call));
  if (pass->x[0]) return 0;
  self->corrector = (BlockCall){pass->h, call.order, 1, 1, &WHOLE_STEP, .weights = call.weights};
  for (int k = 2; k <= call.order; k++) self->corrector.mix[k][0] = call.mix[k][1];
  return 0;
}

int exprk_extrapolate_blocks(BlockPasses* self, PhiContext* context, const Extrapolation* e,
                             const HistoryPass* pass) {
  TRY(choose_way(
      self, context,
      &(Increment){e->h, e->scale, e->base, e->value ? e->slope : NULL, e->accuracy.weights}));
  Sweep sweep = {extrapolate_tile, self, context->space, .history = pass};
  if (self->is_in_modes) {
    if (!RESERVE(&self->modes, (size_t)self->bases.num_tiles * MAX_HISTORY * TILE_ROOM, double)) {
      return OUT_OF_MEMORY(context->space->reporter, "the modes of past steps");
    }
    if (self->held_version != context->op->version) memset(self->held, 0, sizeof self->held);
    self->held_version = context->op->version;
    for (int j = 1; j < e->count; j++) {
      const long serial = e->newest + 1 - j;
      const int place = sweep.places[j] = 1 + (int)(serial % (MAX_HISTORY - 1));
      sweep.is_held[j] = self->held[place] == serial;
      self->held[place] = serial;
    }
  }
  sweep_tiles(&sweep);
  return extrapolate_by_squaring(self, context, e, pass);
}

void exprk_correct_blocks(BlockPasses* self, const PhiContext* context, const double* x,
                          double* out) {
  sweep_tiles(&(Sweep){correct_tile, self, context->space, .x = x, .out = out});
  BlockCall call = self->corrector;
  call.inputs = &x;
  call.base = (const double*[]){NULL};
  call.out = &out;
  square(self, context, &call);
}

void exprk_block_passes_free(BlockPasses* self) {
  exprk_release(&self->bases.storage);
  exprk_release(&self->work);
  exprk_release(&self->field_weights);
  exprk_release(&self->modes);
}
