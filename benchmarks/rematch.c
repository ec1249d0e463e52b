/* Timing a study's solves again, in rounds. */
#include "rematch.h"

static const double LONGEST_SECONDS = 1;
static const double LARGEST_ERROR = 0.1;
static const double HOPELESS = 2; /* times as slow as another peer that is as exact */

void rematch_enter(const Bench* bench, const Job* job, const Result* result) {
  Rematch* rematch = bench->rematch;
  if (rematch->count == MAX_ENTRIES || !result->finished) return;
  if (result->seconds > LONGEST_SECONDS || result->error > LARGEST_ERROR) return;
  const Problem* problem = bench->problem;
  rematch->entries[rematch->count++] =
      (Entry){problem->model->name, (long)problem->size, problem->form, *job, *result};
}

static bool share_problem(const Entry* a, const Entry* b) {
  return a->model == b->model && a->size == b->size && a->form == b->form;
}

static bool is_hopeless(const Rematch* rematch, const Entry* entry) {
  for (const Entry* other = rematch->entries; other < rematch->entries + rematch->count; other++) {
    if (entry->job.peer && other->job.peer && share_problem(entry, other) &&
        other->first.error <= entry->first.error &&
        HOPELESS * other->first.seconds < entry->first.seconds) {
      return true;
    }
  }
  return false;
}

static void play_round(Bench* bench) {
  const Entry* end = bench->rematch->entries + bench->rematch->count;
  for (const Entry* entry = bench->rematch->entries; entry < end;) {
    const Entry* first = entry;
    if (!bench_open(bench, first->model, first->size, first->form, true)) return;
    for (; entry < end && share_problem(entry, first); entry++) {
      if (is_hopeless(bench->rematch, entry)) continue;
      const Result result = measure(bench, &entry->job);
      if (result.finished) record(bench, &entry->job, &result, NULL);
    }
    bench_close(bench);
  }
}

void rematch_play(Bench* bench) {
  for (int round = 1; round < bench->options->rounds; round++) play_round(bench);
}
