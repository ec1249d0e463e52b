/* Reads the numbers that an example printed. */
#ifndef EXPRK_TEST_OUTPUT_H
#define EXPRK_TEST_OUTPUT_H

typedef struct {
  double value;
  double last_digit; /* what one unit in the last printed place is worth */
  int column;
} Number;

typedef struct {
  Number* numbers;
  int count;
  int num_rows;
} Table;

/* Collects the lines that hold nothing but numbers from their start, or after `label` if that is
 * given and occurs. The caller frees `numbers`. */
Table read_table(const char* path, const char* label);

/* Gives the last number of steps that the file reports, or 0. */
long read_steps(const char* path);

#endif
