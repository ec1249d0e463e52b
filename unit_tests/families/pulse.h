/* A system that one input drives: a pulse in time, or a value that the program switches. */
#ifndef EXPRK_TEST_FAMILIES_PULSE_H
#define EXPRK_TEST_FAMILIES_PULSE_H

#include "family.h"

typedef enum {
  OSCILLATOR, /* y'' + damping y' + y = input, from y = 1 */
  SWAYING,    /* the same, beside a slow force */
  PENDULUM,   /* the same, with sin y */
  NEURON,     /* FitzHugh-Nagumo, which settles at rest */
  SPIKING,    /* the same, with a current that keeps it firing */
  RESERVOIRS, /* two in a row, whose outflow is the root of their level */
  ROD,        /* a cooling rod, heated at one end */
  INFUSION,   /* three compartments, after a dose */
  NUM_SYSTEMS
} System;

typedef enum { BOX, BELL, SWITCHED } Shape;

typedef struct {
  System system;
  Shape shape;        /* a switched input is a box from one output to another */
  bool gives_a;       /* the linear part, as a matrix */
  bool has_step_hook; /* so that no step can be taken back */
  double damping, start, width, height;
  double end, rtol;
  int num_outputs;
} Pulse;

enum { MAX_PULSE_OUTPUTS = 400 };

/* Whether each integrator ends nearer to the solution without the pulse than to that with it. */
void pulse_find_misses(const Pulse* pulse, SUNContext ctx, bool misses[NUM_INTEGRATORS]);

Outcome pulse_judge(const Pulse* pulse, SUNContext ctx);

#endif
