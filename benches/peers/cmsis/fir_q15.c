#include "arm_fir_init_q15.c"

/* With the DSP extension the taps must be even in number, so the oldest sample gets one of zero. */
#if defined ARM_MATH_DSP && TAPS % 2
#define LENGTH (TAPS + 1)
#else
#define LENGTH TAPS
#endif

#if LIVE
#define taps NULL
#else
/* Helium reads whole vectors. */
static const int16_t taps[(LENGTH + 7) / 8 * 8] ALIGNED = {[LENGTH - TAPS] = REVERSED_ROWS(CELL)};
#endif
static int16_t state[LENGTH + BLOCK] ALIGNED;
static arm_fir_instance_q15 filter;

void peer_reset(void)
{
    arm_fir_init_q15(&filter, LENGTH, taps, state, BLOCK);
}

void peer_step(COEFFICIENTS_FIRST const int16_t *x, int16_t *out)
{
#if LIVE
    filter.pCoeffs = coefficients;
#endif
    arm_fir_q15(&filter, x, out, BLOCK);
}
