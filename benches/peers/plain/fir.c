#if !LIVE
static const sample coefficients[TAPS] ALIGNED = {REVERSED_ROWS(CELL)};
#endif
static sample history[TAPS - 1 + BLOCK] ALIGNED;

void peer_step(COEFFICIENTS_FIRST const sample *restrict x, sample *restrict out)
{
    memcpy(history + TAPS - 1, x, BLOCK * sizeof(sample));
    for (int i = 0; i < BLOCK / STRIDE; ++i) {
        accumulator total = 0;
        for (int k = 0; k < TAPS; ++k) {
            total += coefficients[k] * history[i * STRIDE + k];
        }
        out[i] = TO_SAMPLE(total);
    }
    memcpy(history, history + BLOCK, (TAPS - 1) * sizeof(sample));
}
