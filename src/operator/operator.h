/* The operator whose phi functions we need: A, or M^-1 A with a mass matrix. It is applied through
 * the table of its form (form.h); shifted.h solves with it. */
#ifndef EXPRK_OPERATOR_OPERATOR_H
#define EXPRK_OPERATOR_OPERATOR_H

#include "operator/form.h"
#include "operator/kronecker/sum.h"
#include "operator/sparse/wavefront.h"
#include "operator/spectrum.h"

/* Sets out to a matrix times x, and returns a status. */
typedef struct {
  int (*times)(void* data, N_Vector x, N_Vector out);
  void* data;
} Product;

/* What a grid operator does to species that it couples, as the public setters take it. */
typedef struct {
  int num_species;
  bool is_complex;
  const double* diffusion;
  EXPRKMatrixSymbolFn symbol;
  void* data;
} Coupling;

typedef struct Mass Mass;

/* What is left of the work that a phi call may take. */
typedef struct {
  bool is_set, is_spent;
  double products, solves;
} WorkLimit;

/* Starts as zeros but for the space, and is lost until it is set. */
struct Operator {
  Space* space;
  OperatorForm form;
  Buffer state; /* the form's own */
  long version; /* changes whenever the operator does */
  long num_products;
  WorkLimit limit;

  bool needs_care; /* the rounding of a product, eps |A| |x|, would show in the present step */

  Product product;   /* if A has only products */
  double noise;      /* the relative error of a product */
  bool noise_shows;  /* it has been seen to hold the steps back, however small it is */
  SUNATimesFn times; /* a user's callback, and its data */
  void* times_data;
  SUNMatrix source;   /* the matrix behind the operator, borrowed, if there is one */
  SUNMatrix snapshot; /* our copy of the source, if products come from one */
  uint64_t checksum;
  bool is_passing; /* it is a Jacobian that differs from the last, and so will not last either */
  bool is_probed;  /* the matrix was found from products, for which the user chose a solver */
  bool has_approximation; /* A is known by its products, and `matrix` is near it */
  Sparse matrix, incoming, scratch;
  int lower, upper; /* the bandwidths of `matrix` */
  Packed packed;
  Wavefront wavefront;
  KroneckerSum sum, incoming_sum; /* the first has axes if A is known to be such a sum */
  KroneckerSum complex_sum[2];    /* or if it is a complex one, these have: its two parts */
  Blocks blocks,
      incoming_blocks; /* of the matrix, or of the modes of a grid that couples species */
  Spectrum spectrum;

  Bounds bounds; /* computed from the entries, if has_bounds */
  bool has_bounds;
  Bounds claimed_bounds; /* by the user, so good only for hints */
  bool has_claimed_bounds, claimed_symmetric;

  Mass* mass; /* borrowed; NULL for the identity */
  N_Vector mass_work;
};

static inline bool operator_is_zero(const Operator* op) { return op->form.is_zero; }
static inline bool has_entries(const Operator* op) { return op->form.has_entries; }
static inline bool has_only_products(const Operator* op) { return op->form.has_only_products; }
static inline bool awaits_assembly(const Operator* op) { return op->form.assemble != NULL; }
static inline bool has_complex_factors(const Operator* op) {
  return op->complex_sum->shape.num_axes > 0;
}

/* Whether A did not survive a change of vector, or an update. */
static inline bool operator_is_lost(const Operator* op) { return !op->form.times; }

/* Whether the entries of a vector are the modes of A. */
static inline bool is_diagonal(const Operator* op) {
  return op->form.has_spectrum && !op->spectrum.transform;
}

/* The entries of such an A, borrowed. */
N_Vector exprk_operator_diagonal(const Operator* op);

/* Whether y seems to hold modes, as a spectral method's state does: A is diagonal or has blocks,
 * and y has entries of both signs. */
static inline bool seems_spectral(const Operator* op, N_Vector y) {
  const bool is_modewise = is_diagonal(op) || (op->blocks.are_found && !op->spectrum.transform);
  return is_modewise && y->ops->nvmin && exprk_least(op->space, y) < 0;
}

/* Whether products are difference quotients with small perturbations. */
static inline bool is_noisy(const Operator* op) { return op->noise > 1e-14; }

void exprk_operator_free(Operator* op);

/* Each of these replaces the operator. Bad input leaves the old one in place. */
void exprk_operator_set_zero(Operator* op);
int exprk_operator_set_matrix(Operator* op, SUNMatrix matrix, const char* name);
int exprk_operator_set_callback(Operator* op, SUNATimesFn times, void* data);
void exprk_operator_set_products(Operator* op, Product product, double noise);
int exprk_operator_set_diagonal(Operator* op, N_Vector d, bool is_complex);
int exprk_operator_set_blocks(Operator* op, int size, const double* entries, bool is_complex,
                              EXPRKGridLayout layout);
int exprk_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes, int num_species,
                        const EXPRKGridSpecies* species, EXPRKGridLayout layout);
int exprk_coupled_grid_operator(Operator* op, int num_axes, const EXPRKGridAxis* axes,
                                const Coupling* coupling, EXPRKGridLayout layout);

/* These three may leave a Kronecker sum unassembled, which spares a phi call a large copy. */
int exprk_operator_inspect_matrix(Operator* op, SUNMatrix matrix, const char* name);
int exprk_operator_set_factors(Operator* op, int num_axes, int num_species,
                               const SUNMatrix* factors, EXPRKGridLayout layout);
int exprk_operator_set_complex_factors(Operator* op, int num_axes, int num_species,
                                       const SUNMatrix* re, const SUNMatrix* im,
                                       EXPRKGridLayout layout);

/* Gives an A that awaits assembly its entries, unless they would be too many. A failure changes
 * nothing. */
int exprk_operator_assemble(Operator* op);

/* Looks for structure in A, if its form has put that off. A failure changes nothing. */
static inline int analyse_operator(Operator* op) {
  return op->form.analyse ? op->form.analyse(op) : 0;
}

/* Takes over op->incoming, which the caller has filled, as a matrix with no source. */
int exprk_operator_adopt_incoming(Operator* op);

int exprk_operator_claim_bounds(Operator* op, Bounds bounds);
void exprk_operator_set_mass(Operator* op, Mass* mass);

/* Whether the entries of a borrowed host matrix differ from those that we took, or may. */
bool exprk_operator_is_outdated(const Operator* op);

/* Prepares for op->space to be replaced by `next`. What does not fit is lost. */
void exprk_operator_move(Operator* op, Space* next);

/* Takes from the limit, if one is set, and gives RETRY_PHI once it is spent. A sweep and
 * exprk_operator_apply take their own products. */
int exprk_spend(Operator* op, int products, int solves);

/* out = A x, and out = M^-1 A x. The weights scale the accuracy of an iterative solve with M. */
int exprk_operator_times(Operator* op, N_Vector x, N_Vector out);
int exprk_operator_apply(Operator* op, N_Vector x, N_Vector weights, N_Vector out);

/* As exprk_operator_times, but if A has entries and `needed`, with an error of eps |A x|. */
int exprk_operator_times_exactly(Operator* op, bool needed, N_Vector x, N_Vector out);

/* Runs a recurrence in M^-1 A, as exprk_sweep does. */
int exprk_operator_sweep(Operator* op, N_Vector weights, int num_levels, const Level* levels);

/* Bounds on the spectrum of M^-1 A that can be relied on, or NULL. */
const Bounds* exprk_operator_bounds(const Operator* op);

/* The spectral radius that bounds allow; 0 for NULL. */
double exprk_spectral_radius(const Bounds* bounds);

/* Bounds the imaginary parts of the eigenvalues of M^-1 A, for certain; infinite if
 * nothing does. */
double exprk_operator_max_frequency(const Operator* op);

/* Whether M^-1 A is known or claimed to be symmetric. */
bool exprk_operator_is_symmetric(const Operator* op);

/* The work of exprk_operator_apply for each row, in memory accesses; a guess for callbacks. */
double exprk_operator_cost(const Operator* op);

#endif
