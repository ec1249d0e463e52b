#include "base/status.h"

#include <stdarg.h>
#include <string.h>

void exprk_note(Reporter* reporter, const char* format, ...) {
  va_list args;
  va_start(args, format);
  (void)vsnprintf(reporter->message, sizeof reporter->message, format, args);
  va_end(args);
}

void exprk_note_context(Reporter* reporter, const char* format, ...) {
  char cause[sizeof reporter->message];
  memcpy(cause, reporter->message, sizeof cause);
  char context[sizeof reporter->message];
  va_list args;
  va_start(args, format);
  (void)vsnprintf(context, sizeof context, format, args);
  va_end(args);
  exprk_note(reporter, "%s: %s", context, cause);
}

int exprk_report(Reporter* reporter, const char* function, int status) {
  if (status >= 0) return status;
  if (reporter->handler) {
    reporter->handler(status, "EXPRKStep", function, reporter->message, reporter->data);
  } else if (reporter->file) {
    (void)fprintf(reporter->file, "[EXPRKStep error %d] %s: %s\n", status, function,
                  reporter->message);
    (void)fflush(reporter->file);
  }
  return status;
}

void exprk_report_orphan(const char* function, int flag, const char* message) {
  Reporter reporter = {.file = stderr};
  exprk_report(&reporter, function, FAIL(&reporter, flag, "%s", message));
}

int exprk_callback_status(Reporter* reporter, int returned, const char* callback, int retry,
                          int flag) {
  if (returned == 0) return 0;
  return FAIL(reporter, returned > 0 ? retry : flag, "%s returned %d", callback, returned);
}
