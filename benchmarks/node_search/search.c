/* Searches the nodes of a parallel-stage method for the least work at equal error, which rewards
 * small error constants and wide stability together. The search is a seeded
 * cross-entropy method. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "training.h"

enum { POPULATION = 20, ELITE = 5, FINAL_PHASES = 8 };
static const double MAX_JUMP_RATIO = 15;

static int count_nodes(const Candidate* c) {
  int count = 0;
  for (int g = 0; g < c->num_groups; g++) count += c->sizes[g];
  return count;
}

/* ---- What the nodes must satisfy ---- */

/* The integral over [0, 1] of s^power times the product of s - c[i], without c[skip]. */
static double moment(int count, const double* c, int skip, int power) {
  double coefficients[MAX_NODES + 1] = {1};
  for (int i = 0; i < count; i++) {
    for (int k = count; k >= 0 && i != skip; k--) {
      coefficients[k] = (k > 0 ? coefficients[k - 1] : 0) - c[i] * coefficients[k];
    }
  }
  double integral = 0;
  for (int k = 0; k <= count; k++) integral += coefficients[k] / (k + power + 1);
  return integral;
}

/* Sets the first `count` of `total` nodes so that the quadrature on them, 0 and the rest has the
 * highest order: the Radau points or, with 1 as the rest, the Lobatto points. They repel like
 * charges. */
static void quadrature_points(int count, int total, double* c) {
  const double right_charge = total > count ? 1 : 0.5;
  for (int i = 0; i < total; i++) c[i] = i < count ? (i + 1.0) / (count + 1) : 1;
  for (int sweep = 0; sweep < 500; sweep++) {
    for (int i = 0; i < count; i++) {
      double force = 1 / c[i] + right_charge / (c[i] - 1);
      double stiffness = 1 / (c[i] * c[i]) + right_charge / ((c[i] - 1) * (c[i] - 1));
      for (int j = 0; j < count; j++) {
        if (j == i) continue;
        force += 1 / (c[i] - c[j]);
        stiffness += 1 / ((c[i] - c[j]) * (c[i] - c[j]));
      }
      c[i] += force / stiffness;
    }
  }
}

/* The last group stays on the Lobatto points. They meet the node condition, make the quadrature
 * error as small as it can be, and end at 1, so that nothing in a step goes unseen. */
static int count_free_nodes(const Candidate* c) {
  return count_nodes(c) - c->sizes[c->num_groups - 1];
}

static void first_guess(Candidate* c) {
  double* nodes = c->nodes;
  for (int g = 0; g < c->num_groups; nodes += c->sizes[g++]) {
    quadrature_points(c->sizes[g] - (g + 1 == c->num_groups), c->sizes[g], nodes);
  }
}

/* Keeps the free nodes inside the step, and short to write. */
static void complete(Candidate* c) {
  for (int i = 0; i < count_free_nodes(c); i++) {
    c->nodes[i] = fmin(0.98, fmax(0.02, round(c->nodes[i] * 200) / 200));
  }
}

/* What a group's quadrature makes of a unit jump in g at s = x. */
static double integrate_jump(int count, const double* c, double x) {
  double sum = 0;
  for (int j = 0; j < count; j++) {
    double scale = c[j];
    for (int i = 0; i < count; i++) scale *= i == j ? 1 : c[j] - c[i];
    if (c[j] > x) sum += moment(count, c, j, 1) / scale;
  }
  return sum;
}

/* The most by which the error from such a jump exceeds its estimate. */
static double jump_ratio(const Candidate* c) {
  const int count = c->sizes[c->num_groups - 1];
  const int before = c->sizes[c->num_groups - 2];
  const double* last = c->nodes + count_nodes(c) - count;
  double worst = 0;
  for (int i = 0; i < 400; i++) {
    const double x = (i + 0.5) / 400;
    const double own = integrate_jump(count, last, x);
    worst = fmax(worst, fabs(own - (1 - x)) / fabs(own - integrate_jump(before, last - before, x)));
  }
  return worst;
}

/* ---- Scoring ---- */

/* The skipped groups matter only in cold starts, so those are scored too. */
static double score(Training* training, const Candidate* c, double phase) {
  Candidate cold = *c;
  cold.skipped = 0;
  double total = 0;
  for (int p = 0; p < NUM_TRAINING; p++) {
    const double work = training_work(training, p, c, phase);
    total += c->skipped > 0 && p % 2 == 0
                 ? 0.7 * work + 0.3 * training_work(training, p, &cold, phase)
                 : work;
  }
  return total / NUM_TRAINING + fmax(0, log(jump_ratio(c) / MAX_JUMP_RATIO));
}

static void print_work(Training* training, const Candidate* c) {
  double mean = 0;
  for (int p = 0; p < NUM_TRAINING; p++) {
    double work = 0;
    for (int i = 0; i < FINAL_PHASES; i++) {
      work += training_work(training, p, c, (i + 0.5) / FINAL_PHASES) / FINAL_PHASES;
    }
    printf("  %-24s %6.0f calls of g\n", training_name(p), exp(work));
    mean += work / NUM_TRAINING;
  }
  printf("  %-24s %6.0f\n", "geometric mean", exp(mean));
}

static void print_candidate(Training* training, const char* title, const Candidate* c) {
  printf("%s:", title);
  const double* node = c->nodes;
  for (int g = 0; g < c->num_groups; g++) {
    for (int i = 0; i < c->sizes[g]; i++) printf("%s%.16g", i ? ", " : "  {", *node++);
    printf("}");
  }
  printf("\n  a jump's error is at most %.1f times its estimate\n", jump_ratio(c));
  print_work(training, c);
}

/* ---- Searching ---- */

static double uniform(uint64_t* seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return ((double)(*seed >> 11) + 0.5) * 0x1p-53;
}

static double gaussian(uint64_t* seed) {
  const double radius = sqrt(-2 * log(uniform(seed)));
  return radius * cos(2 * acos(-1) * uniform(seed));
}

typedef struct {
  Candidate candidate;
  double score;
} Scored;

static int by_score(const void* a, const void* b) {
  const double x = ((const Scored*)a)->score;
  const double y = ((const Scored*)b)->score;
  return (x > y) - (x < y);
}

static void improve(Training* training, Candidate* mean, double* spread, uint64_t* seed) {
  const int total = count_free_nodes(mean);
  const double phase = uniform(seed);
  Scored population[POPULATION];
  for (Scored* member = population; member < population + POPULATION; member++) {
    member->candidate = *mean;
    for (int i = 0; i < total; i++) member->candidate.nodes[i] += spread[i] * gaussian(seed);
    complete(&member->candidate);
    member->score = score(training, &member->candidate, phase);
    if (isnan(member->score)) member->score = INFINITY;
  }
  qsort(population, POPULATION, sizeof *population, by_score);
  for (int i = 0; i < total; i++) {
    double shift = 0;
    double variance = 0;
    for (int e = 0; e < ELITE; e++) {
      const double offset = population[e].candidate.nodes[i] - mean->nodes[i];
      shift += offset / ELITE;
      variance += offset * offset / ELITE;
    }
    mean->nodes[i] += 0.8 * shift;
    spread[i] = fmax(0.003, sqrt(0.8 * spread[i] * spread[i] + 0.2 * variance));
  }
}

static bool read_number(const char* text, int low, int high, int* value) {
  char* end = NULL;
  const long number = strtol(text, &end, 10);
  *value = (int)number;
  return end != text && *end == '\0' && number >= low && number <= high;
}

int main(int argc, char** argv) {
  if (argc == 2 && argv[1][0] != '-') {
    Training* training = training_create();
    print_work(training, &(Candidate){.name = argv[1]});
    training_free(training);
    return EXIT_SUCCESS;
  }
  Candidate mean = {.num_groups = argc - 3};
  int generations = 0;
  bool valid = mean.num_groups >= 2 && mean.num_groups <= MAX_GROUPS &&
               read_number(argv[1], 0, 10000, &generations) &&
               read_number(argv[2], 0, mean.num_groups - 2, &mean.skipped);
  for (int g = 0; valid && g < mean.num_groups; g++) {
    valid = read_number(argv[g + 3], 1, 8, &mean.sizes[g]);
  }
  if (!valid || count_nodes(&mean) > MAX_NODES) {
    (void)fprintf(stderr,
                  "Usage: exprk_node_search GENERATIONS SKIPPED_GROUPS GROUP_SIZE...\n"
                  "       exprk_node_search METHOD\n"
                  "For example, order 6: exprk_node_search 30 2 1 2 3 4 5\n");
    return EXIT_FAILURE;
  }
  Training* training = training_create();
  first_guess(&mean);
  complete(&mean);
  print_candidate(training, "first guess", &mean);
  double spread[MAX_NODES];
  for (int i = 0; i < MAX_NODES; i++) spread[i] = 0.03;
  uint64_t seed = 1;
  for (int generation = 0; generation < generations; generation++) {
    improve(training, &mean, spread, &seed);
  }
  complete(&mean);
  print_candidate(training, "found", &mean);
  training_free(training);
  return EXIT_SUCCESS;
}
