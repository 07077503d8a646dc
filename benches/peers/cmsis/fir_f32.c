#include "arm_fir_init_f32.c"

#ifdef ARM_MATH_MVEF
#define STATE (TAPS - 1 + 2 * BLOCK)
#else
#define STATE (TAPS - 1 + BLOCK)
#endif

#if LIVE
#define taps NULL
#else
/* Helium reads whole vectors. */
static const float taps[(TAPS + 3) / 4 * 4] ALIGNED = {REVERSED_ROWS(CELL)};
#endif
static float state[STATE] ALIGNED;
static arm_fir_instance_f32 filter;

void peer_reset(void)
{
    arm_fir_init_f32(&filter, TAPS, taps, state, BLOCK);
}

void peer_step(COEFFICIENTS_FIRST const float *x, float *out)
{
#if LIVE
    filter.pCoeffs = coefficients;
#endif
    arm_fir_f32(&filter, x, out, BLOCK);
}
