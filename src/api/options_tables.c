/* A Butcher table, taken as a request for its order. */
#include <string.h>

#include "api/handle.h"

/* As in ARKStep, a part of the equation that has no table is left out. */
static int follow_tables(Handle* s, int order, bool has_implicit, bool has_explicit) {
  Reporter* reporter = &s->phi.reporter;
  if (!has_implicit && !has_explicit) {
    return FAIL(reporter, ARK_ILL_INPUT, "at least one Butcher table must be given");
  }
  if (order < 1) return FAIL(reporter, ARK_ILL_INPUT, "the Butcher table has order %d", order);
  TRY(exprk_use_parts(s, has_explicit, has_implicit));
  return exprk_method_by_order(&s->scheme.method, reporter, imin(order, FULL_ORDER));
}

static int lower_order(ARKodeButcherTable a, ARKodeButcherTable b) {
  if (a && b) return imin(a->q, b->q);
  return a ? a->q : b ? b->q : 0;
}

/* Frees the tables. One that was asked for is NULL if ARKODE does not know it. */
static int follow_loaded(Handle* s, int num_asked, ARKodeButcherTable implicit_table,
                         ARKodeButcherTable explicit_table) {
  const bool has_implicit = implicit_table != NULL, has_explicit = explicit_table != NULL;
  const int order = lower_order(implicit_table, explicit_table);
  ARKodeButcherTable_Free(implicit_table);
  ARKodeButcherTable_Free(explicit_table);
  if (has_implicit + has_explicit < num_asked) {
    return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "ARKODE has no such Butcher table");
  }
  return follow_tables(s, order, has_implicit, has_explicit);
}

int EXPRKStepSetTables(void* mem, int q, int p, ARKodeButcherTable implicit_table,
                       ARKodeButcherTable explicit_table) {
  (void)p;
  ENTER(s);
  const int order =
      implicit_table && explicit_table ? q : lower_order(implicit_table, explicit_table);
  return REPORT(s, follow_tables(s, order, implicit_table != NULL, explicit_table != NULL));
}

int EXPRKStepSetTableNum(void* mem, ARKODE_DIRKTableID implicit_table,
                         ARKODE_ERKTableID explicit_table) {
  ENTER(s);
  const bool fi = implicit_table >= 0, fe = explicit_table >= 0;
  return REPORT(s,
                follow_loaded(s, fi + fe, fi ? ARKodeButcherTable_LoadDIRK(implicit_table) : NULL,
                              fe ? ARKodeButcherTable_LoadERK(explicit_table) : NULL));
}

int EXPRKStepSetTableName(void* mem, const char* implicit_table, const char* explicit_table) {
  ENTER(s);
  if (!implicit_table || !explicit_table) return REFUSE(s, "the name of a Butcher table is NULL");
  const bool fi = strcmp(implicit_table, "ARKODE_DIRK_NONE") != 0;
  const bool fe = strcmp(explicit_table, "ARKODE_ERK_NONE") != 0;
  return REPORT(
      s, follow_loaded(s, fi + fe, fi ? ARKodeButcherTable_LoadDIRKByName(implicit_table) : NULL,
                       fe ? ARKodeButcherTable_LoadERKByName(explicit_table) : NULL));
}
