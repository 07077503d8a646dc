#if !LIVE
#define SECTION(b0, b1, b2, a0, a1, a2) b0, b1, b2, -(a1), -(a2),
static const float coefficients[] = {ROWS(SECTION)};
#endif
static float state[SECTIONS][2];

void peer_step(COEFFICIENTS_FIRST const float *restrict x, float *restrict out)
{
    for (int i = 0; i < BLOCK; ++i) {
        float value = x[i];
        for (int k = 0; k < SECTIONS; ++k) {
            const float *c = coefficients + 5 * k;
            const float y = c[0] * value + state[k][0];
            state[k][0] = c[1] * value + c[3] * y + state[k][1];
            state[k][1] = c[2] * value + c[4] * y;
            value = y;
        }
        out[i] = value;
    }
}
