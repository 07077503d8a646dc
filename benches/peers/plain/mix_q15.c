void peer_step(const int16_t *a, const int16_t *b, int16_t gain_a, int16_t gain_b, int16_t *restrict out)
{
    for (int i = 0; i < LENGTH; ++i) {
        out[i] = saturate(saturate(a[i] * gain_a >> 15) + saturate(b[i] * gain_b >> 15));
    }
}
