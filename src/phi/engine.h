/* The phi call, and the table that each engine fills to provide it. */
#ifndef EXPRK_PHI_ENGINE_H
#define EXPRK_PHI_ENGINE_H

#include <math.h>

#include "dense/scalar_phi.h"
#include "operator/modal_form.h"
#include "operator/solve/shifted.h"
#include "vector/correction.h"

enum { MAX_SLOTS = 16, NO_SLOT = -1, MAX_KRYLOV_DIM = 256 };

/* How good a result must be, in the norm of the weights. */
typedef struct {
  N_Vector weights;
  double tolerance; /* for truncation; 0 asks for all that rounding allows */
  /* More iterations cannot cure rounding. A call is refused if its rounding may exceed both this
   * limit and this share of the result. */
  double rounding_limit, rounding_share;
} Accuracy;

/* out[i] = base[i] + the sum over k of rho[i]^k phi_k(rho[i] h A) v[k]. */
typedef struct {
  double h;
  int order;
  const N_Vector* v; /* order + 1 of them; NULL stands for zero */
  int num_nodes;     /* at most MAX_OUTPUTS */
  const double* rho;
  const N_Vector* base; /* each may be NULL */
  const N_Vector* out;  /* distinct from the bases and from v */
  Accuracy accuracy;

  int slot;         /* calls with the same slot tend to need the same work */
  bool same_first;  /* v[1] holds what it did in the previous call */
  bool same_inputs; /* so do h, the accuracy and all of v */
  bool is_output;   /* dense output: the nodes will not recur, but others up to 1 may follow */
  bool in_modes;    /* v is in the coordinates that the engine offered for the step; out is not */
  bool can_shrink;  /* the caller would rather take a smaller step than wait long */
  /* An engine may set all of these, where they are not NULL: images[i] = A (out[i] - base[i]),
   * without any M^-1; and the derivative and, with it, the integral of out[0] - base[0] in its
   * node. */
  const N_Vector* images;
  N_Vector rate, integral;
  /* The later calls that will each replace these results by better ones, before an error test
   * compares the last two. */
  int refinements;
  int trial_dim; /* if positive, a Krylov engine gives up at this dimension */
} PhiRequest;

static inline double largest_node(const PhiRequest* request) {
  double largest = 0;
  for (int o = 0; o < request->num_nodes; o++) largest = fmax(largest, request->rho[o]);
  return largest;
}

/* Whether the call is the user's own, and no part of a step. */
static inline bool stands_alone(const PhiRequest* request) {
  return request->slot == NO_SLOT && !request->is_output;
}

/* A call of a multistep step: out = base + w(rho), where v_1 = scale slope, and v_(k+2) is h times
 * the sum of c[k * stride + j] x[j], for j and k below count. Only j = 0 has the last k. If x[0] is
 * NULL, its factor in that is h times the W of the corrections that follow. */
typedef struct {
  double h, rho, scale;
  int count;
  const double* c;
  int stride;
  const N_Vector* x;
  long newest; /* the serial number of x[1]; each further one has one less, and keeps its entries */
  N_Vector slope, base, out;
  Accuracy accuracy;
  /* Unless it is NULL, value = value_base + the sum of end_weights[j] x[j]. That base may be NULL.
   */
  const double* end_weights;
  N_Vector value_base, value;
} Extrapolation;

/* A step that is about to be taken, for an engine that chooses coordinates for it. */
typedef struct {
  double h;
  N_Vector y, slope, weights;
  bool adds_operator; /* A y is a term of y', so that its rounding is ours to avoid */
} StepStart;

/* A call of the user's own, for a cost model that cannot take it for a step's. */
typedef struct {
  double span; /* h times the largest node */
  int order, num_nodes;
} LoneCall;

/* What a kept subspace knows of fast modes that do not decay. A failure makes it suspect them, and
 * the next failure clears that; what it has seen, it keeps in mind. */
typedef struct {
  enum { WAVES_UNKNOWN, WAVES_SUSPECTED, WAVES_SEEN } evidence;
  N_Vector factors; /* by which they magnify each component; borrowed, and may be NULL */
} Waves;

/* What engines work with. */
typedef struct {
  Space* space;
  Operator* op;
  Shifted* shifted;
  int max_dim;
  bool is_adaptive;       /* the calls are those of steps that can shrink */
  bool may_keep_subspace; /* so they are, or those of fixed steps that need it */
  bool needs_locality; /* errors must stay near their source, if any engine can keep them there */
  bool has_extras;     /* the latest call set the images and the rate */
  long plan;           /* counts the plans; each attempt at a step has its own */
  /* A box around the Ritz values so far, for an operator whose bounds are not known. */
  Bounds seen;
  bool has_seen;
  /* The spectral radius, roughly, or 0; and whether the computed bounds lie far beyond it. */
  double radius;
  bool has_loose_bounds;
  Waves waves;
  double projected_norm; /* of h A on the inputs of the latest call; infinite if not known */
  int full_dim;          /* of its latest basis, if that was fully orthogonal; else 0 */
  double rounding;       /* the most that an exact engine has lost to cancellation since the plan */
  double spread; /* the largest error that one has put into all components alike, since then */
  double growth; /* the most that an error may have grown since the plan, if estimated */
  double excess; /* by how much rounding made a call fail, since the plan; else 0 */
  int dimension; /* the largest subspace, or degree of a series, since the plan */
  const ModalForm* modes; /* the coordinates of the latest step; NULL for the user's */
  LoneCall lone;          /* the one that is being planned; it has no nodes in a stepper */
} PhiContext;

static inline bool allows_for_waves(const PhiContext* context) {
  return context->waves.evidence != WAVES_UNKNOWN;
}

static inline bool has_seen_waves(const PhiContext* context) {
  return context->waves.evidence == WAVES_SEEN;
}

/* What a cost model is given. A cost is the work of one phi call for each unknown, in memory
 * accesses. */
typedef struct {
  double work_ratio; /* the engine's recent measured over predicted work; 1 at first */
  double products;   /* that a polynomial is predicted to need, times that ratio */
  double best;       /* the least cost among the earlier rows of the table */
  const void* state; /* the engine's own, to price what it already holds; NULL before any call */
  long calls;        /* so far, with any engine */
} Forecast;

/* All that the rest of the library knows of an engine. */
typedef struct Engine Engine;
struct Engine {
  const char* name;
  /* The state starts as zeros, and lives across calls and steps until `release`. What it keeps of A
   * is valid while op->version stays the same. */
  size_t state_size;
  /* What keeps it from serving the operator, or NULL. */
  const char* (*obstacle)(const PhiContext* context);
  /* Sets *cost, or leaves it infinite so that "auto" passes the engine over. */
  int (*cost)(PhiContext* context, const Forecast* forecast, double* cost);
  /* Gives RETRY_PHI rather than miss the tolerance. */
  int (*apply)(void* state, PhiContext* context, const PhiRequest* request);
  void (*release)(void* state, Space* space);

  bool is_exact;       /* its error is rounding, or far below the tolerance */
  bool is_polynomial;  /* it iterates with products of A */
  bool is_modal;       /* it scales each eigenvector, through the transforms if A is a grid */
  bool forms_matrix;   /* it copies the entries of A, from its products if need be */
  bool follows_bounds; /* the spectral bounds fix its work, so its fallback may need far less */
  bool defers_outputs; /* its fallback serves further nodes for the same inputs */
  bool keeps_subspace; /* a call that can shrink costs little if it resembles the one before */
  bool is_last_resort; /* if it fails, no other is tried */

  /* The rest may be NULL. */

  /* Sets *form if the step should hold its slopes in an eigenbasis. */
  int (*offer_modes)(void* state, PhiContext* context, const StepStart* start,
                     const ModalForm** form);
  /* A short way to the calls of a multistep step, which makes that the cheaper kind. A correction
   * without a y need only bound its effect by `gain` times the change, if that is positive and
   * saves work. */
  bool (*can_extrapolate)(const void* state, const PhiContext* context);
  int (*extrapolate)(void* state, PhiContext* context, const Extrapolation* extrapolation);
  void (*correct)(void* state, PhiContext* context, Correction* correction, double gain);
  /* Whether it saves much when h stays the same. By default it does not. */
  bool (*prefers_same_step)(const PhiContext* context);
  /* The engine that takes over a failed call, even if the user asked for this one. */
  const Engine* (*fallback)(void);
  /* The engine that stands in while errors must stay local, likewise. */
  const Engine* (*local)(void);
  /* Whether to take over a failed call when the step could shrink instead. By default it does. */
  bool (*beats_smaller_step)(const PhiContext* context);
  /* Whether a call was so long that the polynomial engines should compete again within the step. */
  bool (*is_overworked)(const PhiContext* context, long products);
  /* A call's measured over predicted work. By default, its products over those of a polynomial. */
  double (*work_ratio)(const PhiContext* context, long products, long solves);
  /* The limit on the growth of h after a call of so many products. By default, a polynomial's. */
  double (*max_growth)(long products);
};

/* The table, in the order in which "auto" asks for costs: an engine whose cost is dear to find
 * comes late. The file of a row NAME defines exprk_NAME_engine. */
#define FOR_EACH_ENGINE(ROW) \
  ROW(diagonal)              \
  ROW(dense)                 \
  ROW(blocks)                \
  ROW(kronecker)             \
  ROW(krylov)                \
  ROW(chebyshev)             \
  ROW(rational)

#define DECLARE_ENGINE(name) const Engine* exprk_##name##_engine(void);
FOR_EACH_ENGINE(DECLARE_ENGINE)

/* The engine that asks least of A. When none can serve, the user is told its obstacle. */
static inline const Engine* general_engine(void) { return exprk_krylov_engine(); }

/* For an equation in u and u_t, Gershgorin's bounds are the square of the radius, and lie as far
 * right as left. */
static inline bool may_be_loose(const Bounds* bounds) {
  return bounds && bounds->re_max > -bounds->re_min / 2;
}

/* The computed bounds, unless they have proved far wider than the spectrum. */
static inline const Bounds* tight_bounds(const PhiContext* context) {
  const Bounds* known = exprk_operator_bounds(context->op);
  return context->has_loose_bounds && may_be_loose(known) ? NULL : known;
}

/* Bounds on the spectrum: computed, or else seen, or else claimed. May be NULL. */
static inline const Bounds* best_bounds(const PhiContext* context) {
  const Bounds* known = tight_bounds(context);
  if (known) return known;
  if (context->has_seen) return &context->seen;
  return context->op->has_claimed_bounds ? &context->op->claimed_bounds : NULL;
}

#endif
