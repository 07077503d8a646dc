#include "arm_fir_decimate_init_q15.c"

static const int16_t taps[TAPS] ALIGNED = {REVERSED_ROWS(CELL)};
static int16_t state[TAPS - 1 + BLOCK] ALIGNED;
static arm_fir_decimate_instance_q15 filter;

void peer_reset(void)
{
    arm_fir_decimate_init_q15(&filter, TAPS, STRIDE, taps, state, BLOCK);
}

void peer_step(const int16_t *x, int16_t *out)
{
    arm_fir_decimate_q15(&filter, x, out, BLOCK);
}
