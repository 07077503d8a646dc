/* The units of shapes.rs. Each is a queue that traps when it is overfull or empty, so that a call finished out of turn
 * gives a wrong value. */

#include <stdio.h>

#include "shapes.h"

enum { F, G, SINGLE, MIX, SAMPLE, UNITS, ROOM = 8 };

static const unsigned DEPTHS[UNITS] = {2, 5, 1, 3, 4};

static struct {
    int32_t results[ROOM];
    unsigned started, finished, most;
} units[UNITS];

static void start(int unit, int32_t result) {
    const unsigned in_flight = units[unit].started - units[unit].finished + 1;
    if (in_flight > DEPTHS[unit]) __builtin_trap();
    if (in_flight > units[unit].most) units[unit].most = in_flight;
    units[unit].results[units[unit].started++ % ROOM] = result;
}

static int32_t finish(int unit) {
    if (units[unit].started == units[unit].finished) __builtin_trap();
    return units[unit].results[units[unit].finished++ % ROOM];
}

void f_start(int32_t x) { start(F, x % 1000 * 3 + 1); }
int32_t f_finish(void) { return finish(F); }

void g_start(int32_t x, int32_t y) { start(G, x % 999 * 7 - y % 500); }
int32_t g_finish(void) { return finish(G); }

void single_start(int32_t x) { start(SINGLE, x ^ 85); }
int32_t single_finish(void) { return finish(SINGLE); }

void mix_start(const int32_t v[2], const Pair *p) { start(MIX, v[0] % 99 - v[1] % 77 + p->a % 55 * p->b); }
void mix_finish(int32_t *out_0, int32_t out_1[2]) {
    *out_0 = finish(MIX);
    out_1[0] = *out_0 + 1;
    out_1[1] = *out_0 * 2;
}

void sample_start(int32_t x) { start(SAMPLE, x % 100); }
int32_t sample_finish(void) { return finish(SAMPLE); }

int32_t halve(int32_t x) { return x / 2; }

/* Comes first in each tick, and logs the most that each unit had in flight in the one before. */
int32_t begin(int32_t shape) {
    printf("most");
    for (int unit = 0; unit < UNITS; unit++) {
        if (units[unit].started != units[unit].finished) __builtin_trap();
        printf(" %u", units[unit].most);
        units[unit].most = 0;
    }
    printf("\n");
    return shape;
}
