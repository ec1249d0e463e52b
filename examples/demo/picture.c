/* Pictures of a field, on libpng. */
#include "picture.h"

#include <math.h>
#include <png.h>
#include <stdlib.h>

#include "problems/problem.h"

enum { CHANNELS = 3, LEAST_PIXELS = 600 };

/* From 0 to 1 the colour goes through blue, teal and yellow, growing lighter all the way. */
static void paint(double level, png_byte* pixel) {
  enum { SEGMENTS = 4 };
  static const double colours[SEGMENTS + 1][CHANNELS] = {
      {12, 16, 48}, {30, 70, 140}, {30, 150, 150}, {170, 210, 90}, {255, 245, 190}};
  const int segment = (int)fmin(level * SEGMENTS, SEGMENTS - 1);
  const double share = level * SEGMENTS - segment;
  for (int c = 0; c < CHANNELS; c++) {
    pixel[c] =
        (png_byte)lround((1 - share) * colours[segment][c] + share * colours[segment + 1][c]);
  }
}

bool write_picture(const char* path, const double* field, long size) {
  double least = INFINITY, most = -INFINITY;
  for (long p = 0; p < size * size; p++) {
    least = fmin(least, field[p]);
    most = fmax(most, field[p]);
  }
  const double range = most > least ? most - least : 1;

  const long zoom = (LEAST_PIXELS + size - 1) / size, side = zoom * size;
  png_byte* pixels = allocate(side * side, CHANNELS);
  for (long row = 0; row < side; row++) {
    const double* line = field + (size - 1 - row / zoom) * size;
    for (long column = 0; column < side; column++) {
      paint((line[column / zoom] - least) / range, pixels + CHANNELS * (row * side + column));
    }
  }

  png_image image = {
      .version = PNG_IMAGE_VERSION, .width = side, .height = side, .format = PNG_FORMAT_RGB};
  const bool written = png_image_write_to_file(&image, path, 0, pixels, 0, NULL);
  if (!written) fprintf(stderr, "exprk_demo: cannot write %s: %s\n", path, image.message);
  free(pixels);
  return written;
}
