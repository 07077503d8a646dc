/* GCC 12 takes a vector of narrow cells for its first cell alone, unless it cannot tell where that is. */
static inline void *snug_unplaced(const void *at) {
    uintptr_t address = (uintptr_t)at;
#ifndef __clang__
    __asm__("" : "+r"(address));
#endif
    return (void *)address;
}
