#include "dsp/matrix_functions.h"

void peer_step(int16_t *a, int16_t *b, int16_t *out)
{
    int16_t transposed[DEPTH * WIDTH] ALIGNED;
    arm_matrix_instance_q15 left = {HEIGHT, DEPTH, a}, right = {DEPTH, WIDTH, b}, product = {HEIGHT, WIDTH, out};
    arm_mat_mult_q15(&left, &right, &product, transposed);
}
