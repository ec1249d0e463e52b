/* How functions fail. A status is 0, a negative ARK flag, or a positive request to retry with a
 * smaller step. The function that finds a fault notes the message; the public function that the
 * user called reports it, so each failure reaches the handler once. */
#ifndef EXPRK_BASE_STATUS_H
#define EXPRK_BASE_STATUS_H

#include <arkode/arkode.h>
#include <exprk/types.h>
#include <stdbool.h>
#include <stdio.h>

enum {
  RETRY_RHS = 1, /* fe or fi asked for it, or gave a non-finite value */
  RETRY_LINEAR,  /* a product, a factorisation or a solve failed */
  RETRY_PHI,     /* the phi call missed its tolerance or overflowed */
  RETRY_MEMORY,  /* a vector would have exceeded the budget */
  NUM_RETRIES
};

/* What a handle is doing when a public function is called, from the least busy. */
typedef enum {
  IDLE,
  BETWEEN_STEPS, /* in a step hook or a root function: no attempt or phi call is half done */
  BUSY           /* in any other callback */
} Phase;

enum { MESSAGE_SIZE = 512 };

typedef struct {
  EXPRKErrHandlerFn handler;
  void* data;
  FILE* file; /* for the default handler */
  char message[MESSAGE_SIZE];
  Phase phase;
  bool handler_is_taken; /* by a call from a callback; accessed atomically */
} Reporter;

#define TRY(call)                           \
  do {                                      \
    const int try_status = (call);          \
    if (try_status != 0) return try_status; \
  } while (0)

/* Notes a message and evaluates to the status. */
#define FAIL(reporter, status, ...) (exprk_note((reporter), __VA_ARGS__), (status))

#define OUT_OF_MEMORY(reporter, what) FAIL(reporter, ARK_MEM_FAIL, "out of memory for %s", what)

__attribute__((format(printf, 2, 3))) void exprk_note(Reporter* reporter, const char* format, ...);

/* Puts context in front of the noted message. */
__attribute__((format(printf, 2, 3))) void exprk_note_context(Reporter* reporter,
                                                              const char* format, ...);

/* Passes a failure, or with ARK_WARNING a warning, to the handler. */
void exprk_send(Reporter* reporter, const char* function, int flag, char* message);

/* Passes the noted message to the handler if the status is negative. Returns the status. */
int exprk_report(Reporter* reporter, const char* function, int status);

/* Reports to stderr, for failures that have no valid handle. */
void exprk_report_orphan(const char* function, int flag, const char* message);

/* Turns a user's return value into a status: `retry` if positive, `flag` if negative. */
int exprk_callback_status(Reporter* reporter, int returned, const char* callback, int retry,
                          int flag);

#endif
