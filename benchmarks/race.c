/* Time against achieved error, by sweeping the tolerance of each solver. */
#include <math.h>
#include <string.h>

#include "peers/peers.h"
#include "rematch.h"
#include "studies.h"

static const double LARGEST_ERROR = 1e-3;                       /* at which times are compared */
static const double MAX_SECONDS = 8;                            /* for any one solve */
static const double PATIENCE = 1.5;                             /* with a peer, in times the pace */
enum { FEWEST_DIGITS = 1, FIRST_DIGITS = 4, MOST_DIGITS = 14 }; /* of the tolerance */

typedef struct {
  const char* model;
  long size;
  Form form;
  const char* peers; /* the likely winner first, because it sets the pace */
  int threads;       /* EXPRKStep runs on 1, and also on these */
  bool keeps_pace;   /* the winners of the race before count in this one too */
  bool peers_only;
  double goal; /* if the peers take too long to reach the smallest error, a larger one */
} Race;

#define SPECTRAL_PEERS                                                                  \
  "imex5/structured imex4/structured cvode/gmres+prec erk8 erk5 erk4 cvode/structured " \
  "cvode-adams/structured"

static const Race races[] = {
    {"gray_scott", 150, FORM_CALLBACK,
     .peers = "cvode/gmres5 cvode/gmres20 erk4 erk5 erk3 lsrk/rkc extsts cvode/bicgstab cvode/pcg "
              "imex5/pcg"},
    {"gray_scott", 150, FORM_MATRIX, "imex5/klu cvode/klu", .keeps_pace = true},
    {"gray_scott", 150, FORM_GRID,
     "imex5/structured imex4/structured cvode/gmres+prec cvode/structured", .threads = 2,
     .keeps_pace = true},
    {"gray_scott", 150, FORM_DIAGONAL,
     "imex5/structured imex4/structured cvode/structured cvode-adams/structured", .threads = 2,
     .keeps_pace = true},
    {"kuramoto", 128, FORM_DIAGONAL, .peers = SPECTRAL_PEERS},
    {"kdv", 512, FORM_DIAGONAL, .peers = SPECTRAL_PEERS},
    {"schroedinger", 128, FORM_DIAGONAL, .peers = SPECTRAL_PEERS},
    {"allen_cahn", 200, FORM_MATRIX,
     .peers =
         "cvode/gmres20 cvode/gmres+prec cvode/gmres5 cvode/klu imex5/klu erk4 lsrk/rkc extsts "
         "cvode/pcg cvode/pcg+prec imex5/pcg+prec"},
    {"advection", 200, FORM_MATRIX,
     .peers = "erk8 erk5 erk6 erk4 cvode/gmres5 cvode/gmres+prec cvode/klu imex5/klu "
              "cvode/bicgstab imex5/gmres+prec"},
    {"parabolic", 20000, FORM_MATRIX, .peers = "cvode/klu cvode/band cvode/structured"},
    {"parabolic", 20000, FORM_MATRIX,
     "imex5/structured imex4/structured imex5/klu imex4/klu imex3/klu", .peers_only = true,
     .goal = 1e-8},
    {"drift", 44, FORM_MATRIX, .peers = "cvode/gmres+prec cvode/gmres20 cvode/gmres5"},
    {"drift", 44, FORM_MATRIX, "cvode/bicgstab lsrk/rkc extsts erk4 imex5/gmres+prec",
     .keeps_pace = true, .peers_only = true},
    {"brusselator", 80, FORM_MATRIX,
     "cvode/gmres5 cvode/gmres20 cvode/gmres+prec lsrk/rkc extsts erk4", .goal = 1e-8},
};

/* The least time in which a peer has reached the error `goal`. A peer that needs longer for a
 * larger error is the fastest at no error that matters. */
typedef struct {
  double goal, seconds;
} Pace;

static bool reaches(const Result* result, double error) {
  return result->finished && result->error <= error;
}

/* Solves and records. Gives false if the sweep is over. */
static bool take_turn(const Bench* bench, Job job, int digits, Pace* pace, Result* result) {
  const double to_beat = job.peer ? pace->seconds : MAX_SECONDS;
  job.tolerance = pow(10, -digits);
  job.max_seconds = fmin(PATIENCE * to_beat, MAX_SECONDS);
  *result = measure(bench, &job);
  const bool done = reaches(result, pace->goal);
  const bool too_slow = !done && (result->interrupted || result->seconds > to_beat);
  record(bench, &job, result, too_slow ? "too slow" : NULL);
  if (!too_slow) rematch_enter(bench, &job, result);
  if (done && job.peer) pace->seconds = fmin(pace->seconds, result->seconds);
  return !done && !too_slow;
}

/* A peer that was too slow at the first tolerance gets one more chance, at the next looser. */
static bool may_loosen(const Result* last, int digits) {
  return reaches(last, LARGEST_ERROR) || (last->interrupted && digits == FIRST_DIGITS - 1);
}

static void sweep(const Bench* bench, Job job, Pace* pace) {
  const Options* options = bench->options;
  if (options->solver && !strstr(job_name(&job), options->solver)) return;
  if (options->tolerance > 0 || options->steps > 0) {
    job.tolerance = options->tolerance;
    job.steps = options->steps;
    job.max_seconds = INFINITY;
    if (job.peer && job.steps > 0) return;
    const Result result = measure(bench, &job);
    record(bench, &job, &result, NULL);
    return;
  }

  Result result;
  bool going = take_turn(bench, job, FIRST_DIGITS, pace, &result);
  Result loose = result;
  for (int digits = FIRST_DIGITS - 1; digits >= FEWEST_DIGITS && may_loosen(&loose, digits);
       digits--) {
    take_turn(bench, job, digits, pace, &loose);
  }
  for (int digits = FIRST_DIGITS + 1; going && digits <= MOST_DIGITS; digits++) {
    going = take_turn(bench, job, digits, pace, &result);
  }
}

static void sweep_peers(const Bench* bench, const char* names, Pace* pace) {
  while (*names) {
    const size_t length = strcspn(names, " ");
    const Peer* peer = peer_named(names, length);
    if (peer) sweep(bench, (Job){.peer = peer}, pace);
    names += length + strspn(names + length, " ");
  }
}

void study_race(Bench* bench) {
  const Options* options = bench->options;
  const Pace open_field = {SMALLEST_ERROR, MAX_SECONDS};
  Pace pace = open_field;
  for (const Race* race = races; race < races + COUNT_OF(races); race++) {
    if (!race->keeps_pace) pace = open_field;
    if (race->goal > 0) pace.goal = race->goal;
    const long size = options->size ? options->size : race->size;
    if (!bench_open(bench, race->model, size, race->form, true)) continue;
    Job ours = {.method = options->method,
                .engine = options->engine,
                .generic = options->generic,
                .threads = options->threads};
    if (!race->peers_only) sweep(bench, ours, &pace);
    if (race->threads && !options->threads) {
      ours.threads = race->threads;
      sweep(bench, ours, &pace);
    }
    sweep_peers(bench, race->peers, &pace);
    bench_close(bench);
  }
}
