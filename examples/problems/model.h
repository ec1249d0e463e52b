/* What the models share. */
#ifndef EXPRK_PROBLEMS_MODEL_H
#define EXPRK_PROBLEMS_MODEL_H

#include "problem.h"

#define PI 3.14159265358979323846

extern const Model parabolic_model, gray_scott_model, allen_cahn_model, advection_model;
extern const Model schroedinger_model, kuramoto_model, kdv_model, drift_model, brusselator_model;

/* Sizes a finite-difference problem and allocates y0. Each stencil gets its shape and ends. */
void problem_use_grid(Problem* problem, int num_species, double spacing, EXPRKGridEnds ends);

/* Sets a stencil's weights to those of `diffusion` times the Laplacian. */
void problem_set_diffusion(Problem* problem, int species, double diffusion);

/* Sets g to u - u^3, with its Jacobian. */
void problem_use_bistable_reaction(Problem* problem);

enum { SCRATCH_ARRAYS = 3 };

/* In Fourier space, gives one of a worker's aligned arrays, each at least as long as the state. */
double* problem_scratch(const Problem* problem, int worker, int array);

#endif
