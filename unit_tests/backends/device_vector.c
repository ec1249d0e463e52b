/* The device-like vector. A hidden serial vector does its arithmetic. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "device.h"

static atomic_flag busy = ATOMIC_FLAG_INIT;
static long operations, reductions, uploads;

long device_operations(void) { return operations; }

long device_reductions(void) { return reductions; }

long device_waits(void) { return reductions + uploads; }

static void require(int condition, const char* offence) {
  if (condition) return;
  fprintf(stderr, "device vector: %s\n", offence);
  abort();
}

static N_Vector_ID identify(N_Vector v) {
  (void)v;
  return SUNDIALS_NVEC_CUDA;
}

static N_Vector hidden(N_Vector v) {
  require(v->ops->nvgetvectorid == identify, "mixed with another type of vector");
  return v->content;
}

static void enter(void) { require(!atomic_flag_test_and_set(&busy), "calls overlap"); }

static void leave(void) {
  operations++;
  atomic_flag_clear(&busy);
}

static double leave_reduction(double result) {
  reductions++;
  leave();
  return result;
}

#define KERNEL(call) (enter(), (call), leave())
#define REDUCTION(call) (enter(), leave_reduction(call))

/* ---- Storage ---- */

static sunrealtype* array_pointer(N_Vector v) {
  require(!v, "array access");
  return NULL;
}

static sunindextype length(N_Vector v) { return N_VGetLength(hidden(v)); }

static N_Vector new_of_nans(sunindextype n, SUNContext ctx) {
  N_Vector v = N_VNewEmpty(ctx);
  v->content = N_VNew_Serial(n, ctx);
  N_VConst(NAN, v->content);
  return v;
}

static N_Vector clone(N_Vector like) {
  N_Vector v = new_of_nans(length(like), like->sunctx);
  N_VCopyOps(like, v);
  return v;
}

static void destroy(N_Vector v) {
  N_VDestroy(hidden(v));
  N_VFreeEmpty(v);
}

/* ---- Standard operations ---- */

static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z) {
  KERNEL(N_VLinearSum(a, hidden(x), b, hidden(y), hidden(z)));
}

static void fill(sunrealtype c, N_Vector z) { KERNEL(N_VConst(c, hidden(z))); }

static void multiply(N_Vector x, N_Vector y, N_Vector z) {
  KERNEL(N_VProd(hidden(x), hidden(y), hidden(z)));
}

static void divide(N_Vector x, N_Vector y, N_Vector z) {
  KERNEL(N_VDiv(hidden(x), hidden(y), hidden(z)));
}

static void scale(sunrealtype c, N_Vector x, N_Vector z) {
  KERNEL(N_VScale(c, hidden(x), hidden(z)));
}

static void absolute(N_Vector x, N_Vector z) { KERNEL(N_VAbs(hidden(x), hidden(z))); }

static void invert(N_Vector x, N_Vector z) { KERNEL(N_VInv(hidden(x), hidden(z))); }

static void add_constant(N_Vector x, sunrealtype b, N_Vector z) {
  KERNEL(N_VAddConst(hidden(x), b, hidden(z)));
}

static void compare(sunrealtype c, N_Vector x, N_Vector z) {
  KERNEL(N_VCompare(c, hidden(x), hidden(z)));
}

static sunrealtype dot(N_Vector x, N_Vector y) {
  return REDUCTION(N_VDotProd(hidden(x), hidden(y)));
}

static sunrealtype max_norm(N_Vector x) { return REDUCTION(N_VMaxNorm(hidden(x))); }

static sunrealtype l1_norm(N_Vector x) { return REDUCTION(N_VL1Norm(hidden(x))); }

static sunrealtype minimum(N_Vector x) { return REDUCTION(N_VMin(hidden(x))); }

static sunrealtype wrms_norm(N_Vector x, N_Vector w) {
  return REDUCTION(N_VWrmsNorm(hidden(x), hidden(w)));
}

static sunrealtype min_quotient(N_Vector x, N_Vector y) {
  return REDUCTION(N_VMinQuotient(hidden(x), hidden(y)));
}

static sunbooleantype constraint_mask(N_Vector c, N_Vector x, N_Vector mask) {
  return REDUCTION(N_VConstrMask(hidden(c), hidden(x), hidden(mask))) != 0;
}

/* ---- Fused operations ---- */

static int linear_combination(int count, sunrealtype* c, N_Vector* x, N_Vector z) {
  require(count > 0, "an empty linear combination");
  uploads++;
  scale(c[0], x[0], z);
  for (int i = 1; i < count; i++) {
    require(x[i] != z, "the result of a linear combination is not its first term");
    linear_sum(1, z, c[i], x[i], z);
  }
  return 0;
}

static int scale_add_multi(int count, sunrealtype* a, N_Vector x, N_Vector* y, N_Vector* z) {
  uploads++;
  for (int i = 0; i < count; i++) {
    require(z[i] != x, "a result overwrites the vector that is added");
    linear_sum(a[i], x, 1, y[i], z[i]);
  }
  return 0;
}

static int dot_multi(int count, N_Vector x, N_Vector* y, sunrealtype* dots) {
  require(count > 0, "an empty set of inner products");
  uploads++;
  enter();
  for (int i = 0; i < count; i++) dots[i] = N_VDotProd(hidden(x), hidden(y[i]));
  return (int)leave_reduction(0);
}

/* ---- The back end ---- */

static N_Vector create(sunindextype n, SUNContext ctx) {
  N_Vector v = new_of_nans(n, ctx);
  v->ops->nvgetvectorid = identify;
  v->ops->nvgetarraypointer = array_pointer;
  v->ops->nvgetdevicearraypointer = array_pointer;
  v->ops->nvgetlength = length;
  v->ops->nvclone = clone;
  v->ops->nvdestroy = destroy;
  v->ops->nvlinearsum = linear_sum;
  v->ops->nvconst = fill;
  v->ops->nvprod = multiply;
  v->ops->nvdiv = divide;
  v->ops->nvscale = scale;
  v->ops->nvabs = absolute;
  v->ops->nvinv = invert;
  v->ops->nvaddconst = add_constant;
  v->ops->nvcompare = compare;
  v->ops->nvdotprod = dot;
  v->ops->nvmaxnorm = max_norm;
  v->ops->nvl1norm = l1_norm;
  v->ops->nvmin = minimum;
  v->ops->nvwrmsnorm = wrms_norm;
  v->ops->nvminquotient = min_quotient;
  v->ops->nvconstrmask = constraint_mask;
  return v;
}

static void copy_to_host(N_Vector from, double* to) { KERNEL(read_host_vector(hidden(from), to)); }

static void copy_to_device(const double* from, N_Vector to) {
  KERNEL(write_host_vector(from, hidden(to)));
}

static int enable_fused(N_Vector v, sunbooleantype on) {
  v->ops->nvlinearcombination = on ? linear_combination : NULL;
  v->ops->nvscaleaddmulti = on ? scale_add_multi : NULL;
  v->ops->nvdotprodmulti = on ? dot_multi : NULL;
  return 0;
}

const Backend device_backend = {"device", create, copy_to_host, copy_to_device,
                                .enable_fused = enable_fused};
