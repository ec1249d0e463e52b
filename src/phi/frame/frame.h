/* A step's frame: its session with an engine, for one start and one size.
 *
 * The step holds differences D_j of g, and combines them, but only the frame can read them: they
 * may be in an eigenbasis of A. Whatever else one engine offers and another does not stays in here
 * too: products with A from its recurrence, the residual of its subspace, its solves, and the
 * rounding of its transforms. States, errors and defects are always in the user's coordinates. */
#ifndef EXPRK_PHI_FRAME_FRAME_H
#define EXPRK_PHI_FRAME_FRAME_H

#include "phi/frame/balance.h"
#include "phi/frame/polynomial.h"
#include "phi/phi.h"
#include "problem/problem.h"

/* Starts as zeros but for the first two. Its vectors come from the pool. */
typedef struct Frame {
  Phi* phi;
  Problem* problem;
  const Point* origin; /* u_n, with its slope and weights */
  double h;
  Accuracy accuracy;  /* of a phi call whose error goes straight into the solution */
  N_Vector predicted; /* in a multistep step: p(1), then its stage's remainder, and once it is
                         closed its own */

  /* The rest is for phi/frame/ alone. */
  bool is_local;                  /* errors must stay near their source */
  const ModalForm* modes;         /* NULL for the user's coordinates */
  N_Vector rest;                  /* with modes: y' at the origin, less any term A y */
  N_Vector first_input;           /* v_1 = h F */
  bool holds_first;               /* the engine's latest call had it */
  N_Vector images[MAX_GROUP + 1]; /* A (U_i - u_n) for a group, as the engine applied A */
  N_Vector result, result_image;  /* the first is borrowed */
  bool used_images;               /* in every call */
  N_Vector rate; /* w'(1), from an engine that may leave out what A damps below the tolerance */
  Balance balance;
  bool is_short_way; /* the engine has one for this multistep step. Then v_1 is made only on demand
                      */
  bool keeps_f;      /* g is f, so that step need not subtract g(t_n, u_n) from its stage */
  N_Vector inputs[MAX_GROUP]; /* from v_2 on, kept from one output to the next */
  bool is_repeat;             /* the engine's latest call was for those */
} Frame;

static inline double frame_norm(const Frame* frame, N_Vector x) {
  return exprk_norm(frame->problem->space, x, frame->origin->weights);
}

/* Whether its outputs need the slope at the origin. */
static inline bool exprk_frame_needs_slope(const Frame* frame) { return !frame->first_input; }

/* ---- frame.c ---- */

Accuracy exprk_phi_accuracy(const Problem* p, const Point* start);

/* Brings A up to date, and chooses the engine and the coordinates. */
int exprk_open_frame(Frame* frame, const Point* origin, double h, bool needs_locality,
                     bool is_multistep);

/* Opens a frame among calls that are set aside, with the A and the engine of `like`. */
int exprk_open_frame_beside(Frame* frame, const Frame* like, const Point* origin, double h,
                            Accuracy accuracy);

/* Return its vectors to the pool: those that only a step under way needs; also those that only
 * remainders need; and all. */
void exprk_finish_frame(Frame* frame);
void exprk_retire_frame(Frame* frame);
void exprk_close_frame(Frame* frame);

/* Takes a difference from the coordinates of another frame to those of this one. */
void exprk_adopt_difference(const Frame* frame, const Frame* from, N_Vector difference);

/* Sets out = g(t, y) - g(t_n, u_n), for the t, y and f of `at`. `out` may be that f. The second is
 * for stage i of the latest call, and its `out` is that f. */
int exprk_remainder(const Frame* frame, const Point* at, N_Vector out);
int exprk_stage_remainder(const Frame* frame, int i, const Point* at, N_Vector out);

/* Sets `out` to a combination of differences, in the user's coordinates, and gives its norm. */
double exprk_measure_slopes(const Frame* frame, const Terms* terms, N_Vector out);

/* The same for h times the sum of the remainder at `at` and some terms. `out` may be its f. */
int exprk_measure_defect(const Frame* frame, const Point* at, const Terms* terms, N_Vector out,
                         double* norm);

/* ---- calls.c ---- */

/* out[i] = base[i] + w(rho[i]). */
typedef struct {
  int num_nodes;
  double rho[MAX_GROUP + 1];
  N_Vector base[MAX_GROUP + 1], out[MAX_GROUP + 1];
} Targets;

static inline void add_target(Targets* targets, double rho, N_Vector base, N_Vector out) {
  targets->rho[targets->num_nodes] = rho;
  targets->base[targets->num_nodes] = base;
  targets->out[targets->num_nodes++] = out;
}

/* Makes one of the method's calls but the last, with the polynomial q. */
int exprk_find_stages(Frame* frame, const Method* method, int index, const Polynomial* q,
                      const Targets* targets);

/* Once their remainders are known. Target `embedded` is the embedded solution, unless that is -1.
 */
void exprk_end_group(Frame* frame, const Method* method, const N_Vector* stages, int embedded);

/* Computes u_n + w(rho) again, to the accuracy of a result. */
int exprk_repeat_call(const Frame* frame, const Method* method, const Polynomial* q, double rho,
                      N_Vector out);

/* ---- result.c ---- */

/* What the last call of a step works on. */
typedef struct {
  const Method* method;
  const Polynomial *q, *before; /* its own, and that of the call before */
  N_Vector* y;                  /* holds any embedded solution, and is exchanged for the result */
  N_Vector* error;              /* receives their difference, or stays NULL */
  double* error_norm;
  bool wants_error;
} Ending;

int exprk_find_result(Frame* frame, const Ending* ending);

/* Takes the error of the phi calls out of a small estimate, and rounding out of the invariants. */
int exprk_refine_result(Frame* frame, const Ending* ending);

/* The caller has changed the result. */
void exprk_disown_result(Frame* frame);

/* ---- multistep.c. The polynomial is that of adams.h, with the factor of l first ---- */

/* Whether such steps cost the engine little enough to be worth fewer calls of g. */
bool exprk_suits_multistep(const Frame* frame);

/* Gives the targets, whose node is 1, what the predictor makes of u_n. */
int exprk_extrapolate(Frame* frame, const Polynomial* q, const Targets* targets);

/* Exchanges the stage's remainder for the factor of l, and corrects end->y. The caller gives the
 * correction its share and its output. */
int exprk_correct(Frame* frame, const Polynomial* q, const Point* end, N_Vector* stage,
                  Correction* c);

/* Sets c->change to the defect, and measures it and the further correction that it would make. That
 * may be taken as `gain` times the defect, unless the gain is 0. */
int exprk_close_multistep(Frame* frame, const Polynomial* q, const Point* end, double gain,
                          Correction* c);

/* The change in g from those in y and y', and that in y' from the other two. */
int exprk_remainder_of_move(const Frame* frame, N_Vector move, N_Vector rise, N_Vector out);
int exprk_rise_of_move(const Frame* frame, N_Vector move, N_Vector remainder, N_Vector rise);

/* ---- output.c ---- */

/* Derivative k of u_n + w(theta) in time. The second frees its scratch, and comes before another q.
 */
int exprk_frame_output(Frame* frame, const Polynomial* q, double theta, int k, N_Vector out);
void exprk_pause_outputs(Frame* frame);

/* ---- probes.c: phi calls that only measure. Their vectors are in the user's coordinates ---- */

/* A phi call at one node, with no base. */
typedef struct {
  int order;
  const N_Vector* v;
  double rho;
  Accuracy accuracy;
  int slot;
} Probe;

/* That of the first stages of a step. */
Accuracy exprk_rough_accuracy(const Frame* frame);

/* Sets `out` to its result, and gives the norm of that. */
int exprk_probe(const Frame* frame, const Probe* probe, N_Vector out, double* norm);

/* Sets out = s phi_1(s h A) defect, the effect of a defect that lasts for the share s of a step. */
int exprk_defect_effect(const Frame* frame, N_Vector defect, double s, N_Vector out, double* norm);

/* Gives the norm of the effect over the whole step, but only roughly, and no better than it takes
 * to show that it is `allowed`. May exchange *scratch for another vector. */
int exprk_bound_effect(Frame* frame, N_Vector defect, double allowed, N_Vector* scratch,
                       double* effect);

/* Sets *out to about tau phi_1(tau A) x, for the time tau that costs least and that the second
 * gives. Overwrites x, and may exchange *out. */
int exprk_damp_roughly(const Frame* frame, N_Vector x, N_Vector weights, N_Vector* out);
double exprk_damping_time(const Frame* frame);

/* Gives all that the result `end` leaves of the equation, from its defect: that, or *scratch with
 * the residual of the phi call too. */
int exprk_add_residual(const Frame* frame, const Point* end, N_Vector* scratch, N_Vector* defect,
                       double* norm);

/* Lowers *norm, that of the defect, to a bound on its effect under the true Jacobian J, if solves
 * with M - gamma A show one. It stops once that is `harmless`. */
int exprk_damp_by_solves(const Frame* frame, const Point* end, N_Vector defect, double harmless,
                         double* norm);

/* Whether the engine is following fast waves by solves. */
bool exprk_is_among_waves(const Frame* frame);

/* The norm of x once any such waves have turned it into their large field. */
double exprk_wave_norm(const Frame* frame, N_Vector x);

/* How the defect changes at the end of the step: among waves while the modes of a vector turn by a
 * radian, and otherwise at that rate over the whole step. */
typedef struct {
  double change;  /* its norm, or infinity if the engine has no cheap way to it */
  double gain;    /* by which that has magnified the rounding of g */
  double lasting; /* among waves, the share of the vector that does not decay */
} Variation;

/* `repeated` is NULL, or the method, whose last call is then made again for a far lower gain. */
int exprk_defect_variation(const Frame* frame, const Point* end, const Polynomial* q,
                           const Method* repeated, N_Vector modes, Variation* variation);

/* The largest |h Im lambda| of the modes that may outlast the step; NaN if nothing bounds it. */
double exprk_lasting_phase(const Frame* frame);

/* ---- noise.c ---- */

/* The error of the phi calls that does not fall with the step. */
double exprk_frame_noise(const Frame* frame);

/* What has become of the errors in the products with A. */
typedef enum {
  PRODUCTS_AGREE,     /* they have none, or the remainders subtracted the very same products */
  PRODUCTS_CORRECTED, /* the later calls have corrected them, so they show in the estimate */
  PRODUCTS_UNSEEN
} ProductErrors;
ProductErrors exprk_product_errors(const Frame* frame);

/* If they are corrected: sets out = A (the result - u_n), less that as the calls applied A. */
int exprk_product_gap(const Frame* frame, N_Vector scratch, N_Vector out);

/* Takes out of the result y the moves that are only noise, where those could be seeds. */
int exprk_drop_noise(const Frame* frame, N_Vector y, double norm);

/* Sets *excess to the power of 10 by which the engine's rounding of y exceeds the limit, or 1. */
int exprk_resolve(const Frame* frame, N_Vector y, double limit, double* excess);

#endif
