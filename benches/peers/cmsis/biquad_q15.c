#include "dsp/filtering_functions.h"

#if !LIVE
#define SECTION(b0, b1, b2, a0, a1, a2) b0, 0, b1, b2, -(a1), -(a2),
static const int16_t coefficients[] ALIGNED = {ROWS(SECTION)};
#endif
static int16_t state[4 * SECTIONS] ALIGNED;

void peer_step(COEFFICIENTS_FIRST const int16_t *x, int16_t *out)
{
#if LIVE
    /* The unused cells, which are random here, must be zero. */
    for (int k = 0; k < SECTIONS; ++k) {
        ((int16_t *)coefficients)[6 * k + 1] = 0;
    }
#endif
    const arm_biquad_casd_df1_inst_q15 filter = {SECTIONS, state, coefficients, .postShift = 1};
    arm_biquad_cascade_df1_q15(&filter, x, out, BLOCK);
}
