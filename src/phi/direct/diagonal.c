/* The diagonal engine. For A = V diag(lambda) V^-1, with V the identity or a grid's transform,
 *
 *   w(rho) = V sum of rho^k phi_k(rho h lambda) V^-1 v_k,
 *
 * which is the definition of a matrix function. The coefficients are computed as they are used,
 * or kept in tables by node and step size. */

#include "phi/room.h"

/* rho^k phi_k(rho h lambda) for every distinct eigenvalue and k = 0..order. */
typedef struct {
  double h;
  long version, last_use;
} Table;

/* A node's tables share its order, and lie one after another. */
typedef struct {
  double rho;
  int order;
  bool has_exp; /* phi_0, which steps do not need, is accurate even where it is tiny */
  long last_use;
  Table tables[MAX_STEP_SIZES];
  Buffer values;
} Node;

typedef struct {
  Node nodes[MAX_CACHED_NODES];

  long num_calls;
  Buffer modes[MAX_PHI_ORDER + 1 + MAX_OUTPUTS]; /* of v_k at k, and of the outputs */
} Diagonal;

static const char* obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  if (op->kind != OPERATOR_DIAGONAL && op->kind != OPERATOR_GRID) {
    return "A was not given as a diagonal or a grid operator";
  }
  if (!context->space->has_arrays) return "the vector's entries are not in one host array";
  return op->mass ? "there is a mass matrix" : NULL;
}

/* Tables stay with their node when h changes, so the memory settles after one step. */
static Node* find_node(Diagonal* self, double rho) {
  Node* oldest = self->nodes;
  for (Node* node = self->nodes; node < self->nodes + MAX_CACHED_NODES; node++) {
    if (node->last_use > 0 && node->rho == rho) return node;
    if (node->last_use < oldest->last_use) oldest = node;
  }
  return oldest;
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

/* Finds or computes the coefficients for one of the request's nodes. */
static int provide_table(Diagonal* self, const PhiContext* context, const PhiRequest* request,
                         int index, ModeOutput* output) {
  const Operator* op = context->op;
  const Spectrum* spectrum = &op->spectrum;
  const double rho = request->rho[index];
  Node* node = find_node(self, rho);
  const bool needs_exp = request->v[0] != NULL;
  if (node->rho != rho || node->order < request->order || (needs_exp && !node->has_exp)) {
    const int order = node->rho == rho ? imax(node->order, request->order) : request->order;
    *node = (Node){.rho = rho, .order = order, .has_exp = needs_exp, .values = node->values};
  }
  const int count = request->can_shrink ? MAX_STEP_SIZES : 1;
  const ptrdiff_t stride = (ptrdiff_t)(node->order + 1) * (spectrum->is_complex ? 2 : 1);
  const ptrdiff_t size = stride * spectrum->num_values;
  double* values = exprk_enlarge(&node->values, (size_t)(count * size), sizeof(double));
  if (!values) return OUT_OF_MEMORY(context->space->reporter, "the diagonal engine's coefficients");

  Table* table = find_table(node, count, request->h, op->version);
  values += (table - node->tables) * size;
  if (table->version == 0) {
    context->space->mode_kernels->tabulate(&(PhiTable){spectrum->num_values, spectrum->values.data,
                                                       spectrum->is_complex, request->h, rho,
                                                       node->order, node->has_exp, values});
  }
  *table = (Table){request->h, op->version, self->num_calls};
  node->last_use = self->num_calls;
  output->table = values;
  output->stride = stride;
  return 0;
}

/* A call, as arrays of modes. */
typedef struct {
  const Space* space;
  const Spectrum* spectrum;
  const PhiRequest* request;
  const double* inputs[MAX_PHI_ORDER + 1]; /* NULL for zero */
  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
  ModeOutput tables[MAX_OUTPUTS];
} Application;

/* Tables pay if they stay in the cache, and either save sines or serve every step. */
static bool suits_tables(const PhiContext* context, const PhiRequest* request) {
  const Spectrum* spectrum = &context->op->spectrum;
  return spectrum->num_values <= SMALL_SPECTRUM && !is_short_of_room(context) &&
         !request->is_output && (spectrum->is_complex || !request->can_shrink);
}

static void compute_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Application* a = job;
  const Spectrum* spectrum = a->spectrum;
  const PhiRequest* request = a->request;
  a->space->mode_kernels->apply(
      range, &(ModePass){spectrum->index.data, spectrum->values.data, spectrum->width,
                         spectrum->is_complex, request->h, request->order, request->num_nodes,
                         request->rho, a->inputs, a->base, a->out});
}

/* One pass for each run of inputs that are not zero; a step's calls have just one. */
static void look_up_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Application* a = job;
  const Spectrum* spectrum = a->spectrum;
  const int order = a->request->order, num_nodes = a->request->num_nodes;
  bool begun = false;
  for (int first = 0, end = 0; first <= order; first = ++end) {
    while (end <= order && a->inputs[end]) end++;
    if (end == first && (begun || end < order)) continue;
    ModeOutput outputs[MAX_OUTPUTS];
    for (int o = 0; o < num_nodes; o++) {
      outputs[o] = (ModeOutput){a->tables[o].table + (spectrum->is_complex ? 2 * first : first),
                                a->tables[o].stride, begun ? a->out[o] : a->base[o], a->out[o]};
    }
    a->space->kernels->multiply_modes(
        range, &(ModeProduct){spectrum->index.data, spectrum->width, spectrum->is_complex,
                              end - first, a->inputs + first, num_nodes, outputs});
    begun = true;
  }
}

static int take_modes(Diagonal* self, const PhiContext* context, int index, double** modes) {
  const Spectrum* spectrum = &context->op->spectrum;
  Buffer* buffer = &self->modes[index];
  TRY(exprk_reserve_array(context->space, buffer, spectrum->num_modes * spectrum->width));
  *modes = buffer->data;
  return 0;
}

/* Where in `modes` the outputs begin. A step's call needs no input again but v_1, and its inputs
 * are one run, so that all are read before any output is written. */
static int first_output(const PhiRequest* request) {
  bool is_one_run = request->slot != NO_SLOT && !request->v[0];
  for (int k = 2; k <= request->order; k++) is_one_run &= request->v[k] != NULL;
  return is_one_run ? 2 : imax(2, request->order + 1);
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
  const Spectrum* spectrum = &context->op->spectrum;
  Application a;
  a.space = context->space;
  a.spectrum = spectrum;
  a.request = request;
  for (int k = 0; k <= request->order; k++) a.inputs[k] = array_of(request->v[k]);

  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
  self->num_calls++;
  const bool looks_up = suits_tables(context, request);
  for (int o = 0; o < request->num_nodes; o++) {
    if (looks_up) TRY(provide_table(self, context, request, o, &a.tables[o]));
    a.base[o] = base[o] = array_of(request->base[o]);
    a.out[o] = out[o] = array_of(request->out[o]);
  }

  Transform* transform = spectrum->transform;
  if (transform) TRY(transform_inputs(self, context, request, &a));
  const int cost = 2 * (request->order + 2) * request->num_nodes;
  exprk_for_chunks(context->space, spectrum->num_modes, cost,
                   looks_up ? look_up_chunk : compute_chunk, &a);
  if (transform) {
    transform->ops->backward(transform, context->space, request->num_nodes, a.out, base, out);
  }
  return 0;
}

static void release(void* state, Space* space) {
  Diagonal* self = state;
  for (int t = 0; t < MAX_CACHED_NODES; t++) exprk_release(&self->nodes[t].values);

  for (int k = 0; k <= MAX_PHI_ORDER + MAX_OUTPUTS; k++) {
    exprk_release_array(space, &self->modes[k]);
  }
}

static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  (void)context;
  (void)forecast;
  *cost = 0; /* no other engine does less */
  return 0;
}

const Engine* exprk_diagonal_engine(void) {
  static const Engine engine = {.name = "diagonal",
                                .state_size = sizeof(Diagonal),
                                .obstacle = obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .is_exact = true,
                                .is_modal = true,
                                .prefers_same_step = true};
  return &engine;
}
