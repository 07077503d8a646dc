/* A CORDIC unit for tone.snug, in software. A driver for real hardware writes the argument register in `cordic_start`,
 * and reads the result register in `cordic_finish`. This one traps where the hardware would lose a value, and logs how
 * many calls are in flight. */

#include <stdio.h>

#include "tone.h"

enum { DEPTH = 2, ROTATIONS = 20 };

static int32_t angles[DEPTH];
static unsigned started, finished;

/* The arctangents of 1, 1/2, 1/4 and so on, with 2^32 to a turn. */
static const int32_t ARCTANGENTS[ROTATIONS] = {
    536870912, 316933406, 167458907, 85004756, 42667331, 21354465, 10679838, 5340245, 2670163, 1335087,
    667544,    333772,    166886,    83443,    41722,    20861,    10430,    5215,    2608,    1304,
};

static int32_t sine(int32_t angle) {
    /* The rotations reach a quarter turn either way, and lengthen the vector to 1 in Q30. */
    if (angle > 1 << 30 || angle < -(1 << 30)) angle = (int32_t)(0x80000000u - (uint32_t)angle);
    int32_t x = 652032874, y = 0;
    for (int i = 0; i < ROTATIONS; i++) {
        const int32_t sign = angle < 0 ? -1 : 1, old_x = x;
        x -= sign * (y >> i);
        y += sign * (old_x >> i);
        angle -= sign * ARCTANGENTS[i];
    }
    return y;
}

void cordic_start(int32_t angle) {
    if (started - finished == DEPTH) __builtin_trap();
    angles[started++ % DEPTH] = angle;
    printf("in flight %u\n", started - finished);
}

int32_t cordic_finish(void) {
    if (started == finished) __builtin_trap();
    return sine(angles[finished++ % DEPTH]);
}
