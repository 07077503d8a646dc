#if !LIVE
#define SECTION(b0, b1, b2, a0, a1, a2) b0, 0, b1, b2, -(a1), -(a2),
static const int16_t coefficients[] = {ROWS(SECTION)};
#endif
static struct { int16_t x1, x2, y1, y2; } state[SECTIONS];

void peer_step(COEFFICIENTS_FIRST const int16_t *restrict x, int16_t *restrict out)
{
    for (int i = 0; i < BLOCK; ++i) {
        int16_t value = x[i];
        for (int k = 0; k < SECTIONS; ++k) {
            const int16_t *c = coefficients + 6 * k;
            const int64_t forward = (int64_t)(c[0] * value) + c[2] * state[k].x1 + c[3] * state[k].x2;
            const int16_t y = saturate((forward + c[4] * state[k].y1 + c[5] * state[k].y2) >> 14);
            state[k].x2 = state[k].x1;
            state[k].x1 = value;
            state[k].y2 = state[k].y1;
            state[k].y1 = value = y;
        }
        out[i] = value;
    }
}
