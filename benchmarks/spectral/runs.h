/* Timed solves of a spectral problem, by EXPRKStep, ETDRK4 or an integrator of SUNDIALS. */
#ifndef EXPRK_SPECTRAL_RUNS_H
#define EXPRK_SPECTRAL_RUNS_H

#include "cache.h"
#include "equations.h"
#include "peers/peers.h"

enum { MAX_ERRORS = 8, MOST_FIXED_STEPS = 10240 };

/* What the command line asks for. */
typedef struct {
  const char *problems, *peers; /* lists with commas */
  const char* method;
  int argc; /* these two go to EXPRKStepSetOptions */
  char** argv;
  double errors[MAX_ERRORS]; /* at which work is compared */
  int num_errors;
  double tolerance; /* 0 for a sweep */
  int per_decade, rounds;
  double repeat_seconds, peer_seconds;
  const char* cache;
  SUNContext ctx;
} Settings;

/* A problem with its final state. */
typedef struct {
  const Settings* settings;
  Spectral* spectral;
  double* reference;
  Cache cache;
} Subject;

typedef struct {
  double tolerance;
  double error; /* relative, in the 2-norm; infinite after a failure */
  double seconds, share_in_g;
  long calls, steps, failed_steps;
  bool interrupted;
} Run;

/* Ends the program if there is no reference. */
Subject subject_open(const Equation* equation, const Settings* settings);
void subject_close(Subject* subject);

/* The fastest of a few solves by the peer, or without one by EXPRKStep. Finding the share of g
 * costs two readings of the clock in each call. */
Run run_adaptive(const Subject* subject, const Peer* peer, double tolerance, bool with_share);

/* ETDRK4 with the fewest steps that reach the error, to within 2 %, or else with MOST_FIXED_STEPS.
 * The search is kept in the cache. */
Run run_etdrk4(const Subject* subject, double error, bool with_share);

#endif
