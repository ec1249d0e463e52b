# Copies INPUT to OUTPUT with the whole change that moves a program from ARKStep to EXPRKStep.
file(READ ${INPUT} text)
string(REPLACE "arkode/arkode_arkstep.h" "exprk/exprkstep.h" text "${text}")
string(REPLACE "ARKStep" "EXPRKStep" text "${text}")
string(REGEX REPLACE "ARKode([A-Z][A-Za-z]*)\\(" "EXPRKStep\\1(" text "${text}")
file(WRITE ${OUTPUT} "${text}")
