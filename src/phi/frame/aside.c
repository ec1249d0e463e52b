#include "phi/frame/aside.h"

#include <stdlib.h>

#include "phi/traits.h"

Aside exprk_begin_aside(Phi* phi, SecondEngines* engines) {
  const Aside aside = {phi, engines, *phi};
  for (int i = 0; i < NUM_ENGINES; i++) phi->choice.candidates[i].state = engines->states[i];
  phi->latest = engines->latest;
  phi->modal = engines->modal;
  phi->context.modes = engines->modes;
  phi->context.plan = engines->plan;
  if (phi->planned) phi->requested = phi->planned;
  phi->shifted.is_frozen = true;
  return aside;
}

/* All goes back to what it was, but for the message and the parts that own workspace. */
void exprk_end_aside(Aside* aside) {
  Phi* phi = aside->phi;
  Phi* saved = &aside->saved;
  for (int i = 0; i < NUM_ENGINES; i++) aside->engines->states[i] = phi->choice.candidates[i].state;
  aside->engines->latest = phi->latest;
  aside->engines->modal = phi->modal;
  aside->engines->modes = phi->context.modes;
  aside->engines->plan = phi->context.plan;
  exprk_shifted_thaw(&phi->shifted, &saved->shifted);
  saved->reporter = phi->reporter;
  saved->space = phi->space;
  saved->op = phi->op;
  saved->shifted = phi->shifted;
  *phi = *saved;
}

/* The version of A must stay, or the last step would lose its outputs. */
int exprk_aside_choose_coordinates(Phi* phi, const StepStart* start, const ModalForm** form) {
  phi->modal_version = 0;
  return exprk_phi_choose_coordinates(phi, start, form);
}

void exprk_aside_use_products(Phi* phi) { (void)exprk_phi_set_engine(phi, general_engine()->name); }

void exprk_release_second_engines(Phi* phi, SecondEngines* engines) {
  for (int i = 0; i < NUM_ENGINES; i++) {
    void* state = engines->states[i];
    if (state) phi->choice.candidates[i].engine->release(state, &phi->space);
    free(state);
  }
  *engines = (SecondEngines){0};
}
