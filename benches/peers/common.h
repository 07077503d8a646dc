/* What every peer starts with. Before it stand the kernel's sizes, FLOATS, and its file of coefficients as
 * ROWS(X) and REVERSED_ROWS(X), which apply X to each row's cells. LIVE says that they come as an argument instead.
 *
 * A peer defines peer_step, which takes the kernel's arguments and then a pointer to the result, and is measured.
 * It may define peer_reset, which runs once, and peer_collect, which runs after each step with the same arguments. */

#include <stdint.h>
#include <string.h>

#define ALIGNED __attribute__((aligned(8)))
#define CELL(value) value,

static inline int16_t saturate(int32_t value)
{
    return value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value;
}

#if FLOATS
typedef float sample, accumulator;
#define TO_SAMPLE(total) (total)
#else
typedef int16_t sample;
typedef int64_t accumulator;
#define TO_SAMPLE(total) saturate((total) >> 15)
#endif

#if LIVE
#define COEFFICIENTS_FIRST const sample *restrict coefficients,
#else
#define COEFFICIENTS_FIRST
#endif
