void peer_step(const sample a[HEIGHT][DEPTH], const sample b[DEPTH][WIDTH], sample out[restrict HEIGHT][WIDTH])
{
    for (int i = 0; i < HEIGHT; ++i) {
        for (int j = 0; j < WIDTH; ++j) {
            accumulator total = 0;
            for (int k = 0; k < DEPTH; ++k) {
                total += a[i][k] * b[k][j];
            }
            out[i][j] = TO_SAMPLE(total);
        }
    }
}
