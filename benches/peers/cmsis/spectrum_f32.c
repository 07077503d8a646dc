#include "fourier.h"
#include "arm_rfft_fast_init_f32.c"
#include "dsp/complex_math_functions.h"

/* GCC computes the window while compiling, so that it is in flash as Snug's is. */
#define HANN_1(i) 0.5 - 0.5 * __builtin_cos(2 * M_PI * (i) / LENGTH),
#define HANN_4(i) HANN_1(i) HANN_1(i + 1) HANN_1(i + 2) HANN_1(i + 3)
#define HANN_16(i) HANN_4(i) HANN_4(i + 4) HANN_4(i + 8) HANN_4(i + 12)
#define HANN_64(i) HANN_16(i) HANN_16(i + 16) HANN_16(i + 32) HANN_16(i + 48)
#define HANN_256(i) HANN_64(i) HANN_64(i + 64) HANN_64(i + 128) HANN_64(i + 192)

static const float hann[LENGTH] ALIGNED = {
    HANN_256(0)
#if LENGTH == 1024
    HANN_256(256) HANN_256(512) HANN_256(768)
#endif
};
static arm_rfft_fast_instance_f32 transform;

void peer_reset(void)
{
    FOR_LENGTH(arm_rfft_fast_init_, LENGTH)(&transform);
}

void peer_step(const float *x, float *out)
{
    float windowed[LENGTH] ALIGNED, bins[LENGTH] ALIGNED;
    arm_mult_f32(x, hann, windowed, LENGTH);
    arm_rfft_fast_f32(&transform, windowed, bins, 0);
    arm_cmplx_mag_squared_f32(bins, out, LENGTH / 2);
    /* The first and the last bin are real, and share the first place. */
    out[0] = bins[0] * bins[0];
    out[LENGTH / 2] = bins[1] * bins[1];
}
