/* What the environment variable asks for after a handle is made. Its keys wait for the first step,
 * so that they override the program's own settings, and its statistics for the handle's end. While
 * the variable is unset the list is empty, and no call takes the lock. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "forwarding.h"

/* But for `next`, a record belongs to the thread that is using its handle. */
typedef struct Record {
  struct Record* next;
  void* mem;
  const char* title;
  PrintStatsFn print; /* NULL unless statistics are due */
  bool is_ours, keys_are_due;
  char text[];
} Record;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Record* records;
static atomic_long num_records;

int exprk_arkode_watch(void* mem, const Settings* settings, const char* title, PrintStatsFn print) {
  const bool is_ours = EXPRKStepOwnsHandle(mem);
  const bool keys_are_due = is_ours && settings->has_keys;
  if (!keys_are_due && !settings->stats) return ARK_SUCCESS;
  const size_t size = strlen(settings->text) + 1;
  Record* record = malloc(sizeof *record + size);
  if (!record) {
    SAY("out of memory for a copy of %s", VARIABLE);
    return ARK_MEM_FAIL;
  }
  *record = (Record){.mem = mem,
                     .title = title,
                     .print = settings->stats ? print : NULL,
                     .is_ours = is_ours,
                     .keys_are_due = keys_are_due};
  memcpy(record->text, settings->text, size);
  pthread_mutex_lock(&lock);
  record->next = records;
  records = record;
  num_records++;
  pthread_mutex_unlock(&lock);
  return ARK_SUCCESS;
}

typedef enum { KEEP, REMOVE } Action;

/* The record of a handle, or with NULL of any handle. */
static Record* find(const void* mem, Action action) {
  if (num_records == 0) return NULL;
  pthread_mutex_lock(&lock);
  Record** link = &records;
  while (*link && mem && (*link)->mem != mem) link = &(*link)->next;
  Record* record = *link;
  if (record && action == REMOVE) {
    *link = record->next;
    num_records--;
  }
  pthread_mutex_unlock(&lock);
  return record;
}

int exprk_arkode_start(void* mem) {
  Record* record = find(mem, KEEP);
  if (!record || !record->keys_are_due) return ARK_SUCCESS;

  /* The error handler may free the handle, and with it the record. */
  char* text = strdup(record->text);
  if (!text) {
    SAY("out of memory for a copy of %s", VARIABLE);
    return ARK_MEM_FAIL;
  }
  const int flag = exprk_arkode_apply_keys(mem, text);
  free(text);
  if (flag == ARK_SUCCESS) record->keys_are_due = false;
  return flag;
}

static void conclude(Record* record) {
  if (record->print && record->is_ours == (bool)EXPRKStepOwnsHandle(record->mem)) {
    flockfile(stderr);
    SAY("statistics of %s", record->title);
    record->print(record->mem, stderr, SUN_OUTPUTFORMAT_TABLE);
    funlockfile(stderr);
  }
  free(record);
}

void exprk_arkode_finish(void* mem) {
  Record* record = mem ? find(mem, REMOVE) : NULL;
  if (record) conclude(record);
}

/* For the handles that the program never frees. */
__attribute__((destructor)) static void finish_all(void) {
  for (Record* record = find(NULL, REMOVE); record; record = find(NULL, REMOVE)) conclude(record);
}
