/* Runs a peer tick by tick. Before it stand RESULT_BYTES and INPUTS(ARRAY, SCALAR), which applies ARRAY(name, bytes)
 * or SCALAR(name, type) to each parameter. */

#include <stddef.h>
#include <stdint.h>

int snug_read(void *bytes, size_t count);
void snug_write(const void *bytes, size_t count);
void snug_measure_begin(void);
void snug_measure_end(void);

#define ARRAY_PARAMETER(name, bytes) void *name,
#define SCALAR_PARAMETER(name, type) type name,
#define PARAMETERS INPUTS(ARRAY_PARAMETER, SCALAR_PARAMETER) void *out

void peer_step(PARAMETERS);
__attribute__((weak)) void peer_reset(void) {}
__attribute__((weak)) void peer_collect(PARAMETERS) {}

#define ARRAY_VARIABLE(name, bytes) static char name[bytes] __attribute__((aligned(8)));
#define SCALAR_VARIABLE(name, type) static type name;
#define READ(name, _) snug_read(&name, sizeof name);
#define PASS(name, _) name,

int main(void)
{
    INPUTS(ARRAY_VARIABLE, SCALAR_VARIABLE)
    ARRAY_VARIABLE(out, RESULT_BYTES)
    peer_reset();
    for (char marker; snug_read(&marker, 1);) {
        INPUTS(READ, READ)
        snug_measure_begin();
        peer_step(INPUTS(PASS, PASS) out);
        snug_measure_end();
        peer_collect(INPUTS(PASS, PASS) out);
        snug_write(out, sizeof out);
    }
    return 0;
}
