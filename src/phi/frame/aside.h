/* Phi calls that leave no trace. They run on the planned engine, with the same A and the same
 * factors, but in a second state of that engine. So later calls give the same bits as without them.
 * Only the counters of products and solves move. */
#ifndef EXPRK_PHI_FRAME_ASIDE_H
#define EXPRK_PHI_FRAME_ASIDE_H

#include "phi/phi.h"

/* The second states. Starts as zeros. */
typedef struct {
  void* states[NUM_ENGINES];
  const Candidate* latest; /* these four are as in Phi and its context */
  Candidate* modal;
  const ModalForm* modes;
  long plan;
} SecondEngines;

typedef struct {
  Phi* phi;
  SecondEngines* engines;
  Phi saved;
} Aside;

Aside exprk_begin_aside(Phi* phi, SecondEngines* engines);
__attribute__((nothrow)) void exprk_end_aside(Aside* aside);

/* Sets the phi calls aside until the end of the scope, even if an exception ends it. */
#define SET_ASIDE(phi, engines) \
  __attribute__((cleanup(exprk_end_aside), unused)) Aside aside = exprk_begin_aside(phi, engines)

/* As exprk_phi_choose_coordinates, for the calls aside. They have an eigenbasis of their own. */
int exprk_aside_choose_coordinates(Phi* phi, const StepStart* start, const ModalForm** form);

/* Has the rest of the calls aside made by the engine that needs no factors. */
void exprk_aside_use_products(Phi* phi);

void exprk_release_second_engines(Phi* phi, SecondEngines* engines);

#endif
