/* The refusal of another SUNDIALS, whose flags and structures we would misread. */
#include <link.h>
#include <string.h>
#include <sundials/sundials_version.h>

#include "forwarding.h"

static int count_arkode(struct dl_phdr_info* library, size_t size, void* count) {
  (void)size;
  if (library->dlpi_name && strstr(library->dlpi_name, "libsundials_arkode.so")) ++*(int*)count;
  return 0;
}

bool exprk_arkode_release_fits(void) {
  int major = 0;
  int minor = 0;
  int patch = 0;
  char label[128];
  SUNDIALSGetVersionNumber(&major, &minor, &patch, label, sizeof label);
  if (major != SUNDIALS_VERSION_MAJOR || minor != SUNDIALS_VERSION_MINOR) {
    SAY("built for SUNDIALS %d.%d, but the program uses %d.%d; rebuild EXPRKStep with that release",
        SUNDIALS_VERSION_MAJOR, SUNDIALS_VERSION_MINOR, major, minor);
    return false;
  }

  /* If a plug-in brings another release, the one that we brought has given the answer above. */
  int count = 0;
  dl_iterate_phdr(count_arkode, &count);
  if (count <= 1) return true;
  SAY("built for SUNDIALS %d.%d, but the program has loaded another ARKODE too; rebuild EXPRKStep "
      "with that one",
      major, minor);
  return false;
}
