#include "arguments.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void refuse(const char* reason, const char* text) {
  fprintf(stderr, "%s '%s'; see --help\n", reason, text);
  exit(EXIT_FAILURE);
}

double below(double bound, const char* text) {
  char* end = NULL;
  const double value = strtod(text, &end);
  if (end == text || *end || !(value >= 0 && value < bound)) refuse("bad number", text);
  return value;
}

int count_up_to(int most, const char* text) {
  const double value = below(most + 1, text);
  if (value < 1 || value != floor(value)) refuse("bad count", text);
  return (int)value;
}

bool lists(const char* list, const char* name) {
  for (;; list++) {
    const size_t length = strcspn(list, ",");
    if (length == strlen(name) && strncmp(list, name, length) == 0) return true;
    list += length;
    if (!*list) return false;
  }
}

int length_of(const char* list) {
  int count = 1;
  for (; *list; list++) count += *list == ',';
  return count;
}

char** remaining_options(int argc, char* argv[], int first, int* count) {
  static const char prefix[] = "arkode.";
  *count = 0;
  if (first == argc) return NULL;
  if (strncmp(argv[first], prefix, strlen(prefix)) != 0) refuse("unexpected argument", argv[first]);
  argv[first - 1] = argv[0];
  *count = argc - first + 1;
  return argv + first - 1;
}
