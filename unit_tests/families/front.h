/* An invasion along a row or a rectangle of cells with closed ends, in each of the forms in which a
 * program may pose it. The species of a cell lie together. */
#ifndef EXPRK_TEST_FAMILIES_FRONT_H
#define EXPRK_TEST_FAMILIES_FRONT_H

#include "family.h"
#include "support/forms.h"

typedef enum {
  LOGISTIC,  /* u (1 - u) */
  CUBIC,     /* u - u^3 */
  BISTABLE,  /* u (1 - u) (u - 0.2), for which 0 is stable */
  SEASONAL,  /* logistic, with a rate that is negative at first */
  EPIDEMIC,  /* exposed and infectious, neither of which grows alone */
  PREDATOR,  /* a predator and its prey, which is everywhere */
  RECOVERY,  /* the same, from prey so scarce that the predator declines at first */
  SPIRAL,    /* two species that oscillate as they grow */
  EXCITABLE, /* FitzHugh-Nagumo, whose state of rest is a stable focus */
  NUM_REACTIONS
} Reaction;

typedef enum {
  AS_BAND, /* these four give all of f as fi */
  AS_DENSE,
  AS_GMRES,
  AS_PRODUCTS,
  AS_GRID, /* and these the transport as A */
  AS_MATRIX,
  AS_CALLBACK,
  AS_FACTORS,
  AS_EXPLICIT, /* all of f as fe, with no A */
  NUM_POSINGS
} Posing;

typedef struct {
  Reaction reaction;
  Posing posing;
  Engine engine;
  int nx, ny;
  double coupling[2]; /* of each species: its diffusion over the square of the spacing */
  double flow;        /* from each cell to the next, with none into the first */
  double rate;        /* a factor on the reaction */
  double onset;       /* the time around which it is switched on */
  bool is_switched;   /* by the program, at the first output from then on, and not smoothly */
  int desert;         /* the columns in which the invader only dies, at a fifth of that rate */
  double saturation;  /* the invader's unit; 0 stands for 1 */
  double radius;      /* in cells, of the invader's start around the first cell */
  double trace;       /* of the invader elsewhere */
  bool is_mirrored;   /* the unknowns are 1 less the species */
  double end, rtol, atol;
  int num_outputs;
} Front;

enum { MAX_FRONT_OUTPUTS = 40 };

int front_species(const Front* front);
bool front_can_be_posed(const Front* front);

/* What a test reads of one run of EXPRKStep. */
typedef struct {
  Solution solution; /* without its values */
  double error;      /* in the maximum norm, at the end */
  double mean, last; /* of the unknowns at the end */
} FrontResult;

FrontResult front_solve(const Front* front);
Outcome front_judge(const Front* front, SUNContext ctx);

#endif
