message(FATAL_ERROR
  "The ARKODE examples are not in ${FOLDER}. Set EXPRK_SUNDIALS_EXAMPLES to the folder that holds "
  "their C_serial. Slim Debian images drop /usr/share/doc; there, run\n"
  "  apt-get install --reinstall libsundials-dev "
  "-o Dpkg::Options::=--path-include='/usr/share/doc/libsundials-dev/*'\n"
  "and configure again.")
