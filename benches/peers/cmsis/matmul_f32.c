#include "dsp/matrix_functions.h"

void peer_step(float *a, float *b, float *out)
{
    arm_matrix_instance_f32 left = {HEIGHT, DEPTH, a}, right = {DEPTH, WIDTH, b}, product = {HEIGHT, WIDTH, out};
    arm_mat_mult_f32(&left, &right, &product);
}
