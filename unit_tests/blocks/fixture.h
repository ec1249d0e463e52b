/* An operator with its matrix, and what any exact engine must do with it. */
#ifndef EXPRK_TEST_BLOCKS_FIXTURE_H
#define EXPRK_TEST_BLOCKS_FIXTURE_H

#include <nvector/nvector_serial.h>

#include "kronecker/fixture.h"
#include "support/messages.h"

typedef struct Subject Subject;
struct Subject {
  /* Gives the operator to the one of the two that is not NULL. */
  int (*set)(const Subject* subject, void* mem, EXPRKPhi phi);
  const char* engine; /* that serves it */
  SUNContext ctx;
  int n;
  SUNMatrix rows; /* the real matrix, in CSR */
  double* units;  /* unless NULL, the operator is diag(units) rows diag(units)^-1 */
};

/* Sets `rows` from a function that gives each entry. */
void tabulate(Subject* subject, double (*entry)(const Subject* subject, int i, int j));
void subject_free(Subject* subject);

/* Entries in (-1, 1), times the units if `is_scaled`. */
N_Vector noise(const Subject* subject, uint64_t seed, bool is_scaled);

/* A call of that order at four nodes, against Taylor steps in long double. */
void assert_exact_call(const Subject* subject, const char* engine, double h, int order);

/* Integrates y' = A y + a + b t, which each step must solve exactly, whatever the tolerance. */
void assert_exact_steps(const Subject* subject, const char* method, double t_end);

/* Integrates a nonlinear equation with a smooth solution that is known. With a positive h the steps
 * are fixed. The error is the largest at several outputs, in the units. */
typedef struct {
  const char* method;
  double tolerance, h;
  int threads;
} Request;
typedef struct {
  double error;
  long steps, adams_steps;
} Outcome;
Outcome integrate(const Subject* subject, Request request);

/* The same with multistep steps, where a wrong corrector would show only in their number. */
void assert_good_multistep(const Subject* subject);

/* ---- Blocks ---- */

typedef enum {
  DAMPED,      /* random, with a negative diagonal */
  TURNING,     /* skew */
  SYMMETRIC,   /* if complex, Hermitian, so that the real matrix has each eigenvalue twice */
  WAVES,       /* 0 above a diagonal of ones in the first block, and then ever further from that */
  NEAR_JORDAN, /* eigenvalues that part from a defective one by 1e-16 to 1, in a rotated basis */
  NUM_BLOCK_KINDS
} BlockKind;

typedef struct {
  Subject subject;
  int size, parts, count;
  EXPRKGridLayout layout;
  double* entries;
} Field;

/* The norms are about `norm` in units that span a factor of `grading`. */
Field field_new(BlockKind kind, int size, int parts, int count, EXPRKGridLayout layout, double norm,
                double grading);
void field_free(Field* field);

#endif
