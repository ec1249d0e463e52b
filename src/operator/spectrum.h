/* An operator in diagonal form: the eigenvalue of each mode, and the transform between vectors and
 * modes if the two differ. */
#ifndef EXPRK_OPERATOR_SPECTRUM_H
#define EXPRK_OPERATOR_SPECTRUM_H

#include "base/buffer.h"
#include "operator/blocks/blocks.h"

typedef struct Transform Transform;

/* Arrays of modes hold num_modes * width numbers and are aligned to 64 bytes. A transform may use
 * exprk_threads(space) threads, but its results must not depend on their number. Only `destroy` and
 * the operator's constructor may allocate or free. */
typedef struct {
  /* modes[i] = the transform of x[i], for i < count <= 13. Leaves x[i] as it is. */
  void (*forward)(Transform* self, const Space* space, int count, const double* const* x,
                  double* const* modes);
  /* out[i] = base[i] + the inverse transform of modes[i], which it may overwrite, for i < count <=
   * 12. base[i] may be NULL or out[i]. */
  void (*backward)(Transform* self, const Space* space, int count, double* const* modes,
                   const double* const* base, double* const* out);
  /* out = A x */
  void (*times)(Transform* self, const Space* space, const double* x, double* out);
  /* The norm of the rounding in a transform of x, which spreads evenly over each species. */
  double (*rounding)(const Transform* self, const double* x, const double* weights);
  /* Gives the modes of each field a weight, so that they have about the norm of their vector. */
  void (*weigh)(const Transform* self, const double* weights, double* of_fields);
  void (*destroy)(Transform* self);
} TransformOps;

/* The first member of each transform's own structure. */
struct Transform {
  const TransformOps* ops;
  int num_fields;       /* whose modes follow one another */
  size_t bytes;         /* of its scratch, beyond what any grid has */
  bool serves_products; /* else they are differences, whose rounding stays local */
};

typedef struct {
  ptrdiff_t num_modes;
  int width;     /* numbers in a mode: 1, or 2 for a complex mode or two that share a value */
  Buffer re, im; /* as in ModePass; `im` is empty if all are real */
  const Blocks* blocks; /* borrowed; if A couples the fields, these act on the modes instead */
  ptrdiff_t period;     /* a number of modes after which the eigenvalues repeat, or 0 */
  Bounds bounds;
  double turning[2];    /* the largest Im lambda and -Im lambda on any rank, or 0 */
  Transform* transform; /* owned; NULL if the vector's entries are the modes */
} Spectrum;

/* Fills an empty spectrum, with no transform. Mode i has the eigenvalue re[i * stride], plus
 * i im[i * stride] unless im is NULL; complex eigenvalues need width 2. The values must be finite.
 * Leaves it empty after a failure. */
int exprk_spectrum_init(Spectrum* spectrum, Reporter* reporter, ptrdiff_t num_modes, int width,
                        const double* re, const double* im, ptrdiff_t stride);

/* Multiplies each mode by its eigenvalue. */
void exprk_scale_modes(const Spectrum* spectrum, double* modes);

/* The memory that it holds, in vectors. It is the same on every rank, and so may be a bound. */
double exprk_spectrum_share(const Spectrum* spectrum, const Space* space);

void exprk_spectrum_free(Spectrum* spectrum);

#endif
