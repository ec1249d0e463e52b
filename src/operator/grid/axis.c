/* Fourier, sine and cosine transforms along one axis, all by FFTW's complex transform.
 *
 * Two real lines ride as the real and imaginary part of one complex line. A few such pairs are
 * copied into a panel, which stays in the cache while FFTW transforms it. Without
 * measured plans this beats FFTW's own real transforms, which are slower to plan, mostly lack SIMD,
 * and allocate whenever they run. */
#include "operator/grid/axis.h"

#if EXPRK_ENABLE_FFTW

#include <fftw3.h>
#include <math.h>
#include <pthread.h>

enum { MAX_LANES = 4 }; /* a cache line of complex numbers */

/* In a field of so many numbers, rows that lie far apart are fetched two panels ahead. Measured: it
 * saves a tenth of a run on 512^2 points, and costs a little on 256^2. */
enum { UNCACHED_NUMBERS = 1 << 17, AHEAD = 3 * MAX_LANES - 1 };

typedef double Complex __attribute__((vector_size(2 * sizeof(double))));

/* The same, at any address that a double may have. */
typedef Complex Unaligned __attribute__((aligned(sizeof(double)), may_alias));

static Complex conjugate(Complex z) { return z * (Complex){1, -1}; }
static Complex times_i(Complex z) { return conjugate((Complex){z[1], z[0]}) * -1; }
static Complex multiply(Complex z, Complex w) { return z * w[0] + times_i(z) * w[1]; }

/* Where two lines start. The last of an odd number of lines pairs with itself. */
typedef struct {
  ptrdiff_t a, b, stride;
} Pair;

static Pair pair_of(const AxisTransform* t, const Lines* lines, ptrdiff_t number) {
  const ptrdiff_t line = 2 * number, within = line % lines->run;
  const ptrdiff_t a = within * lines->step + line / lines->run * lines->jump;
  if (line + 1 == t->num_lines) return (Pair){a, a, lines->stride};
  const ptrdiff_t gap = within + 1 < lines->run ? lines->step : lines->jump - within * lines->step;
  return (Pair){a, a + gap, lines->stride};
}

static Complex load(const double* x, Pair pair, ptrdiff_t j) {
  return (Complex){x[pair.a + j * pair.stride], x[pair.b + j * pair.stride]};
}

static void store(Complex z, Pair pair, ptrdiff_t j, double* x) {
  x[pair.b + j * pair.stride] = z[1];
  x[pair.a + j * pair.stride] = z[0];
}

/* In what follows, a lane that goes into FFTW is contiguous, and entry j of one that comes out is
 * lane[j * t->spacing]. Contiguous lines move two entries at a time. */

static void gather(const AxisTransform* t, const double* x, Pair pair, Complex* lane) {
  const ptrdiff_t n = t->axis.size;
  ptrdiff_t j = 0;
  for (; pair.stride == 1 && j + 2 <= n; j += 2) {
    const Complex a = *(const Unaligned*)(x + pair.a + j), b = *(const Unaligned*)(x + pair.b + j);
    lane[j] = (Complex){a[0], b[0]};
    lane[j + 1] = (Complex){a[1], b[1]};
  }
  for (; j < n; j++) lane[j] = load(x, pair, j);
}

static void scatter(const AxisTransform* t, const Complex* lane, double scale, const double* base,
                    Pair pair, double* x) {
  const ptrdiff_t n = t->axis.size, spacing = t->spacing;
  ptrdiff_t j = 0;
  for (; pair.stride == 1 && j + 2 <= n; j += 2) {
    const Complex first = scale * lane[j * spacing], second = scale * lane[(j + 1) * spacing];
    Complex a = {first[0], second[0]}, b = {first[1], second[1]};
    if (base) a += *(const Unaligned*)(base + pair.a + j);
    if (base) b += *(const Unaligned*)(base + pair.b + j);
    *(Unaligned*)(x + pair.b + j) = b;
    *(Unaligned*)(x + pair.a + j) = a;
  }
  for (; j < n; j++) {
    const Complex z = scale * lane[j * spacing];
    store(base ? load(base, pair, j) + z : z, pair, j, x);
  }
}

/* ---- The halved axis ----
 *
 * If Z is the transform of x + i y, then 2 X[k] = Z[k] + conj Z[-k] and 2 i Y[k] = Z[k] - conj
 * Z[-k]. The modes of a line are contiguous. */

static void separate(const AxisTransform* t, const Complex* lane, Pair pair, double* modes) {
  const ptrdiff_t n = t->axis.size, spacing = t->spacing;
  Unaligned *x = (Unaligned*)(modes + pair.a), *y = (Unaligned*)(modes + pair.b);
  for (ptrdiff_t k = 0; k <= n / 2; k++) {
    const Complex z = lane[k * spacing], mirrored = conjugate(lane[(k ? n - k : 0) * spacing]);
    y[k] = times_i(mirrored - z);
    x[k] = z + mirrored;
  }
}

static void join(const AxisTransform* t, const double* modes, Pair pair, Complex* lane) {
  const ptrdiff_t n = t->axis.size;
  const Unaligned *x = (const Unaligned*)(modes + pair.a), *y = (const Unaligned*)(modes + pair.b);
  for (ptrdiff_t k = 0; k <= n / 2; k++) {
    const Complex real_part = x[k], imaginary_part = times_i(y[k]);
    lane[k ? n - k : 0] = conjugate(real_part - imaginary_part);
    lane[k] = real_part + imaginary_part;
  }
}

/* ---- Axes with walls ----
 *
 * The transform of a line's even or odd extension is its cosine or sine transform, times a phase.
 * That is real for a real line, so the two lines of a pair never mix. */

static bool is_cell_centred(const Axis* axis) { return axis->period == 2 * axis->size; }

/* Where the first point lies in the extension: after the wall, if that is a point too. */
static ptrdiff_t first_point(const Axis* axis) { return axis->ends == EXPRK_DIRICHLET; }

/* Sines start at wave number 1. */
static ptrdiff_t first_mode(const Axis* axis) { return axis->parity < 0; }

/* Only these two entries may be left unwritten by the points or modes and their images. */
static void clear_walls(const AxisTransform* t, Complex* lane) {
  lane[0] = lane[t->axis.period / 2] = (Complex){0, 0};
}

static void extend(const AxisTransform* t, const double* x, Pair pair, Complex* lane) {
  const ptrdiff_t n = t->axis.size, period = t->axis.period;
  const ptrdiff_t first = first_point(&t->axis),
                  first_image = period - first - is_cell_centred(&t->axis);
  const double parity = t->axis.parity;
  clear_walls(t, lane);
  for (ptrdiff_t j = 0; j < n; j++) {
    const Complex z = lane[first + j] = load(x, pair, j);
    if (first_image - j < period) lane[first_image - j] = parity * z;
  }
}

static void remove_phases(const AxisTransform* t, const Complex* lane, Pair pair, double* modes) {
  const ptrdiff_t n = t->axis.size, spacing = t->spacing, first = first_mode(&t->axis);
  const Complex* phases = t->phases.data;
  for (ptrdiff_t m = 0; m < n; m++) {
    store(multiply(lane[(first + m) * spacing], phases[m]), pair, m, modes);
  }
}

static void restore_phases(const AxisTransform* t, const double* modes, Pair pair, Complex* lane) {
  const ptrdiff_t n = t->axis.size, first = first_mode(&t->axis);
  const ptrdiff_t period = t->axis.period;
  const Complex* phases = t->phases.data;
  clear_walls(t, lane);
  for (ptrdiff_t m = 0, k = first; m < n; m++, k++) {
    const Complex z = load(modes, pair, m), even = z * phases[m][0],
                  odd = times_i(z) * phases[m][1];
    lane[k ? period - k : 0] = even + odd;
    lane[k] = even - odd;
  }
}

static bool make_phases(AxisTransform* t) {
  const Axis* axis = &t->axis;
  Complex* phases = RESERVE(&t->phases, axis->size, Complex);
  if (!phases) return false;
  const double delay = is_cell_centred(axis) ? PI / (double)axis->period : 0;
  for (ptrdiff_t m = 0; m < axis->size; m++) {
    const double angle = delay * (double)(first_mode(axis) + m);
    const Complex phase = {cos(angle), -sin(angle)};
    phases[m] = axis->parity < 0 ? times_i(phase) : phase;
  }
  return true;
}

/* ---- Panels ---- */

/* An odd number of cache lines, so that the lanes do not compete for the same sets. */
static ptrdiff_t lane_length(const AxisTransform* t) {
  return ((t->axis.period + MAX_LANES - 1) / MAX_LANES | 1) * MAX_LANES;
}

/* The scratch holds the panel and then its transform. */
static ptrdiff_t panel_length(const AxisTransform* t) { return lane_length(t) * t->lanes; }

/* Between the lanes of that transform. */
static ptrdiff_t lane_gap(const AxisTransform* t) { return t->spacing == 1 ? lane_length(t) : 1; }

/* Lanes beyond the last pair repeat it, so that FFTW meets only valid numbers. */
static Pair pair_in_lane(const AxisTransform* t, const Lines* lines, ptrdiff_t panel, int lane) {
  const ptrdiff_t number = panel * t->lanes + lane, last = (t->num_lines - 1) / 2;
  return pair_of(t, lines, number < last ? number : last);
}

static bool is_in_use(const AxisTransform* t, ptrdiff_t panel, int lane) {
  return lane < t->lanes && 2 * (panel * t->lanes + lane) < t->num_lines;
}

/* On a later periodic axis the pairs are complex lines, and mostly a panel's lie side by side. Then
 * it moves a cache line at a time. Gives false for any other panel. */
static bool transform_block(const AxisTransform* t, fftw_plan plan, ptrdiff_t panel,
                            const double* from, double* to, Complex* in) {
  const ptrdiff_t line = 2 * panel * MAX_LANES, stride = t->modes.stride;
  if (t->axis.parity || t->axis.halved || line % t->modes.run + 2 * MAX_LANES > t->modes.run) {
    return false;
  }
  const ptrdiff_t start = pair_of(t, &t->modes, line / 2).a, n = t->axis.size;
  const ptrdiff_t length = lane_length(t), gap = lane_gap(t), spacing = t->spacing;
  Complex* out = in + panel_length(t);
  for (ptrdiff_t j = 0; j < n; j++) {
    const Unaligned* row = (const Unaligned*)(from + start + j * stride);
    for (int lane = 0; lane < MAX_LANES; lane++) in[lane * length + j] = row[lane];
  }
  fftw_execute_dft(plan, (fftw_complex*)in, (fftw_complex*)out);
  const bool looks_ahead =
      n * stride >= UNCACHED_NUMBERS && line % t->modes.run + 2 * (AHEAD + 1) <= t->modes.run;
  for (ptrdiff_t j = 0; j < n; j++) {
    Unaligned* row = (Unaligned*)(to + start + j * stride);
    if (looks_ahead) __builtin_prefetch(row + AHEAD, 1, 2);
    for (int lane = 0; lane < MAX_LANES; lane++) row[lane] = out[lane * gap + j * spacing];
  }
  return true;
}

void exprk_axis_forward(const AxisTransform* t, ptrdiff_t panel, const double* values,
                        double* modes, void* scratch) {
  if (transform_block(t, t->forward, panel, values, modes, scratch)) return;
  Complex *in = scratch, *out = in + panel_length(t);
  for (int lane = 0; lane < t->lanes; lane++) {
    const Pair pair = pair_in_lane(t, &t->values, panel, lane);
    (t->axis.parity ? extend : gather)(t, values, pair, in + lane * lane_length(t));
  }
  fftw_execute_dft(t->forward, (fftw_complex*)in, (fftw_complex*)out);
  for (int lane = 0; is_in_use(t, panel, lane); lane++) {
    const Pair pair = pair_in_lane(t, &t->modes, panel, lane);
    if (t->axis.parity) {
      remove_phases(t, out + lane * lane_gap(t), pair, modes);
    } else if (t->axis.halved) {
      separate(t, out + lane * lane_gap(t), pair, modes);
    } else {
      scatter(t, out + lane * lane_gap(t), 1, NULL, pair, modes);
    }
  }
}

void exprk_axis_backward(const AxisTransform* t, ptrdiff_t panel, const double* modes, double scale,
                         const double* base, double* values, void* scratch) {
  if (transform_block(t, t->backward, panel, modes, values, scratch)) return;
  Complex *in = scratch, *out = in + panel_length(t);
  for (int lane = 0; lane < t->lanes; lane++) {
    const Pair pair = pair_in_lane(t, &t->modes, panel, lane);
    (t->axis.parity   ? restore_phases
     : t->axis.halved ? join
                      : gather)(t, modes, pair, in + lane * lane_length(t));
  }
  fftw_execute_dft(t->backward, (fftw_complex*)in, (fftw_complex*)out);
  const Complex* points = out + first_point(&t->axis) * t->spacing;
  for (int lane = 0; is_in_use(t, panel, lane); lane++) {
    scatter(t, points + lane * lane_gap(t), scale, base, pair_in_lane(t, &t->values, panel, lane),
            values);
  }
}

/* ---- Planning ---- */

/* FFTW's planner is not thread-safe. */
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

/* FFTW is up to twice as fast on contiguous lanes, if their length lets its SIMD run along them.
 * Otherwise it should run across them. Measured with FFTW 3.3.10, for lengths from 32 to 2,048. */
size_t exprk_axis_init(AxisTransform* t, const Axis* axis, ptrdiff_t num_lines, Lines values,
                       Lines modes) {
  const ptrdiff_t num_pairs = (num_lines + 1) / 2;
  const int lanes = num_pairs < MAX_LANES ? (int)num_pairs : MAX_LANES;
  *t = (AxisTransform){.axis = *axis,
                       .num_lines = num_lines,
                       .values = values,
                       .modes = modes,
                       .lanes = lanes,
                       .spacing = axis->period % 4 == 0 ? 1 : lanes,
                       .num_panels = (num_pairs + lanes - 1) / lanes,
                       .gain = (double)axis->period * (axis->halved ? 2 : 1)};
  return 2 * (size_t)panel_length(t) * sizeof(Complex);
}

/* Prefers a plan without buffers, which FFTW would allocate each time that it runs. */
static fftw_plan plan_panel(const AxisTransform* t, fftw_complex* in, int sign) {
  const fftw_iodim along = {(int)t->axis.period, 1, t->spacing};
  const fftw_iodim across = {t->lanes, (int)lane_length(t), (int)lane_gap(t)};
  const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
  fftw_complex* out = in + panel_length(t);
  fftw_plan plan =
      fftw_plan_guru_dft(1, &along, 1, &across, in, out, sign, flags | FFTW_NO_BUFFERING);
  return plan ? plan : fftw_plan_guru_dft(1, &along, 1, &across, in, out, sign, flags);
}

bool exprk_axis_plan(AxisTransform* t, void* scratch) {
  if (t->axis.parity && !make_phases(t)) return false;
  pthread_mutex_lock(&planner_lock);
  t->forward = plan_panel(t, scratch, FFTW_FORWARD);
  t->backward = plan_panel(t, scratch, FFTW_BACKWARD);
  pthread_mutex_unlock(&planner_lock);
  return t->forward && t->backward;
}

void exprk_axis_free(AxisTransform* t) {
  pthread_mutex_lock(&planner_lock);
  if (t->forward) fftw_destroy_plan(t->forward);
  if (t->backward) fftw_destroy_plan(t->backward);
  pthread_mutex_unlock(&planner_lock);
  exprk_release(&t->phases);
}

#endif
