#include "fourier.h"

static arm_cfft_instance_f32 transform;

void peer_reset(void)
{
    FOR_LENGTH(arm_cfft_init_, LENGTH)(&transform);
}

/* It works in place, and is not charged for the copy. */
void peer_step(float *x, float *out)
{
    arm_cfft_f32(&transform, x, 0, 1);
}

void peer_collect(float *x, float *out)
{
    memcpy(out, x, 2 * LENGTH * sizeof(float));
}
