/* The headers whose functions are forwarded, and ours. generate.cmake reads them preprocessed. */
#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_bandpre.h>
#include <arkode/arkode_bbdpre.h>
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <exprk/exprkstep.h>
