/* A field that the grid resolves has next to nothing in its short waves. After the transform along
 * the first axis, each column belongs to one wave number, and Parseval's identity gives its norm.
 * Bands of columns that decay, and whose effect is far below the tolerance, are left out of all
 * further work. They carry no invariant. This use of the transform is ours. */
#include "phi/direct/grid_modes.h"

/* ---- Bands of columns ---- */

static ptrdiff_t band_width(const Transform* transform) {
  return ((transform->num_columns - 1) / (MAX_BANDS * COLUMN_GROUP) + 1) * COLUMN_GROUP;
}

static void find_rightmost(GridModes* self, const Spectrum* spectrum) {
  const Transform* transform = spectrum->transform;
  const ptrdiff_t row_length = transform->num_columns / spectrum->width;
  const ptrdiff_t width = band_width(transform) / spectrum->width;
  for (int band = 0; band < MAX_BANDS; band++) self->rightmost[band] = -INFINITY;
  for (ptrdiff_t row = 0; row < transform->num_rows; row++) {
    const double* re = (const double*)spectrum->re.data + row * row_length;
    double* rightmost = self->rightmost;
    for (ptrdiff_t first = 0; first < row_length; first += width, rightmost++) {
      const ptrdiff_t end = clamp(first + width, (Range){0, row_length});
      for (ptrdiff_t i = first; i < end; i++) *rightmost = re[i] > *rightmost ? re[i] : *rightmost;
    }
  }
}

/* ---- What a call needs ---- */

typedef struct {
  GridModes* self;
  const PhiContext* context;
  const PhiRequest* request;
  double weight;         /* the largest */
  double allowance;      /* for what is left out of each input */
  double left_out;       /* a bound on its effect, for all of them */
  ptrdiff_t num_columns; /* that are needed so far */
} Call;

static void provide_for(Call* call, int k) {
  const Transform* transform = call->context->op->spectrum.transform;
  const double rho = largest_node(call->request);
  const double unit = transform->column_scale / call->context->space->length;
  const ptrdiff_t width = band_width(transform);
  const ptrdiff_t least =
      clamp(call->self->num_columns[k], (Range){call->num_columns, transform->num_columns});
  double effect = 0;
  ptrdiff_t end = transform->num_columns;
  while (end > least) {
    const ptrdiff_t band = (end - 1) / width;
    const double z = rho * call->request->h * call->self->rightmost[band];
    if (!(z < -LEAST_MODE_DECAY)) break;
    const double* modes = call->self->arrays[k].data;
    const double squares = call->context->space->kernels->table_squares(
        (Range){band * width, end}, transform->num_rows, transform->num_columns, call->weight,
        modes);
    const double more = hypot(effect, sqrt(unit * squares) * exprk_decaying_phi_bound(k, rho, z));
    if (!(more < call->allowance)) break;
    effect = more;
    end = band * width;
  }
  call->num_columns = end;
  call->left_out += effect;
}

static Call begin_call(GridModes* self, const PhiContext* context, const PhiRequest* request,
                       bool may_truncate) {
  const Operator* op = context->op;
  Call call = {self, context, request, .num_columns = op->spectrum.transform->num_columns};
  if (!may_truncate || request->h <= 0) return call;
  if (self->version != op->version) find_rightmost(self, &op->spectrum);
  self->version = op->version;
  call.weight = exprk_largest(context->space, request->accuracy.weights);
  call.allowance = TRUNCATION_SHARE * request->accuracy.tolerance / (request->order + 2);
  call.num_columns = clamp(band_width(op->spectrum.transform), (Range){0, call.num_columns});
  return call;
}

/* ---- The arrays ---- */

static int take_array(GridModes* self, const PhiContext* context, int index, double** modes) {
  const Spectrum* spectrum = &context->op->spectrum;
  Buffer* buffer = &self->arrays[index];
  TRY(exprk_reserve_array(context->space, buffer, spectrum->num_modes * spectrum->width));
  *modes = buffer->data;
  return 0;
}

/* Where among the arrays the outputs begin. A step's call needs no input again but v_1. */
static int first_output(const PhiRequest* request) {
  return request->slot != NO_SLOT && !request->v[0] ? 2 : imax(2, request->order + 1);
}

/* Takes v_k as far as the call is known to need. With x, it begins anew. */
static void transform_input(const Call* call, int k, const double* x) {
  Transform* transform = call->context->op->spectrum.transform;
  ptrdiff_t* num_columns = &call->self->num_columns[k];
  if (x) *num_columns = 0;
  if (!x && *num_columns >= call->num_columns) return;
  transform->ops->forward(transform, call->context->space, x,
                          (Range){*num_columns, call->num_columns}, call->self->arrays[k].data);
  *num_columns = call->num_columns;
}

int exprk_take_grid_modes(GridModes* self, PhiContext* context, const PhiRequest* request,
                          bool may_truncate, const double** inputs, double** out,
                          ptrdiff_t* num_columns) {
  Call call = begin_call(self, context, request, may_truncate);
  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    double* modes = NULL;
    TRY(take_array(self, context, k, &modes));
    inputs[k] = modes;
    const bool is_held = request->same_inputs || (k == 1 && request->same_first);
    if (!is_held) transform_input(&call, k, array_of(request->v[k]));
    provide_for(&call, k);
    transform_input(&call, k, NULL);
  }
  for (int k = 0; k <= request->order; k++) {
    if (request->v[k]) transform_input(&call, k, NULL);
  }
  for (int o = 0; o < request->num_nodes; o++) {
    TRY(take_array(self, context, first_output(request) + o, &out[o]));
  }
  *num_columns = call.num_columns;
  context->rounding = fmax(context->rounding, call.left_out);
  return 0;
}

void exprk_grid_modes_free(GridModes* self, Space* space) {
  for (int k = 0; k <= MAX_PHI_ORDER + MAX_OUTPUTS; k++) {
    exprk_release_array(space, &self->arrays[k]);
  }
}
