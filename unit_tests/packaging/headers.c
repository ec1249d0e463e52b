/* Every public declaration, for check_symbols to read once it is preprocessed. */
#include <exprk/exprkstep.h>
#include <exprk/phi.h>
