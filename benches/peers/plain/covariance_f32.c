void peer_step(const float f[N][N], const float p[N][N], const float q[N][N], float out[restrict N][N])
{
    float fp[N][N];
    for (int i = 0; i < N; ++i) {
        for (int j = 0; j < N; ++j) {
            float total = 0;
            for (int k = 0; k < N; ++k) {
                total += f[i][k] * p[k][j];
            }
            fp[i][j] = total;
        }
    }
    for (int i = 0; i < N; ++i) {
        for (int j = 0; j < N; ++j) {
            float total = 0;
            for (int k = 0; k < N; ++k) {
                total += fp[i][k] * f[j][k];
            }
            out[i][j] = total + q[i][j];
        }
    }
}
