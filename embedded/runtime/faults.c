/* A fault, or an interrupt without a handler, is reported through semihosting and ends the program. */

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CCR REGISTER(0xE000ED14)   /* configuration and control */
#define SHCSR REGISTER(0xE000ED24) /* system handler control */
#define CFSR REGISTER(0xE000ED28)  /* fault status */
#define CPACR REGISTER(0xE000ED88) /* coprocessor access */
#define MPU_CTRL REGISTER(0xE000ED94)
#define MPU_RBAR REGISTER(0xE000ED9C)
#define MPU_RASR REGISTER(0xE000EDA0)

extern uint32_t __stack_limit[], _estack[];

/* The stack lies lowest in RAM, so it can run only into the guard, however large the frame. The guard stops only
   writes, with which every use of a stack begins: a chip may keep its unique ID there. */
static void guard_stack(void)
{
#if GUARDS_STACK && __ARM_ARCH >= 8
    __asm__ volatile("msr msplim, %0" : : "r"(__stack_limit));
#elif GUARDS_STACK
    enum { LOG_GUARD = 24, VALID = 1 << 4, REGION_7 = 7, READ_ONLY = 6 << 24, ENABLE = 1 };
    enum { DEFAULT_MAP = 1 << 2, MEMORY_FAULTS = 1 << 16 };
    MPU_RBAR = ((uintptr_t)__stack_limit - (1 << LOG_GUARD)) | VALID | REGION_7;
    MPU_RASR = READ_ONLY | (LOG_GUARD - 1) << 1 | ENABLE;
    MPU_CTRL = DEFAULT_MAP | ENABLE;
    SHCSR |= MEMORY_FAULTS;
#endif
}

static void report_text(const char *text)
{
    host_write(STANDARD_ERROR, text, __builtin_strlen(text));
}

static void report_number(uint32_t number)
{
    char text[] = "0x00000000";
    for (char *digit = text + 9; number != 0; number >>= 4) {
        *digit-- = "0123456789abcdef"[number & 15];
    }
    report_text(text);
}

/* `frame` holds the registers that the core saved, unless there was no room for them. */
__attribute__((used, noreturn)) static void report_fault(const uint32_t *frame, uint32_t exception)
{
    enum { STACKING = 1 << 4 | 1 << 12 | 1 << 20, UNDEFINED = 1 << 16 | 1 << 19, UNALIGNED = 1 << 24, ACCESS = 0xFFFF };
    /* ARMv6-M has no fault status, but a board with a guard is a later core that runs its code. */
    uint32_t status = GUARDS_STACK || __ARM_ARCH >= 7 ? CFSR : 0;
    report_text("processor fault: ");
    if (status & STACKING) {
        report_text("stack overflow");
    } else if (exception > 6) {
        report_text("no handler for exception ");
        report_number(exception);
    } else {
        report_text(status & UNALIGNED   ? "unaligned access"
                    : status & UNDEFINED ? "undefined instruction"
                    : status & ACCESS    ? "bad address"
                                         : "hard fault");
        report_text(" in the code at ");
        report_number(frame[6]);
    }
    report_text("\n");
    host_exit(1);
}

/* It moves to a stack of its own first, since the fault may be that the other is used up. */
__attribute__((used, aligned(8))) static uint32_t fault_stack[32];

__attribute__((naked)) void Default_Handler(void)
{
    __asm__("mov r0, sp\n"
            "mrs r1, ipsr\n"
            "ldr r2, =fault_stack + 128\n"
            "mov sp, r2\n"
            "bl report_fault\n"
            ".ltorg");
}
