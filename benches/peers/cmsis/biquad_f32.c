#include "dsp/filtering_functions.h"

#if !LIVE
#define SECTION(b0, b1, b2, a0, a1, a2) b0, b1, b2, -(a1), -(a2),
static const float coefficients[] ALIGNED = {ROWS(SECTION)};
#endif
static float state[2 * SECTIONS] ALIGNED;

void peer_step(COEFFICIENTS_FIRST const float *x, float *out)
{
    const arm_biquad_cascade_df2T_instance_f32 filter = {SECTIONS, state, coefficients};
    arm_biquad_cascade_df2T_f32(&filter, x, out, BLOCK);
}
