/* Semihosting: a breakpoint that asks QEMU, or a debugger, to do input and output for the core. */

#include <stddef.h>
#include <stdint.h>

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT_EXTENDED = 0x20 };
enum { STANDARD_INPUT, STANDARD_OUTPUT, STANDARD_ERROR };

static int32_t host_call(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third)
{
    uintptr_t arguments[3] = {first, second, third};
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return (int32_t)r0;
}

/* The file ":tt" is standard input, output or error, as it is opened to read (0), write (4) or append (8). */
static int32_t host_handle(int stream)
{
    static int32_t handles[3];
    if (handles[stream] == 0) {
        handles[stream] = host_call(SYS_OPEN, (uintptr_t)":tt", 4 * stream, 3);
    }
    return handles[stream];
}

__attribute__((noreturn)) static void host_exit(int status)
{
    enum { APPLICATION_EXIT = 0x20026 };
    for (;;) {
        host_call(SYS_EXIT_EXTENDED, APPLICATION_EXIT, status, 0);
    }
}

/* Reads what is there, up to `count` bytes; 0 at the end. The host answers with the number that it did not move. */
static size_t host_read(void *bytes, size_t count)
{
    size_t left = host_call(SYS_READ, host_handle(STANDARD_INPUT), (uintptr_t)bytes, count);
    return left < count ? count - left : 0;
}

static void host_write(int stream, const void *bytes, size_t count)
{
    const char *end = (const char *)bytes + count;
    while (count > 0) {
        size_t left = host_call(SYS_WRITE, host_handle(stream), (uintptr_t)(end - count), count);
        if (left >= count) {
            host_exit(1);
        }
        count = left;
    }
}
