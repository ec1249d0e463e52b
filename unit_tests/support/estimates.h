/* Grades estimates of the global error, by the rule that docs/testing.md states. */
#ifndef EXPRK_TEST_ESTIMATES_H
#define EXPRK_TEST_ESTIMATES_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

/* The first four are for true errors above the floor, and the others for the rest. */
typedef enum { WITHIN_10, TOO_LOW, TOO_HIGH, LOST, BOTH_TINY, FALSE_ALARM, NUM_GRADES } Grade;

static const char* const grade_names[NUM_GRADES] = {"within 10", "low",       "high",
                                                    "lost",      "both tiny", "false alarm"};

typedef struct {
  long counts[NUM_GRADES];
} Grades;

/* The arguments are in tolerances. `doubt` is how far the true solution is uncertain, and the floor
 * is that or 1e-12 of the solution. */
static inline Grade grade_estimate(double estimate, double error, double doubt, double rtol) {
  const double floor = fmax(doubt, 1e-12 / rtol);
  if (error <= floor) return estimate <= 10 * floor ? BOTH_TINY : FALSE_ALARM;
  if (!isfinite(estimate)) return LOST;
  return estimate < error / 10 ? TOO_LOW : estimate > 10 * error ? TOO_HIGH : WITHIN_10;
}

static inline bool is_miss(Grade grade) { return grade != WITHIN_10 && grade != BOTH_TINY; }

/* Of the cases whose error is above the floor. */
static inline double share_within_10(const Grades* grades) {
  const long* n = grades->counts;
  return (double)n[WITHIN_10] /
         fmax(1, (double)(n[WITHIN_10] + n[TOO_LOW] + n[TOO_HIGH] + n[LOST]));
}

static inline void print_grade_names(void) {
  printf("\n%-16s", "");
  for (int i = 0; i < NUM_GRADES; i++) printf(" %11s", grade_names[i]);
  printf("\n");
}

static inline void print_grades(const char* name, const Grades* grades) {
  printf("%-16s", name);
  for (int i = 0; i < NUM_GRADES; i++) printf(" %11ld", grades->counts[i]);
  printf(" %6.1f %%\n", 100 * share_within_10(grades));
  fflush(stdout);
}

/* The cost of the runs with the estimate over that of the runs without. */
typedef struct {
  long cases;
  double log_work, log_seconds;
} Cost;

static inline void add_cost(Cost* cost, double work_ratio, double time_ratio) {
  if (!isfinite(log(work_ratio) + log(time_ratio))) return; /* too little to measure */
  cost->cases++;
  cost->log_work += log(work_ratio);
  cost->log_seconds += log(time_ratio);
}

static inline double mean_work(const Cost* cost) {
  return exp(cost->log_work / (double)cost->cases);
}

static inline void print_cost(const Cost* cost) {
  printf("geometric means: %.2f times the work, %.2f times the CPU time\n", mean_work(cost),
         exp(cost->log_seconds / (double)cost->cases));
  fflush(stdout);
}

#endif
