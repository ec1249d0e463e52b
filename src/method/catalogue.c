/* The methods that have names. */
#include <string.h>

#include "method/adams.h"

typedef struct {
  const char* name;
  void (*build)(Method* method); /* or NULL, to build it from the nodes */
  int num_groups;
  int group_sizes[MAX_METHOD_ORDER - 1];
  double nodes[17];
  int skipped_groups;
} Entry;

/* clang-format off */
static const Entry CATALOGUE[] = {
    {"expRK1s1", NULL, 0, {0}, {0}, 0},
    {"expRK2s2", NULL, 1, {1}, {1. / 2}, 0},
    {"expRK3s3", NULL, 2, {1, 1}, {1. / 3,   2. / 3}, 0},
    {"expRK4s6", NULL, 3, {1, 2, 2}, {1. / 2,   1. / 2, 1. / 3,   5. / 6, 1. / 3}, 0},
    {"expRK5s10", NULL, 4, {1, 2, 3, 3},
     {1. / 2,   1. / 2, 1. / 3,   1. / 2, 1. / 3, 1. / 4,   3. / 10, 3. / 4, 1}, 0},
    /* Lobatto points in the last group; the others are from benchmarks/node_search. */
    {"expRK6s16w", NULL, 5, {1, 2, 3, 4, 5},
     {.555,   .28, .75,   .185, .535, .92,   .165, .455, .695, .87,
      0.1174723380352677, 0.3573842417596775, 0.6426157582403226, 0.8825276619647323, 1}, 2},
    {"expRK4s5", exprk_method_4s5, 0, {0}, {0}, 0},
    {"expRK5s8", exprk_method_5s8, 0, {0}, {0}, 0},
};

/* Wide forms: the same calls, with more nodes. With few nodes a method's error, and
 * its estimate, are mostly those of interpolating g, which a Jacobian for A does not lessen. The
 * last group has Lobatto points. Those of the one before were picked so that a jump in g makes an
 * error of at most about 3 estimates. With a fresh Jacobian, Euler's method has order 2 as well, so a single
 * node would leave expRK2s2 an error as large as its estimate in every step. */
static const Entry WIDE_FORMS[] = {
    {"expRK2s2", NULL, 1, {2}, {.5, 1}, 0},
    {"expRK3s3", NULL, 2, {2, 3}, {.45, .9,   0.2763932022500210, 0.7236067977499790, 1}, 0},
    {"expRK4s6", NULL, 3, {2, 3, 4},
     {.28, .75,   .25, .55, .9,   0.1726731646460114, .5, 0.8273268353539886, 1}, 0},
    {"expRK6s16w", NULL, 5, {1, 2, 3, 5, 6},
     {.555,   .28, .75,   .185, .535, .92,   .089, .331, .55, .812, .935,
      0.0848880518607165, 0.2655756032646429, .5, 0.7344243967353571, 0.9151119481392835, 1}, 0},
};

/* The last groups of the default method below its full order: the Lobatto points after 0. A lone
 * node does better near the middle. */
static const double LAST_GROUPS[FULL_ORDER - LOWEST_ORDER][FULL_ORDER - 2] = {
    {.555},
    {.5, 1},
    {0.2763932022500210, 0.7236067977499790, 1},
    {0.1726731646460114, .5, 0.8273268353539886, 1},
};
/* clang-format on */
enum { NUM_ENTRIES = sizeof CATALOGUE / sizeof *CATALOGUE };
enum { HIGHEST_ARKSTEP_ORDER = 9 }; /* which a renamed program may ask for */

enum { NUM_WIDE_FORMS = sizeof WIDE_FORMS / sizeof *WIDE_FORMS };

static void build(Method* method, const Entry* entry) {
  Reporter unused;
  if (entry->build) {
    entry->build(method);
  } else {
    exprk_method_from_nodes(method, &unused, entry->num_groups, entry->group_sizes, entry->nodes);
    method->name = entry->name;
    method->skipped_groups[0] = entry->skipped_groups;
    method->skipped_groups[1] = entry->skipped_groups > 0 ? entry->num_groups - 2 : 0;
  }
}

static const Entry* find(const Entry* entries, int count, const char* name) {
  for (int i = 0; i < count; i++) {
    if (strcmp(name, entries[i].name) == 0) return &entries[i];
  }
  return NULL;
}

/* The catalogue begins with one method of each order. */
static const Entry* of_order(int order) { return &CATALOGUE[order - 1]; }

static const Method* with_options_of(const Method* method, Method* form) {
  form->name = method->name;
  form->is_variable = method->is_variable;
  memcpy(form->skipped_groups, method->skipped_groups, sizeof form->skipped_groups);
  return form;
}

const Method* exprk_wide_form(const Method* method, Forms* forms) {
  if (forms->wide.name != method->name) {
    const Entry* entry = find(WIDE_FORMS, NUM_WIDE_FORMS, method->name);
    if (!entry) return method;
    exprk_lay_out_groups(&forms->wide, entry->num_groups, entry->group_sizes, entry->nodes);
    forms->wide.is_wide = true;
  }
  return with_options_of(method, &forms->wide);
}

const Method* exprk_form_of_order(const Method* method, Forms* forms, int order) {
  if (order == FULL_ORDER) return method;
  Method* form = &forms->lower[order - LOWEST_ORDER];
  if (!form->name) {
    Entry entry = *of_order(FULL_ORDER);
    const int last_size = order - 1, earlier_nodes = last_size * (last_size - 1) / 2;
    memcpy(entry.nodes + earlier_nodes, LAST_GROUPS[order - LOWEST_ORDER],
           (size_t)last_size * sizeof(double));
    exprk_lay_out_groups(form, order - 1, entry.group_sizes, entry.nodes);
  }
  return with_options_of(method, form);
}

void exprk_default_method(Method* method) {
  build(method, of_order(FULL_ORDER));
  method->is_variable = true;
  method->family = EITHER_FAMILY;
}

const char* exprk_method_name(const Method* method) {
  return (method->family == ADAMS_FAMILY ? exprk_adams_method(0) : method)->name;
}

int exprk_method_by_order(Method* method, Reporter* reporter, int order) {
  if (order > HIGHEST_ARKSTEP_ORDER) {
    return FAIL(reporter, ARK_ILL_INPUT, "there is no method of order %d; the highest is %d", order,
                FULL_ORDER);
  }
  if (order > 0) {
    build(method, of_order(order < FULL_ORDER ? order : FULL_ORDER));
  } else {
    exprk_default_method(method);
  }
  return 0;
}

int exprk_method_by_name(Method* method, Reporter* reporter, const char* name) {
  const char* adams = exprk_adams_method(0)->name;
  if (name && strcmp(name, adams) == 0) {
    exprk_default_method(method);
    method->family = ADAMS_FAMILY;
    return 0;
  }
  char known[NUM_ENTRIES * 16];
  int length = 0;
  for (const Entry* entry = CATALOGUE; entry < CATALOGUE + NUM_ENTRIES; entry++) {
    if (name && strcmp(name, entry->name) == 0) {
      build(method, entry);
      return 0;
    }
    length += snprintf(known + length, sizeof known - (size_t)length, "%s%s", length ? ", " : "",
                       entry->name);
  }
  return FAIL(reporter, ARK_ILL_INPUT, "unknown method \"%s\"; the methods are %s, %s",
              name ? name : "(NULL)", known, adams);
}
