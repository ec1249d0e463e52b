/* What the files of the forwarding library share. None of it is public. */
#ifndef EXPRK_ARKODE_FORWARDING_H
#define EXPRK_ARKODE_FORWARDING_H

#include <exprk/exprkstep.h>
#include <stdbool.h>

#define VARIABLE "EXPRK_ARKODE"

/* Writes a line to stderr. There is no handle yet whose error handler could take it. */
#define SAY(format, ...) (void)fprintf(stderr, "[exprk_arkode] " format "\n", __VA_ARGS__)

/* ---- release.c ---- */

/* Whether the program runs on the SUNDIALS that we were built for. If not, says so. */
bool exprk_arkode_release_fits(void);

/* ---- settings.c: the text of the environment variable ---- */

typedef struct {
  const char* text;
  bool off, stats, has_keys;
} Settings;

/* The text is borrowed from the environment. */
Settings exprk_arkode_read_settings(void);

/* Refuses, after a message, a key with more values than it takes. `mem` is a new handle of ours,
 * which must be freed after a refusal. */
int exprk_arkode_check_keys(void* mem, const char* text);

/* Passes the keys to EXPRKStepSetOptions, and returns its flag. */
int exprk_arkode_apply_keys(void* mem, const char* text);

/* ---- watch.c: the handles for which the variable asks something ---- */

typedef int (*PrintStatsFn)(void* mem, FILE* file, SUNOutputFormat format);

/* Notes what is still to be done for a new handle. The title of its statistics must be a literal.
 * Returns ARK_MEM_FAIL after a message, or 0. */
int exprk_arkode_watch(void* mem, const Settings* settings, const char* title, PrintStatsFn print);

/* Applies the keys to a handle of ours, unless that has been done. Returns a flag. */
int exprk_arkode_start(void* mem);

/* Prints the statistics of a handle that is about to be freed, if they are due, and forgets it. */
void exprk_arkode_finish(void* mem);

#endif
