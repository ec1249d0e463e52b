/* Two blocks of rows are neighbours if either reads the other. A block can take a level as soon as
 * its neighbours have taken the one before. Taking a tile of blocks to the last level, and the
 * blocks around it only as far as that needs, keeps the vectors and the matrix in the cache. For a
 * banded matrix this is time skewing, and it is correct for any pattern.
 *
 * Each thread owns a part of the blocks. In the first phase a block takes as many levels as it is
 * steps away from another part, which needs no waiting. Each later phase completes one level. */
#include "operator/sparse/wavefront.h"

#include <math.h>
#include <stdlib.h>

#include "operator/tuning.h"

enum { MAX_NEIGHBOURS = 30 };

typedef struct {
  int32_t levels_done;
  int32_t depth; /* the levels that it takes in the first phase */
  int32_t count;
  int32_t neighbours[MAX_NEIGHBOURS];
} Node;

typedef struct {
  int32_t level, first, end; /* the blocks first <= b < end */
} Task;

/* ---- The graph of the blocks ---- */

static bool add_neighbour(Node* node, int32_t block) {
  for (int k = 0; k < node->count; k++) {
    if (node->neighbours[k] == block) return true;
  }
  if (node->count == MAX_NEIGHBOURS) return false;
  node->neighbours[node->count++] = block;
  return true;
}

static bool link_to_column(Node* nodes, int32_t block, ptrdiff_t column) {
  const int32_t other = (int32_t)(column / BLOCK);
  return other == block ||
         (add_neighbour(&nodes[block], other) && add_neighbour(&nodes[other], block));
}

/* Returns false if some block has too many neighbours for a wavefront to help. */
static bool link_blocks(const Packed* packed, Node* nodes) {
  const int32_t* first_row = packed->first_row.data;
  const Sparse* rest = &packed->rest;
  const Range rows = {0, packed->n}, columns = {0, packed->n - 1};
  for (int32_t b = 0; b < packed->num_blocks; b++) {
    const Range block = block_at(rows, (ptrdiff_t)b * BLOCK);
    for (int d = 0; d < packed->num_diagonals; d++) { /* their stored zeros are read too */
      if (!link_to_column(nodes, b, clamp(block.begin + packed->offsets[d], columns)) ||
          !link_to_column(nodes, b, clamp(block.end - 1 + packed->offsets[d], columns))) {
        return false;
      }
    }
    for (int32_t e = rest->start[first_row[b]]; e < rest->start[first_row[b + 1]]; e++) {
      if (!link_to_column(nodes, b, rest->columns[e])) return false;
    }
  }
  return true;
}

static Range part_of(const Packed* packed, int threads, int thread) {
  const ptrdiff_t blocks = packed->num_blocks;
  return (Range){blocks * thread / threads, blocks * (thread + 1) / threads};
}

/* A block goes one level deeper in each round in which all its neighbours, being of its own part,
 * are as deep as it is. */
static void find_depths(Node* nodes, Range part) {
  for (int depth = 1; depth < MAX_LEVELS; depth++) {
    for (Node* node = nodes + part.begin; node < nodes + part.end; node++) {
      bool is_ready = node->depth == depth;
      for (int k = 0; k < node->count && is_ready; k++) {
        const int32_t other = node->neighbours[k];
        is_ready = other >= part.begin && other < part.end && nodes[other].depth >= depth;
      }
      node->depth += is_ready;
    }
  }
}

/* ---- The schedule ---- */

/* NOLINTNEXTLINE(misc-no-recursion): at most MAX_LEVELS deep */
static Task* advance_block(Node* nodes, int32_t block, int32_t levels, Task* next) {
  Node* node = &nodes[block];
  if (node->levels_done >= levels) return next;
  next = advance_block(nodes, block, levels - 1, next);
  for (int k = 0; k < node->count; k++) {
    next = advance_block(nodes, node->neighbours[k], levels - 1, next);
  }
  node->levels_done = levels;
  *next = (Task){levels - 1, block, block + 1};
  return next + 1;
}

static int compare_tasks(const void* first, const void* second) {
  const Task *a = first, *b = second;
  return a->level != b->level ? a->level - b->level : a->first - b->first;
}

/* Joins the tasks that adjoin, and gives the new end. */
static Task* join_tasks(Task* tasks, const Task* end) {
  Task* next = tasks;
  for (const Task* task = tasks; task < end; task++) {
    if (next > tasks && next[-1].level == task->level && next[-1].end == task->first) {
      next[-1].end = task->end;
    } else {
      *next++ = *task;
    }
  }
  return next;
}

static Task* list_tiles(Node* nodes, Range part, Task* next) {
  for (ptrdiff_t tile = part.begin; tile < part.end; tile += BLOCKS_PER_RUN) {
    Task* first = next;
    for (ptrdiff_t b = tile; b < part.end && b < tile + BLOCKS_PER_RUN; b++) {
      next = advance_block(nodes, (int32_t)b, nodes[b].depth, next);
    }
    qsort(first, (size_t)(next - first), sizeof *first, compare_tasks);
    next = join_tasks(first, next);
  }
  return next;
}

static Task* list_level(const Node* nodes, Range part, int level, Task* next) {
  Task* first = next;
  for (int32_t b = (int32_t)part.begin; b < part.end; b++) {
    if (nodes[b].depth <= level) *next++ = (Task){level, b, b + 1};
  }
  return join_tasks(first, next);
}

/* The tasks of a thread in a phase begin at lists[phase * threads + thread]. */
static int schedule(Wavefront* self, const Packed* packed, int threads, Reporter* reporter) {
  const int32_t blocks = packed->num_blocks;
  self->serial = 0;
  Node* nodes = RESERVE(&self->nodes, blocks, Node);
  Task* tasks = RESERVE(&self->tasks, blocks * MAX_LEVELS, Task);
  ptrdiff_t* lists = RESERVE(&self->lists, MAX_LEVELS * threads + 1, ptrdiff_t);
  if (!nodes || !tasks || !lists) return OUT_OF_MEMORY(reporter, "a sparse matrix");
  for (int32_t b = 0; b < blocks; b++) nodes[b] = (Node){.depth = 1};
  if (blocks > BLOCKS_PER_RUN && link_blocks(packed, nodes)) {
    for (int t = 0; t < threads; t++) find_depths(nodes, part_of(packed, threads, t));
  }
  Task* next = tasks;
  lists[0] = 0;
  for (int list = 0; list < MAX_LEVELS * threads; list++) {
    const Range part = part_of(packed, threads, list % threads);
    next = list < threads ? list_tiles(nodes, part, next)
                          : list_level(nodes, part, list / threads, next);
    lists[list + 1] = next - tasks;
  }
  self->serial = packed->serial;
  self->threads = threads;
  return 0;
}

/* ---- Running it ---- */

typedef struct {
  const Wavefront* wavefront;
  const double* weights;
  int num_levels;
  ArrayLevel levels[MAX_LEVELS];
  const ArrayMix* mixes[MAX_LEVELS];
  double* squares[MAX_LEVELS]; /* for each block; NULL if the level is not measured */
} Sweep;

static void run_task(const Sweep* sweep, Task task) {
  const ArrayLevel* level = &sweep->levels[task.level];
  const Range rows = {(ptrdiff_t)task.first * BLOCK,
                      clamp((ptrdiff_t)task.end * BLOCK, (Range){0, level->packed->n})};
  exprk_apply_rows(level, rows);
  double* squares = sweep->squares[task.level];
  for (ptrdiff_t i = rows.begin; squares && i < rows.end; i += BLOCK) {
    squares[i / BLOCK] =
        level->kernels->weighted_squares(block_at(rows, i), level->out, sweep->weights);
  }
  if (sweep->mixes[task.level]) exprk_mix_block(sweep->mixes[task.level], rows);
}

static void run_list(const Sweep* sweep, int list) {
  const Task* tasks = sweep->wavefront->tasks.data;
  const ptrdiff_t* lists = sweep->wavefront->lists.data;
  for (ptrdiff_t t = lists[list]; t < lists[list + 1]; t++) {
    if (tasks[t].level < sweep->num_levels) run_task(sweep, tasks[t]);
  }
}

static void run_phases(const Sweep* sweep) {
#if EXPRK_ENABLE_OPENMP
  const int threads = sweep->wavefront->threads;
  if (threads > 1) {
#pragma omp parallel num_threads(threads)
    for (int phase = 0; phase < sweep->num_levels; phase++) {
#pragma omp for schedule(static)
      for (int t = 0; t < threads; t++) run_list(sweep, phase * threads + t);
    }
    return;
  }
#endif
  for (int phase = 0; phase < sweep->num_levels; phase++) run_list(sweep, phase);
}

static int resolve_sweep(Wavefront* self, const Packed* packed, const Space* space,
                         const Level* levels, Sweep* sweep) {
  ptrdiff_t num_mixes = 0, num_norms = 0;
  for (int l = 0; l < sweep->num_levels; l++) {
    num_mixes += levels[l].mix != NULL;
    num_norms += levels[l].norm != NULL;
  }
  ArrayMix* mix = RESERVE(&self->mixes, num_mixes, ArrayMix);
  double* squares = RESERVE(&self->squares, num_norms * packed->num_blocks, double);
  if (!mix || !squares) return OUT_OF_MEMORY(space->reporter, "a sparse matrix");
  for (int l = 0; l < sweep->num_levels; l++) {
    exprk_resolve_level(packed, space, &levels[l], &sweep->levels[l]);
    sweep->mixes[l] = levels[l].mix ? mix : NULL;
    if (levels[l].mix) exprk_resolve_mix(space, levels[l].mix, mix++);
    sweep->squares[l] = levels[l].norm ? squares : NULL;
    if (levels[l].norm) squares += packed->num_blocks;
  }
  return 0;
}

int exprk_sweep(Wavefront* wavefront, const Packed* packed, const Space* space, N_Vector weights,
                int num_levels, const Level* levels) {
  const int threads = imax(1, imin(exprk_threads(space), packed->num_blocks / BLOCKS_PER_THREAD));
  if (wavefront->serial != packed->serial || wavefront->threads != threads) {
    TRY(schedule(wavefront, packed, threads, space->reporter));
  }
  Sweep sweep;
  sweep.wavefront = wavefront;
  sweep.weights = array_of(weights);
  sweep.num_levels = num_levels;
  TRY(resolve_sweep(wavefront, packed, space, levels, &sweep));
  run_phases(&sweep);
  for (int l = 0; l < num_levels; l++) {
    if (!sweep.squares[l]) continue;
    double sum = 0;
    for (int32_t b = 0; b < packed->num_blocks; b++) sum += sweep.squares[l][b];
    *levels[l].norm = sqrt(sum / packed->n);
  }
  return 0;
}

void exprk_wavefront_free(Wavefront* wavefront) {
  exprk_release(&wavefront->tasks);
  exprk_release(&wavefront->lists);
  exprk_release(&wavefront->nodes);
  exprk_release(&wavefront->mixes);
  exprk_release(&wavefront->squares);
  wavefront->serial = 0;
}
