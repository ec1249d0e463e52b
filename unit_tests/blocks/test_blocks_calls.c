/* Phi calls on blocks that are given, or found in a matrix. */
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"

static const int SIZES[] = {1, 2, 3, 4, 5, 9, 32};

START_TEST(every_size_kind_and_layout_is_exact) {
  const int size = SIZES[_i / 2], parts = 1 + _i % 2;
  for (BlockKind kind = 0; kind < NUM_BLOCK_KINDS; kind++) {
    const EXPRKGridLayout layout = (_i / 2 + kind) % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES;
    const double norm = kind == WAVES || size > 9 ? 3 : 30;
    Field field =
        field_new(kind, size, parts, size > 9 ? 2 : 11, layout, norm, kind % 2 ? 1e20 : 1);
    assert_exact_call(&field.subject, "blocks", kind == TURNING ? -1 : 1,
                      (int[]){12, 3, 0, 1, 5}[kind]);
    assert_exact_call(&field.subject, "blocks", 1e-3, 2);
    field_free(&field);
  }
}
END_TEST

START_TEST(the_other_engines_serve_blocks_too) {
  static const char* const engines[] = {"auto", "krylov", "chebyshev", "dense", "rational"};
  Field field = field_new(DAMPED, 3, 2, 20, EXPRK_BY_POINT, 30, 1);
  assert_exact_call(&field.subject, engines[_i], 1, 2);
  field_free(&field);
}
END_TEST

/* ---- Found in a matrix ---- */

enum { LENGTH = 400 };
typedef struct {
  Subject subject;
  int block[LENGTH], place[LENGTH]; /* of each row */
} Shuffled;

/* Each block is a chain, whose links point either way. */
static double chain_entry(const Subject* subject, int i, int j) {
  const Shuffled* s = (const Shuffled*)subject;
  if (s->block[i] != s->block[j]) return 0;
  const int gap = s->place[i] - s->place[j];
  if (gap == 0) return -(i % 7) * 100;
  return gap == (s->place[gap > 0 ? i : j] % 3 ? 1 : -1) ? 1 + j % 5 : 0;
}

static int set_matrix(const Subject* subject, void* mem, EXPRKPhi phi) {
  (void)mem;
  return EXPRKPhiSetMatrix(phi, subject->rows);
}

static Shuffled shuffle(int longest, int usual, uint64_t seed) {
  Shuffled s = {{set_matrix, "blocks", new_context(), .n = LENGTH}, {0}, {0}};
  Random random = {seed};
  for (int i = 0, block = 0, place = 0, size = longest; i < LENGTH; i++, place++) {
    if (place == size) block++, place = 0, size = random_int(&random, 1, usual);
    const int other = random_int(&random, 0, i);
    s.block[i] = s.block[other], s.place[i] = s.place[other];
    s.block[other] = block, s.place[other] = place;
  }
  tabulate(&s.subject, chain_entry);
  return s;
}

START_TEST(blocks_are_found_under_any_permutation) {
  Shuffled s = shuffle(_i % 2 ? 64 : 3, 5, (uint64_t)_i);
  assert_exact_call(&s.subject, _i % 2 ? "blocks" : "auto", 0.2, 2);
  subject_free(&s.subject);
}
END_TEST

START_TEST(one_long_chain_or_one_changed_entry_leaves_no_blocks) {
  Shuffled s = shuffle(65, 5, 1);
  N_Vector v = noise(&s.subject, 0, false), w = N_VClone(v), exact = N_VClone(v);
  Messages messages = {0};
  EXPRKPhi phi = EXPRKPhiCreate(v, s.subject.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &messages));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "blocks"));
  ASSERT_OK(EXPRKPhiSetMatrix(phi, s.subject.rows));
  int row = 0;
  while (s.block[row] != 0 || s.place[row] != 1) row++;
  double* link = SM_DATA_S(s.subject.rows) + SM_INDEXPTRS_S(s.subject.rows)[row];
  while (s.place[SM_INDEXVALS_S(s.subject.rows)[link - SM_DATA_S(s.subject.rows)]] != 0) link++;
  for (int turn = 0; turn < 4; turn++) {
    *link = turn % 2 ? 0 : 1e-300;
    const int flag = EXPRKPhiApply(phi, 0.01, 0, &v, 1, &(double){1}, &w);
    ck_assert_int_eq(flag, turn % 2 ? 0 : ARK_ILL_INPUT);
    ck_assert_ptr_nonnull(strstr(messages.text, "up to 64 rows"));
  }
  exact_phi(s.subject.rows, 0.01, 0, &v, 1, exact);
  ck_assert_double_le(distance(w, exact), 1e-14);
  EXPRKPhiFree(&phi);
  N_VDestroy(v), N_VDestroy(w), N_VDestroy(exact);
  subject_free(&s.subject);
}
END_TEST

/* ---- Hard blocks ---- */

typedef struct {
  SUNContext ctx;
  N_Vector v, w;
  EXPRKPhi phi;
  Messages messages;
} Pairs;

static void begin(Pairs* p, int count) {
  *p = (Pairs){.ctx = new_context()};
  p->v = N_VNew_Serial(2 * count, p->ctx);
  p->w = N_VClone(p->v);
  N_VConst(1, p->v);
  p->phi = EXPRKPhiCreate(p->v, p->ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(p->phi, keep_message, &p->messages));
  ASSERT_OK(EXPRKPhiSetEngineByName(p->phi, "blocks"));
}

static int propagate(Pairs* p, double h) {
  return EXPRKPhiApply(p->phi, h, 0, &p->v, 1, &(double){1}, &p->w);
}

static void end(Pairs* p) {
  EXPRKPhiFree(&p->phi);
  N_VDestroy(p->v);
  N_VDestroy(p->w);
  SUNContext_Free(&p->ctx);
}

START_TEST(a_wave_is_right_from_rest_to_any_frequency) {
  enum { COUNT = 40 };
  const double t = 3;
  double blocks[COUNT][4] = {{0, 0, 1, 0}}, omega[COUNT] = {0};
  for (int b = 1; b < COUNT; b++) {
    omega[b] = ldexp(1, 2 * b - 52);
    blocks[b][1] = -omega[b] * omega[b];
    blocks[b][2] = 1;
  }
  Pairs p;
  begin(&p, COUNT);
  ASSERT_OK(EXPRKPhiSetBlocks(p.phi, 2, blocks[0], EXPRK_BY_SPECIES));
  ASSERT_OK(propagate(&p, t));
  for (int b = 0; b < COUNT; b++) {
    const double w = omega[b], phase = 1e-14 * fmax(1, w);
    ck_assert_double_eq_tol(NV_Ith_S(p.w, b), cos(w * t) + (b ? sin(w * t) / w : t), phase);
    ck_assert_double_eq_tol(NV_Ith_S(p.w, COUNT + b), cos(w * t) - w * sin(w * t), phase * (1 + w));
  }
  end(&p);
}
END_TEST

START_TEST(a_slow_rate_keeps_its_digits_beside_a_fast_one) {
  Pairs p;
  begin(&p, 1);
  ASSERT_OK(EXPRKPhiSetBlocks(p.phi, 2, (double[]){-1e18, 1e18, 0, -1}, EXPRK_BY_POINT));
  ASSERT_OK(propagate(&p, 1));
  ck_assert_double_eq_tol(NV_Ith_S(p.w, 1), 2 * exp(-1), 1e-14);
  end(&p);
}
END_TEST

START_TEST(what_rounding_would_spoil_is_refused) {
  static const double blocks[][4] = {{-0.48e7 - 1, -0.36e7, 0.64e7, 0.48e7 - 1}, /* a hump */
                                     {-1.1e13, 1.1e13, 0.7e13, -0.7e13},         /* an invariant */
                                     {1e3, 1, 1, 0},                             /* overflow */
                                     {-1e300, 1, 1, 0}};
  Pairs p;
  begin(&p, 1);
  ASSERT_OK(EXPRKPhiSetBlocks(p.phi, 2, blocks[_i], EXPRK_BY_POINT));
  ck_assert_int_eq(propagate(&p, 1), ARK_CONV_FAILURE);
  end(&p);
}
END_TEST

START_TEST(bad_input_is_named_and_loses_nothing) {
  const double good[] = {-1, 0, 0, -2, -3, 0, 0, -4}, bad[] = {0, 0, 0, 0, 0, NAN, 0, 0};
  const struct {
    int size;
    const double* entries;
    int layout;
    const char* words;
  } calls[] = {{0, good, 0, "size is 0"}, {65, good, 0, "size is 65"}, {3, good, 0, "divide"},
               {2, NULL, 0, "NULL"},      {2, good, 7, "layout 7"},    {2, bad, 1, "non-finite"}};
  Pairs p;
  begin(&p, 2);
  ASSERT_OK(EXPRKPhiSetBlocks(p.phi, 2, good, EXPRK_BY_POINT));
  for (int i = 0; i < 2 * COUNT_OF(calls); i++) {
    const int flag = (i % 2 ? EXPRKPhiSetComplexBlocks : EXPRKPhiSetBlocks)(
        p.phi, calls[i / 2].size, calls[i / 2].entries, (EXPRKGridLayout)calls[i / 2].layout);
    ck_assert_int_eq(flag, ARK_ILL_INPUT);
    ck_assert_ptr_nonnull(strstr(p.messages.text, calls[i / 2].words));
  }
  ASSERT_OK(propagate(&p, 1));
  for (int i = 0; i < 4; i++) ck_assert_double_eq_tol(NV_Ith_S(p.w, i), exp(-1 - i), 1e-15);
  end(&p);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("blocks_calls", one_long_chain_or_one_changed_entry_leaves_no_blocks,
                          a_wave_is_right_from_rest_to_any_frequency,
                          a_slow_rate_keeps_its_digits_beside_a_fast_one,
                          bad_input_is_named_and_loses_nothing);
  add_loop(suite, every_size_kind_and_layout_is_exact, 2 * COUNT_OF(SIZES));
  add_loop(suite, the_other_engines_serve_blocks_too, 4 + EXPRK_ENABLE_KLU);
  add_loop(suite, blocks_are_found_under_any_permutation, 4);
  add_loop(suite, what_rounding_would_spoil_is_refused, 4);
  return suite;
}
