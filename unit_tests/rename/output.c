#include "output.h"

#include <check.h>
#include <ctype.h>
#include <math.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double last_digit(const char* text, const char* end) {
  const char* point = memchr(text, '.', (size_t)(end - text));
  if (!point) return 0;
  const size_t decimals = strspn(point + 1, "0123456789");
  const char* rest = point + 1 + decimals;
  const long exponent = rest < end ? strtol(rest + 1, NULL, 10) : 0;
  return pow(10, (double)exponent - (double)decimals);
}

static void append(Table* table, Number number) {
  enum { BLOCK = 1 << 16 };
  if (table->count % BLOCK == 0) {
    Number* grown = realloc(table->numbers, (size_t)(table->count + BLOCK) * sizeof(Number));
    ck_assert_ptr_nonnull(grown);
    table->numbers = grown;
  }
  table->numbers[table->count++] = number;
}

static void read_row(Table* table, const char* text) {
  const int first = table->count;
  for (;;) {
    char* end = NULL;
    const double value = strtod(text, &end);
    if (end == text) break;
    append(table, (Number){value, last_digit(text, end), table->count - first});
    text = end;
  }
  while (isspace((unsigned char)*text)) text++;
  if (*text != '\0') table->count = first;
  if (table->count > first) table->num_rows++;
}

static FILE* open_output(const char* path) {
  FILE* file = fopen(path, "r");
  ck_assert_msg(file, "%s was not written", path);
  return file;
}

Table read_table(const char* path, const char* label) {
  FILE* file = open_output(path);
  Table table = {0};
  char* line = NULL;
  size_t capacity = 0;
  while (getline(&line, &capacity, file) > 0) {
    const char* found = label ? strstr(line, label) : NULL;
    read_row(&table, found ? found + strlen(label) : line);
  }
  free(line);
  fclose(file);
  return table;
}

long read_steps(const char* path) {
  regex_t pattern;
  const char* report =
      "(solver steps|time steps|Number of steps|no\\. steps|^ *Steps) *= *([0-9]+)";
  ck_assert_int_eq(regcomp(&pattern, report, REG_EXTENDED), 0);
  FILE* file = open_output(path);
  long steps = 0;
  char line[256];
  while (fgets(line, sizeof line, file)) {
    regmatch_t match[3];
    if (regexec(&pattern, line, 3, match, 0) == 0) steps = strtol(line + match[2].rm_so, NULL, 10);
  }
  fclose(file);
  regfree(&pattern);
  return steps;
}
