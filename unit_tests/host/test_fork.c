/* After a threaded solve, both a forked child and its parent can solve with threads. */
#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#include <stdbool.h>
#include <sys/wait.h>
#include <unistd.h>

#include "plate.h"
#include "support/suite.h"

enum { PATIENCE = 60 }; /* seconds, for a solve that takes a fraction of one */

static bool solves_with_threads(void) {
  Plate plate = plate_new((PlateCase){128, PLATE_SPARSE, "chebyshev"}, 2);
  const bool is_right = plate_evolve(&plate) == ARK_SUCCESS && plate_is_right(&plate);
  plate_free(&plate);
  return is_right;
}

START_TEST(child_and_parent_go_on) {
  ck_assert(solves_with_threads());
  const pid_t child = fork();
  if (child == 0) {
    signal(SIGALRM, SIG_DFL); /* Check has a handler of its own */
    alarm(PATIENCE);
    _exit(!solves_with_threads());
  }
  int status = -1;
  ck_assert_int_eq(waitpid(child, &status, 0), child);
  ck_assert_msg(status == 0, "the child hung or failed, with status %d", status);
  ck_assert(solves_with_threads());
}
END_TEST

Suite* test_suite(void) { return SUITE_OF("fork", child_and_parent_go_on); }
