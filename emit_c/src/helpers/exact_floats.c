#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    defined(__NO_SIGNED_ZEROS__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Made with --float exact, which -ffast-math and its parts break. Drop the flag, or emit it with --float fast."
#elif defined(__FLT_EVAL_METHOD__) && (__FLT_EVAL_METHOD__ == 1 || __FLT_EVAL_METHOD__ == 2)
#error "Made with --float exact, but this compiler keeps floats at a higher precision."
#elif defined(__clang__) && __clang_major__ >= 15
/* Clang has no macro for most parts of -ffast-math, but it refuses these lines under them. */
__attribute__((unused)) static void snug_refuse_fast_math(void) {
#pragma clang fp eval_method(source) /* Made with --float exact, which this flag breaks. */
#if __has_warning("-Wnan-infinity-disabled")
#pragma clang diagnostic push
#pragma clang diagnostic error "-Wnan-infinity-disabled"
    (void)(__builtin_isnan(0.0f) + __builtin_isinf(0.0f)); /* Made with --float exact, which this flag breaks. */
#pragma clang diagnostic pop
#endif
}
#endif
