/* An error handler that keeps the last message, for tests to read. */
#ifndef EXPRK_TEST_MESSAGES_H
#define EXPRK_TEST_MESSAGES_H

#include <stdio.h>

typedef struct {
  int count;
  int flag;
  char text[512];
} Messages;

/* An EXPRKErrHandlerFn, whose data is a Messages. */
static inline void keep_message(int flag, const char* module, const char* function, char* message,
                                void* data) {
  (void)module;
  Messages* messages = data;
  messages->count++;
  messages->flag = flag;
  snprintf(messages->text, sizeof messages->text, "%s: %s", function, message);
}

#endif
