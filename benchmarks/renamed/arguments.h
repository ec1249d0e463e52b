/* Reading the benchmarks' command lines. A bad argument ends the program. */
#ifndef EXPRK_RENAMED_ARGUMENTS_H
#define EXPRK_RENAMED_ARGUMENTS_H

#include <stdbool.h>

_Noreturn void refuse(const char* reason, const char* text);

/* A number in [0, bound), and a whole number from 1 to `most`. */
double below(double bound, const char* text);
int count_up_to(int most, const char* text);

/* Whether a list with commas has this name, and how many names it has. */
bool lists(const char* list, const char* name);
int length_of(const char* list);

/* Gives the arguments from `first` on, and their count, as EXPRKStepSetOptions takes them: after
 * one that stands for the program's name. The count is 0 if there are none. */
char** remaining_options(int argc, char* argv[], int first, int* count);

#endif
