/* The diagonal engine. For A = V diag(lambda) V^-1, with V the identity or a grid's transform,
 *
 *   w(rho) = V sum of rho^k phi_k(rho h lambda) V^-1 v_k,
 *
 * which is the definition of a matrix function. The coefficients are computed as they are used,
 * or kept in tables by node and step size. entrywise.c serves vectors without a host array.
 *
 * The blocks engine is the same, with a small matrix in place of each lambda (blocks/passes.c). */

#include "phi/direct/entrywise.h"
#include "phi/direct/multistep.h"
#include "phi/room.h"

_Static_assert((int)MAX_MODE_NODES == MAX_OUTPUTS, "a pass must hold the nodes of any call");

/* The coefficients of a node, for one step size. */
typedef struct {
  double h;
  long version, last_use;
} Table;

/* A node's tables lie one after another. */
typedef struct {
  double rho;
  int order;
  bool has_exp; /* phi_0, which steps do not need */
  long last_use;
  Table tables[MAX_STEP_SIZES];
  Buffer values;
} Node;

typedef struct {
  Node nodes[MAX_CACHED_NODES];
  int num_nodes, latest;
  long num_calls;
  Buffer modes[MAX_PHI_ORDER + 1 + MAX_OUTPUTS]; /* of v_k at k, and of the outputs */
  HeldModes held;
  Entrywise entrywise;
  BlockPasses blocks;
} Diagonal;

static const char* obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  if (!op->form.has_spectrum) return "A was not given as a diagonal or a grid operator";
  if (op->blocks.are_found) return "A couples the species of its grid; that is for \"blocks\"";
  return op->mass ? "there is a mass matrix" : NULL;
}

static const char* blocks_obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  if (op->blocks.are_found) return op->mass ? "there is a mass matrix" : NULL;
  return "A was not given as blocks or a coupled grid, nor as a matrix with blocks of up to 64 "
         "rows";
}

/* Tables stay with their node when h changes, so the memory settles after one step. Steps ask for
 * the nodes in the same order, so the search begins after the last one found. */
static Node* find_node(Diagonal* self, double rho, int order, bool has_exp) {
  Node* node = self->nodes + self->latest;
  for (int i = 0; i < self->num_nodes; i++) {
    if (++node == self->nodes + self->num_nodes) node = self->nodes;
    if (node->rho == rho && node->order == order && node->has_exp == has_exp) return node;
  }
  if (self->num_nodes < MAX_CACHED_NODES) node = self->nodes + self->num_nodes++;
  for (Node* other = self->nodes; other < self->nodes + self->num_nodes; other++) {
    if (other->last_use < node->last_use) node = other;
  }
  *node = (Node){.rho = rho, .order = order, .has_exp = has_exp, .values = node->values};
  return node;
}

static Table* find_table(Node* node, int count, double h, long version) {
  Table* oldest = node->tables;
  for (Table* table = node->tables; table < node->tables + count; table++) {
    if (table->version == version && table->h == h) return table;
    if (table->last_use < oldest->last_use) oldest = table;
  }
  oldest->version = 0;
  return oldest;
}

/* A call, as arrays of modes. */
typedef struct {
  const ModeKernels* kernels;
  ModePass pass;
  const double* inputs[MAX_PHI_ORDER + 1]; /* NULL for zero */
  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
  ModeTable tables[MAX_OUTPUTS];
  Table* entries[MAX_OUTPUTS]; /* of those in the cache, to be marked once they are filled */
} Application;

/* Tables pay if they stay in the cache. */
static bool keeps_tables(const PhiContext* context) {
  if (!context->space->has_arrays || context->op->blocks.are_found) return false;
  return context->op->spectrum.num_modes <= SMALL_SPECTRUM && !is_short_of_room(context);
}

/* Finds the table of one of the request's nodes, or a place for it. */
static int provide_table(Diagonal* self, const PhiContext* context, const PhiRequest* request,
                         int index, Application* a) {
  const Operator* op = context->op;
  Node* node = find_node(self, request->rho[index], request->order, request->v[0] != NULL);
  self->latest = (int)(node - self->nodes);
  node->last_use = self->num_calls;
  const int count = request->can_shrink ? MAX_STEP_SIZES : 1;
  const ptrdiff_t size = table_stride(&a->pass) * padded_modes(op->spectrum.num_modes);
  double* values = exprk_enlarge(&node->values, (size_t)(count * size), sizeof(double));
  if (!values) return OUT_OF_MEMORY(context->space->reporter, "the diagonal engine's coefficients");
  Table* table = a->entries[index] = find_table(node, count, request->h, op->version);
  a->tables[index] = (ModeTable){values + (table - node->tables) * size, table->version != 0};
  return 0;
}

static void apply_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Application* a = job;
  a->kernels->apply(range, &a->pass);
}

static int take_modes(Diagonal* self, const PhiContext* context, int index, double** modes) {
  const Spectrum* spectrum = &context->op->spectrum;
  Buffer* buffer = &self->modes[index];
  TRY(exprk_reserve_array(context->space, buffer, spectrum->num_modes * spectrum->width));
  forget_held_modes(&self->held, index);
  *modes = buffer->data;
  return 0;
}

/* Where in `modes` the outputs begin. A step's call needs no input again but v_1. */
static int first_output(const PhiRequest* request) {
  return request->slot != NO_SLOT && !request->v[0] ? 2 : imax(2, request->order + 1);
}

/* Points the application at modes in place of vectors. */
static int transform_inputs(Diagonal* self, const PhiContext* context, const PhiRequest* request,
                            Application* a) {
  const Spectrum* spectrum = &context->op->spectrum;
  const double* from[MAX_PHI_ORDER + 1];
  double* to[MAX_PHI_ORDER + 1];
  int count = 0;

  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    from[count] = a->inputs[k];
    TRY(take_modes(self, context, k, &to[count]));
    a->inputs[k] = to[count];
    count += !(request->same_inputs || (k == 1 && request->same_first));
  }
  for (int o = 0; o < request->num_nodes; o++) {
    a->base[o] = NULL;
    TRY(take_modes(self, context, first_output(request) + o, &a->out[o]));
  }
  if (count > 0) {
    spectrum->transform->ops->forward(spectrum->transform, context->space, count, from, to);
  }
  return 0;
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Diagonal* self = state;
  if (!context->space->has_arrays) return exprk_apply_entrywise(&self->entrywise, context, request);
  const Spectrum* spectrum = &context->op->spectrum;
  Application a;
  a.kernels = context->space->mode_kernels;
  a.pass =
      (ModePass){spectrum->re.data,  spectrum->im.data, spectrum->width, request->h, request->order,
                 request->num_nodes, request->rho,      a.inputs,        a.base,     a.out,
                 a.tables,           spectrum->period};
  a.inputs[0] = array_of(request->v[0]);
  for (int k = 1; k <= request->order; k++) a.inputs[k] = array_of(request->v[k]);

  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
  self->num_calls++;
  const bool looks_up = keeps_tables(context) && !request->is_output;
  for (int o = 0; o < request->num_nodes; o++) {
    a.tables[o] = (ModeTable){0};
    if (looks_up) TRY(provide_table(self, context, request, o, &a));
    a.base[o] = base[o] = array_of(request->base[o]);
    a.out[o] = out[o] = array_of(request->out[o]);
  }

  Transform* transform = spectrum->transform;
  if (transform) TRY(transform_inputs(self, context, request, &a));
  const int cost = 2 * (request->order + 2) * request->num_nodes;
  if (context->op->blocks.are_found) {
    TRY(exprk_apply_blocks(&self->blocks, context, request, &a.pass));
  } else {
    exprk_for_chunks(context->space, spectrum->num_modes, cost, apply_chunk, &a);
  }
  for (int o = 0; looks_up && o < request->num_nodes; o++) {
    *a.entries[o] = (Table){request->h, context->op->version, self->num_calls};
  }
  if (transform) {
    transform->ops->backward(transform, context->space, request->num_nodes, a.out, base, out);
  }
  return 0;
}

static ModalSteps steps_of(Diagonal* self, PhiContext* context) {
  return (ModalSteps){context, &context->op->spectrum, self->modes, &self->held,
                      context->op->blocks.are_found ? &self->blocks : NULL};
}

static bool can_extrapolate(const void* state, const PhiContext* context) {
  (void)state;
  return context->space->has_arrays;
}

static int extrapolate(void* state, PhiContext* context, const Extrapolation* extrapolation) {
  const ModalSteps steps = steps_of(state, context);
  return exprk_extrapolate_modes(&steps, extrapolation);
}

static void correct(void* state, PhiContext* context, Correction* correction, double gain) {
  const ModalSteps steps = steps_of(state, context);
  exprk_correct_modes(&steps, correction, gain);
}

static void release(void* state, Space* space) {
  Diagonal* self = state;
  for (int t = 0; t < MAX_CACHED_NODES; t++) exprk_release(&self->nodes[t].values);
  exprk_entrywise_free(&self->entrywise, space);
  exprk_block_passes_free(&self->blocks);

  for (int k = 0; k <= MAX_PHI_ORDER + MAX_OUTPUTS; k++) {
    exprk_release_array(space, &self->modes[k]);
  }
}

static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  const Diagonal* self = forecast->state;
  const Transform* transform = context->op->spectrum.transform;
  if (context->needs_locality && transform && !transform->serves_products) return 0;
  *cost = 0; /* no other engine does less */
  if (has_entries(context->op)) {
    *cost = exprk_blocks_cost(self ? &self->blocks : NULL, context,
                              forecast->products / forecast->work_ratio);
  }
  return 0;
}

#define SHARED_MEMBERS                                                                      \
  .state_size = sizeof(Diagonal), .cost = predict_cost, .apply = apply, .release = release, \
  .can_extrapolate = can_extrapolate, .extrapolate = extrapolate, .correct = correct,       \
  .is_exact = true, .is_modal = true

const Engine* exprk_diagonal_engine(void) {
  static const Engine engine = {
      .name = "diagonal", .obstacle = obstacle, SHARED_MEMBERS, .prefers_same_step = keeps_tables};
  return &engine;
}

const Engine* exprk_blocks_engine(void) {
  static const Engine engine = {
      .name = "blocks", .obstacle = blocks_obstacle, SHARED_MEMBERS, .forms_matrix = true};
  return &engine;
}
