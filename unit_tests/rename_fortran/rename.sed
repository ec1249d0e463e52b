s/\bfarkode_(arkstep_)?mod\b/fexprkstep_mod/gI
s/\bFARK(Step|ode)([a-z]+)\b/FEXPRKStep\2/gI
