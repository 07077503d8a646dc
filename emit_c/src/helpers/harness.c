#include <stddef.h>

int snug_read(void *bytes, size_t count);
void snug_write(const void *bytes, size_t count);
void snug_measure_begin(void);
void snug_measure_end(void);

/* On a core, each buffer has the least alignment that the header allows. On the host it has its exact size, for the
 * sanitizers. Measurements are quoted for buffers aligned to 8 bytes. */
#if defined SNUG_MEASURED
#define SNUG_SKEW 0
#define SNUG_ALIGNED __attribute__((aligned(8)))
#elif defined __arm__
#define SNUG_SKEW 1
#define SNUG_ALIGNED __attribute__((aligned(8)))
#else
#define SNUG_SKEW 0
#define SNUG_ALIGNED
#endif

/* So that a cell that is never written shows. */
#define snug_spoil(bytes, count) \
    for (size_t snug_at = 0; snug_at < (count); ++snug_at) ((volatile unsigned char *)(bytes))[snug_at] = 0x5a
