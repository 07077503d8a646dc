/* Stands in for CMSIS-Core, of which CMSIS-DSP needs a few attributes and intrinsics. Core's version 6 maps the
 * intrinsics to arm_acle.h and version 5 to assembly. Neither is always faster, so ASSEMBLY_INTRINSICS chooses. */
#pragma once

#include <stdint.h>

#define __ASM __asm__
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE __attribute__((always_inline)) static inline
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __WEAK __attribute__((weak))
#define __RESTRICT __restrict

__STATIC_FORCEINLINE uint8_t __CLZ(uint32_t x) { return x ? __builtin_clz(x) : 32; }
__STATIC_FORCEINLINE uint32_t __ROR(uint32_t x, uint32_t bits) { return x >> (bits & 31) | x << (-bits & 31); }

#ifndef __ARM_FEATURE_DSP

/* CMSIS-DSP has C of its own for all the others. */
__STATIC_FORCEINLINE int32_t clamp(int32_t x, int32_t low, int32_t high) { return x > high ? high : x < low ? low : x; }
#define __SSAT(x, bits) clamp(x, -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)
#define __USAT(x, bits) clamp(x, 0, (1 << (bits)) - 1)

#else

#include <arm_acle.h>

#define __USAT __usat

#ifdef ASSEMBLY_INTRINSICS
#define __SSAT(x, bits) \
    ({ int32_t result_; __asm__("ssat %0, %1, %2" : "=r"(result_) : "I"(bits), "r"((int32_t)(x))); result_; })
#define PLAIN(name) ({ uint32_t r; __asm__(#name " %0, %1, %2" : "=r"(r) : "r"(a), "r"(b)); r; })
#define SUMMING(name) ({ uint32_t r; __asm__(#name " %0, %1, %2, %3" : "=r"(r) : "r"(a), "r"(b), "r"(sum)); r; })
#define WIDE(name) ({ \
    uint32_t low = sum, high = sum >> 32; \
    __asm__ volatile(#name " %0, %1, %2, %3" : "+r"(low), "+r"(high) : "r"(a), "r"(b)); \
    (uint64_t)high << 32 | low; })
#else
#define __SSAT(x, bits) __ssat((int32_t)(x), bits)
#define PLAIN(name) __##name(a, b)
#define SUMMING(name) __##name(a, b, sum)
#define WIDE(name) __##name(a, b, sum)
#endif

__STATIC_FORCEINLINE int32_t __QADD(int32_t a, int32_t b) { return PLAIN(qadd); }
__STATIC_FORCEINLINE int32_t __QSUB(int32_t a, int32_t b) { return PLAIN(qsub); }
__STATIC_FORCEINLINE uint32_t __QADD16(uint32_t a, uint32_t b) { return PLAIN(qadd16); }
__STATIC_FORCEINLINE uint32_t __SMUAD(uint32_t a, uint32_t b) { return PLAIN(smuad); }
__STATIC_FORCEINLINE uint32_t __SMUADX(uint32_t a, uint32_t b) { return PLAIN(smuadx); }
__STATIC_FORCEINLINE uint32_t __SMLAD(uint32_t a, uint32_t b, uint32_t sum) { return SUMMING(smlad); }
__STATIC_FORCEINLINE uint32_t __SMLADX(uint32_t a, uint32_t b, uint32_t sum) { return SUMMING(smladx); }
__STATIC_FORCEINLINE uint64_t __SMLALD(uint32_t a, uint32_t b, uint64_t sum) { return WIDE(smlald); }
__STATIC_FORCEINLINE uint64_t __SMLALDX(uint32_t a, uint32_t b, uint64_t sum) { return WIDE(smlaldx); }

/* arm_acle.h has no packing instruction. Clang finds it in C, for better or worse. */
#ifdef PACKING_IN_C
#define __PKHBT(low, high, shift) (((uint32_t)(low) & 0xffff) | ((uint32_t)(high) << (shift) & 0xffff0000))
#else
#define __PKHBT(low, high, shift) ({ \
    uint32_t packed_, low_ = (low), high_ = (high); \
    __asm__("pkhbt %0, %1, %2, lsl %3" : "=r"(packed_) : "r"(low_), "r"(high_), "I"(shift)); \
    packed_; })
#endif
#define __PKHTB(high, low, shift) (((uint32_t)(high) & 0xffff0000) | ((uint32_t)(low) >> (shift) & 0xffff))

#endif
