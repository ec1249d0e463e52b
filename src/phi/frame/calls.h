/* What the files of the frame share. */
#ifndef EXPRK_PHI_FRAME_CALLS_H
#define EXPRK_PHI_FRAME_CALLS_H

#include "phi/frame/frame.h"
#include "phi/frame/tuning.h"
#include "phi/traits.h"

/* The accuracy and the hints for one of the method's calls. */
PhiRequest exprk_request_for_call(const Frame* frame, const Method* method, int index);

/* Completes the request with the inputs v_1, which may be NULL, and those of q. */
int exprk_call_phi(const Frame* frame, PhiRequest request, N_Vector v1, const Polynomial* q,
                   const Targets* targets);

/* The same for one of the method's calls. Leaves any images that the engine gives in a vector for
 * each target. */
int exprk_call_for_images(Frame* frame, const Method* method, PhiRequest request, N_Vector v1,
                          const Polynomial* q, const Targets* targets, N_Vector* images);

/* Whether the last call gives only the difference from the embedded solution. */
bool exprk_ends_with_correction(const Frame* frame, const Method* method);

/* u_n + w(theta), in a frame that takes the short way. */
int exprk_multistep_output(const Frame* frame, const Polynomial* q, double theta, N_Vector out);

/* Makes v_1, unless it is there. */
int exprk_form_first_input(Frame* frame);

#endif
