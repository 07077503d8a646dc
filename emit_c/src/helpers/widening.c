/* GCC 12 works out the address of each widening load apart, although the instruction can add an offset. */
#ifdef __clang__
#define SNUG_WIDEN(load, instruction, at, cell) load(&(at)[cell])
#else
#define SNUG_WIDEN(load, instruction, at, cell) __extension__({ \
    __typeof__(load(at)) snug_lanes; \
    __asm__(instruction " %q0, [%1, %2]" : "=w"(snug_lanes) \
            : "l"(at), "i"((cell) * sizeof *(at)), "m"(*(const char(*)[])(at))); \
    snug_lanes; })
#endif
