/* Pictures of a field. */
#ifndef EXPRK_DEMO_PICTURE_H
#define EXPRK_DEMO_PICTURE_H

#include <stdbool.h>

/* Writes a square field as a PNG file, dark where it is least and with its first line at the
 * bottom. Gives false after a message. */
bool write_picture(const char* path, const double* field, long size);

#endif
