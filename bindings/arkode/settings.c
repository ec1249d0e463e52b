/* The environment variable. It is a list of words between blanks: off, stats, and the keys of
 * EXPRKStepSetOptions in the forms key, key=value and key=value,value. */
#include <stdlib.h>
#include <string.h>

#include "forwarding.h"

#define ID "arkode"
enum { MAX_WORD = 200, MAX_VALUES = 3 }; /* no key takes that many values */

typedef struct {
  const char* start;
  int length;
} Word;

/* Moves to the next word, and says whether there is one. Start from {text}. */
static bool advance(Word* word) {
  static const char BLANKS[] = " \t\n";
  word->start += word->length;
  word->start += strspn(word->start, BLANKS);
  word->length = (int)strcspn(word->start, BLANKS);
  return word->length > 0;
}

static bool is(Word word, const char* text) {
  return (size_t)word.length == strlen(text) && strncmp(word.start, text, word.length) == 0;
}

static bool is_key(Word word) { return !is(word, "off") && !is(word, "stats"); }

Settings exprk_arkode_read_settings(void) {
  const char* text = getenv(VARIABLE);
  Settings settings = {.text = text ? text : ""};
  for (Word word = {settings.text, 0}; advance(&word);) {
    settings.off |= is(word, "off");
    settings.stats |= is(word, "stats");
    settings.has_keys |= is_key(word);
  }
  return settings;
}

/* Sets the option of one word, as if it lacked its last `dropped` values. */
static int set_option(void* mem, Word word, int dropped) {
  char key[sizeof ID + MAX_WORD + 1];
  (void)snprintf(key, sizeof key, ID ".%.*s", word.length, word.start);
  char* argv[2 + MAX_VALUES] = {NULL, key};
  int argc = 2;
  for (char* mark = strchr(key, '='); mark && argc < 2 + MAX_VALUES; mark = strchr(mark, ',')) {
    *mark++ = '\0';
    argv[argc++] = mark;
  }
  if (argc - dropped < 2) return ARK_ILL_INPUT;
  return EXPRKStepSetOptions(mem, ID, NULL, argc - dropped, argv);
}

/* SetOptions passes over arguments that are not its own, so it would take order=4,phi=krylov for
 * order=4. A value is one too many if the key is accepted without it. */
int exprk_arkode_check_keys(void* mem, const char* text) {
  EXPRKStepSetErrFile(mem, NULL);
  for (Word word = {text, 0}; advance(&word);) {
    if (word.length > MAX_WORD || set_option(mem, word, 1) == ARK_SUCCESS) {
      SAY("\"%.*s\" in " VARIABLE " has more than its key takes; separate options by blanks",
          word.length, word.start);
      return ARK_ILL_INPUT;
    }
  }
  return EXPRKStepSetErrFile(mem, stderr);
}

int exprk_arkode_apply_keys(void* mem, const char* text) {
  for (Word word = {text, 0}; advance(&word);) {
    const int flag = is_key(word) ? set_option(mem, word, 0) : ARK_SUCCESS;
    if (flag != ARK_SUCCESS) {
      SAY("\"%.*s\" in " VARIABLE " was refused", word.length, word.start);
      return flag;
    }
  }
  return ARK_SUCCESS;
}
