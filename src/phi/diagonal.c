/* The diagonal engine: phi functions of the eigenvalues, applied mode by mode. */
#include "phi/engine.h"

enum { MAX_TABLES = 48 };

/* rho^k phi_k(rho h lambda) for one node, every distinct eigenvalue and k = 0..order. */
typedef struct {
  double rho, h;
  int order;
  long version, last_use;
  Buffer values;
} Table;

typedef struct {
  Table tables[MAX_TABLES];
  Table output_table;
  long num_calls;
  Buffer input_modes[MAX_PHI_ORDER + 1], output_modes[MAX_OUTPUTS];
} Diagonal;

static const char* obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  if (op->kind != OPERATOR_DIAGONAL && op->kind != OPERATOR_GRID) {
    return "A was not given as a diagonal or a grid operator";
  }
  if (!context->space->has_arrays) return "the vector's entries are not in one host array";
  return op->mass ? "there is a mass matrix" : NULL;
}

/* A table stays with its node when h changes, so the memory settles after one step. */
static Table* find_table(Diagonal* self, double rho) {
  Table* oldest = self->tables;
  for (Table* table = self->tables; table < self->tables + MAX_TABLES; table++) {
    if (table->last_use > 0 && table->rho == rho) return table;
    if (table->last_use < oldest->last_use) oldest = table;
  }
  return oldest;
}

typedef struct {
  const Spectrum* spectrum;
  const Table* table;
} Filling;

static ptrdiff_t row_length(const Spectrum* spectrum, const Table* table) {
  return (ptrdiff_t)(table->order + 1) * (spectrum->is_complex ? 2 : 1);
}

static void fill_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Spectrum* spectrum = ((const Filling*)job)->spectrum;
  const Table* table = ((const Filling*)job)->table;
  exprk_phi_table(range.end - range.begin, (const double*)spectrum->values.data + 2 * range.begin,
                  spectrum->is_complex, table->h, table->rho, table->order,
                  (double*)table->values.data + range.begin * row_length(spectrum, table));
}

static int update_table(Table* table, const PhiContext* context, double rho, double h, int order) {
  const Operator* op = context->op;
  if (table->version == op->version && table->rho == rho && table->h == h &&
      table->order >= order) {
    return 0;
  }
  table->order = table->rho == rho ? imax(order, table->order) : order;
  table->rho = rho;
  table->h = h;
  table->version = 0;
  const Spectrum* spectrum = &op->spectrum;
  if (!RESERVE(&table->values, spectrum->num_values * row_length(spectrum, table), double)) {
    return OUT_OF_MEMORY(context->space->reporter, "the diagonal engine's coefficients");
  }
  exprk_for_chunks(context->space, spectrum->num_values, 60, fill_chunk,
                   &(Filling){spectrum, table});
  table->version = op->version;
  return 0;
}

typedef struct {
  const Kernels* kernels;
  const Spectrum* spectrum;
  int order, num_nodes;
  const double* inputs[MAX_PHI_ORDER + 1]; /* NULL for zero */
  ModeOutput outputs[MAX_OUTPUTS];
} Application;

/* One pass for each run of inputs that are not zero; a step's calls have just one. */
static void apply_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Application* a = job;
  const Spectrum* spectrum = a->spectrum;
  bool begun = false;
  for (int first = 0, end = 0; first <= a->order; first = ++end) {
    while (end <= a->order && a->inputs[end]) end++;
    if (end == first && (begun || end < a->order)) continue;
    ModeOutput outputs[MAX_OUTPUTS];
    for (int o = 0; o < a->num_nodes; o++) {
      outputs[o] = a->outputs[o];
      outputs[o].table += spectrum->is_complex ? 2 * first : first;
      if (begun) outputs[o].base = outputs[o].out;
    }
    a->kernels->multiply_modes(
        range, &(ModeProduct){spectrum->index.data, spectrum->width, spectrum->is_complex,
                              end - first, a->inputs + first, a->num_nodes, outputs});
    begun = true;
  }
}

static double* mode_array(Buffer* buffer, const Spectrum* spectrum) {
  return RESERVE(buffer, spectrum->num_modes * spectrum->width, double);
}

/* Points the application at modes in place of vectors. */
static int transform_inputs(Diagonal* self, const PhiContext* context, const PhiRequest* request,
                            Application* a) {
  const Spectrum* spectrum = &context->op->spectrum;
  const double* from[MAX_PHI_ORDER + 1];
  double* to[MAX_PHI_ORDER + 1];
  int count = 0;
  bool enough_memory = true;
  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    from[count] = a->inputs[k];
    a->inputs[k] = to[count] = mode_array(&self->input_modes[k], spectrum);
    enough_memory &= to[count] != NULL;
    count += !(request->same_inputs || (k == 1 && request->same_first));
  }
  for (int o = 0; o < request->num_nodes; o++) {
    a->outputs[o].base = NULL;
    a->outputs[o].out = mode_array(&self->output_modes[o], spectrum);
    enough_memory &= a->outputs[o].out != NULL;
  }
  if (!enough_memory) return OUT_OF_MEMORY(context->space->reporter, "the grid's modes");
  if (count > 0)
    spectrum->transform->ops->forward(spectrum->transform, context->space, count, from, to);
  return 0;
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Diagonal* self = state;
  const Spectrum* spectrum = &context->op->spectrum;
  Application a;
  a.kernels = context->space->kernels;
  a.num_nodes = request->num_nodes;
  a.spectrum = spectrum;
  a.order = request->order;
  for (int k = 0; k <= request->order; k++) a.inputs[k] = array_of(request->v[k]);

  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
  self->num_calls++;
  for (int o = 0; o < request->num_nodes; o++) {
    const double rho = request->rho[o];
    Table* table = request->is_output && o == 0 ? &self->output_table : find_table(self, rho);
    table->last_use = self->num_calls;
    TRY(update_table(table, context, rho, request->h, request->order));
    base[o] = array_of(request->base[o]);
    out[o] = array_of(request->out[o]);
    a.outputs[o] = (ModeOutput){table->values.data, row_length(spectrum, table), base[o], out[o]};
  }

  Transform* transform = spectrum->transform;
  if (transform) TRY(transform_inputs(self, context, request, &a));
  const int cost = 2 * (request->order + 2) * request->num_nodes;
  exprk_for_chunks(context->space, spectrum->num_modes, cost, apply_chunk, &a);
  if (!transform) return 0;
  double* modes[MAX_OUTPUTS];
  for (int o = 0; o < request->num_nodes; o++) modes[o] = a.outputs[o].out;
  transform->ops->backward(transform, context->space, a.num_nodes, modes, base, out);
  return 0;
}

static void release(void* state, Space* space) {
  (void)space;
  Diagonal* self = state;
  for (int t = 0; t < MAX_TABLES; t++) exprk_release(&self->tables[t].values);
  exprk_release(&self->output_table.values);
  for (int k = 0; k <= MAX_PHI_ORDER; k++) exprk_release(&self->input_modes[k]);
  for (int o = 0; o < MAX_OUTPUTS; o++) exprk_release(&self->output_modes[o]);
}

const Engine* exprk_diagonal_engine(void) {
  static const Engine engine = {"diagonal", true, sizeof(Diagonal), obstacle, apply, release};
  return &engine;
}
