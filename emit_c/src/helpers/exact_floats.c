#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Made with --float exact, which -ffast-math would break. Drop that flag, or emit it again with --float fast."
#elif defined(__FLT_EVAL_METHOD__) && (__FLT_EVAL_METHOD__ == 1 || __FLT_EVAL_METHOD__ == 2)
#error "Made with --float exact, but this compiler keeps floats at a higher precision."
#endif
