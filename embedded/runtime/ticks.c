/* A harness's ticks through semihosting. Both ways are buffered, since each call to the host is slow. */

#if IS_HARNESS

enum { BUFFER_BYTES = 512 };

static uint8_t input[BUFFER_BYTES], output[BUFFER_BYTES];
static size_t input_start, input_end, output_end;

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void flush_output(void)
{
    host_write(STANDARD_OUTPUT, output, output_end);
    output_end = 0;
}

int snug_read(void *bytes, size_t count)
{
    /* The next tick may be sent only once this one is answered. */
    flush_output();
    for (size_t done = 0, part; done < count; done += part, input_start += part) {
        if (input_start == input_end) {
            input_start = 0;
            input_end = host_read(input, BUFFER_BYTES);
            if (input_end == 0) {
                return 0;
            }
        }
        part = least(count - done, input_end - input_start);
        __builtin_memcpy((uint8_t *)bytes + done, input + input_start, part);
    }
    return 1;
}

void snug_write(const void *bytes, size_t count)
{
    for (size_t done = 0, part; done < count; done += part, output_end += part) {
        if (output_end == BUFFER_BYTES) {
            flush_output();
        }
        part = least(count - done, BUFFER_BYTES - output_end);
        __builtin_memcpy(output + output_end, (const uint8_t *)bytes + done, part);
    }
}

/* Each answer starts with the bytes of stack that the call used, or 0 where that is not measured. */
__attribute__((used)) static void start_answer(uint32_t stack_used)
{
    snug_write(&stack_used, sizeof stack_used);
}

#ifdef PAINTED_BYTES

/* These two are in assembly because they must use no stack themselves. Both walk r0 up to sp, from its limit or
 * from PAINTED_BYTES below. */
#define WALK_STACK                 \
    ".syntax unified\n"            \
    "mov r2, sp\n"                 \
    "ldr r0, =__stack_limit\n"     \
    "ldr r1, =" PAINTED_BYTES "\n" \
    "subs r3, r2, r0\n"            \
    "cmp r3, r1\n"                 \
    "bls 9f\n"                     \
    "subs r0, r2, r1\n"            \
    "9: ldr r1, =0xA5C35A3C\n"

__attribute__((naked)) void snug_measure_begin(void)
{
    __asm__(WALK_STACK
            "1: stmia r0!, {r1}\n"
            "cmp r0, r2\n"
            "blo 1b\n"
            "bx lr\n"
            ".ltorg");
}

__attribute__((naked)) void snug_measure_end(void)
{
    __asm__(WALK_STACK
            "1: ldr r3, [r0]\n"
            "cmp r3, r1\n"
            "bne 2f\n"
            "adds r0, #4\n"
            "cmp r0, r2\n"
            "blo 1b\n"
            "2: subs r0, r2, r0\n"
            "ldr r1, =start_answer\n"
            "bx r1\n"
            ".ltorg");
}

#else

/* The trace looks for its address, so it must not be merged with another empty function. */
void snug_measure_begin(void)
{
    __asm__ volatile("nop");
}

void snug_measure_end(void)
{
    start_answer(0);
}

#endif
#endif
