/* Right-hand sides for test_callbacks.py, in the form that scipy.LowLevelCallable takes. */
#include <stdatomic.h>
#include <unistd.h>

typedef struct {
  int length; /* in reals */
  int flag;
  atomic_int calls, is_held;
} Data;

/* Gives 1 + y^2 in the even reals, and -y in the odd ones. Waits while it is held. */
int slope(double t, const double* y, double* out, void* pointer) {
  (void)t;
  Data* data = pointer;
  data->calls++;
  while (data->is_held) usleep(100);
  for (int i = 0; i < data->length; i++) out[i] = i % 2 ? -y[i] : 1 + y[i] * y[i];
  return data->flag;
}

/* Lets `slope` go on, and gives whether its calls reach `count` within ten seconds. */
int await_calls(Data* data, int count) {
  data->is_held = 0;
  for (int i = 0; i < 10000 && data->calls < count; i++) usleep(1000);
  return data->calls >= count;
}

/* Stiff diffusion and decay on a ring of pairs. */
int ring(double t, const double* y, double* out, void* pointer) {
  (void)t;
  Data* data = pointer;
  const int n = data->length;
  data->calls++;
  for (int i = 0; i < n; i++)
    out[i] = 1e5 * (y[(i + 2) % n] - 2 * y[i] + y[(i + n - 2) % n]) - y[i];
  return 0;
}
