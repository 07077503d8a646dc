/* Clang would use Helium's float instructions, which flush subnormal numbers to zero, and under -ffp-contract=fast
 * it would fuse in spite of the pragma. */
#if defined(__clang__) && defined(__arm__) && defined(__ARM_FEATURE_MVE)
#define SNUG_EXACT "no-mve.fp,slowfpvfmx"
#elif defined(__clang__) && defined(__arm__)
#define SNUG_EXACT "slowfpvfmx"
#elif defined(__clang__) && (defined(__FMA__) || defined(__FMA4__))
#define SNUG_EXACT "no-fma,no-fma4"
#endif
#ifdef SNUG_EXACT
#pragma clang attribute push(__attribute__((target(SNUG_EXACT))), apply_to = function)
#endif
