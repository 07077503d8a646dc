void peer_step(const int16_t *u, const int16_t *v, int64_t *out)
{
    int64_t total = 0;
    for (int i = 0; i < LENGTH; ++i) {
        total += u[i] * v[i];
    }
    *out = total;
}
