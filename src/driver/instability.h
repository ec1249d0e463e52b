/* Quiet components that are unstable, as those ahead of a front are.
 *
 * No error test sees what a step does to them, yet they grow into the answer. Classical methods
 * keep them right because their steps are short and their errors local, so that the error in a tail
 * is a share of the tail. A transform or an eigenbasis errs everywhere alike, and a long polynomial
 * or rational function over a wide reach. So now and then we measure the rate sigma at which a
 * perturbation of the quiet components grows. While that matters, h sigma is bounded, and the steps
 * ask for errors that stay near their source. */
#ifndef EXPRK_DRIVER_INSTABILITY_H
#define EXPRK_DRIVER_INSTABILITY_H

#include "scheme/output.h"

/* An extent of positive row sums under which a step of size h has shown no growth. */
typedef struct {
  double extent, h;
  long until; /* the step */
} Clearance;

/* A spell in which the whole state rests, and the unstable components do not speed up. Their growth
 * is then carried out of the system, as in a steady flow. */
typedef struct {
  double speed;  /* theirs at its start */
  double growth; /* the integral of sigma over it */
} Spell;

/* Starts as zeros. */
typedef struct {
  double rate;     /* sigma; 0 if it is harmless */
  double latest;   /* what the last test found. The rate is the larger of the last two */
  bool is_rounded; /* the unstable state is not 0, so the tail ends in its rounding */
  bool is_new; /* the last test was the first to find it, and late. So the next step has another */
  double began_at;  /* the time of the first state */
  bool had_zeros;   /* the first state */
  bool was_changed; /* the state or the equation, so that no mark reaches back to the first */
  double cutoff;    /* in tolerances, below which the state is to be cleared before this step */
  double retracing_step; /* the longest, while the way from a mark is taken again; otherwise 0 */
  long num_tests;
  bool was_convective;  /* and not idle since. Then a few quiet components may feed a long chain */
  long next_test;       /* the step */
  double tested;        /* the h of the last test's outlook */
  double tested_at;     /* the time of that test */
  Clearance cleared[2]; /* by probes with signs, and without */
  Spell idle;
  double growth;    /* the integral of sigma over the steps that have spread their errors */
  long local_until; /* the step up to which a failure of g keeps errors local */
} Instability;

typedef struct {
  double h;    /* the longer of the last step and the next */
  double span; /* of the integration */
} Outlook;

/* Before a step: measures sigma if that is due. Refuses an engine that was asked for, once its
 * errors could have grown to the tolerance. */
int exprk_watch_instability(Instability* self, const Output* last, const Point* now,
                            Outlook outlook);

/* Whether the components are the modes of A. Each then grows by itself, and none is a tail. */
bool exprk_holds_modes(const Problem* p, N_Vector y);

/* The user has changed the state or the equation. */
void exprk_doubt_stability(Instability* self);

/* The right-hand side has failed in an attempt. */
void exprk_suspect_spread(Instability* self, const Step* step);

/* Around the steps that retrace a stretch of that length. They are not watched. */
void exprk_begin_retracing(Instability* self, double length);
void exprk_end_retracing(Instability* self, bool is_taken);

bool exprk_needs_locality(const Instability* self, long steps);
bool exprk_tails_need_cold_step(const Instability* self);
double exprk_longest_local_step(const Instability* self);

#endif
