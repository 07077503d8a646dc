#include "dsp/basic_math_functions.h"

void peer_step(const int16_t *u, const int16_t *v, int64_t *out)
{
    arm_dot_prod_q15(u, v, LENGTH, out);
}
