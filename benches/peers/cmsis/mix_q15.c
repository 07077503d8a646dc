#include "dsp/basic_math_functions.h"

void peer_step(const int16_t *a, const int16_t *b, int16_t gain_a, int16_t gain_b, int16_t *out)
{
    int16_t scaled[LENGTH] ALIGNED;
    arm_scale_q15(a, gain_a, 0, out, LENGTH);
    arm_scale_q15(b, gain_b, 0, scaled, LENGTH);
    arm_add_q15(out, scaled, out, LENGTH);
}
