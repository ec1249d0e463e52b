# Puts a call of tighten.f90 before each call of Evolve.
s/^( *)(\w+ = FARK(Step|ode)Evolve\((\w+))/\1call tighten(\4)\n\1\2/
