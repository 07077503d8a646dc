/* a[cell] * b[cell], where one register serves as the offset of both signed loads. */
#ifdef __clang__
#define SNUG_PRODUCT(load, a, b, cell) ((int32_t)(a)[cell] * (int32_t)(b)[cell])
#else
#define SNUG_PRODUCT(load, a, b, cell) __extension__({ \
    int32_t snug_first, snug_second; \
    __asm__(".syntax unified\n movs %1, %4\n " load " %0, [%2, %1]\n " load " %1, [%3, %1]\n muls %0, %1, %0" \
            : "=&l"(snug_first), "=&l"(snug_second) \
            : "l"(a), "l"(b), "I"((cell) * sizeof *(a)), "m"(*(const char(*)[])(a)), "m"(*(const char(*)[])(b)) : "cc"); \
    snug_first; })
#endif
