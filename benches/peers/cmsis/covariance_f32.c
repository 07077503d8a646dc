#include "dsp/matrix_functions.h"

#define MATRIX(cells) (&(arm_matrix_instance_f32){N, N, cells})

void peer_step(float *f, float *p, float *q, float *out)
{
    float fp[N * N] ALIGNED, transposed[N * N] ALIGNED;
    arm_mat_mult_f32(MATRIX(f), MATRIX(p), MATRIX(fp));
    arm_mat_trans_f32(MATRIX(f), MATRIX(transposed));
    arm_mat_mult_f32(MATRIX(fp), MATRIX(transposed), MATRIX(out));
    arm_mat_add_f32(MATRIX(out), MATRIX(q), MATRIX(out));
}
