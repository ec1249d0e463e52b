/* Modes that oscillate too fast for the stages of a step. The check is ours.
 *
 * For an eigenvalue i omega, a part c exp(i omega t) of g adds h c to the solution in every step.
 * The stages sample it as noise of size |c|, and phi_k(i h omega) divides that by h omega, in the
 * result and in the estimate alike. So for large h omega the estimate is too small by that factor.
 * This check takes the highest divided difference of the D_j as a measure of |c|, keeps the part
 * that lies in fast undamped modes, and multiplies it by h. */
#include "checks/check.h"
#include "checks/tuning.h"
#include "dense/matrix.h"
#include "problem/response.h"

typedef struct {
  bool has_shown; /* the latest test found mostly undamped noise */
  /* The stages of some steps happen to miss the noise, and step control would settle on those. So a
   * failure limits the steps for a while. 0 if there has been none. */
  double longest;
} Resonance;

static double noise_weight(const PhiCall* last, double phase) {
  if (last->degree <= 1) phase *= LOW_DEGREE_FACTOR;
  return phase <= RESOLVED_PHASE ? 0 : fmin(MAX_WEIGHT, phase / BLIND_PHASE);
}

/* Without bounds, the full weight waits for a sign of resonance. */
static double guess_phase(const Resonance* resonance, const Step* step) {
  const double h = fabs(step->h);
  return fmin(resonance->has_shown ? INFINITY : BLIND_PHASE,
              h * exprk_operator_max_frequency(step->scheme->problem->op));
}

/* Sets `out` to h times the highest difference, with weights of 2-norm `factor`, and gives its
 * norm. A method without stages has only the defect. */
static double measure_noise(const Step* step, const PhiCall* last, double factor, N_Vector out) {
  const Problem* p = step->scheme->problem;
  Terms terms;
  terms.count = 0;
  if (last->degree == 0) {
    exprk_scale(p->space, factor, step->defect, out);
    return fabs(factor) * step->defect_norm;
  }
  if (step->method->is_multistep) {
    const double scale = factor / step->rule.roughness;
    if (scale * step->change_norm <= 1) return scale * step->change_norm; /* so `out` is not used */
    add_term(&terms, scale * step->h, step->differences[0]);
    return exprk_measure_slopes(&step->frame, &terms, out);
  }
  const double* weights = last->weights[last->degree - 1];
  const double scale = factor * step->h / exprk_euclidean_norm(last->num_inputs, weights);
  for (int j = 0; j < last->num_inputs; j++) {
    add_term(&terms, scale * weights[j], inputs_of(step, last)[j]);
  }
  return exprk_measure_slopes(&step->frame, &terms, out);
}

/* Gives the norm of the part of the noise that is fast and does not decay. The filter
 * exp(z) - 4 phi_1(z) + 6 phi_2(z) is O(z^2) for small z, O(1 / z) on the negative axis, and has
 * modulus 1 far up the imaginary axis. If more is left than `harmless`, exp(z) takes out what
 * decays. Overwrites the noise. */
static int filter(const Step* step, N_Vector noise, double harmless, double* norm) {
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 3);
  exprk_scale(p->space, -4 / FILTER_TIME, noise, work[0]);
  exprk_scale(p->space, 6 / (FILTER_TIME * FILTER_TIME), noise, work[1]);
  Accuracy rough = step->frame.accuracy;
  rough.tolerance = FILTER_TOLERANCE;
  const Probe fast = {2, (N_Vector[]){noise, work[0], work[1]}, FILTER_TIME, rough, MAX_CALLS + 1};
  TRY(exprk_probe(&step->frame, &fast, work[2], norm));
  if (*norm <= harmless) return 0;
  double lasting = 0;
  TRY(exprk_probe(&step->frame, &(Probe){0, &work[2], DECAY_TIME, rough, fast.slot}, noise,
                  &lasting));
  *norm = fmin(*norm, lasting);
  return 0;
}

/* No step cures the rounding of a stiff right-hand side, which is noise in the fastest modes too. A
 * move of y by a few of its own roundings shows how much noise it may explain, if any is to be. */
static int find_rounding(const Step* step, double weight, double noise, double* rounding) {
  Problem* p = step->scheme->problem;
  *rounding = 0;
  if (noise <= 1 || !exprk_subtracts_operator(p)) return 0;
  const double move = 4 * DBL_EPSILON;
  BORROW(work, p->pool, 1);
  TRY(exprk_find_response(p, &step->end, step->start->weights, move, step->end.y, move * step->h,
                          work));
  *rounding = ROUNDING_SPREAD * weight * exprk_wave_norm(&step->frame, *work);
  return 0;
}

static int vary(const Step* step, const Method* repeated, N_Vector modes, Variation* variation) {
  return exprk_defect_variation(&step->frame, &step->end, &step->polynomial, repeated, modes,
                                variation);
}

/* Among waves the variation of the defect stands in for the filter. A wave that the step resolves
 * shows in the estimate, but perhaps in its small field. */
static int find_missed_waves(const Step* step, N_Vector modes, double weight, double* missed,
                             double* noise) {
  *missed = *noise = exprk_wave_norm(&step->frame, modes);
  if (*noise <= 1) return 0;
  Variation v;
  double rounding = 0;
  TRY(vary(step, NULL, modes, &v));
  TRY(find_rounding(step, weight, fmin(*noise, weight * v.change), &rounding));
  if (v.gain > 1 && *noise > rounding && weight * v.change < v.gain * rounding) {
    TRY(vary(step, step->method, modes, &v));
  }
  *noise = fmax(0, fmin(*noise - rounding, weight * v.change - v.gain * rounding));
  const double error = step->error ? exprk_wave_norm(&step->frame, step->error) : 0;
  *missed = v.lasting * *noise + (1 - v.lasting) * error;
  *noise = fmax(*noise, *missed);
  return 0;
}

/* A smooth g that holds fast modes in balance has large differences too. But only what varies as
 * fast as those modes can excite them. */
static int find_missed(const Resonance* resonance, const Step* step, double* missed,
                       double* noise) {
  const Scheme* scheme = step->scheme;
  const PhiCall* last = last_call(step->method);
  const double phase = exprk_lasting_phase(&step->frame);
  const double weight = noise_weight(last, isnan(phase) ? guess_phase(resonance, step) : phase);
  if (weight == 0) return 0;
  BORROW(work, scheme->problem->pool, 1);
  *missed = *noise = measure_noise(step, last, weight, *work);
  if (exprk_is_among_waves(&step->frame)) {
    return find_missed_waves(step, *work, weight, missed, noise);
  }
  if (*noise <= 1) return 0;
  Variation variation;
  TRY(vary(step, NULL, *work, &variation));
  if (weight * variation.change < SMOOTH_PHASE * *noise) {
    *missed = *noise = 0;
    return 0;
  }
  TRY(filter(step, *work, resonance->longest > 0 ? step->error_norm : 1, missed));
  /* The call itself may have shown that the noise holds no fast mode. */
  if (isnan(phase)) {
    *missed *= fmin(1, noise_weight(last, exprk_phi_projected_norm(scheme->phi)) / weight);
  }
  double rounding = 0;
  TRY(find_rounding(step, weight, *missed, &rounding));
  *missed = fmax(0, *missed - rounding);
  return 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  Resonance* resonance = memory;
  double missed = 0, noise = 0;
  TRY(find_missed(resonance, step, &missed, &noise));
  resonance->longest *= missed < NO_LUCK ? FAST_RELEASE : SLOW_RELEASE;
  if (noise <= 1) return 0;
  verdict->is_concerned = missed > HARMLESS_DEFECT;
  resonance->has_shown = missed > noise / 2;
  if (missed > 1) resonance->longest = fabs(step->h) / sqrt(fmin(missed, MAX_MISSED));
  /* What the first filter leaves of stiff modes is no error, and must not size the steps. */
  if (resonance->longest > 0) verdict->error = missed;
  return 0;
}

static double longest_step(const void* memory) {
  const Resonance* resonance = memory;
  return resonance->longest > 0 ? resonance->longest : INFINITY;
}

const Check EXPRK_RESONANCE_CHECK = {.reason = "resonance",
                                     .needs = NEEDS_DEFECT,
                                     .may_rest = true,
                                     .memory_size = sizeof(Resonance),
                                     .judge = judge,
                                     .longest_step = longest_step};
