/* Prints the filter's response to a step. printf uses semihosting, which needs QEMU or a debugger. */

#include <stdio.h>

#include "filter.h"

enum { BLOCK = 8 }; /* As in filter.snug. */

int main(void)
{
    static lowpass_state filter;
    float x[BLOCK], y[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        x[i] = 1.0f;
    }
    lowpass_reset(&filter);
    lowpass_step(&filter, x, y);
    for (int i = 0; i < BLOCK; i++) {
        printf("%g\n", (double)y[i]);
    }
    return 0;
}
